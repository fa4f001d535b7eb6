"""A⁻¹b for a unit vector b, as one backend finds it."""

from dataclasses import dataclass

from qps.analysis.unamplify import Unamplified
from qps.model.arrays import Vector
from qps.model.record import RunMetadata


@dataclass(frozen=True)
class Sampling:
    """What an answer from shots adds. The vectors have one entry for each interior point."""

    low: Vector
    high: Vector
    sign_settled: Vector
    settings: int
    total_shots: int


@dataclass(frozen=True)
class Answer:
    """`facts` describe the circuit that measured the sizes. `flags` are warnings for the user."""

    v: Vector
    success_probability: float
    metadata: RunMetadata
    flags: list[str]
    sampling: Sampling | None = None


def branch_flags(found: Unamplified, rounds: int) -> list[str]:
    """What the user must know about undoing the amplification."""
    if len(found.branches) > 1:
        return [
            f"After {rounds} rounds the branch of sin²((2k+1)θ) is ambiguous; the intervals span all "
            "candidates."
        ]
    if found.branches[0]:
        return [
            f"{rounds} rounds pass the first peak of sin²((2k+1)θ), where the branch is ambiguous. "
            "A run without amplification chose it."
        ]
    return []

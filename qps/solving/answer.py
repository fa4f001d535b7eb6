"""Holds A⁻¹b for a unit vector b as one backend finds it, before it is put into the user's units."""

from dataclasses import dataclass

from qps.analysis.unamplify import Unamplified
from qps.model.arrays import Vector
from qps.model.record import RunMetadata


@dataclass(frozen=True)
class ShotNoise:
    """Holds what finitely many shots leave uncertain. The arrays have the grid's shape."""

    # The ends of each value's 95% interval.
    low: Vector
    high: Vector
    sign_settled: Vector
    total_shots: int


@dataclass(frozen=True)
class Answer:
    """Holds one backend's solution `v` beside the `classical` one, both in the grid's shape."""

    v: Vector
    classical: Vector
    success_probability: float
    # It is None where simulating it would take too long.
    state_fidelity: float | None
    # It describes the circuit that measured the sizes of v.
    metadata: RunMetadata
    # Warnings for the user.
    flags: list[str]
    # The number of bases in which the data register was read. It is 0 on `exact`, which measures nothing.
    bases: int = 0
    shot_noise: ShotNoise | None = None


def branch_flags(unamplified: Unamplified, rounds: int) -> list[str]:
    """Return a warning if the success probability does not by itself fix the size of the solution."""
    if len(unamplified.branches) > 1:
        return [
            f"After {rounds} rounds the branch of sin²((2k+1)θ) is ambiguous; the intervals span all "
            "candidates."
        ]
    if unamplified.branches[0]:
        return [
            f"{rounds} rounds pass the first peak of sin²((2k+1)θ), where the branch is ambiguous. "
            "A run without amplification chose it."
        ]
    return []

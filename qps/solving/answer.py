"""A⁻¹b for a unit vector b, as one backend finds it."""

from dataclasses import dataclass, field
from typing import Any

from qps.circuits.amplification import branch, unamplified_probability
from qps.model.arrays import Vector


@dataclass(frozen=True)
class Answer:
    """`about` describes the run. Bounds and signs come only from shots."""

    v: Vector
    about: dict[str, Any]
    flags: list[str] = field(default_factory=list)
    bounds: tuple[Vector, Vector] | None = None
    settled: Vector | None = None


def without_amplification(
    amplified: tuple[float, ...], pilot: tuple[float, ...], rounds: int, flags: list[str]
) -> list[float]:
    """Inverts sin²((2k+1)θ): first the estimate, then every value that the bounds allow.

    Both tuples hold a success probability and then its bounds, if any. The pilot, a run without
    amplification, only chooses the branch.
    """
    likeliest, *others = (branch(probability, rounds) for probability in pilot)
    branches = range(min([likeliest, *others]), max([likeliest, *others]) + 1)
    if len(branches) > 1:
        flags.append(
            f"After {rounds} rounds the branch of sin²((2k+1)θ) is ambiguous; the intervals span all "
            "candidates."
        )
    elif likeliest:
        flags.append(
            f"{rounds} rounds pass the first peak of sin²((2k+1)θ), where the branch is ambiguous. "
            "A run without amplification chose it."
        )
    return [unamplified_probability(p, rounds, on) for on in (likeliest, *branches) for p in amplified]

"""−v″ = b on (0, 1) with v(0) = v(1) = 0, discretised on N = 2ⁿ intervals (equations 1 to 3).

A vector holds the N − 1 interior points.
"""

from numbers import Integral
from typing import Any

import numpy as np

from qps.errors import QpsError
from qps.model.arrays import Interval, Vector

MIN_N = 2
MAX_N = 22
UNIT: Interval = (0.0, 1.0)


def checked_n(n: object) -> int:
    if isinstance(n, bool) or not isinstance(n, Integral) or not MIN_N <= int(n) <= MAX_N:
        raise QpsError(f"n must be a whole number from {MIN_N} to {MAX_N} (2^n intervals), not {n!r}.")
    return int(n)


def checked_pair(pair: Any, name: str) -> tuple[float, float]:
    try:
        first, second = (float(value) for value in ([] if isinstance(pair, str) else pair))
        if np.isfinite([first, second]).all():
            return first, second
    except (TypeError, ValueError):
        pass
    raise QpsError(f"{name} must be two finite numbers.")


def checked_interval(interval: Any) -> Interval:
    start, end = checked_pair(interval, "The interval")
    if not 1e-100 < end - start < 1e100:
        raise QpsError(
            f"The interval must end above its start, by 1e-100 to 1e100; it is {start:g} to {end:g}."
        )
    return start, end


def n_of(vector: Vector) -> int:
    return len(vector).bit_length()


def points(n: int, interval: Interval = UNIT) -> Vector:
    start, end = interval
    return np.asarray(start + (end - start) * (np.arange(1, 2**n) / 2**n))


def eigenvalues(n: int) -> Vector:
    """λ_j = 4N² sin²(jπ/2N) for j = 1..N−1."""
    return np.asarray((2 ** (n + 1) * np.sin(np.pi * points(n) / 2)) ** 2)


def sine_transform(vector: Vector) -> Vector:
    """From grid values to eigenmode weights, or back: the transform is its own inverse."""
    from scipy.fft import dst

    return np.asarray(dst(vector, type=1, norm="ortho"))


def classical_solution(b: Vector) -> Vector:
    """A⁻¹b. It is the reference, and never the source of a quantum result."""
    return sine_transform(sine_transform(b) / eigenvalues(n_of(b)))


def normalised(vector: Vector) -> tuple[Vector, float, float]:
    """The unit vector and two factors of the norm, whose squares or product could overflow."""
    peak = float(np.abs(vector).max())
    length = float(np.linalg.norm(vector / peak))
    return vector / peak / length, peak, length

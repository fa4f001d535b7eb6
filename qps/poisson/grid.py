"""Discretises Poisson's equation −Δv = b on the unit interval, square or cube, with v = 0 on the boundary.

Each of the d axes has N = 2ⁿ intervals. Finite differences turn the equation into Av = b, which for d = 1
reads N²·(2v_k − v_(k−1) − v_(k+1)) = b_k for k = 1 to N − 1. Values on a grid are an array of shape (N − 1,)
* d, indexed [x, y, z] over the interior points.

A quantum register holds N values for each axis, one more than there are interior points. The extra one is
index 0, which stands for the boundary and has amplitude 0. `Grid` alone knows this layout.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import chain, combinations
from numbers import Integral
from typing import Any

import numpy as np

from qps.errors import CannotRun, QpsError
from qps.model.arrays import Interval, Vector
from qps.model.bits import Pattern
from qps.model.cell import Cell

MIN_N = 2
MAX_N = 22
# Running a circuit takes arrays of 2^(d·n) entries. Building and counting one does not.
MAX_DATA_QUBITS = 22
UNIT: Interval = (0.0, 1.0)
AXIS_NAMES = "xyz"


@dataclass(frozen=True)
class Grid:
    """Describes a grid of 2ⁿ intervals on each axis, and where its points lie in the data register."""

    n: int
    dimensions: int = 1

    @classmethod
    def of(cls, values: Vector) -> "Grid":
        """Return the grid on whose interior points these values lie."""
        return cls(len(values).bit_length(), values.ndim)

    @classmethod
    def of_cell(cls, cell: Cell) -> "Grid":
        """Return the grid that a cell solves on."""
        return cls(cell.n, cell.dimensions)

    @property
    def shape(self) -> tuple[int, ...]:
        """Return the shape of an array of values at the interior points."""
        return (2**self.n - 1,) * self.dimensions

    @property
    def data_qubits(self) -> int:
        """Return the width of the data register: the n qubits of x, then those of y, then those of z."""
        return self.dimensions * self.n

    def check_runnable(self) -> None:
        """Raise `CannotRun` if the grid has too many points to hold in memory."""
        if self.data_qubits > MAX_DATA_QUBITS:
            raise CannotRun(
                f"A circuit runs only up to dimensions·n = {MAX_DATA_QUBITS}, which in {self.dimensions} "
                f"dimensions is n = {MAX_DATA_QUBITS // self.dimensions}. At n = {self.n} it can only be "
                "built and counted."
            )

    def along_each_axis(self, values: Vector) -> list[Vector]:
        """Return the N − 1 values of one axis once for each axis, shaped to broadcast over the grid."""
        return list(np.meshgrid(*[values] * self.dimensions, indexing="ij", sparse=True, copy=False))

    def coordinates(self, interval: Interval = UNIT) -> dict[str, Vector]:
        """Return x, y and z at the interior points, shaped to broadcast over the grid."""
        return dict(zip(AXIS_NAMES, self.along_each_axis(points(self.n, interval)), strict=False))

    def eigenvalues(self) -> Vector:
        """Return the eigenvalue λ(j) + λ(k) + ... of A for each mode [j − 1, k − 1, ...]."""
        return reduce(np.add, self.along_each_axis(eigenvalues(self.n)))

    def mode(self, j: int) -> Vector:
        """Return the eigenmode sin(jπx)·sin(jπy)·..., which is not normalised."""
        # The angle is reduced in whole numbers, so that high modes are as accurate as low ones.
        steps = j * np.arange(1, 2**self.n) % 2 ** (self.n + 1)
        sines = np.where(steps % 2**self.n == 0, 0.0, np.sin(np.pi * steps / 2**self.n))
        return reduce(np.multiply, self.along_each_axis(sines))

    def to_register(self, values: Vector) -> Vector:
        """Return the values as the data register's 2^(d·n) entries, with 0 on the boundary.

        The point with the indexes (i, j, k), each from 1 to N − 1, is entry i + N·j + N²·k.
        """
        return np.pad(values, (1, 0)).ravel(order="F")

    def from_register(self, entries: Vector) -> Vector:
        """Return the data register's entries at the interior points, as values on the grid."""
        with_boundary = entries.reshape((2**self.n,) * self.dimensions, order="F")
        return with_boundary[(slice(1, None),) * self.dimensions]

    def is_interior(self) -> Vector:
        """Tell for each entry of the data register whether it is an interior point."""
        return self.to_register(np.ones(self.shape, dtype=bool))

    def boundary_patterns(self) -> list[Pattern]:
        """Return, for each axis, the values of the data bits that put an index on its boundary."""
        return [
            tuple((bit, 0) for bit in range(axis * self.n, (axis + 1) * self.n))
            for axis in range(self.dimensions)
        ]

    def boundary_as_signed_patterns(self) -> list[tuple[int, Pattern]]:
        """Return pairs (sign, pattern) with P(boundary) = Σ sign·P(pattern), by inclusion and exclusion."""
        return [
            ((-1) ** (count + 1), tuple(chain(*patterns)))
            for count in range(1, self.dimensions + 1)
            for patterns in combinations(self.boundary_patterns(), count)
        ]


def points(n: int, interval: Interval = UNIT) -> Vector:
    """Return the coordinates of the N − 1 interior points of one axis."""
    start, end = interval
    return np.asarray(start + (end - start) * (np.arange(1, 2**n) / 2**n))


def eigenvalue(j: Vector | float, n: int) -> Vector:
    """Return λ(j) = 4N² sin²(jπ/2N), the eigenvalue of mode j along one axis."""
    return np.asarray((2.0 ** (n + 1) * np.sin(np.pi * (j / 2.0**n) / 2)) ** 2)


def eigenvalues(n: int) -> Vector:
    """Return λ(j) for j = 1 to N − 1."""
    return eigenvalue(np.arange(1, 2**n), n)


def sine_transform(values: Vector) -> Vector:
    """Turn values on a grid into the weights of its eigenmodes, or back: the transform is its own inverse."""
    from scipy.fft import dstn

    return np.asarray(dstn(values, type=1, norm="ortho"))


def sine_matrix(n: int) -> Vector:
    """Return the (N − 1) × (N − 1) matrix of the sine transform along one axis."""
    return np.array([sine_transform(row) for row in np.eye(2**n - 1)])


def classical_solution(b: Vector) -> Vector:
    """Return A⁻¹b, in the shape of b. It is the reference, and never the source of a quantum result."""
    weights = sine_transform(b)
    weights /= Grid.of(b).eigenvalues()
    return sine_transform(weights)


def normalised(values: Vector) -> tuple[Vector, float, float]:
    """Return the values scaled to length 1, and two factors whose product is their length.

    The factors are the largest absolute value and the rest. Their product or its square could overflow.
    """
    peak = float(max(values.max(), -values.min()))
    scaled = values / peak
    length = float(np.linalg.norm(scaled))
    scaled /= length
    return scaled, peak, length


def checked_n(n: object) -> int:
    """Return a user's n as an int, or raise `QpsError` if no grid has it."""
    if isinstance(n, bool) or not isinstance(n, Integral) or not MIN_N <= int(n) <= MAX_N:
        raise QpsError(f"n must be a whole number from {MIN_N} to {MAX_N} (2^n intervals), not {n!r}.")
    return int(n)


def checked_pair(pair: Any, name: str) -> tuple[float, float]:
    """Return a user's pair as two finite floats. `name` stands for the pair in the error."""
    try:
        first, second = (float(value) for value in ([] if isinstance(pair, str) else pair))
        if np.isfinite([first, second]).all():
            return first, second
    except (TypeError, ValueError):
        pass
    raise QpsError(f"{name} must be two finite numbers.")


def checked_interval(interval: Any) -> Interval:
    """Return the two ends of a user's interval, which every axis spans."""
    start, end = checked_pair(interval, "The interval")
    if not 1e-100 < end - start < 1e100:
        raise QpsError(
            f"The interval must end above its start, by 1e-100 to 1e100; it is {start:g} to {end:g}."
        )
    return start, end

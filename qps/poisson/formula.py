"""Evaluate a user's formula in x, y and z on a grid.

A formula is parsed into a tree of NumPy operations. It is never executed as Python.
"""

import numpy as np

from qps.errors import CannotRun, QpsError, shorten
from qps.model.arrays import Vector
from qps.poisson.grammar import Parser
from qps.poisson.operations import AXES, Coordinates, Function

MAX_LENGTH = 400


def _parse(text: str) -> tuple[Function, list[str]]:
    """Return the formula as a function of the coordinates, and the axes that it uses."""
    if len(text) > MAX_LENGTH:
        raise QpsError(f"The formula has {len(text)} characters; the limit is {MAX_LENGTH}.")
    parser = Parser(text)
    return parser.parse(), parser.axes


def axes_of(text: str) -> list[str]:
    """Return which of x, y and z a formula uses, in that order. A malformed formula raises `QpsError`."""
    return _parse(text)[1]


def _function_of(text: str, axes: list[str]) -> Function:
    """Return the formula as a function of the coordinates, refusing it if it uses any but `axes`."""
    function, used = _parse(text)
    if missing := [axis for axis in used if axis not in axes]:
        raise CannotRun(
            f"The formula {shorten(text)!r} uses {missing[-1]}, but the grid has only {' and '.join(axes)}. "
            f"Leave {missing[-1]} out, or set dimensions to {AXES.index(missing[-1]) + 1}."
        )
    return function


def evaluate(text: str, coordinates: Coordinates) -> Vector:
    """Return the values of a formula on an evenly spaced grid.

    `coordinates` maps each axis of the grid to its points, shaped to broadcast against the others:
    {"x": (N−1, 1), "y": (1, N−1)} gives an array of shape (N−1, N−1). `CannotRun` is raised where
    another grid might do: for a missing axis, a pole on a grid point, or values that are all zero.
    """
    function = _function_of(text, list(coordinates))

    def values_at(points: Coordinates) -> Vector:
        shape = np.broadcast_shapes(*(axis.shape for axis in points.values()))
        with np.errstate(all="ignore"):
            return np.broadcast_to(function(points), shape).copy()

    def point_at(flat_index: int) -> dict[str, Vector]:
        index = np.unravel_index(flat_index, b.shape)
        return {name: np.broadcast_to(axis, b.shape)[index] for name, axis in coordinates.items()}

    def moved(points: Coordinates, steps: float | Vector) -> Coordinates:
        """Return the points shifted by so many grid spacings."""
        # Each axis moves by a different fraction, so that a point also leaves the diagonal x = y.
        return {
            name: axis + (coordinates[name].flat[1] - coordinates[name].flat[0]) * steps * 0.7**rank
            for rank, (name, axis) in enumerate(points.items())
        }

    b = values_at(coordinates)
    is_finite = np.isfinite(b)
    if not is_finite.all():
        # One bad point may be missed by another grid. A formula with no value anywhere is a mistake.
        problem = CannotRun if is_finite.any() else QpsError
        where = _describe(point_at(int(is_finite.argmin())))
        raise problem(f"The formula {shorten(text)!r} overflows or has no real value at {where}.")
    # tan(πx) is finite at x = 1/2 only by rounding. Like any pole, it grows on as that point is neared.
    peak = int(np.abs(b).argmax())
    far, near = np.abs(values_at(moved(point_at(peak), np.array([1e-3, 1e-6]))))
    if abs(b.flat[peak]) > 1e4 * near > 1e6 * far > 0:
        raise CannotRun(f"The formula {shorten(text)!r} has a pole at {_describe(point_at(peak))}.")
    # sin(4πx) at n = 2 is rounding error, which normalising would blow up into an input.
    between = np.abs(values_at(moved(coordinates, 1e-3)))
    if np.abs(b).max() <= 1e-11 * between[np.isfinite(between)].max(initial=0.0):
        n = len(b).bit_length()
        raise CannotRun(f"The formula {shorten(text)!r} is zero at every grid point of n = {n}.")
    return b


def _describe(point: Coordinates) -> str:
    """Return a point as text, such as "x = 0.5, y = 0.25"."""
    return ", ".join(f"{name} = {value:g}" for name, value in point.items())

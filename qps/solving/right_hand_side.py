"""Turns whatever a caller gives as b into its values on a grid, and settles n if the caller left it open."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qps.errors import CannotRun, QpsError
from qps.model.arrays import Interval, Vector
from qps.poisson.functions import function_on_grid
from qps.poisson.grid import Grid
from qps.poisson.inputs import file_of, input_name, named_input
from qps.readers.files import from_array, read_samples
from qps.readers.grid_arrays import array_in_file, implied_grid, interior_values, real_array
from qps.readers.options import NO_OPTIONS, ReadOptions
from qps.readers.reading import ReadReport
from qps.readers.text import checked_file


@dataclass(frozen=True)
class RightHandSide:
    """Holds b at the interior points, the account of what was read from its file, and warnings about it."""

    values: Vector
    reading: ReadReport | None = None
    flags: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class GridRequest:
    """Holds what the caller has said about the grid."""

    n: int | None
    dimensions: int
    interval: Interval
    # Without n, a name, a formula or a function takes the first of these at which it exists.
    default_sizes: Sequence[int]


def resolve(b: Any, request: GridRequest, options: ReadOptions) -> RightHandSide:
    """Return b on the requested grid. Without n, a file or an array gives its own."""
    if isinstance(b, str) and (path := file_of(b)) is not None:
        b = Path(path)
    if isinstance(b, str) or callable(b):
        if options != NO_OPTIONS:
            raise QpsError(
                "column, x_column, sheet and decimal are for a file, not for a name, a formula or a function."
            )
        return RightHandSide(_evaluated(input_name(b) if isinstance(b, str) else b, request))
    if request.dimensions > 1:
        array, source = _whole_array(b, options)
        grid = (
            Grid(request.n, request.dimensions)
            if request.n
            else implied_grid(array, source, request.dimensions)
        )
        return RightHandSide(interior_values(array, source, grid))
    try:
        return _along_one_axis(b, request, options)
    except QpsError:
        _refuse_square_or_cube(b, options)
        raise


def _evaluated(b: Any, request: GridRequest) -> Vector:
    """Return the values of a named input, a formula or a function."""

    def at_size(n: int) -> Vector:
        if isinstance(b, str):
            return named_input(b, n, request.interval, request.dimensions)
        grid, source = Grid(n, request.dimensions), "The function for b"
        return interior_values(real_array(function_on_grid(b, grid, request.interval), source), source, grid)

    for n in request.default_sizes if request.n is None else ():
        with suppress(CannotRun):
            return at_size(n)
    return at_size(request.n or request.default_sizes[0])


def _whole_array(b: Any, options: ReadOptions) -> tuple[Vector, str]:
    """Return the array that b is or that its npy file holds, and its name in messages."""
    if isinstance(b, os.PathLike):
        path = Path(b)
        return array_in_file(checked_file(path).read_bytes(), str(path), options), str(path)
    if options != NO_OPTIONS:
        raise QpsError("column, x_column, sheet and decimal are only for one dimension.")
    return real_array(b, "b"), "b"


def _along_one_axis(b: Any, request: GridRequest, options: ReadOptions) -> RightHandSide:
    """Return the values of a file or an array in one dimension, interpolated if they lie on another grid."""
    is_file, n, interval = isinstance(b, os.PathLike), request.n, request.interval
    samples = read_samples(Path(b), options) if is_file else from_array(b, "b", options)
    is_interpolated = n is not None and n != samples.own_n(interval)
    flags = [f"b was interpolated from {len(samples.b)} values."] if is_interpolated else []
    values = samples.on_grid(n or samples.implied_n(interval), interval)
    return RightHandSide(values, samples.reading if is_file else None, flags)


def _refuse_square_or_cube(b: Any, options: ReadOptions) -> None:
    """Raise the error that asks for `dimensions`, if b fits a grid of two or three dimensions."""
    try:
        array, source = _whole_array(b, options)
        if array.ndim not in (2, 3) or hasattr(b, "columns"):
            return
        implied_grid(array, source, array.ndim)
    except QpsError:
        return
    raise QpsError(
        f"{source} has the shape {array.shape}. If it holds b on a grid of {array.ndim} dimensions, set "
        f"dimensions to {array.ndim}. If it is a table, choose its column."
    ) from None

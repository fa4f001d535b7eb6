"""Reads b for two or three dimensions from an array or an npy file, indexed [x, y, z].

Such an array must fit the grid exactly, with or without its boundary. It is never interpolated.
"""

import numpy as np

from qps.errors import CannotRun, QpsError
from qps.model.arrays import Vector
from qps.poisson.grid import AXIS_NAMES, MAX_DATA_QUBITS, MIN_N, Grid
from qps.readers.formats.numpy_files import array_in_npy
from qps.readers.options import NO_OPTIONS, ReadOptions


def array_in_file(content: bytes, source: str, options: ReadOptions = NO_OPTIONS) -> Vector:
    """Return the array in the bytes of an npy file. `source` names the file in messages."""
    if not content.startswith(b"\x93NUMPY"):
        raise CannotRun(
            f"{source}: in two or three dimensions, a file of b must be in NumPy's npy format. "
            "Save an array that is indexed [x, y, z] with numpy.save."
        )
    if options != NO_OPTIONS:
        raise CannotRun(f"{source}: column, x_column, sheet and decimal are only for one dimension.")
    try:
        return real_array(array_in_npy(content), "it")
    except QpsError as error:
        raise QpsError(f"{source}: {error}") from None


def real_array(values: object, source: str) -> Vector:
    """Return a user's array or nested lists as floats, refusing anything but finite real numbers."""
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise QpsError(f"{source} has masked entries. Fill them first.")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise QpsError(f"{source} is not a rectangular array of numbers.") from None
    if array.dtype.kind == "c" and array.imag.any():
        raise QpsError(f"{source} has complex values. Solve for the real and imaginary parts separately.")
    if array.dtype.kind not in "biufc":
        raise QpsError(f"{source} is not an array of plain numbers.")
    with np.errstate(over="ignore"):
        array = array.real.astype(float)
    if not np.isfinite(array).all():
        index = [int(place) for place in np.argwhere(~np.isfinite(array))[0]]
        raise QpsError(f"{source} has the value {array[tuple(index)]} at the index {index}.")
    return array


def _shapes_for(grid: Grid) -> list[tuple[int, ...]]:
    """Return the two shapes that fit a grid: that of its interior, and that with the boundary."""
    return [grid.shape, (2**grid.n + 1,) * grid.dimensions]


def _wrong_shape(array: Vector, source: str, grid: Grid) -> str:
    """Return the message that names the shapes which would fit the grid."""
    interior, whole = _shapes_for(grid)
    axes = ", ".join(AXIS_NAMES[: grid.dimensions])
    return (
        f"{source} has the shape {array.shape}. For n = {grid.n} in {grid.dimensions} dimensions it needs "
        f"{interior} for the interior points, or {whole} with the boundary, indexed [{axes}]."
    )


def implied_grid(array: Vector, source: str, dimensions: int) -> Grid:
    """Return the grid that the array's shape fits. If none does, the error names the nearest."""
    grids = [Grid(n, dimensions) for n in range(MIN_N, MAX_DATA_QUBITS + 1)]
    for grid in grids:
        if array.shape in _shapes_for(grid):
            return grid
    nearest = min(grids, key=lambda grid: abs(np.log2(max(array.size, 1)) - grid.data_qubits))
    raise QpsError(_wrong_shape(array, source, nearest))


def interior_values(array: Vector, source: str, grid: Grid) -> Vector:
    """Return b at the grid's interior points. Values on the boundary play no part in the equation."""
    grid.check_runnable()
    if array.shape not in _shapes_for(grid):
        raise CannotRun(_wrong_shape(array, source, grid))
    b = array if array.shape == grid.shape else array[(slice(1, -1),) * grid.dimensions]
    if not b.any():
        raise CannotRun(f"{source}: b is zero at every interior point, and no quantum state can hold it.")
    return b

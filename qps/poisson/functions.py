"""Evaluates a user's Python function of x, of x and y, or of x, y and z as a right-hand side."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from qps.errors import CannotRun, QpsError, shorten
from qps.model.arrays import Interval, Vector
from qps.poisson.grid import AXIS_NAMES, Grid


def axes_taken(function: Callable[..., Any]) -> int | None:
    """Return how many coordinates a function takes, or None if its signature does not say.

    A parameter with a default counts only if it is named for its axis. So k in `lambda x, k=3: ...` keeps
    its default in two dimensions too.
    """
    if isinstance(function, np.ufunc):
        return function.nin
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except (TypeError, ValueError):
        return None
    count = 0
    for parameter in parameters:
        if parameter.kind is parameter.VAR_POSITIONAL:
            return None
        is_positional = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        is_axis = parameter.default is parameter.empty or parameter.name == AXIS_NAMES[count : count + 1]
        if not (is_positional and (is_axis or count == 0)):
            break
        count += 1
    return count


def _call(function: Callable[..., Any], coordinates: list[Vector]) -> Vector:
    """Call a function on whole arrays if it takes them, and else point by point."""
    with np.errstate(all="ignore"):
        try:
            return np.asarray(function(*(axis.copy() for axis in coordinates)))
        except (TypeError, ValueError):
            return np.asarray(np.frompyfunc(function, len(coordinates), 1)(*coordinates).tolist())


def function_on_grid(function: Callable[..., Any], grid: Grid, interval: Interval) -> Vector:
    """Return a function's values at the interior points. Like a formula, it may leave out later axes."""
    grid.check_runnable()
    name = f"The function {getattr(function, '__name__', 'given')} for b"
    axes = axes_taken(function) or grid.dimensions
    if axes > len(AXIS_NAMES):
        raise QpsError(f"{name} takes {axes} arguments. It must take x, or x and y, or x, y and z.")
    if axes > grid.dimensions:
        raise CannotRun(f"{name} takes {axes} coordinates, and so needs dimensions = {axes} or more.")
    coordinates = [np.broadcast_to(axis, grid.shape) for axis in grid.coordinates(interval).values()]
    try:
        values = _call(function, coordinates[:axes])
    except Exception as error:
        raise QpsError(f"{name} raised {shorten(repr(error), 200)}.") from error
    if values.dtype.kind not in "biuf" or values.shape not in ((), grid.shape):
        raise QpsError(
            f"{name} must return one real number for each grid point, in the shape {grid.shape}. "
            f"It returned {values.dtype} in the shape {values.shape}."
        )
    return np.array(np.broadcast_to(values, grid.shape), dtype=float)

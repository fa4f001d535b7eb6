"""Define what the names and signs of a formula compute."""

from collections.abc import Callable, Mapping
from operator import itemgetter

import numpy as np

from qps.model.arrays import Vector

AXES = ("x", "y", "z")
Coordinates = Mapping[str, Vector]
Function = Callable[[Coordinates], Vector]


def constant(value: float) -> Function:
    """Return the function that is `value` everywhere.

    The value is a float, so a tower of powers overflows at once instead of growing without bound.
    """
    return lambda _: np.array(value)


def applied(operation: Callable[..., Vector], *operands: Function) -> Function:
    """Return the function point ↦ operation(operand(point), ...). A comparison gives 0 or 1."""
    return lambda point: np.asarray(operation(*[operand(point) for operand in operands]), dtype=float)


VALUES: dict[str, Function] = {axis: itemgetter(axis) for axis in AXES}
VALUES |= {"pi": constant(np.pi), "e": constant(np.e)}
_NUMPY_NAMES = (
    "sin cos tan asin acos atan arcsin arccos arctan sinh cosh tanh exp log log2 log10 sqrt abs sign "
    "floor ceil"
)
FUNCTIONS: dict[str, np.ufunc] = {name: getattr(np, name) for name in _NUMPY_NAMES.split()} | {"ln": np.log}
EXTREMES: dict[str, np.ufunc] = {
    "min": np.minimum,
    "max": np.maximum,
    "minimum": np.minimum,
    "maximum": np.maximum,
}
SUMS: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract}
PRODUCTS: dict[str, np.ufunc] = {"*": np.multiply, "/": np.divide, "%": np.mod}
COMPARISONS: dict[str, np.ufunc] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
NAMES = (*VALUES, *FUNCTIONS, *EXTREMES)


def all_hold(signs: list[str], *sides: Vector) -> Vector:
    """Return where every link of a chain of comparisons, such as a < b <= c, holds."""
    links = [COMPARISONS[sign](sides[place], sides[place + 1]) for place, sign in enumerate(signs)]
    return np.asarray(np.all(np.broadcast_arrays(*links), axis=0))

"""What the names and signs of a formula compute."""

from collections.abc import Callable

import numpy as np

from qps.model.arrays import Vector

Function = Callable[[Vector], Vector]


def constant(value: float) -> Function:
    """As a float, a tower of powers overflows at once instead of growing without bound."""
    return lambda _: np.array(value)


def applied(operation: Callable[..., Vector], *operands: Function) -> Function:
    """The function x ↦ operation(operand(x), ...). A comparison gives 0 or 1."""
    return lambda x: np.asarray(operation(*[operand(x) for operand in operands]), dtype=float)


VALUES: dict[str, Function] = {"x": lambda x: x, "pi": constant(np.pi), "e": constant(np.e)}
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
    """Where every link of a chain such as a < b <= c holds."""
    links = [COMPARISONS[sign](sides[place], sides[place + 1]) for place, sign in enumerate(signs)]
    return np.asarray(np.all(np.broadcast_arrays(*links), axis=0))

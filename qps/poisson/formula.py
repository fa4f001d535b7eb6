"""Formulas in x. They are parsed into a tree of NumPy operations, and never executed."""

import ast
import re
import warnings
from collections.abc import Callable

import numpy as np

from qps.errors import CannotRun, QpsError, shorten, unknown
from qps.model.arrays import Interval, Vector
from qps.poisson.grid import points

MAX_LENGTH = 400

Function = Callable[[Vector], Vector]

VALUES: dict[str, Function] = {
    "x": lambda x: x,
    "pi": lambda _: np.array(np.pi),
    "e": lambda _: np.array(np.e),
}
_NUMPY_NAMES = (
    "sin cos tan asin acos atan arcsin arccos arctan sinh cosh tanh exp log log2 log10 sqrt abs sign "
    "floor ceil"
)
FUNCTIONS: dict[str, Function] = {name: getattr(np, name) for name in _NUMPY_NAMES.split()} | {"ln": np.log}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_TYPOGRAPHY = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "π": "pi", "²": "**2", "³": "**3", "\xa0": " "}
)


def _apply(operator: Callable[..., Vector], *operands: ast.expr) -> Function:
    parts = [_translate(operand) for operand in operands]
    return lambda x: np.asarray(operator(*(part(x) for part in parts)), dtype=float)


def _translate(node: ast.expr) -> Function:
    match node:
        case ast.Constant(value=int() | float() as number):
            # As a float, a tower of powers overflows at once instead of growing without bound.
            return lambda _: np.array(float(repr(number)))
        case ast.Name(id=name):
            if name not in VALUES:
                raise unknown("name in the formula", name, VALUES)
            return VALUES[name]
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _apply(_OPERATORS[type(operator)], left, right)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _apply(_OPERATORS[type(sign)], operand)
        case ast.Compare(left, [comparison], [right]) if type(comparison) in _OPERATORS:
            return _apply(_OPERATORS[type(comparison)], left, right)
        case ast.Call(ast.Name(id=name), [argument], []):
            if name not in FUNCTIONS:
                raise unknown("function", name, FUNCTIONS)
            return _apply(FUNCTIONS[name], argument)
    raise QpsError(
        f"A formula cannot contain {shorten(ast.unparse(node))!r}. It may use x, pi, e, real numbers, "
        "+ - * / ^ %, single comparisons, and functions of one argument such as sin."
    )


def parse(text: str) -> Function:
    if len(text) > MAX_LENGTH:
        raise QpsError(f"The formula has {len(text)} characters; the limit is {MAX_LENGTH}.")
    source = re.sub(r"\b(np|numpy|math)\.", "", text.translate(_TYPOGRAPHY).strip().lower())
    try:
        with warnings.catch_warnings(action="ignore"):
            return _translate(ast.parse(source, mode="eval").body)
    except QpsError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise QpsError(
            f"Cannot read the formula {shorten(text)!r}. Check its brackets, and write products as in 2*x."
        ) from None


def on_grid(text: str, n: int, interval: Interval) -> Vector:
    function = parse(text)

    def at(x: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return np.broadcast_to(function(x), x.shape).copy()

    x = points(n, interval)
    b = at(x)
    if not np.isfinite(b).all():
        where = x[~np.isfinite(b)][0]
        # One bad point may be missed by another grid. A formula with no value anywhere is a mistake.
        problem = CannotRun if np.isfinite(b).any() else QpsError
        raise problem(f"The formula {shorten(text)!r} overflows or has no real value at x = {where:g}.")
    # sin(4πx) at n = 2 is rounding error, which normalising would blow up into an input.
    between = np.abs(at(x + (x[1] - x[0]) * 1e-3))
    if np.abs(b).max() <= 1e-11 * between[np.isfinite(between)].max(initial=0.0):
        raise CannotRun(f"The formula {shorten(text)!r} is zero at every grid point of n = {n}.")
    return b

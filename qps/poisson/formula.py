"""Formulas in x. They are parsed into a tree of NumPy operations, and never executed."""

import numpy as np

from qps.errors import CannotRun, QpsError, shorten
from qps.model.arrays import Interval, Vector
from qps.poisson.grammar import Parser
from qps.poisson.grid import points
from qps.poisson.operations import Function

MAX_LENGTH = 400


def parse(text: str) -> Function:
    if len(text) > MAX_LENGTH:
        raise QpsError(f"The formula has {len(text)} characters; the limit is {MAX_LENGTH}.")
    return Parser(text).whole()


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
    # tan(πx) is finite at x = 1/2 only by rounding. Like any pole, it grows on as that point is neared.
    peak = int(np.abs(b).argmax())
    far, near = np.abs(at(x[peak] + (x[1] - x[0]) * np.array([1e-3, 1e-6])))
    if abs(b[peak]) > 1e4 * near > 1e6 * far > 0:
        raise CannotRun(f"The formula {shorten(text)!r} has a pole at x = {x[peak]:g}.")
    # sin(4πx) at n = 2 is rounding error, which normalising would blow up into an input.
    between = np.abs(at(x + (x[1] - x[0]) * 1e-3))
    if np.abs(b).max() <= 1e-11 * between[np.isfinite(between)].max(initial=0.0):
        raise CannotRun(f"The formula {shorten(text)!r} is zero at every grid point of n = {n}.")
    return b

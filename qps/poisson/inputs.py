"""Evaluates right-hand sides as a study or `--rhs` names them: a name, a formula, or `file:PATH`."""

import re
from collections.abc import Callable

import numpy as np

from qps.errors import CannotRun, QpsError, shorten, unknown
from qps.model.arrays import Interval, Vector
from qps.poisson import formula, probes
from qps.poisson.grid import UNIT, Grid


def _paper(grid: Grid) -> Vector:
    """Return the b of the paper's two worked examples."""
    if grid == Grid(2):
        return np.array([2**-0.5, 0.5, 0.5])
    if grid == Grid(3):
        return np.asarray(np.array([2**0.5, 1, -1, 1, -1, 1, -1]) / 8**0.5)
    where = " in one dimension" if grid.dimensions > 1 else ""
    raise CannotRun(f"The input 'paper' exists only for n = 2 and 3{where}.")


def _mode(grid: Grid, j: int) -> Vector:
    """Return the eigenmode that has the index j on every axis."""
    if not 1 <= j < 2**grid.n:
        raise CannotRun(f"mode:{j} is no eigenmode at n = {grid.n}, which has modes 1 to {2**grid.n - 1}.")
    return grid.mode(j)


def _step(grid: Grid) -> Vector:
    """Return 1 where x ≤ 1/2, and 0 elsewhere."""
    return np.broadcast_to(grid.coordinates()["x"] <= 0.5, grid.shape).astype(float)


def _point(grid: Grid, quarters: int) -> Vector:
    """Return 1 at the point whose coordinates all equal quarters/4, and 0 elsewhere."""
    b = np.zeros(grid.shape)
    b[(quarters * 2**grid.n // 4 - 1,) * grid.dimensions] = 1.0
    return b


NAMED: dict[str, Callable[[Grid], Vector]] = {
    "paper": _paper,
    "constant": lambda grid: np.ones(grid.shape),
    "sine": lambda grid: grid.mode(1),
    "step": _step,
    "point": lambda grid: _point(grid, 1),
    "dipole": lambda grid: _point(grid, 1) - _point(grid, 3),
}
# Inputs that are written NAME:NUMBER.
NUMBERED: dict[str, Callable[[Grid, int], Vector]] = {
    "mode": _mode,
    "random": lambda grid, seed: np.random.default_rng(seed).standard_normal(grid.shape),
}


def file_of(text: str) -> str | None:
    """Return the path in `file:PATH`, or None if the text has another form."""
    kind, colon, path = text.partition(":")
    return path.strip() if colon and kind.strip().lower() == "file" else None


def input_name(text: str) -> str:
    """Return the canonical spelling of an input, after checking it as far as that is possible without n."""
    if (path := file_of(text)) is not None:
        return f"file:{path}"
    name = text.strip().lower()
    kind, colon, number = (part.strip() for part in name.partition(":"))
    if kind == probes.FAMILY:
        return probes.probe_name(number)
    if kind in NUMBERED:
        if not re.fullmatch(r"[0-9]{1,18}", number):
            raise QpsError(f"The input {shorten(text)!r} needs a whole number, as in '{kind}:3'.")
        return f"{kind}:{int(number)}"
    if name in NAMED:
        return name
    if re.fullmatch(r".*\.(csv|tsv|txt|dat|xlsx|json|npy|npz|mat)", name):
        raise QpsError(f"{shorten(text)!r} looks like a file. Write file:PATH, or use --file.")
    try:
        formula.axes_of(text)
    except QpsError:
        if colon or re.fullmatch(r"[a-z_]{2,}", name):
            raise unknown("input", text, [*NAMED, "mode:J", "random:SEED", "probes:D", "file:PATH"]) from None
        raise
    return text.strip()


def named_input(name: str, n: int, interval: Interval = UNIT, dimensions: int = 1) -> Vector:
    """Return b at the interior points, from a name or a formula.

    A formula is evaluated on the interval. A named input keeps its shape on any interval.
    """
    grid = Grid(n, dimensions)
    grid.check_runnable()
    kind, _, number = name.partition(":")
    if kind == probes.FAMILY:
        raise QpsError(f"{name} is a family of inputs, and not one b. Name it among the inputs of a study.")
    if name in NAMED:
        return NAMED[name](grid)
    if kind in NUMBERED:
        return NUMBERED[kind](grid, int(number))
    return formula.evaluate(name, grid.coordinates(interval))

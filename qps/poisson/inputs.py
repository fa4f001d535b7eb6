"""Right-hand sides as a study or `--rhs` names them: a name, a formula in x, or `file:PATH`."""

import re
from collections.abc import Callable

import numpy as np

from qps.errors import CannotRun, QpsError, shorten, unknown
from qps.model.arrays import Interval, Vector
from qps.poisson import formula
from qps.poisson.grid import UNIT, points


def _paper(n: int) -> Vector:
    if n > 3:
        raise CannotRun("The input 'paper' exists only for n = 2 and 3.")
    return np.array([2**-0.5, 0.5, 0.5]) if n == 2 else np.array([2**0.5, 1, -1, 1, -1, 1, -1]) / 8**0.5


def _mode(n: int, j: int) -> Vector:
    if not 1 <= j < 2**n:
        raise CannotRun(f"mode:{j} is no eigenmode at n = {n}, which has modes 1 to {2**n - 1}.")
    # Reduced in whole numbers, so that high modes are as accurate as low ones.
    steps = j * np.arange(1, 2**n) % 2 ** (n + 1)
    return np.where(steps % 2**n == 0, 0.0, np.sin(np.pi * steps / 2**n))


NAMED: dict[str, Callable[[int], Vector]] = {
    "paper": _paper,
    "constant": lambda n: np.ones(2**n - 1),
    "sine": lambda n: _mode(n, 1),
    "step": lambda n: 1.0 * (points(n) <= 0.5),
    "point": lambda n: 1.0 * (points(n) == 0.25),
    "dipole": lambda n: 1.0 * (points(n) == 0.25) - (points(n) == 0.75),
}
NUMBERED: dict[str, Callable[[int, int], Vector]] = {
    "mode": _mode,
    "random": lambda n, seed: np.random.default_rng(seed).standard_normal(2**n - 1),
}


def file_of(text: str) -> str | None:
    """The path in `file:PATH`."""
    kind, colon, path = text.partition(":")
    return path.strip() if colon and kind.strip().lower() == "file" else None


def input_name(text: str) -> str:
    """The canonical spelling of an input, which this checks as far as it can without n."""
    if (path := file_of(text)) is not None:
        return f"file:{path}"
    name = text.strip().lower()
    kind, colon, number = (part.strip() for part in name.partition(":"))
    if kind in NUMBERED:
        if not re.fullmatch(r"[0-9]{1,18}", number):
            raise QpsError(f"The input {shorten(text)!r} needs a whole number, as in '{kind}:3'.")
        return f"{kind}:{int(number)}"
    if name in NAMED:
        return name
    if re.fullmatch(r".*\.(csv|tsv|txt|dat|xlsx|json|npy|npz|mat)", name):
        raise QpsError(f"{shorten(text)!r} looks like a file. Write file:PATH, or use --file.")
    try:
        formula.parse(text)
    except QpsError:
        if colon or re.fullmatch(r"[a-z_]{2,}", name):
            raise unknown("input", text, [*NAMED, "mode:J", "random:SEED", "file:PATH"]) from None
        raise
    return text.strip()


def named_input(name: str, n: int, interval: Interval = UNIT) -> Vector:
    """b at the interior points, from a name or a formula. A named input keeps its shape on any interval."""
    kind, _, number = name.partition(":")
    if name in NAMED:
        return NAMED[name](n)
    if kind in NUMBERED:
        return NUMBERED[kind](n, int(number))
    return formula.on_grid(name, n, interval)

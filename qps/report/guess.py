"""What a state that ignores b would score.

The solver damps all but the lowest modes, so for many b the lowest mode alone is near the solution.
"""

from functools import cache

import numpy as np

from qps.model.arrays import Interval
from qps.model.cell import Cell
from qps.poisson import grid
from qps.poisson.inputs import file_of, named_input


@cache
def _weight_of_lowest_mode(name: str, n: int, interval: Interval) -> float:
    b = grid.normalised(named_input(name, n, interval))[0]
    modes = grid.sine_transform(b) / grid.eigenvalues(n)
    return float(modes[0] ** 2 / np.sum(modes**2))


def fixed_guess(cell: Cell) -> float | None:
    """The state fidelity of sin πx. None for a file, which may have changed and whose signs no table has."""
    return None if file_of(cell.input) is not None else _weight_of_lowest_mode(cell.input, cell.n, cell.ends)

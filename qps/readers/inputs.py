"""Give b on a grid, from any input that a study can name."""

from pathlib import Path

from qps.model.arrays import Interval, Vector
from qps.poisson.grid import UNIT
from qps.poisson.inputs import file_of, named_input
from qps.readers.files import read_samples
from qps.readers.options import NO_OPTIONS, ReadOptions


def right_hand_side(
    name: str, n: int, interval: Interval = UNIT, options: ReadOptions = NO_OPTIONS
) -> Vector:
    """Return b at the interior points, from a name, a formula or `file:PATH`. `options` are for a file."""
    if (path := file_of(name)) is not None:
        return read_samples(Path(path), options).on_grid(n, interval)
    return named_input(name, n, interval)

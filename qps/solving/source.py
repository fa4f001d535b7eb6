"""From whatever a caller gives as b to its values on the grid."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from qps.circuits.catalog import check_exists
from qps.errors import CannotRun, QpsError
from qps.model.arrays import Interval, Vector
from qps.poisson.grid import MIN_N
from qps.poisson.inputs import file_of, input_name, named_input
from qps.readers.files import from_array, read_samples
from qps.readers.options import NO_OPTIONS, ReadOptions
from qps.readers.reading import ReadReport


@dataclass(frozen=True)
class RightHandSide:
    """`reading` accounts for a file. `flags` are warnings for the result."""

    values: Vector
    reading: ReadReport | None = None
    flags: list[str] = field(default_factory=list)


def resolve(
    b: object, n: int | None, interval: Interval, options: ReadOptions, *, circuit: str, default_n: int
) -> RightHandSide:
    """Without n, a file or an array gives its own. A name or formula takes at most `default_n`."""
    if isinstance(b, str) and (path := file_of(b)) is not None:
        b = Path(path)
    if isinstance(b, str):
        if options != NO_OPTIONS:
            raise QpsError("column, x_column, sheet and decimal are for a file, not for a name or a formula.")
        return RightHandSide(_named(input_name(b), n, interval, circuit, default_n))
    samples = read_samples(Path(b), options) if isinstance(b, os.PathLike) else from_array(b, "b", options)
    is_interpolated = n is not None and n != samples.own_n(interval)
    flags = [f"b was interpolated from {len(samples.b)} values."] if is_interpolated else []
    values = samples.on_grid(n or samples.implied_n(interval), interval)
    return RightHandSide(values, samples.reading if isinstance(b, os.PathLike) else None, flags)


def _named(name: str, n: int | None, interval: Interval, circuit: str, default_n: int) -> Vector:
    if n is None:
        for candidate in range(default_n, MIN_N - 1, -1):
            with suppress(CannotRun):
                check_exists(circuit, candidate, as_published=False)
                return named_input(name, candidate, interval)
    return named_input(name, n or default_n, interval)

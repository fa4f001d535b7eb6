"""Hold the values of b from a file or an array, and put them on a grid."""

from dataclasses import dataclass

import numpy as np

from qps.errors import CannotRun, QpsError
from qps.model.arrays import Interval, Vector
from qps.poisson.grid import MAX_N, MIN_N, points
from qps.readers.choice import choose
from qps.readers.limits import MAX_VALUES
from qps.readers.options import ReadOptions
from qps.readers.reading import ReadReport
from qps.readers.table import Table
from qps.readers.values import ascending_values, check_last_value, decimal_mark, finite_values

# A printed x may miss its grid point by this share of the spacing: 0.13 for 0.125 still matches.
ROUNDING = 0.05
# x may stop one step short of an end of the interval. Rounding may add this share of a step either way.
END_SLACK = 0.25


@dataclass(frozen=True)
class Samples:
    """Holds finite values of b, with their ascending x if the source gives any."""

    b: Vector
    x: Vector | None
    reading: ReadReport

    @classmethod
    def of(cls, table: Table, options: ReadOptions, source: str) -> "Samples":
        """Choose b and x from a table, and check their values. `source` names the table in messages."""
        if options.sheet and not table.sheet:
            raise QpsError("it is no workbook, so it has no sheet to choose.")
        b_column, x_column = choose(table, options)
        if not 2 <= len(b_column) <= MAX_VALUES:
            raise QpsError(f"it holds {len(b_column)} value(s) of b; 2 to {MAX_VALUES} are needed.")
        chosen = [b_column] if x_column is None else [b_column, x_column]
        mark = options.decimal or decimal_mark(table, chosen)
        b = finite_values(b_column, mark)
        x = None if x_column is None else ascending_values(table, x_column, mark)
        if x is None:
            check_last_value(b_column, b)
        if not b.any():
            raise QpsError("b is zero everywhere, and no quantum state can hold it.")
        unused = [table.label(column) for column in table.columns if column not in chosen]
        reading = ReadReport(
            source=source,
            sheet=table.sheet or None,
            column=table.label(b_column),
            x_column=None if x_column is None else table.label(x_column),
            count=len(b),
            first=float(b[0]),
            last=float(b[-1]),
            skipped=(*unused, *table.skipped),
        )
        return cls(b, x, reading)

    @property
    def source(self) -> str:
        """The name of the file or array."""
        return self.reading.source

    def _regular(self, interval: Interval) -> tuple[int | None, Vector]:
        """Return the n that the number of values suggests, if any, and evenly spaced x for them."""
        count = len(self.b)
        for n in range(MIN_N, MAX_N + 1):
            if count == 2**n - 1:
                return n, points(n, interval)
            if count == 2**n + 1:
                return n, np.linspace(*interval, count)
        return None, np.linspace(*interval, count)

    def own_n(self, interval: Interval) -> int | None:
        """Return the n on whose grid the values lie, or None if they must be interpolated."""
        n, x = self._regular(interval)
        if self.x is not None and np.abs(self.x - x).max() > ROUNDING * (x[1] - x[0]):
            return None
        return n

    def implied_n(self, interval: Interval) -> int:
        """Return the n on whose grid the values lie. If there is none, ask the user for n."""
        if n := self.own_n(interval):
            return n
        if self.x is None:
            problem = f"has {len(self.b)} values, which is neither 2^n - 1 nor 2^n + 1"
        else:
            self._check_range(self.x, interval)
            problem = f"has {len(self.b)} values of x that are no grid of 2^n equal steps on {list(interval)}"
        nearest = max(round(np.log2(len(self.b))), MIN_N)
        raise QpsError(f"{self.source} {problem}. Give n, as in -n {nearest}, to interpolate them.")

    def _check_range(self, x: Vector, interval: Interval) -> None:
        """Raise `CannotRun` unless x lies within the interval and comes within a step of both its ends."""
        start, end = interval
        # Rounding can shorten the outermost steps, but hardly their mean.
        first, last = (max(step, (x[-1] - x[0]) / (len(x) - 1)) for step in (x[1] - x[0], x[-1] - x[-2]))
        inside = start - END_SLACK * first <= x[0] and x[-1] <= end + END_SLACK * last
        reaches = x[0] - (1 + END_SLACK) * first <= start and end <= x[-1] + (1 + END_SLACK) * last
        if not (inside and reaches):
            raise CannotRun(
                f"{self.source}: x runs from {x[0]:g} to {x[-1]:g}, but the interval is {start:g} to "
                f"{end:g}. Give the right one with --interval, or with `interval` in a study. "
                f"If {self.reading.x_column} is not x, give --x-column none."
            )

    def on_grid(self, n: int, interval: Interval) -> Vector:
        """Return b at the interior points: as given, or interpolated linearly and level past the ends."""
        own_n = self.own_n(interval)
        if own_n == n:
            b = self.b if len(self.b) < 2**n else self.b[1:-1]
        else:
            x = self._regular(interval)[1] if own_n or self.x is None else self.x
            self._check_range(x, interval)
            peak = np.abs(self.b).max()
            b = peak * np.interp(points(n, interval), x, self.b / peak)
        if not b.any():
            raise CannotRun(f"{self.source}: b is zero at every interior point of n = {n}.")
        return b

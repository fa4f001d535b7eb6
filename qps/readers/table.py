"""What every format is read into: columns, and a note of each thing that was left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qps.errors import shorten
from qps.model.arrays import Vector
from qps.readers.spelling import is_value, numbers


@dataclass(frozen=True, eq=False)
class Column:
    """A column, a row or a variable: one series that could be b.

    `cells` are text, or numbers if the format has types. `places` holds the line of each cell.
    Columns of one `block` stand side by side. `problem` says why the series cannot be read at all.
    """

    name: str
    cells: Sequence[str] | Vector
    places: Sequence[int] = ()
    place_word: str = "line"
    block: int = 0
    problem: str = ""
    unit: str = ""

    def __len__(self) -> int:
        return len(self.cells)

    def where(self, index: int) -> str:
        return f"{self.place_word} {self.places[index]}" if self.places else f"value {index + 1}"

    @property
    def text(self) -> Sequence[str]:
        return () if isinstance(self.cells, np.ndarray) else self.cells

    @cached_property
    def rough(self) -> Vector:
        """The values under the decimal mark that reads more of them, NaN elsewhere. Good for shape only."""
        if isinstance(self.cells, np.ndarray):
            return np.asarray(self.cells.real, dtype=float)
        marks = ",." if any("," in cell for cell in self.cells) else "."
        values = numbers(self.cells, marks[0])
        if len(marks) == 2 and np.isnan(values).any():
            return min(values, numbers(self.cells, "."), key=lambda found: np.isnan(found).sum())
        return values

    @cached_property
    def _steps(self) -> Vector:
        with np.errstate(all="ignore"):
            return np.diff(self.rough[np.isfinite(self.rough)])

    @property
    def is_text(self) -> bool:
        return bool(self.text) and bool(np.isnan(self.rough).all())

    @property
    def is_words(self) -> bool:
        """Text in which nothing is even meant as a value. A dash or N/A among remarks is no value."""
        return self.is_text and not any(is_value(cell) for cell in set(self.text[:1000]) - {"-", "N/A"})

    @property
    def ascends(self) -> bool:
        return len(self._steps) > 0 and bool((self._steps > 0).all())

    @property
    def ascends_after_first(self) -> bool:
        """Return whether the values ascend but for the first, as an x does under a heading of numbers."""
        return len(self._steps) > 4 and bool((self._steps[1:] > 0).all())

    @property
    def is_counter(self) -> bool:
        """Return whether the values are consecutive whole numbers."""
        return self.ascends and self.rough[0] % 1 == 0 and bool((self._steps == 1).all())

    @property
    def is_constant(self) -> bool:
        return len(self._steps) > 0 and not self._steps.any()

    @property
    def is_monotonic(self) -> bool:
        return bool((self._steps >= 0).all() or (self._steps <= 0).all()) and bool(self._steps.any())

    @property
    def is_evenly_spaced(self) -> bool:
        """Whether the values, in any order, are the points of a grid."""
        with np.errstate(all="ignore"):
            steps = np.diff(np.sort(self.rough))
            return len(steps) > 1 and bool(np.ptp(steps) < 0.1 * steps.mean())

    @property
    def counts_rows(self) -> bool:
        if isinstance(self.cells, np.ndarray):
            is_whole = self.cells.dtype.kind in "iu"
        else:
            is_whole = all(cell.isdigit() for cell in self.cells)
        return is_whole and len(self) > 1 and self.rough[0] in (0, 1) and bool((self._steps == 1).all())


@dataclass(frozen=True)
class Table:
    """`lone_x_is_b` is for R, which heads any vector with x.

    `is_cut_up` says that the blocks were told apart by gaps in a text, and so may be parts of one series.
    `stated_x` and `no_series` are for a format that says which column is x, and which are neither x nor b.
    """

    columns: Sequence[Column]
    skipped: Sequence[str] = field(default_factory=tuple)
    sheet: str = ""
    lone_x_is_b: bool = False
    is_cut_up: bool = False
    stated_x: Column | None = None
    no_series: Sequence[Column] = ()

    def label(self, column: Column) -> str:
        """How a message names a column: by its number, as `--column` takes it, and by its name."""
        name = f" {shorten(column.name, 30)!r}" if column.name else ""
        return f"column {self.columns.index(column) + 1}{name}"

    def listing(self) -> str:
        def described(column: Column) -> str:
            if column.problem or not len(column):
                return f"{self.label(column)} ({column.problem or 'empty'})"
            start = f" from {column.where(0)}" if self.is_cut_up else ""
            first = shorten(str(column.cells[0]), 12)
            if len(column) == 1:
                return f"{self.label(column)} (one value{start}: {first})"
            return f"{self.label(column)} ({len(column)} values{start}: {first}, ...)"

        more = [f"and {len(self.columns) - 12} more"] if len(self.columns) > 12 else []
        return ", ".join([*map(described, self.columns[:12]), *more])

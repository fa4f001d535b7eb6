"""Define the table into which every format is read: its columns, and a list of all that was left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qps.errors import shorten
from qps.model.arrays import Vector
from qps.readers.spelling import is_value, numbers


@dataclass(frozen=True, eq=False)
class Column:
    """Holds one series that could be b, from a column, a row or a variable.

    `cells` are text, or numbers if the format has types. `places` holds the line of each cell. Columns of one
    `block` stand side by side. `problem` says why the series cannot be read at all. `unit` is the field below
    its name, if a line stands there.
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
        """Return how a message names the place of a cell, such as "line 7"."""
        return f"{self.place_word} {self.places[index]}" if self.places else f"value {index + 1}"

    @property
    def text(self) -> Sequence[str]:
        """The cells if they are text, and else nothing."""
        return () if isinstance(self.cells, np.ndarray) else self.cells

    @cached_property
    def rough(self) -> Vector:
        """The values under the decimal mark that reads more of them, with NaN for the others.

        They serve to judge the column's shape, and are never taken as b.
        """
        if isinstance(self.cells, np.ndarray):
            return np.asarray(self.cells.real, dtype=float)
        marks = ",." if any("," in cell for cell in self.cells) else "."
        values = numbers(self.cells, marks[0])
        if len(marks) == 2 and np.isnan(values).any():
            return min(values, numbers(self.cells, "."), key=lambda reading: np.isnan(reading).sum())
        return values

    @cached_property
    def _steps(self) -> Vector:
        """The differences between successive finite values."""
        with np.errstate(all="ignore"):
            return np.diff(self.rough[np.isfinite(self.rough)])

    @property
    def is_text(self) -> bool:
        """Whether the cells are text of which none is a number."""
        return bool(self.text) and bool(np.isnan(self.rough).all())

    @property
    def is_words(self) -> bool:
        """Whether no cell is even meant as a value. A dash or N/A among remarks does not count as one."""
        return self.is_text and not any(is_value(cell) for cell in set(self.text[:1000]) - {"-", "N/A"})

    @property
    def ascends(self) -> bool:
        """Whether each value is above the one before it."""
        return len(self._steps) > 0 and bool((self._steps > 0).all())

    @property
    def ascends_after_first(self) -> bool:
        """Whether the values ascend but for the first, as an x does under a heading of numbers."""
        return len(self._steps) > 4 and bool((self._steps[1:] > 0).all())

    @property
    def is_counter(self) -> bool:
        """Whether the values are consecutive whole numbers."""
        return self.ascends and self.rough[0] % 1 == 0 and bool((self._steps == 1).all())

    @property
    def is_constant(self) -> bool:
        """Whether all values are equal."""
        return len(self._steps) > 0 and not self._steps.any()

    @property
    def is_monotonic(self) -> bool:
        """Whether the values change, and only ever in one direction."""
        return bool((self._steps >= 0).all() or (self._steps <= 0).all()) and bool(self._steps.any())

    @property
    def is_evenly_spaced(self) -> bool:
        """Whether the values, in any order, are the points of a grid."""
        with np.errstate(all="ignore"):
            steps = np.diff(np.sort(self.rough))
            return len(steps) > 1 and bool(np.ptp(steps) < 0.1 * steps.mean())

    @property
    def counts_rows(self) -> bool:
        """Whether the cells are spelled as whole numbers, and count up from 0 or 1."""
        if isinstance(self.cells, np.ndarray):
            is_whole = self.cells.dtype.kind in "iu"
        else:
            is_whole = all(cell.isdigit() for cell in self.cells)
        return is_whole and len(self) > 1 and self.rough[0] in (0, 1) and bool((self._steps == 1).all())


@dataclass(frozen=True)
class Table:
    """Holds the columns of a file, and descriptions of what was `skipped`.

    `lone_x_is_b` is for R, which heads any vector with x. `is_cut_up` says that the blocks were told apart by
    gaps in a text, and so may be parts of one series. `stated_x` and `no_series` are for a format that says
    which column is x, and which are neither x nor b.
    """

    columns: Sequence[Column]
    skipped: Sequence[str] = field(default_factory=tuple)
    sheet: str = ""
    lone_x_is_b: bool = False
    is_cut_up: bool = False
    stated_x: Column | None = None
    no_series: Sequence[Column] = ()

    def label(self, column: Column) -> str:
        """Return how a message names a column: by its number, as `--column` takes it, and by its name."""
        name = f" {shorten(column.name, 30)!r}" if column.name else ""
        return f"column {self.columns.index(column) + 1}{name}"

    def listing(self) -> str:
        """Return the first columns for a message, each with its length and its first value."""

        def described(column: Column) -> str:
            """Return the column's label with its length and first value, or with why it cannot be read."""
            if column.problem or not len(column):
                return f"{self.label(column)} ({column.problem or 'empty'})"
            start = f" from {column.where(0)}" if self.is_cut_up else ""
            first = shorten(str(column.cells[0]), 12)
            if len(column) == 1:
                return f"{self.label(column)} (one value{start}: {first})"
            return f"{self.label(column)} ({len(column)} values{start}: {first}, ...)"

        more = [f"and {len(self.columns) - 12} more"] if len(self.columns) > 12 else []
        return ", ".join([*map(described, self.columns[:12]), *more])

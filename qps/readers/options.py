"""Hold what a user can say about a file of b."""

from dataclasses import dataclass
from numbers import Integral

from qps.errors import QpsError, shorten
from qps.model.cell import Cell
from qps.model.parsing import decimal_mark

NO_COLUMN = "none"


@dataclass(frozen=True)
class ReadOptions:
    """Holds the options for one file. A column or a sheet is a name, or a number from 1.

    Empty text leaves the choice to the file.
    """

    column: str = ""
    x_column: str = ""
    sheet: str = ""
    decimal: str = ""

    @classmethod
    def of(
        cls, column: object = None, x_column: object = None, sheet: object = None, decimal: object = None
    ) -> "ReadOptions":
        """Return the options for a user's values, each of which is text, a whole number or None."""
        return cls(
            _text(column, "column"),
            _text(x_column, "x_column"),
            _text(sheet, "sheet"),
            decimal_mark(_text(decimal, "decimal")),
        )

    @classmethod
    def of_cell(cls, cell: Cell) -> "ReadOptions":
        """Return the options with which a cell's file is read."""
        return cls(cell.column, cell.x_column, cell.sheet, cell.decimal)

    @property
    def without_x(self) -> bool:
        """Whether the user says that the file has no x, so that its values are evenly spaced."""
        return self.x_column.lower() == NO_COLUMN


NO_OPTIONS = ReadOptions()


def _text(value: object, name: str) -> str:
    """Return the value of the option `name` as text."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise QpsError(f"{name} must be text or a whole number, not {shorten(repr(value))}.")
    return str(value).strip()

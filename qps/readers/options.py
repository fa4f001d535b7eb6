"""What a user can say about a file of b. Importing this loads no NumPy."""

from dataclasses import dataclass
from numbers import Integral

from qps.errors import QpsError, shorten

NO_COLUMN = "none"


@dataclass(frozen=True)
class ReadOptions:
    """Empty text leaves the choice to the file. A column or a sheet is a name, or a number from 1."""

    column: str = ""
    x_column: str = ""
    sheet: str = ""
    decimal: str = ""

    def __post_init__(self) -> None:
        if self.decimal not in ("", ".", ","):
            raise QpsError(f"decimal must be '.' or ',', not {shorten(self.decimal)!r}.")

    @classmethod
    def of(
        cls, column: object = None, x_column: object = None, sheet: object = None, decimal: object = None
    ) -> "ReadOptions":
        """From a user's values, each of them text, a whole number or None."""
        return cls(
            _text(column, "column"),
            _text(x_column, "x_column"),
            _text(sheet, "sheet"),
            _text(decimal, "decimal"),
        )

    @property
    def without_x(self) -> bool:
        return self.x_column.lower() == NO_COLUMN


NO_OPTIONS = ReadOptions()


def _text(value: object, name: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise QpsError(f"{name} must be text or a whole number, not {shorten(repr(value))}.")
    return str(value).strip()

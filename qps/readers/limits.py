"""State how large a file may be. Each limit is checked before the memory that it protects is taken."""

from qps.errors import QpsError
from qps.poisson.grid import MAX_N

MAX_BYTES = 64 * 2**20
MAX_VALUES = 2**MAX_N + 1
MAX_COLUMNS = 1000
# Text is parsed field by field, so larger inputs belong in an npy file.
MAX_LINES = 2**20 + 100
MAX_FIELDS = 5 * 2**20
MAX_TITLE_LINES = 10_000


def check_unpacked(size: int) -> None:
    """Raise `QpsError` if a packed file unpacks to too many bytes."""
    if size > MAX_BYTES:
        raise QpsError(f"it unpacks to more than {MAX_BYTES // 2**20} MiB, which is the limit.")


def check_text_size(lines: int, fields: int) -> None:
    """Raise `QpsError` if a text has too many lines or fields."""
    if lines > MAX_LINES or fields > MAX_FIELDS:
        raise QpsError(
            f"the limit is {MAX_LINES:,} rows and {MAX_FIELDS:,} fields. Save the values as an npy file."
        )


def check_columns(count: int) -> None:
    """Raise `QpsError` if a file has too many columns, blocks or variables."""
    if count > MAX_COLUMNS:
        raise QpsError(f"it has more than {MAX_COLUMNS} columns, blocks or variables, which is the limit.")


def fits_grid(count: int) -> bool:
    """Return whether so many values are the 2ⁿ − 1 interior points of a grid, or all its 2ⁿ + 1 points."""
    return count >= 3 and 1 in ((count - 1).bit_count(), (count + 1).bit_count())

"""Turn the chosen columns into finite numbers, under one decimal mark."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from qps.errors import QpsError, shorten
from qps.model.arrays import Vector
from qps.readers.limits import fits_grid
from qps.readers.spelling import is_number, number, numbers, why_no_number
from qps.readers.table import Column, Table

# 1,250 and 1.250 are numbers under either mark, a thousand times apart.
_EITHER = re.compile(r"'?[-+−–]?[1-9]\d{0,2}[.,]\d{3}([eEdD].*)?")


def _marked(columns: Sequence[Column], mark: str) -> Iterator[tuple[str, str]]:
    """Yield each number that contains the mark, with its place."""
    for column in columns:
        for index, cell in enumerate(column.text):
            if mark in cell and is_number(cell):
                yield cell, column.where(index)


def _proof(columns: Sequence[Column], mark: str) -> tuple[str, str] | None:
    """Return a number that can be read only if `mark` is the decimal mark, such as 0,125, with its place."""
    other = "," if mark == "." else "."
    return next((proof for proof in _marked(columns, mark) if number(proof[0], other) is None), None)


def _two_ways(cell: str, place: str) -> QpsError:
    """Return the error for a number whose mark may be a decimal mark or may group thousands."""
    mark = "comma" if "," in cell else "point"
    return QpsError(
        f"{place}: the {mark} in {shorten(cell)!r} may be a decimal mark or group thousands. "
        "Give the decimal mark with --decimal , or --decimal ."
    )


def _check_points(columns: Sequence[Column]) -> None:
    """Refuse a column that has 950 beside 1.200. No program writes so, unless the point groups thousands."""
    cells = [cell for column in columns[:1] for cell in column.text]
    pointed = [cell for cell in cells if "." in cell]
    if all(map(_EITHER.fullmatch, pointed)) and any(re.fullmatch(r"-?\d{3}", cell) for cell in cells):
        for cell, place in _marked(columns[:1], "."):
            if cell.endswith("0"):
                raise _two_ways(cell, place)


def decimal_mark(table: Table, chosen: Sequence[Column]) -> str:
    """Return the decimal mark that the file itself settles. `chosen` are b and then x, if there is one."""
    comma, point = (next(_marked(chosen, mark), None) for mark in ",.")
    if comma is None:
        if point is not None and _proof(chosen, ".") is None:
            if _proof(table.columns, ",") and not _proof(table.columns, "."):
                raise _two_ways(*point)
            _check_points(chosen)
        return "."
    if point is None:
        if _proof(chosen, ",") or (_proof(table.columns, ",") and not _proof(table.columns, ".")):
            return ","
        if any(cell.count(",") > 1 for cell, _ in _marked(chosen, ",")):
            return "."
        raise _two_ways(*comma)
    # Both marks appear. Only a number that has both, as 1,234.5 does, shows that one of them groups.
    for cell, _ in _marked(chosen, ","):
        if "." in cell:
            return "." if cell.rindex(".") > cell.rindex(",") else ","
    by_comma, by_point = _proof(chosen, ","), _proof(chosen, ".")
    if by_comma and by_point:
        raise QpsError(
            f"{by_comma[1]}: {shorten(by_comma[0])!r} has a comma as its decimal mark, but "
            f"{shorten(by_point[0])!r} in {by_point[1]} has a point. Use one of them throughout."
        )
    raise _two_ways(*(point if by_comma else comma))


def _from_text(column: Column, mark: str) -> Vector:
    """Return the values of a column of text. The first cell that is no finite number is refused."""
    values = numbers(column.text, mark)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        cell = column.text[bad[0]]
        shown = repr(shorten(cell))
        if np.isinf(values[bad[0]]):
            cause = f"{shown} is too large"
        elif is_number(cell):
            cause = f"{shown} is not a number if the decimal mark is {mark!r}"
        else:
            cause = why_no_number(cell, shown)
        raise QpsError(f"{column.where(bad[0])}: {cause}.")
    return values


def finite_values(column: Column, mark: str) -> Vector:
    """Return the values of a column. A missing, infinite or complex one is refused with its place."""
    if not isinstance(column.cells, np.ndarray):
        return _from_text(column, mark)
    if np.iscomplexobj(column.cells) and len(bad := np.flatnonzero(column.cells.imag)):
        raise QpsError(f"{column.where(bad[0])} is complex; b must be real.")
    values = np.array(column.rough)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise QpsError(f"{column.where(bad[0])} is missing or not finite ({values[bad[0]]}).")
    return values


def check_last_value(column: Column, values: Vector) -> None:
    """Refuse a last value that is the sum or the count of a grid's values before it.

    Without x, it would stretch those values over one more point.
    """
    rest, last = values[:-1], values[-1]
    if not column.text or not fits_grid(len(rest)):
        return
    is_sum = len(np.unique(rest[rest != 0])) > 2 and last != 0 and np.isclose(last, rest.sum(), 1e-6, 0)
    is_count = column.text[-1] == str(len(rest)) and bool((rest % 1).any())
    if is_sum or is_count:
        raise QpsError(
            f"{column.where(len(rest))}: {shorten(column.text[-1])} is the {'sum' if is_sum else 'count'} of "
            "the values before it. Remove it, or add a column of x if it is a value."
        )


def ascending_values(table: Table, column: Column, mark: str) -> Vector:
    """Return the values of the column of x, which must ascend."""
    advice = f"If {table.label(column)} is not x, give another with --x-column, or --x-column none."
    try:
        x = finite_values(column, mark)
    except QpsError as error:
        if np.isfinite(column.rough[:-1]).all() and not np.isfinite(column.rough[-1]):
            advice = "If that last row is a sum or a remark, remove it."
        raise QpsError(f"{error} {advice}") from None
    if len(unsorted := np.flatnonzero(x[1:] <= x[:-1]) + 1):
        place = unsorted[0]
        raise QpsError(
            f"{column.where(place)}: x = {x[place]:g} is not above the x before it. Sort by x. {advice}"
        )
    return x

"""Finds b, and x if it is there, in rows of text fields."""

import re
from collections.abc import Sequence
from math import isfinite
from typing import NamedTuple

import numpy as np

from qps.errors import QpsError, shorten
from qps.model.arrays import Vector
from qps.readers.samples import Samples


class Row(NamedTuple):
    line: int
    fields: list[str]


Column = list[tuple[int, str]]

_SPELLING = str.maketrans({"−": "-", "–": "-", "D": "e", "d": "e", ",": "."})
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|∞)|#?n/?a|null|none|[-–—?]+|#[a-z/0]+[!?]|\"\"", re.IGNORECASE)
_COMPLEX = re.compile(r"\(?[-+\d.eE ]*\d ?[ij]\)?")
_LOOKS_NUMERIC = re.compile(r"\W*\d\S*|\W*[\d\s.,']+")
_X_NAME = re.compile(r"(x|position|pos)(_?[ik])?\b.*")
_B_NAME = re.compile(r"(b|f|rhs|source|value|values|y)(_?[ik])?\b.*")
_INDEX_NAME = re.compile(r"|unnamed: ?0|index|idx|i|k|row|no\.?|#")
_HOLDS_NUMBER = re.compile(r"(^|\s)[-+−–]?\d[\d.,]*(\s|$)")
_GROUPED = re.compile(r"[-+−–]?[1-9]\d{0,2},\d{3}")


def number(field: str) -> float | None:
    text = field.strip().lstrip("'").translate(_SPELLING)
    return float(text) if _NUMBER.fullmatch(text) else None


def _is_value(field: str) -> bool:
    """Whether a field stands where a value would, so that a broken first value is not taken for a title."""
    return any(pattern.fullmatch(field) for pattern in (_MISSING, _COMPLEX, _LOOKS_NUMERIC))


def _check_marks(column: Column, source: str) -> None:
    commas = [(line, field) for line, field in column if "," in field]
    if commas and (all(_GROUPED.fullmatch(f) for _, f in commas) or any("." in f for _, f in column)):
        line, field = commas[0]
        raise QpsError(
            f"{source}, line {line}: the comma in {field!r} may be a decimal mark or a separator. "
            "Save the numbers with decimal points and without grouping."
        )


def _check_numbered_header(column: Column, source: str) -> None:
    """pandas heads a column without a name with 0. That shows only if one value is too many for a grid."""
    (line, first), *rest = column
    fits = any(size > 2 and size.bit_count() == 1 for size in (len(rest) - 1, len(rest) + 1))
    if first == "0" and fits and all("." in field and below > line for below, field in rest):
        raise QpsError(f"{source}, line {line}: 0 may be a header or a value. Write b or 0.0 instead.")


def _values(column: Column, source: str) -> Vector:
    values = np.empty(len(column))
    for place, (line, field) in enumerate(column):
        value = number(field)
        if value is None or not isfinite(value):
            if not field or _MISSING.fullmatch(field):
                cause = f"a value is missing or not finite ({field!r})" if field else "a value is missing"
            elif _COMPLEX.fullmatch(field):
                cause = f"{shorten(field)!r} is complex, and b must be real"
            else:
                cause = f"{shorten(field)!r} is {'not a number' if value is None else 'too large'}"
            raise QpsError(f"{source}, line {line}: {cause}.")
        values[place] = value
    _check_marks(column, source)
    return values


def _header(above: Sequence[Row]) -> tuple[list[str], int]:
    """The names among the rows above the first clean values, and the row at which the data start.

    A line of units may follow the names. One that holds a number, as "about 1.5" does, is a broken value.
    """
    for name in (_X_NAME, _B_NAME):
        for place in reversed(range(len(above))):
            if any(name.fullmatch(field.lower()) for field in above[place].fields):
                below = range(place + 1, len(above))
                broken = (k for k in below if any(map(_HOLDS_NUMBER.search, above[k].fields)))
                return above[place].fields, next(broken, len(above))
    return above[-1].fields if above else [], len(above)


def _as_columns(rows: Sequence[Row], source: str) -> tuple[list[str], list[Column]]:
    """The header, or an empty one, and the columns. Values that run along a row are turned."""
    rows = [row for row in rows if any(row.fields)]
    lying = [row for row in rows if sum(map(_is_value, row.fields)) >= 2]
    is_labelled = bool(lying) and all(
        _X_NAME.fullmatch(row.fields[0].lower()) or _B_NAME.fullmatch(row.fields[0].lower()) for row in lying
    )
    if is_labelled and len(lying) <= 2:
        header, rows = [row.fields[0] for row in lying], [Row(row.line, row.fields[1:]) for row in lying]
    else:
        starts = (
            place
            for place, row in enumerate(rows)
            if all(_is_value(field) for field in row.fields if field)
            or (number(row.fields[0]) is not None and len(row.fields) == len(rows[-1].fields))
        )
        start = next(starts, None)
        if start is None:
            raise QpsError(f"{source} holds no row of numbers. It needs a column of b, or columns x and b.")
        header, start = _header(rows[:start])
        rows = rows[start:]
    width = max(max(place for place, field in enumerate(row.fields) if field) for row in rows) + 1
    table = [[(row.line, field) for field in (row.fields + [""] * width)[:width]] for row in rows]
    if is_labelled and len(lying) <= 2:
        return header, table
    if len(rows) == 1 or (len(rows) == 2 and width > 2):
        return [], table
    while len(header) > width and not header[-1]:
        header = header[:-1]
    columns = [list(column) for column in zip(*table, strict=True)]
    if len(header) == width - 1 and width > 2:
        header = ["", *header]
    used = [place for place, column in enumerate(columns) if any(field for _, field in column)]
    names = [header[place] for place in used] if len(header) >= width else []
    return names, [columns[place] for place in used]


def _counts_rows(column: Column) -> bool:
    fields = [field for _, field in column]
    return any(fields == [str(start + i) for i in range(len(fields))] for start in (0, 1))


def _remarks(name: str, column: Column) -> bool:
    return not (_X_NAME.fullmatch(name) or _B_NAME.fullmatch(name) or any(_is_value(f) for _, f in column))


def find_samples(rows: Sequence[Row], source: str) -> Samples:
    header, columns = _as_columns(rows, source)
    names = [name.strip().lower() for name in header]
    # A Series saved by pandas has the header ",0", which reads as a row with a missing value.
    if len(columns) == 2 and [column[0][1] for column in columns] == ["", "0"]:
        names, columns = ["", "b"], [column[1:] for column in columns]
    is_index = _INDEX_NAME.fullmatch(names[0]) if names else len(columns) == 3
    if len(columns) > 1 and is_index and _counts_rows(columns[0]):
        names, columns = names[1:], columns[1:]
    if any(map(_B_NAME.fullmatch, names)):
        kept = [
            (name, column) for name, column in zip(names, columns, strict=True) if not _remarks(name, column)
        ]
        names, columns = [name for name, _ in kept], [column for _, column in kept]
    xs = [place for place, name in enumerate(names) if _X_NAME.fullmatch(name)]
    bs = [place for place, name in enumerate(names) if _B_NAME.fullmatch(name)]
    if len(columns) == 1:
        if xs and len(names[0].split()) == 1:
            raise QpsError(f"{source} has a column x but no values of b.")
        if not names:
            _check_numbered_header(columns[0], source)
        return Samples(source, _values(columns[0], source))
    if len(xs) == len(bs) == 1:
        at, of = xs[0], bs[0]
    elif len(columns) == 2:
        at, of = (1, 0) if xs == [1] or bs == [0] else (0, 1)
    else:
        raise QpsError(
            f"{source}, line {columns[0][0][0]}: {len(columns)} columns, and no telling which is b. "
            "Keep one column of b, or name two of them x and b."
        )
    x, b = _values(columns[at], source), _values(columns[of], source)
    _check_marks(columns[at] + columns[of], source)
    if len(unsorted := np.flatnonzero(np.diff(x) <= 0)):
        line, field = columns[at][unsorted[0] + 1]
        raise QpsError(f"{source}, line {line}: x = {field} is not above the x before it. Sort by x.")
    return Samples(source, b, x)

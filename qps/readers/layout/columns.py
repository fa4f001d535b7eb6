"""Cut one block of data into columns. Values that run along a row are turned into a column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import log2

from qps.errors import QpsError
from qps.readers import names
from qps.readers.layout.heading import (
    ColumnHeading,
    check_no_factor,
    check_not_data,
    comment_text,
    find_heading,
    note,
)
from qps.readers.layout.lines import Line
from qps.readers.limits import check_columns, check_text_size, fits_grid
from qps.readers.options import ReadOptions
from qps.readers.spelling import is_number, is_value
from qps.readers.table import Column, Table

_WHOLE = re.compile(r"[0-9]{1,9}")


def table_of_block(
    above: Sequence[Line], body: Sequence[Line], options: ReadOptions, block: int, place_word: str
) -> Table:
    """Return the columns of one block, whose number is `block`, named from the lines above it."""
    check_no_factor(above, place_word)
    shape: list[Line] = []
    if _states_shape(body):
        shape, body = [body[0]], body[1:]
    elif above and above[-1].fields and _states_shape([above[-1], *body]):
        shape, above = [above[-1]], above[:-1]
    width = max(line.width for line in body)
    if _is_numbered_header(body, width, options):
        heading, body = ColumnHeading(body[0].fields[:width], body[0]), body[1:]
    elif _is_row_under_positions(body, width):
        heading, body = ColumnHeading(), [line._replace(fields=line.fields[1:]) for line in body]
        width -= 1
    else:
        heading = find_heading(above, body, width, options)
        if not heading.names:
            _check_numbered_header(body, width, place_word)

    if _runs_along_rows(body, width, heading):
        columns = _from_rows(above, body, heading)
    else:
        _check_widths(body, heading)
        check_not_data(above, heading, body, options, place_word)
        has_units = len(above) > 1 and above[-2] is heading.line
        columns = _from_columns(body, width, heading, above[-1].fields if has_units else [])
    columns = [replace(column, block=block, place_word=place_word) for column in columns]
    _check_undefined_points(columns)
    if len(columns) == 1 and not shape:
        _check_leading_count(columns[0])

    skipped = note([line for line in (*above, *shape) if line is not heading.line], place_word)
    header = heading.line.text.strip() if heading.line is not None else ""
    has_row_names = len(columns) == 2 and not (columns[0].counts_rows and columns[0].text[0] == "0")
    is_from_r = bool(re.fullmatch(r'(""\W)?"x"', header)) or (header == "x" and has_row_names)
    return Table(columns, skipped, lone_x_is_b=is_from_r)


def _states_shape(body: Sequence[Line]) -> bool:
    """Return whether the first line, unlike the others, gives their count or their rows and columns."""
    stated = re.findall(r"[^\s,;|]+", body[0].text[:100])
    if len(body) < 2 or len(stated) > 2 or not all(map(_WHOLE.fullmatch, stated)):
        return False
    rows, columns = len(body) - 1, len(body[1].filled)
    if len(stated) == 1:
        return columns > 1 and body[0].width == 1 and int(stated[0]) == (rows if rows > 2 else columns)
    # With two columns it could be a point as well, unless its x is out of order.
    is_no_point = columns != 2 or bool(re.match(r"-|0[.,]|0$", body[1].filled[0]))
    return sorted(map(int, stated)) == sorted((rows, columns)) and is_no_point


def _is_numbered_header(body: Sequence[Line], width: int, options: ReadOptions) -> bool:
    """Return whether the first line is pandas' header for unnamed columns: 0, 1, ..., and a blank index."""
    if len(body) < 2:
        return False
    fields = body[0].fields[:width]
    if len(body[0].filled) == 1 and body[0].filled[0] == options.column != "1":
        return len(body[1].filled) == 1
    if width > 1 and fields == list(map(str, range(width))) and "0" in (options.column, options.x_column):
        return True
    has_index = not fields[0] and bool(body[1].fields[0])
    return has_index and width > 1 and fields[1:] == list(map(str, range(width - 1)))


def _check_numbered_header(body: Sequence[Line], width: int, place_word: str) -> None:
    """Refuse a first line 0,1 above a whole grid, which may be pandas' header or a point."""
    first, *rest = body
    is_numbered = width > 1 and first.fields[:width] == list(map(str, range(width)))
    if not is_numbered or not fits_grid(len(rest)):
        return
    # pandas gives each real number a point in text, but not in a sheet. It would end this x with 1.0.
    x = Column("", [line.fields[0] for line in body])
    is_whole_grid = x.text[-1] == "1" and x.is_evenly_spaced
    if place_word == "row" or (any("." in line.filled[-1] for line in rest) and not is_whole_grid):
        raise QpsError(
            f"{place_word} {first.number}: {first.quoted} may be a header or a point. If it is a header, "
            f"give --x-column 0 --column {width - 1}. If it is a point, put the header x,b above it."
        )


def _is_row_under_positions(body: Sequence[Line], width: int) -> bool:
    """Return whether the block is pandas' single row with the index 0, below column names that may be x."""
    return len(body) == 2 and width > 3 and [line.fields[0] for line in body] == ["", "0"]


def _runs_along_rows(body: Sequence[Line], width: int, heading: ColumnHeading) -> bool:
    """Return whether each series of the block is a row, and not a column."""
    labels = [line.filled[0] for line in body[:1000]]
    has_labels = not any(map(is_value, labels))
    if has_labels and len(body) <= 2 and all(map(names.is_x_or_b, labels)):
        return True
    if sum(map(names.is_x, heading.names)) == 1 or sum(map(names.is_b, heading.names)) == 1:
        return False
    if has_labels:
        return width - 1 > len(body) and (len(body) == 1 or not heading.names)
    offset = min(line.fields.index(line.filled[0]) for line in body[:2])
    return len(body) == 1 or (len(body) == 2 and width - offset > 2)


def _from_rows(above: Sequence[Line], body: Sequence[Line], heading: ColumnHeading) -> list[Column]:
    """Return each row as a series, named by its first field if that is a word."""
    check_columns(len(body))
    width = max(line.width for line in body)
    has_row_names = bool(heading.names) and not heading.names[0] and bool(body[0].fields[0])
    columns = []
    for line in body:
        if line.width != width:
            raise QpsError(
                f"line {line.number}: a value is missing, since it has {line.width} fields where another "
                f"has {width}. If the rows are one series, put it on one line or one value on each."
            )
        name, cells = "", line.fields[:width]
        if not is_value(label := line.filled[0]) and (
            len(body) > 1 or _is_label(label, len(line.filled) - 1)
        ):
            name, cells = label.rstrip(" =:"), cells[cells.index(label) + 1 :]
            cells = cells[1:] if cells[:1] in (["="], [":"]) else cells
        elif has_row_names or body[0].text.startswith('"1" '):
            cells = cells[1:]
        elif len(body) == 1 and above and len((title := comment_text(above[-1])).split()) <= 2:
            name = title.rstrip(" =:")
        columns.append(Column(name, cells, [line.number] * len(cells)))
    return columns


def _is_label(word: str, values: int) -> bool:
    """Return whether a word before a row of so many values is its name, and not the value that it lacks."""
    return names.is_x_or_b(word) or (values + 2).bit_count() != 1


def _from_columns(
    body: Sequence[Line], width: int, heading: ColumnHeading, units: Sequence[str]
) -> list[Column]:
    """Return each column that has a name or a value. `units` is the line below the names, if any."""
    width = max(width, len(heading.names))
    check_columns(width)
    check_text_size(len(body), len(body) * width)
    titles = [name.strip().removesuffix("=").strip() for name in heading.names] or [""] * width
    if not heading.names and re.match(r'"1"\W[^"]*$', body[0].text):
        titles[0] = "row"  # R quotes the names of rows, and not the numbers beside them.
    places = [line.number for line in body]
    columns = []
    for place, title in enumerate(titles):
        cells = [line.fields[place] if place < len(line.fields) else "" for line in body]
        if any(cells) or title:
            columns.append(Column(title, cells, places, unit=units[place] if len(units) == width else ""))
    return columns


def _check_widths(body: Sequence[Line], heading: ColumnHeading) -> None:
    """Refuse a row with a field too many or too few, whose values may stand under the wrong names."""
    usual = Counter(len(line.fields) for line in body).most_common(1)[0][0]
    longest = max(body, key=lambda line: len(line.fields)).fields
    for line in body:
        count = len(line.fields)
        has_extra_number = count > usual and any(
            map(is_number, line.fields[max(usual, len(heading.names)) :])
        )
        # With a separator, a short row just leaves its last columns empty.
        is_short = count < max(usual, min(len(longest), len(heading.names))) and not re.search(
            r"[,;\t|]", line.text
        )
        if has_extra_number or (is_short and any(map(is_number, longest[count:]))):
            raise QpsError(
                f"line {line.number}: {line.quoted} has {count} field(s), unlike the others. A value is "
                "missing or too many, or it is a remark that needs a # before it."
            )


def _check_undefined_points(columns: Sequence[Column]) -> None:
    """Refuse a row that gnuplot ends with u, for undefined. The number in it means nothing."""
    if len(columns) > 1 and "u" in (flags := columns[-1].text) and set(flags) <= {"i", "o", "u"}:
        raise QpsError(f"{columns[-1].where(flags.index('u'))}: gnuplot marks this value as undefined.")


def _may_describe_the_rest(first: int, rest: Sequence[str]) -> bool:
    """Return whether a whole number may be the count of the values that follow it."""
    have_decimals = [bool(re.search("[.,]", cell)) for cell in rest]
    if first == len(rest):
        # Where all of them together fit a grid, a small count is more likely a value.
        is_usual_count = first.bit_count() == 1 and (first >= 16 or any(have_decimals))
        return not fits_grid(len(rest) + 1) or is_usual_count or all(have_decimals)
    # Two series, each after its count.
    return len(rest) == 2 * first + 1 and rest[first] == str(first) and first > 2 and any(have_decimals)


def _check_count_with_settings(column: Column) -> None:
    """Refuse a column that starts with a count, and then the spacing or the ends of the interval."""
    count = int(column.text[0])
    settings = len(column) - 1 - count
    if settings not in (1, 2) or count < 7 or not fits_grid(count):
        return
    if all(re.search("[.,]", cell) for cell in column.text[-count:]):
        raise QpsError(
            f"{column.where(0)}: {count} may be a count of the last {count} values. If so, remove the "
            f"{settings + 1} numbers before those. If it is a value, write +{count}, or add a column of x."
        )


def _stands_above_a_grid(first: int, rest: Sequence[str], name: str) -> bool:
    """Return whether a whole number is one too many for a grid, and may be n, 2ⁿ or the missing `name`."""
    have_decimals = [bool(re.search("[.,]", cell)) for cell in rest]
    n = round(log2(len(rest)))
    is_unlike = all(have_decimals) and first != 1 and not name  # Many a function starts at exactly 1.
    return fits_grid(len(rest)) and (is_unlike or (first in (n, 2**n) and any(have_decimals)))


def _check_leading_count(column: Column) -> None:
    """Refuse a first value that may be a count, n, or the 0 that pandas writes for a name."""
    if len(column) < 4 or (first := column.text[0]).startswith("+"):
        return
    rest, is_own_line = column.text[1:], column.places[0] != column.places[1]
    is_named = names.is_b(column.name)
    if first == "0" and column.place_word == "row" and not column.name and fits_grid(len(rest)):
        is_doubtful = True  # In a sheet, pandas' header 0 is spelled like any whole value.
    elif _WHOLE.fullmatch(first):
        _check_count_with_settings(column)
        is_doubtful = _may_describe_the_rest(int(first), rest) or (
            is_own_line and not is_named and _stands_above_a_grid(int(first), rest, column.name)
        )
    else:  # A count that was saved in one array with the values is spelled as they are.
        is_doubtful = not is_named and fits_grid(len(rest)) and column.rough[0] == len(rest)
    if is_doubtful:
        skip = f"give --column {first}" if is_own_line else "remove it"
        raise QpsError(
            f"{column.where(0)}: {first} may be a count, a header or a value. If it is no value, {skip}. "
            f"If it is one, write +{first}, or add a column of x."
        )

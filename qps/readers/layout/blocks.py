"""Group lines into blocks. A block is a run of data with the lines above it, and most files have one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from qps.errors import QpsError, shorten
from qps.readers import names
from qps.readers.layout.columns import table_of_block
from qps.readers.layout.heading import check_no_factor, comment_text, note
from qps.readers.layout.lines import Line
from qps.readers.limits import MAX_TITLE_LINES, check_columns, fits_grid
from qps.readers.options import ReadOptions
from qps.readers.spelling import is_number, is_value, why_no_number
from qps.readers.table import Column, Table

_CLOSING_WORDS = re.compile(r"\W*(end|eof|end of \w+)\W*|(>{1,3}|octave:\d+>)\s*", re.IGNORECASE)
# R says below a display that it is not whole.
_SHORTENED = re.compile(r"\W*(ℹ|i|with)? ?[\d,]+ more rows?\b.*|.*\bomitted \d+ (rows|entries)\b.*")
_STARTS_WITH_DIGIT = re.compile(r"[-+]?\.?[0-9]")


@dataclass
class DataBlock:
    """Holds a run of data lines as its `body`, and the titles, header and comments `above` it."""

    above: list[Line] = field(default_factory=list)
    body: list[Line] = field(default_factory=list)


def table_of_lines(lines: Sequence[Line], options: ReadOptions, place_word: str = "line") -> Table:
    """Return the columns of all blocks. `place_word` is what messages call a line: "line" or "row"."""
    sample = next((line for line in reversed(lines) if any(map(is_number, line.fields))), None)
    if sample is None:
        _check_no_near_numbers(lines, place_word)
        return Table([])
    *pieces, ending = _pieces(_with_block_headings_skipped(lines), sample)
    blocks, between = _joined(_with_titles_folded(pieces))
    check_no_factor(ending.above, place_word)
    _check_ending(ending.above, blocks[-1], place_word)
    check_columns(len(blocks))

    columns: list[Column] = []
    skipped: list[str] = []
    for place, block in enumerate(blocks):
        table = table_of_block(block.above, block.body, options, place, place_word)
        columns += table.columns
        skipped += table.skipped
        check_columns(len(columns))
    skipped += note([*between, *ending.above], place_word)
    if len(columns) == 1 and not columns[0].name:
        columns = _with_leading_grid_apart(columns[0])
    is_cut_up = len({column.block for column in columns}) > 1
    return Table(columns, skipped, lone_x_is_b=table.lone_x_is_b, is_cut_up=is_cut_up)


def _with_block_headings_skipped(lines: Sequence[Line]) -> Iterator[Line]:
    """Yield the lines, with the heading of each block of numbered rows turned into a directive.

    Such a heading has a time step and the number of rows k, as LAMMPS writes it. Rows 1 to k follow it.
    """
    for index, line in enumerate(lines):
        is_before_row_1 = index + 1 < len(lines) and lines[index + 1].fields[:1] == ["1"]
        if is_before_row_1 and len(line.fields) > 1 and re.fullmatch("[0-9]{1,7}", line.fields[1]):
            count, first_row = int(line.fields[1]), lines[index + 1]
            numbers = [row.fields[:1] for row in lines[index + 1 : index + count + 2]]
            is_counted = count > 1 and numbers[count - 1 : count] == [[str(count)]]
            # "0 7" may just as well be row 0, unless the comments have a line of names for each of the two.
            may_be_row_0 = line.fields[0] == "0" and line.width == first_row.width
            has_names = any("step" in above.text.lower() for above in lines[max(index - 2, 0) : index][:-1])
            if is_counted and numbers[count:] != [[str(count + 1)]] and (has_names or not may_be_row_0):
                line = line._replace(fields=[]) if is_number(line.fields[0]) else line
        yield line


def _with_leading_grid_apart(column: Column) -> list[Column]:
    """Split a column whose first half is a grid. MATLAB's `save -ascii` writes x above b with no gap."""
    half, is_odd = divmod(len(column), 2)
    if is_odd or not fits_grid(half):
        return [column]
    start = column.rough[:half]
    grids = (np.linspace(0, 1, half), np.linspace(0, 1, half + 2)[1:-1])
    if column.is_evenly_spaced or not any(np.allclose(start, grid, rtol=0, atol=1e-4) for grid in grids):
        return [column]
    return [
        replace(column, cells=column.text[part], places=column.places[part], block=block)
        for block, part in enumerate((slice(half), slice(half, None)))
    ]


def _check_no_near_numbers(lines: Sequence[Line], place_word: str) -> None:
    """Say why a file that is full of digits has no numbers."""
    for line in lines[:100]:
        if cell := next((cell for cell in line.fields if re.search(r"\d", cell)), None):
            has_list = re.search(r"[\[{].*\d[ ,;]+[-\d]", line.text[:200])
            advice = " A list must stand alone, since no code is run." if has_list else ""
            cause = why_no_number(cell, line.quoted if has_list else repr(shorten(cell)))
            raise QpsError(f"it holds no row of numbers. In {place_word} {line.number}, {cause}.{advice}")


def _starts_data(line: Line, sample: Line) -> bool:
    """Return whether a line is data and no title, judged by a `sample` line that certainly is data."""
    filled = line.filled
    if not any(map(is_number, filled)):
        return False
    if all(map(is_value, filled)):
        return True
    if len(line.fields) != len(sample.fields) and line.width != sample.width:
        return is_number(filled[0]) and len(filled) > 1 and is_number(filled[1])
    pairs = zip(line.fields, sample.fields, strict=False)
    return is_number(filled[0]) or all(is_number(field) for field, in_sample in pairs if is_number(in_sample))


def _is_words(line: Line) -> bool:
    """Return whether nothing in a line is meant as a value."""
    return not _STARTS_WITH_DIGIT.match(line.fields[0]) and not any(map(is_value, line.filled))


def _pieces(lines: Iterable[Line], sample: Line) -> Iterator[DataBlock]:
    """Yield the *pieces*: runs of data lines with no gap in them, which `_joined` later makes into blocks.

    A last piece without data holds the lines that follow all data.
    """
    piece, titles = DataBlock(), 0
    for line in lines:
        if piece.body and (not line.fields or line.number > piece.body[-1].number + 1 or _is_words(line)):
            # A word among the values is a broken value, unless a gap or its name makes it a header.
            is_broken = line.number == piece.body[-1].number + 1 and line.number < sample.number
            if not (line.fields and is_broken and not any(map(names.is_x_or_b, line.fields))):
                yield piece
                piece = DataBlock()
        goes_on = bool(piece.body) or (line.fields and _starts_data(line, sample))
        (piece.body if goes_on else piece.above).append(line)
        if line.fields and not goes_on and (titles := titles + 1) > MAX_TITLE_LINES:
            raise QpsError(f"more than {MAX_TITLE_LINES:,} of its lines are no data, which is the limit.")
    if piece.body:
        yield piece
        piece = DataBlock()
    yield piece


def _with_titles_folded(pieces: list[DataBlock]) -> list[DataBlock]:
    """Turn short pieces above a header that names x or b into titles, such as "7 values" or a lone count."""
    while len(pieces) > 1 and len(pieces[0].above) + len(pieces[0].body) <= 50:
        first, second = pieces[:2]
        if not any(names.is_x_or_b(name) for line in second.above for name in line.fields):
            break
        count = str(sum(len(piece.body) for piece in pieces[1:]))
        if any(all(map(is_number, line.filled)) and line.filled != [count] for line in first.body):
            break
        pieces = [DataBlock([*first.above, *first.body, *second.above], second.body), *pieces[2:]]
    return pieces


def _opens_block(piece: DataBlock, before: DataBlock) -> bool:
    """Return whether the data after a gap are certainly not the continuation of those before it."""
    headings = [line for line in piece.above if line.fields]
    if headings:
        return any(not is_value(name) for line in headings for name in line.filled)
    comments = [comment_text(line) for line in piece.above]
    if any(re.fullmatch(r"(\w+:? )?[xb]\W*|data|coordinates|elements.*", text.lower()) for text in comments):
        return True
    if len(before.body) < 2 or len(piece.body) < 2:
        return False
    widths, widths_before = ({body[0].width, body[-1].width} for body in (piece.body, before.body))
    return widths.isdisjoint(widths_before) and len(piece.body[0].fields) != len(before.body[-1].fields)


def _are_separate_series(pieces: Sequence[DataBlock]) -> bool:
    """Return whether the pieces have the lengths of whole series, and no column runs through them like x."""
    lengths = [len(piece.body) for piece in pieces]
    are_equal = len(set(lengths)) == 1 and lengths[0] >= 3
    if not are_equal and (fits_grid(sum(lengths)) or not fits_grid(max(lengths))):
        return False
    rows = [line.fields for piece in pieces for line in piece.body]
    if len(pieces[0].body[0].filled) == 1:
        return True
    return not any(Column("", cells).ascends for cells in islice(zip(*rows, strict=False), 20))


def _are_named_apart(pieces: Sequence[DataBlock]) -> bool:
    """Return whether each piece is one column with a name in a comment, and together they are no grid."""
    return not fits_grid(sum(len(piece.body) for piece in pieces)) and all(
        len(piece.body[0].filled) == 1
        and piece.above
        and re.fullmatch(r"(\w+: )?[^\W\d]\w*\W*", comment_text(piece.above[-1])[:80])
        for piece in pieces
    )


def _joined(pieces: list[DataBlock]) -> tuple[list[DataBlock], list[Line]]:
    """Join the pieces that belong together. Return the blocks, and the comments that stood within them."""
    if len(pieces) > 1 and (_are_separate_series(pieces) or _are_named_apart(pieces)):
        return pieces, []
    blocks, between = [DataBlock(pieces[0].above, list(pieces[0].body))], []
    for piece in pieces[1:]:
        if _opens_block(piece, blocks[-1]):
            blocks.append(DataBlock(piece.above, list(piece.body)))
            continue
        for line in piece.above:
            # A spreadsheet shows #### for a number that is too wide for its column.
            is_overflow = re.fullmatch(r"#{3,12}", line.text.strip()) and len(piece.body[0].filled) == 1
            if line.fields or (is_overflow and not fits_grid(sum(len(each.body) for each in pieces[:100]))):
                blocks[-1].body.append(line if line.fields else line._replace(fields=[line.text.strip()]))
            else:
                between.append(line)
        blocks[-1].body += piece.body
    return blocks, between


def _check_ending(ending: Sequence[Line], last: DataBlock, place_word: str) -> None:
    """Refuse the lines below the data unless they are plainly a footer.

    Words below a single column may be its last value.
    """
    has_several_columns = len(last.body[-1].filled) > 1
    for line in ending:
        if _SHORTENED.fullmatch(line.text[:200]):
            raise QpsError(
                f"{place_word} {line.number}: {line.quoted} says that the table was shortened when it was "
                "printed. Save all of it."
            )
        if not line.fields or _CLOSING_WORDS.fullmatch(line.text[:80]):
            continue
        is_sentence = len(line.text[:200].split()) > 2 and line.number > last.body[-1].number + 1
        is_narrower = has_several_columns and len(line.filled) != len(last.body[-1].filled)
        if is_value(line.filled[0]) or not (is_sentence or is_narrower):
            raise QpsError(
                f"{place_word} {line.number}: {line.quoted} is missing a value or is not a number. "
                "If it is a remark, put # before it."
            )

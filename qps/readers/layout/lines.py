"""Split text into lines of fields, whatever separator it was saved with."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from qps.errors import QpsError, shorten
from qps.readers import names
from qps.readers.options import ReadOptions
from qps.readers.spelling import is_number, number

WHITE_SPACE = " "
ONE_COLUMN = "\n"
COMMA_AND_SPACE = ", "

# A spreadsheet's errors, such as #N/A and #DIV/0!, stand for values. Grace starts its directives with @,
# and ends a data set with &.
COMMENT = re.compile(r"\s*+(%|//|!|@|&\s*$|#(?!(N/[AD]|NV|[A-ZÀ-Ü/0¡¿]+[!?])([\s,;]|$)))")
_TRAILING_COMMENT = re.compile(r"\s(#|%|//|!)\s++[^,;|].*")
# A row that starts as data do, and in which a quotation opens after a separator and closes on a later line.
_WRAPPED_ROW = re.compile(
    r'^[-\d][^"\n]*+(?<=[,;\t])"[^"\n]*+(?:\n[^"\n]*+){1,20}+"(?=[,;\t\n]|$).*', re.MULTILINE
)
# R prints [1,] before a row of a matrix. Its comma is no separator.
_R_ROW_LABEL = re.compile(r"^ {0,9}\[(\d{1,9}),\](?= )", re.MULTILINE)
_DECLARATION = re.compile(r'"?sep=(.)"? *', re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"""[\s"',;|]*+[-+−–]?[.,]?\d""")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3},\d+")
_ONE_NUMBER = re.compile(r"[-+−–]?(0|[1-9]\d{0,17})(,\d+(([eEdD]|\*\^)[-+−]?\d+)?)?")


class Line(NamedTuple):
    """Holds a line that is not empty. A comment has no fields. This is a tuple, as there may be a million."""

    number: int
    text: str
    fields: list[str]

    @property
    def filled(self) -> list[str]:
        """The fields that are not empty."""
        return [field for field in self.fields if field]

    @property
    def width(self) -> int:
        """The number of fields up to the last one that is not empty."""
        width = len(self.fields)
        while width and not self.fields[width - 1]:
            width -= 1
        return width

    @property
    def is_directive(self) -> bool:
        """Whether the line is skipped like a comment, but is meant for a program and names no columns."""
        return not self.fields and not self.text.lstrip().startswith(("#", "%", "//", "!"))

    @property
    def quoted(self) -> str:
        """The start of the line, in quotes, for a message."""
        return repr(shorten(" ".join(self.text[:200].split()), 40))


def split_fields(text: str, separator: str) -> list[str]:
    """Return the fields of a line, without their quotation marks and the spaces around them."""
    if '"' not in text:
        return (
            text.split() if separator == WHITE_SPACE else [field.strip() for field in text.split(separator)]
        )
    if text.strip() == '""':
        return ['""']  # This is how pandas saves a missing value in a single column. It is no empty row.
    if separator == WHITE_SPACE:
        return [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', text)]
    delimiter = "\x1f" if separator == ONE_COLUMN else separator[0]
    unpadded = re.sub(r'" +(?=[,;|\t]|$)', '"', text)
    try:
        fields = next(csv.reader([unpadded], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # Stray quotation marks stay in their fields, which are then no numbers.
        fields = text.split(separator)
    return [field.strip() for field in fields]


def _misfits(fields: Iterable[str]) -> int:
    """Return how many fields have digits and yet are no numbers, as happens under a wrong separator."""
    return sum(bool(re.search(r"\d", field)) and not is_number(field.strip()) for field in fields)


def _separator(texts: Sequence[str], options: ReadOptions) -> str:
    """Return the separator of the later lines with numbers, which are past any title."""
    ending = [text[:2000] for text in texts[-200:]]
    numeric = list(filter(_STARTS_AS_NUMBER.match, ending))
    if len(numeric) < 2:
        numeric = [text for text in ending if re.search(r"\d", text)]
    later = numeric[len(numeric) // 2 :]
    sample = [re.sub(r'"[^"]*"', "0", text).strip() for text in later]
    for separator in ";\t|":
        if any(separator in text for text in sample):
            return separator
    # A no-break space before three digits groups thousands.
    if all(is_number(text) and " " not in text for text in sample) and re.search(
        "[\xa0\u202f]", "".join(later)
    ):
        return _single_column(later)
    if (mixed := _with_two_kinds_of_comma(sample)) is not None:
        if not options.decimal:
            raise _one_or_two(mixed)
        if all(number(field, options.decimal) is not None for field in sample[0].split(COMMA_AND_SPACE)):
            return COMMA_AND_SPACE
    words = [text.split() for text in sample]
    if not any("," in text for text in sample):
        # One line with a space may be a broken value, such as "2 mV".
        wide = [fields for fields in words if len(fields) > 1]
        is_wide = 2 * len(wide) > len(words) or any(all(map(is_number, fields)) for fields in wide)
        return WHITE_SPACE if is_wide else _single_column(later)
    if 2 * _misfits(chain(*words)) < _misfits(",".join(sample).split(",")) and max(map(len, words)) > 1:
        return WHITE_SPACE
    if any('"' in text for text in later):
        return ","
    if all(map(is_number, sample)) and (options.decimal == "," or _has_one_name(texts)):
        return ONE_COLUMN
    return "," if options.decimal else _comma_or_one_column(texts)


def _with_two_kinds_of_comma(sample: Sequence[str]) -> str | None:
    """Return a number such as the 1,5 of "1,5, 2,5", if only some commas have a space after them."""
    rows = [text.split(COMMA_AND_SPACE) for text in sample]
    if not all(len(row) > 1 and all(map(is_number, row)) for row in rows):
        return None
    return next((field for field in chain(*rows) if "," in field), None)


def _has_one_name(texts: Sequence[str]) -> bool:
    """Return whether a header names b and nothing else."""
    return any("," not in text and names.bare(text) in ("b", "rhs") for text in texts[:50])


def _single_column(sample: Sequence[str]) -> str:
    """Return the separator for data of one column, with which a spreadsheet may still pad a title."""
    return next((mark for mark in ";\t" if any(mark in text for text in sample)), ONE_COLUMN)


def _comma_or_one_column(texts: Sequence[str]) -> str:
    """Return a comma if lines such as 1,5 are two numbers, and `ONE_COLUMN` if they are one."""
    start = next((place for place, text in enumerate(texts) if _STARTS_AS_NUMBER.match(text)), 0)
    values = [text.strip() for text in texts[start:] if _STARTS_AS_NUMBER.match(text)]
    if values and not is_number(values[0]):
        values = values[1:]  # A title may start with a digit.
    grouped = [value for value in values if _GROUPED.fullmatch(value)]
    if grouped and all(number(value, ",") is not None for value in values):
        starts = [number(value.partition(",")[0]) or 0.0 for value in values]
        if starts != sorted(starts):  # As two columns, they would have no x.
            raise _one_or_two(grouped[0])
    if len(values) < 2 or not all(map(_ONE_NUMBER.fullmatch, values)):
        return ","
    for fields in (split_fields(text, ",") for text in texts[max(start - 3, 0) : start]):
        if len(fields) == 2 and (names.is_x(fields[0]) or names.is_index(fields[0])):
            return ","
        if len(fields) == 2 and all(len(names.bare(field).split()) == 1 for field in fields):
            raise _one_or_two(values[0])
    wholes = [int(re.sub("[−–]", "-", value.partition(",")[0])) for value in values]
    could_be_x = all(first < second for first, second in pairwise(wholes))
    could_be_b = all("," in value and not re.search(r",0\d", value) for value in values)
    if could_be_x and could_be_b:
        raise _one_or_two(values[0])
    return ONE_COLUMN


def _one_or_two(text: str) -> QpsError:
    """Return the error for a line that may be one number or two."""
    return QpsError(
        f"{shorten(text)!r} may be one number with a decimal comma, or two columns. "
        "Give the decimal mark with --decimal , or --decimal ."
    )


def _unwrapped(text: str) -> str:
    """Put each quoted remark that runs over several lines on one. Empty lines keep the numbering."""

    def on_one_line(match: re.Match[str]) -> str:
        return match[0].replace("\n", " ") + "\n" * match[0].count("\n")

    return _WRAPPED_ROW.sub(on_one_line, text) if '"' in text else text


def split_lines(text: str, options: ReadOptions) -> list[Line]:
    """Return the lines that hold anything, comments included."""
    comments: list[Line] = []
    numbered: list[tuple[int, str]] = []
    separator = ""
    has_comments = any(mark in text for mark in ("#", "%", "//", "!", "@", "&"))
    text = _R_ROW_LABEL.sub(r"\1", text) if "[1,]" in text else text
    for place, line in enumerate(_unwrapped(text).split("\n"), start=1):
        if not numbered and (declared := _DECLARATION.fullmatch(line)) and declared[1] != '"':
            separator = declared[1]
        elif has_comments and COMMENT.match(line):
            comments.append(Line(place, line, []))
        elif line.strip():
            numbered.append((place, _TRAILING_COMMENT.sub("", line) if has_comments else line))
    separator = separator or _separator([line for _, line in numbered], options)
    lines = [Line(place, line, split_fields(line, separator)) for place, line in numbered]
    return sorted([*comments, *(line for line in lines if any(line.fields))])

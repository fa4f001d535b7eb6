"""Splits text into rows of fields, whatever separator and decimal mark it was saved with."""

import csv
import itertools
import re

from qps.errors import QpsError
from qps.readers.columns import Row, number

_COMMENT = re.compile(r"\s*(#|%|//|!)(?!N/A|DIV/0|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_TRAILING_COMMENT = re.compile(r"\s+(#|%|//|!)\s.*")
_DECIMAL_COMMA = re.compile(r"[-+−–]?(0|[1-9]\d*),\d+([eEdD][-+−]?\d+)?")
_LEADING_ZERO = re.compile(r".*,0\d.*")
_PLAIN = re.compile(r"[-+−–]?\d+")


def _split(line: str, separator: str | None) -> list[str]:
    if line.strip() == '""':
        # This is how pandas saves a missing value in a single column. It is no empty row.
        return ['""']
    if separator is None:
        return [field.strip('"') for field in line.split()]
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return [field.strip() for field in fields or line.split(separator)]


def _separator(lines: list[str], source: str) -> str | None:
    """The separator of the lines that start like a number. None stands for white space."""
    numeric = [line for line in lines[:500] if re.match(r"""[\s"',;|]*[-+−–]?[.,]?\d""", line)]
    # The second half is past any title that starts with a digit.
    data = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in numeric[len(numeric) // 2 :]]
    for separator in (";", "\t", "|"):
        if any(separator in line.strip() for line in data):
            return separator
    if not any("," in line for line in data):
        return None if any(len(line.split()) > 1 for line in data) else ";"
    if any(re.search(r"\d +[-+−–]?\d", line) for line in data):
        return None
    values = [line.strip() for line in numeric if number(line) is not None]
    if len(values) < max(len(numeric) - 1, 2) or not all(
        _DECIMAL_COMMA.fullmatch(value) or _PLAIN.fullmatch(value) for value in values
    ):
        return ","
    # Every line reads as one number with a decimal comma. Most read as two whole numbers as well.
    headers = [line for line in lines[: lines.index(numeric[0])] if len(line.split(",")) == 2]
    if any(re.match(r'\s*"?(x|pos|position|index|idx|i|k)?"?\s*,', line, re.IGNORECASE) for line in headers):
        return ","
    starts = [int(re.sub("[−–]", "-", value.split(",")[0])) for value in values]
    ascending = all(a < b for a, b in itertools.pairwise(starts))
    if ascending and all("," in value for value in values) and not any(map(_LEADING_ZERO.match, values)):
        raise QpsError(
            f"{source}: {values[0]!r} may be one number with a decimal comma, or x and b. "
            "Use decimal points, or put the header 'x,b' above the columns."
        )
    return ";"


def split_rows(text: str, source: str) -> list[Row]:
    """Rows with their line numbers. A comment is dropped, unless it is a header such as `# x b`."""
    numbered = []
    declared = None
    for line_number, line in enumerate(text.split("\n"), start=1):
        if found := re.fullmatch(r'"?sep=(.)"? *', line, re.IGNORECASE):
            declared = found[1]
        elif not _COMMENT.match(line):
            numbered.append((line_number, _TRAILING_COMMENT.sub("", line)))
        elif re.fullmatch(r"\W+[xb]\W+[xb]\W*", line, re.IGNORECASE):
            numbered.append((line_number, line.lstrip("#%/! ")))
    separator = declared or _separator([line for _, line in numbered], source)
    try:
        return [Row(line_number, _split(line, separator)) for line_number, line in numbered if line.strip()]
    except csv.Error as error:
        raise QpsError(f"{source} is not a table of numbers: {error}.") from None

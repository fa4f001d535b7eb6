"""Read vectors as a console displays them.

MATLAB and Octave put a common factor above the values, and wrap a row under "Columns 1 through 6".
R starts each line with the index of its first value, as in [1], or of its row, as in [1,].
"""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

import numpy as np

from qps.errors import QpsError, shorten
from qps.readers.formats.arrays import Variable, table_of_variables
from qps.readers.limits import check_columns
from qps.readers.spelling import number, why_no_number
from qps.readers.table import Table

_NAME = re.compile(r"(\w+) ?=(?: \d+[×x]\d+.*)?")
# MATLAB's Live Editor raises the exponent. Where a copy has lost that, 103 × is left, which is not read.
_FACTOR = re.compile(
    r"(?:(?P<name>\w+) ?= ?)?(?:(?P<plain>[0-9]{1,20}(?:\.[0-9]{1,20})?(?:[eE][-+]?[0-9]{1,3})?) ?\*"
    r"|10(?P<power>\^[-+]?[0-9]{1,3}|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}) ?[*×])"
)
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", "^")
_TYPE = re.compile(r"\d+[×x]\d+ \w+ (row vector|column vector|matrix)")
_WRAP = re.compile(r"Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?")
_R_INDEX = re.compile(r"\[(\d{1,9})\] +(.*)")
_PROMPT = re.compile(r"(>>|> |octave:\d+>|[#%]).*|>")
_R_ROW = re.compile(r"\[(\d{1,9}),\] (.*)")
_R_COLUMNS = re.compile(r"\[,(\d{1,9})\]( \[,\d+\])*+")
_SIGNS = re.compile(r"Columns? 1 (through|and) \d+:?|\[1,?\] [-\dN].*|\[,1\].*")


@dataclass
class DisplayedVariable:
    """Collects the display of one variable. Each of its `parts` is a group of columns, as a list of rows."""

    name: str
    factor: str = ""
    parts: list[list[list[float]]] = field(default_factory=lambda: [[]])
    width: int = 0

    def add(self, row: list[float]) -> None:
        """Add a row to the latest group of columns."""
        if not self.parts[-1]:
            self.width += len(row)
        self.parts[-1].append(row)

    def variable(self) -> Variable:
        """Return the variable, with its groups of columns side by side."""
        try:
            values = np.hstack([np.array(part) for part in self.parts if part])
        except ValueError:
            raise QpsError(
                f"the rows of {self.name or 'the display'} are missing or differ in length."
            ) from None
        return Variable(self.name, values)


def _lines(text: str) -> list[str]:
    """Return the lines with single spaces, since a copy from a window may have tabs or no-break spaces."""
    return [" ".join(line.split()) for line in text.split("\n")]


def is_display(text: str) -> bool:
    """Return whether a text has the marks of a display by MATLAB, Octave or R."""
    lines = _lines(text[:100_000])
    # Below a line of names, R's rows are a plain table.
    is_named = any(row.startswith("[1,]") and not above.startswith("[,") for above, row in pairwise(lines))
    return not is_named and any(_SIGNS.fullmatch(line) or _FACTOR.fullmatch(line) for line in lines)


def _scaled(word: str, factor: str, line: int) -> float:
    """Return the value of a word, times the display's common factor if it has one."""
    if "," in word or (value := number(word)) is None:
        raise QpsError(f"line {line}: {why_no_number(word, repr(shorten(word)))}.")
    # In decimal, so that 0.0011 under 1.0e+03 is exactly the 1.1 that was meant.
    return float(Decimal(repr(value)) * Decimal(factor)) if factor and np.isfinite(value) else value


def read(text: str) -> Table:
    """Return the columns of all variables that a text displays."""
    displays, skipped = [DisplayedVariable("")], []
    for line, content in enumerate(_lines(text), start=1):
        current = displays[-1]
        if not content:
            continue
        if _PROMPT.fullmatch(content) or _TYPE.fullmatch(content):
            skipped.append(f"line {line} {shorten(content, 40)!r}")
        elif match := _NAME.fullmatch(content):
            displays.append(DisplayedVariable(match[1]))
        elif (match := _FACTOR.fullmatch(content)) and (
            match["name"] or not (current.width or current.factor)
        ):
            if match["name"]:
                displays.append(current := DisplayedVariable(match["name"]))
            current.factor = match["plain"] or f"1e{match['power'].translate(_LOWERED)}"
        elif match := _WRAP.fullmatch(content) or _R_COLUMNS.fullmatch(content):
            _check_continues(int(match[1]), current, line)
            current.parts.append([])
        elif match := _R_INDEX.fullmatch(content):
            if match[1] == "1" and current.width:
                displays.append(current := DisplayedVariable(""))
            _check_continues(int(match[1]), current, line)
            current.parts.append([])
            current.add([_scaled(word, "", line) for word in match[2].split()])
        elif match := _R_ROW.fullmatch(content):
            if int(match[1]) != len(current.parts[-1]) + 1:
                raise QpsError(f"line {line}: row {match[1]} is out of order, so some are missing.")
            current.add([_scaled(word, "", line) for word in match[2].split()])
        else:
            current.add([_scaled(word, current.factor, line) for word in content.split()])
        check_columns(len(displays))
    table = table_of_variables([display.variable() for display in displays if display.name or display.width])
    factors = [
        f"the common factor {display.factor}, after applying it" for display in displays if display.factor
    ]
    return Table(table.columns, [*factors, *table.skipped, *skipped[:20]])


def _check_continues(first: int, display: DisplayedVariable, line: int) -> None:
    """Refuse a group of columns whose first number does not follow on from the group before it."""
    if first != display.width + 1:
        raise QpsError(f"line {line}: value {first} follows value {display.width}, so some are missing.")

"""Vectors as a console displays them.

MATLAB and Octave put a common factor above the values, and wrap a row under "Columns 1 through 6".
R starts each line with the index of its first value, as in [1].
"""

import re
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from qps.errors import QpsError, shorten
from qps.readers.formats.arrays import Variable, table_of_variables
from qps.readers.limits import check_columns
from qps.readers.spelling import number, why_no_number
from qps.readers.table import Table

_NAME = re.compile(r"(\w+) =(?: \d+[×x]\d+.*)?")
_FACTOR = re.compile(r"([0-9]{1,20}(?:\.[0-9]{1,20})?(?:[eE][-+]?[0-9]{1,3})?) *\*")
_WRAP = re.compile(r"Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?")
_R_INDEX = re.compile(r"\[(\d{1,9})\] +(.*)")
_PROMPT = re.compile(r"(>>|> |octave:\d+>|[#%]).*|>")
_SIGNS = re.compile(
    r"^ *+(\d[-+\d.eE]*+ *+\*|Columns? 1 (through|and) \d+:?|\[1\] ++[-\dN].*) *$", re.MULTILINE
)


@dataclass
class Display:
    """One variable. Each part is a group of columns, as a list of rows."""

    name: str
    factor: str = ""
    parts: list[list[list[float]]] = field(default_factory=lambda: [[]])
    width: int = 0

    def add(self, row: list[float]) -> None:
        if not self.parts[-1]:
            self.width += len(row)
        self.parts[-1].append(row)

    def variable(self) -> Variable:
        try:
            values = np.hstack([np.array(part) for part in self.parts if part])
        except ValueError:
            raise QpsError(
                f"the rows of {self.name or 'the display'} are missing or differ in length."
            ) from None
        return Variable(self.name, values)


def is_display(text: str) -> bool:
    return bool(_SIGNS.search(text[:100_000]))


def _scaled(word: str, factor: str, line: int) -> float:
    if "," in word or (value := number(word)) is None:
        raise QpsError(f"line {line}: {why_no_number(word, repr(shorten(word)))}.")
    # In decimal, so that 0.0011 under 1.0e+03 is exactly the 1.1 that was meant.
    return float(Decimal(repr(value)) * Decimal(factor)) if factor and np.isfinite(value) else value


def read(text: str) -> Table:
    displays, skipped = [Display("")], []
    for line, content in enumerate(map(str.strip, text.split("\n")), start=1):
        current = displays[-1]
        if not content:
            continue
        if _PROMPT.fullmatch(content):
            skipped.append(f"line {line} {shorten(content, 40)!r}")
        elif found := _NAME.fullmatch(content):
            displays.append(Display(found[1]))
        elif (found := _FACTOR.fullmatch(content)) and not current.width and not current.factor:
            current.factor = found[1]
        elif found := _WRAP.fullmatch(content):
            _check_continues(int(found[1]), current, line)
            current.parts.append([])
        elif found := _R_INDEX.fullmatch(content):
            if found[1] == "1" and current.width:
                displays.append(current := Display(""))
            _check_continues(int(found[1]), current, line)
            current.parts.append([])
            current.add([_scaled(word, "", line) for word in found[2].split()])
        else:
            current.add([_scaled(word, current.factor, line) for word in content.split()])
        check_columns(len(displays))
    table = table_of_variables([display.variable() for display in displays if display.name or display.width])
    factors = [
        f"the common factor {display.factor}, after applying it" for display in displays if display.factor
    ]
    return Table(table.columns, [*factors, *table.skipped, *skipped[:20]])


def _check_continues(first: int, display: Display, line: int) -> None:
    if first != display.width + 1:
        raise QpsError(f"line {line}: value {first} follows value {display.width}, so some are missing.")

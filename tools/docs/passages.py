"""The parts of a page that hold measured figures. They are found by their wording, and need no markers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from qps.errors import QpsError

# In a sentence, this stands for a number that the results do not give. The page keeps its own.
UNKNOWN = "…"
_NUMBER = r"(?<![\w.])\d+(?:[.,]\d+)*"


def _only_match(pattern: str, text: str, page: str, wording: str) -> re.Match[str]:
    matches = list(re.finditer(pattern, text, re.MULTILINE))
    if len(matches) != 1:
        raise QpsError(
            f"{page} should have this once, but has it {len(matches)} times:\n  {wording}\n"
            "Word the page and tools/docs/measured/ alike."
        )
    return matches[0]


@dataclass(frozen=True)
class Sentence:
    """Words that a page has once, with whatever numbers and line breaks."""

    page: str
    wording: str

    def renewed(self, text: str) -> str:
        parts = re.split(f"({_NUMBER}|{UNKNOWN})", self.wording)
        words, numbers = parts[0::2], parts[1::2]
        pattern = f"({_NUMBER})".join(re.escape(part).replace(r"\ ", r"\s+") for part in words)
        match = _only_match(pattern, text, self.page, self.wording)
        # From the last, so that the places of the others stay true.
        for group, number in reversed(list(enumerate(numbers, start=1))):
            if number != UNKNOWN:
                text = text[: match.start(group)] + number + text[match.end(group) :]
        return text


def _line(cells: Sequence[str]) -> str:
    return "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)


@dataclass(frozen=True)
class Table:
    """A table that a page has once. It is found by its head, and all its rows are replaced."""

    page: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]

    def renewed(self, text: str) -> str:
        head = _line(self.head)
        match = _only_match(rf"^{re.escape(head)}\n[-|]+\n((?:\|.*\n)*)", text, self.page, head)
        rows = "".join(f"{_line(row)}\n" for row in self.rows)
        return text[: match.start(1)] + rows + text[match.end(1) :]


Passage = Sentence | Table

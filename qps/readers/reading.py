"""Report what was read from a file of b, and what was skipped."""

from dataclasses import dataclass
from typing import TypedDict

MOST_SKIPPED_SHOWN = 6


class WhatWasRead(TypedDict):
    """Is the form in which `qps.solve` returns a `ReadReport`. `summary` says it all in one line."""

    source: str
    sheet: str | None
    column: str
    x_column: str | None
    count: int
    first: float
    last: float
    skipped: list[str]
    summary: str


@dataclass(frozen=True)
class ReadReport:
    """Says what was read from a file.

    `column` and `x_column` are labels such as "column 2 'q'". `first` and `last` are values of b.
    """

    source: str
    sheet: str | None
    column: str
    x_column: str | None
    count: int
    first: float
    last: float
    skipped: tuple[str, ...]

    @property
    def line(self) -> str:
        """The whole report as one sentence."""
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        x = f"x from {self.x_column}" if self.x_column else "no x"
        shown = list(self.skipped[:MOST_SKIPPED_SHOWN])
        if more := len(self.skipped) - len(shown):
            shown.append(f"{more} more")
        return (
            f"Read {self.count} values of b from {self.source}{sheet}, {self.column}: "
            f"first {self.first:.10g}, last {self.last:.10g}; {x}; skipped {', '.join(shown) or 'nothing'}."
        )

    def as_dict(self) -> WhatWasRead:
        """Return the report as plain data."""
        return WhatWasRead(
            source=self.source,
            sheet=self.sheet,
            column=self.column,
            x_column=self.x_column,
            count=self.count,
            first=self.first,
            last=self.last,
            skipped=list(self.skipped),
            summary=self.line,
        )

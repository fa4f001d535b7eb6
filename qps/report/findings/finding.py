"""Defines a finding. All its text is in the markup of markup.py."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class FindingTable:
    """A small table. Its caption states the conditions of its numbers."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Finding:
    """A question with its answer. `topic` is the id of its section, and the tables in `more` are folded."""

    topic: str
    question: str
    answer: str
    tables: Sequence[FindingTable]
    figure: str
    note: str = ""
    more: Sequence[FindingTable] = ()

"""One answer, with the tables behind it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Advice:
    """A small table. All its text is sentences in the sense of report/wording.py."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


@dataclass(frozen=True)
class Finding:
    # The id of its section of the page.
    topic: str
    question: str
    # The answer in a few words, and then the numbers that bear it out.
    answer: str
    evidence: str
    # The names of the figures that show it.
    figures: Sequence[str] = ()
    advice: Sequence[Advice] = ()
    # How the tables were made.
    method: str = ""

"""The name of one job of the workflow, by which the rules, the logs and the progress display know it."""

from dataclasses import dataclass
from enum import StrEnum


class Action(StrEnum):
    """What a rule can ask for. steps.py has the function of each."""

    COUNTS = "counts"
    DEVICES = "devices"
    SCORES = "scores"
    TABLES = "tables"
    RESOURCES = "resources"
    EVIDENCE = "evidence"
    CLAIMS = "claims"
    TIMING = "timing"
    FIGURES = "figures"
    REPORT = "report"


@dataclass(frozen=True)
class Job:
    """Where several jobs share an action, `subject` is the part of the cells, or the group of figures."""

    action: Action
    subject: str = ""

    @property
    def name(self) -> str:
        return f"{self.action}-{self.subject}" if self.subject else str(self.action)

    @classmethod
    def named(cls, name: str) -> "Job":
        action, _, subject = name.partition("-")
        return cls(Action(action), subject)

"""The name of one job of a run. `qps.run`, Snakemake's rules, the logs and the progress display share it."""

from dataclasses import dataclass
from enum import StrEnum


class Action(StrEnum):
    """The kinds of job. steps.py has the function that does each."""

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
    """One unit of work.

    Where several jobs share an action, `scope` tells them apart: it names a part of the cells, or a group of
    figures.
    """

    action: Action
    scope: str = ""

    @property
    def name(self) -> str:
        """The job's name in logs and on the command line, such as `counts-1f0c93ab`."""
        return f"{self.action}-{self.scope}" if self.scope else str(self.action)

    @classmethod
    def named(cls, name: str) -> "Job":
        """Return the job that has this name."""
        action, _, scope = name.partition("-")
        return cls(Action(action), scope)

"""The places under `results/` that all studies of one folder share."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ResultsFolder:
    """The folder `results/`. It holds one folder for each study, and the shared folders named here."""

    path: Path

    @classmethod
    def under(cls, root: Path) -> "ResultsFolder":
        """Return the results folder of `root`, the folder in which Snakemake runs or would run."""
        return cls(root / "results")

    def of_study(self, name: str) -> Path:
        """Return the folder of one study's tables, figures and report."""
        return self.path / name

    @property
    def ledger(self) -> Path:
        """The record of all that was sent to devices and paid for. No rerun deletes anything in it."""
        return self.path / "jobs"

    @property
    def imported(self) -> Path:
        """The circuits that were handed out, and the counts that came back. No rerun deletes them.

        They lie beside the ledger's jobs, since any other name under `results/` may be a study's.
        """
        return self.ledger / "imported"

    @property
    def history(self) -> Path:
        """The folder with one file for each run, from which regressions are found."""
        return self.path / "history"

    @property
    def baseline(self) -> Path:
        """The tables of the paper study that come with qps."""
        return self.path / "baseline"

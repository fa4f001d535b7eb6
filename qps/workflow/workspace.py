"""What the rules need to know about a study: its jobs, and the files that they read and write."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from qps.model.cell import Cell
from qps.model.hashing import digest
from qps.report.catalog import TABLES_OF_GROUP, Figure, figures_for
from qps.store import provenance
from qps.store.files import write_text
from qps.study.effort import seconds_by_cell
from qps.study.expansion import cells_of, parts_of
from qps.study.job import Action, Job
from qps.study.schema import Study

HISTORY = Path("results") / "history"
STAMPS = Path(".snakemake") / "qps"


@dataclass(frozen=True)
class Workspace:
    study: Study
    _seconds: dict[str, dict[Cell, float]] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def saved_in(cls, current: Path) -> "Workspace":
        return cls(Study.model_validate(json.loads((current / "study.json").read_text())))

    def save(self) -> None:
        """Begins a run: clears what the last one left in `current`, and puts the study there for the jobs."""
        shutil.rmtree(self.current, ignore_errors=True)
        write_text(self.current / "study.json", json.dumps(self.study.model_dump(mode="json")))

    @cached_property
    def cells(self) -> list[Cell]:
        return cells_of(self.study)

    @cached_property
    def parts(self) -> dict[str, list[Cell]]:
        """The cells of each job, by the job's name."""
        return parts_of(self.cells)

    def seconds_by_cell(self, part: str) -> dict[Cell, float]:
        """How long each cell of a part should take to simulate."""
        if part not in self._seconds:
            self._seconds[part] = seconds_by_cell(self.parts[part])
        return self._seconds[part]

    def has(self, job: Job) -> bool:
        if job.action in (Action.COUNTS, Action.SCORES):
            return job.subject in self.parts
        if job.action is Action.FIGURES:
            return any(figure.group == job.subject for figure in self.figures)
        return not job.subject

    @cached_property
    def spread_setups(self) -> dict[Cell, list[str]]:
        """The setups with too many cells for one job, each with the jobs that share it."""
        parts_of_setup: dict[Cell, list[str]] = {}
        for part, cells in self.parts.items():
            for setup in {cell.setup for cell in cells}:
                parts_of_setup.setdefault(setup, []).append(part)
        return {setup: parts for setup, parts in parts_of_setup.items() if len(parts) > 1}

    @cached_property
    def why_untimed(self) -> str | None:
        if not provenance.commit():
            return "Timing is skipped: asv needs a git checkout of qps with at least one commit."
        return None

    @property
    def timed(self) -> bool:
        return bool(self.study.timing) and not self.why_untimed

    @cached_property
    def figures(self) -> list[Figure]:
        return figures_for(self.cells, paper=self.study.paper, timing=self.timed)

    @cached_property
    def counted_circuits(self) -> list[tuple[str, int, str]]:
        """For each circuit of the study: its name, n and the hash of its file."""
        return sorted({(cell.circuit, cell.n, cell.circuit_digest) for cell in self.cells})

    @property
    def work(self) -> Path:
        """The folder of what passes between jobs."""
        return self.study.folder / ".work"

    @property
    def unfinished(self) -> Path:
        """Exists while a device cell is pending or failed, so that the next run looks again."""
        return self.work / "unfinished"

    @property
    def summary(self) -> Path:
        """The findings, with which a run ends."""
        return self.work / "summary.txt"

    @property
    def current(self) -> Path:
        """The folder in which a run and its jobs leave word for each other."""
        return Path(self.stamp("current"))

    def error_of(self, job: Job) -> Path:
        return self.current / f"{job.name}.error"

    def note_progress(self, job: Job, share: float | None = None) -> None:
        """Without a share it tells only that the job has begun. No job fails for the display's sake."""
        with suppress(OSError):
            (self.current / f"{job.name}.progress").write_text(json.dumps(share))

    def progress_of(self, job: Job) -> float | None:
        """Raises OSError if the job has not begun, and ValueError while its note is being written."""
        share: float | None = json.loads((self.current / f"{job.name}.progress").read_text())
        return share

    def table(self, name: str) -> str:
        return str(self.study.folder / f"{name}.parquet")

    def piece(self, table: str, part: str) -> str:
        """One job's share of a table."""
        return str(self.work / table / f"{part}.parquet")

    def log(self, name: str) -> str:
        return str(self.study.folder / "logs" / f"{name}.log")

    def stamp(self, name: str) -> str:
        """The file that changes when a job must run again; see stamps.py."""
        return str(STAMPS / digest(self.study.name) / name)

    def caption(self, figure: Figure) -> Path:
        return self.work / "captions" / f"{figure.name}.rst"

    def picture(self, figure: Figure, suffix: str) -> str:
        return str(self.study.folder / "figures" / f"{figure.name}.{suffix}")

    def tables_for(self, group: str) -> list[str]:
        """The tables that a group of figures is drawn from."""
        return [self.table(name) for name in TABLES_OF_GROUP[group]]

    def targets(self) -> list[str]:
        """All that a run leaves for the user."""
        names = ["counts", "fidelity", "pooled", "resources", "claims"]
        names += ["evidence"] * self.study.paper + ["timing"] * self.timed
        pictures = [self.picture(figure, suffix) for figure in self.figures for suffix in ("png", "pdf")]
        return [str(self.study.folder / "report.html"), *map(self.table, names), *pictures]

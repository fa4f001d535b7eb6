"""The jobs that run a frozen study, and the files that each of them reads and writes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from qps.model.cell import Cell
from qps.report.catalog import TABLES_OF_GROUP, FigureSpec, figures_for
from qps.store import provenance
from qps.store.folders import ResultsFolder
from qps.store.table_store import WORK, TableStore, file_name
from qps.study.frozen import FrozenStudy
from qps.study.job import Action, Job
from qps.study.parts import DEVICE_PART, parts_of
from qps.study.schema import Study

if TYPE_CHECKING:
    from qps.external.archive import Archive

# Each part has a piece of these tables, and the job `tables` merges the pieces.
MERGED_TABLES = ("counts", "fidelity", "pooled")
PICTURE_FORMATS = ("png", "pdf")
REPORT = "report.html"
# The folder with the circuits whose counts are awaited from the user.
TO_RUN = "to-run"
# The findings as text, with which a Snakemake run ends.
SUMMARY = f"{WORK}/summary.txt"


@dataclass(frozen=True)
class Progress:
    """What a running job tells the progress display."""

    # How much of the job is done, from 0 to 1. None says only that it has begun.
    share: float | None = None
    # The expected seconds of the whole job, if the job knows them better than they were guessed.
    seconds: float | None = None


def picture_file(figure: FigureSpec, suffix: str) -> str:
    """Return the path of a figure's picture within the study's folder."""
    return f"figures/{figure.name}.{suffix}"


def caption_file(figure: FigureSpec) -> str:
    """Return the path of a figure's caption, which `snakemake --report` shows."""
    return f"{WORK}/captions/{figure.name}.rst"


@dataclass(frozen=True)
class JobFiles:
    """The files that a job reads and writes, as paths within the study's folder."""

    inputs: list[str]
    outputs: list[str]


@dataclass(eq=False)
class Workspace:
    """A frozen study with the place for its results. Without `results`, the tables stay in memory."""

    frozen: FrozenStudy
    results: ResultsFolder | None = None
    report_progress: Callable[[Job, Progress], None] = lambda job, progress: None
    tables: TableStore = field(init=False)

    def __post_init__(self) -> None:
        self.tables = TableStore(self.results.of_study(self.study.name) if self.results else None)

    @property
    def study(self) -> Study:
        return self.frozen.study

    @property
    def cells(self) -> list[Cell]:
        return self.frozen.cells

    @property
    def folder(self) -> Path:
        """The study's own folder. Only a job that a run in memory does not have may ask for it."""
        assert self.tables.folder is not None
        return self.tables.folder

    def log(self, name: str) -> Path:
        """Return the path of a job's log."""
        return self.folder / "logs" / f"{name}.log"

    @cached_property
    def parts(self) -> dict[str, list[Cell]]:
        """The cells of each part, by the part's name."""
        return parts_of(self.cells)

    @cached_property
    def archive(self) -> "Archive":
        """The circuits that were handed out to the user, and the counts that came back."""
        from qps.external.archive import Archive

        return Archive(self.results.imported if self.results else None)

    @cached_property
    def spread_setups(self) -> dict[Cell, list[str]]:
        """The setups that have too many cells for one part, each with the parts that share it."""
        parts_of_setup: dict[Cell, list[str]] = {}
        for part, cells in self.parts.items():
            for setup in {cell.setup for cell in cells}:
                parts_of_setup.setdefault(setup, []).append(part)
        return {setup: parts for setup, parts in parts_of_setup.items() if len(parts) > 1}

    @cached_property
    def why_untimed(self) -> str | None:
        """The reason why the timing that the study asks for cannot be done, if there is one."""
        if not self.study.timing:
            return None
        if self.results is None:
            return "Timing is skipped: asv needs a `folder` for its log."
        if not provenance.commit():
            return "Timing is skipped: asv needs a git checkout of qps with at least one commit."
        return None

    @property
    def is_timed(self) -> bool:
        return bool(self.study.timing) and not self.why_untimed

    @cached_property
    def figures(self) -> list[FigureSpec]:
        """The figures that the study has."""
        return figures_for(self.cells, paper=self.study.paper, timing=self.is_timed)

    def figures_of(self, group: str) -> list[FigureSpec]:
        """Return the figures that one job draws."""
        return [figure for figure in self.figures if figure.group == group]

    @cached_property
    def stages(self) -> list[list[Job]]:
        """All jobs, in stages. A job needs only the outputs of earlier stages.

        A run in memory ends with the tables, since it draws a figure only when it is asked for one.
        """
        counting = [self.job_for_counts(part) for part in self.parts]
        counting += [Job(Action.RESOURCES), *([Job(Action.EVIDENCE)] if self.study.paper else [])]
        scoring = [Job(Action.SCORES, part) for part in self.parts]
        stages = [counting, scoring, [Job(Action.TABLES), Job(Action.CLAIMS)]]
        if self.results is None:
            return stages
        timing = [[Job(Action.TIMING)]] if self.is_timed else []
        groups = dict.fromkeys(figure.group for figure in self.figures)
        return [*stages, *timing, [Job(Action.FIGURES, group) for group in groups], [Job(Action.REPORT)]]

    @cached_property
    def jobs(self) -> list[Job]:
        """All jobs, in an order in which they can run."""
        return [job for stage in self.stages for job in stage]

    @staticmethod
    def job_for_counts(part: str) -> Job:
        """Return the job that simulates or measures a part's cells."""
        return Job(Action.DEVICES) if part == DEVICE_PART else Job(Action.COUNTS, part)

    def cells_of(self, job: Job) -> list[Cell]:
        """Return the cells that a job simulates, measures or scores."""
        return self.parts[job.scope or job.name]

    @property
    def table_names(self) -> list[str]:
        """The tables that a run of this study leaves for the user."""
        optional = {"evidence": self.study.paper, "timing": self.is_timed}
        return [
            *MERGED_TABLES,
            "probes",
            "resources",
            "claims",
            *(name for name, wanted in optional.items() if wanted),
        ]

    def files_of(self, job: Job) -> JobFiles:
        """Return the files that a job reads and writes."""
        part = job.scope or job.name
        match job.action:
            case Action.COUNTS | Action.DEVICES:
                return JobFiles([], [file_name("counts", part)])
            case Action.SCORES:
                pieces = [file_name(table, part) for table in MERGED_TABLES]
                return JobFiles(pieces[:1], pieces[1:])
            case Action.TABLES:
                pieces = [file_name(table, name) for table in MERGED_TABLES for name in self.parts]
                return JobFiles(pieces, [file_name(table) for table in (*MERGED_TABLES, "probes")])
            case Action.RESOURCES | Action.EVIDENCE:
                return JobFiles([], [file_name(job.action)])
            case Action.CLAIMS:
                judged_by = [file_name("evidence"), file_name("resources")] if self.study.paper else []
                return JobFiles(judged_by, [file_name("claims")])
            case Action.TIMING:
                # It reads neither. They make it wait until the machine is quiet.
                return JobFiles([file_name("fidelity"), file_name("claims")], [file_name("timing")])
            case Action.FIGURES:
                figures = self.figures_of(job.scope)
                pictures = [picture_file(figure, suffix) for suffix in PICTURE_FORMATS for figure in figures]
                return JobFiles([file_name(table) for table in TABLES_OF_GROUP[job.scope]], pictures)
            case Action.REPORT:
                pictures = [picture_file(figure, "png") for figure in self.figures]
                return JobFiles([*map(file_name, self.table_names), *pictures], [REPORT])

    def targets(self) -> list[str]:
        """Return the paths of all that a run leaves for the user."""
        pictures = [picture_file(figure, suffix) for figure in self.figures for suffix in PICTURE_FORMATS]
        return [str(self.folder / name) for name in (REPORT, *map(file_name, self.table_names), *pictures)]

"""What each rule does. A step imports its own heavy libraries, so that the others start fast."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qps.errors import CannotRun
from qps.model.columns import flatten
from qps.model.costs import CircuitResources
from qps.model.names import Status
from qps.model.record import Record
from qps.store import provenance, tables
from qps.store.files import write_text
from qps.study.expansion import DEVICE_PART
from qps.study.job import Action, Job
from qps.workflow.workspace import HISTORY, Workspace


def _provenance(workspace: Workspace) -> tables.Provenance:
    return provenance.collect(workspace.study.model_dump(mode="json"))


def _tracked(workspace: Workspace, part: str, records: Iterable[Record]) -> Iterator[Record]:
    """Tells the progress display of each further hundredth of the part's work."""
    seconds = workspace.seconds_by_cell(part)
    total, done, told = sum(seconds.values()), 0.0, 0.0
    for record in records:
        done += seconds[record.cell]
        if done > told + total / 100:
            workspace.note_progress(Job(Action.COUNTS, part), (told := done) / total)
        yield record


def simulate(workspace: Workspace, part: str) -> None:
    from qps.experiment.simulate import simulate
    from qps.store.counts import as_rows

    records = _tracked(workspace, part, simulate(workspace.parts[part]))
    tables.write(Path(workspace.piece("counts", part)), "counts", as_rows(records), {})


def measure(workspace: Workspace) -> None:
    from qps.ibm.measure import is_settled, measure
    from qps.store.counts import as_rows

    study = workspace.study
    write_text(workspace.unfinished, "")
    records = list(
        measure(workspace.parts[DEVICE_PART], study.name, study.budget, study.wait, Path("results/jobs"))
    )
    tables.write(Path(workspace.piece("counts", DEVICE_PART)), "counts", as_rows(records), {})
    has_all_counts = all(record.metadata.status in (Status.OK, Status.SKIPPED) for record in records)
    if has_all_counts and is_settled(study.name, Path("results/jobs")):
        workspace.unfinished.unlink()


def score(workspace: Workspace, part: str) -> None:
    from qps.workflow.scores import score_part

    score_part(workspace, part)


def merge(workspace: Workspace) -> None:
    from qps.workflow.scores import merge_parts

    merge_parts(workspace, _provenance(workspace))


def resources(workspace: Workspace) -> None:
    from qps.circuits.catalog import BEST, HEADLINE_N, available, build
    from qps.circuits.resources import count

    wanted = {(name, n) for name, n, _ in workspace.counted_circuits if name != BEST}
    wanted |= {(own, n) for name, n, _ in workspace.counted_circuits if name == BEST for own in available(n)}
    if workspace.study.paper:
        wanted |= {(name, n) for n in range(2, HEADLINE_N + 1) for name in available(n)}
    rows = []
    for name, n in sorted(wanted):
        with suppress(CannotRun):
            rows.append(flatten(CircuitResources(name, n, count(build(name, n)))))
    tables.write_rows(Path(workspace.table("resources")), "resources", rows, _provenance(workspace))


def evidence(workspace: Workspace) -> None:
    from qps.paper.evidence import gather

    rows = map(flatten, gather(workspace.study.seed))
    tables.write_rows(Path(workspace.table("evidence")), "evidence", rows, _provenance(workspace))


def claims(workspace: Workspace) -> None:
    from qps.paper.claims import judge
    from qps.report.results import Results

    results = Results(workspace.study.folder)
    judged = judge(results.table("evidence"), results.table("resources")) if workspace.study.paper else []
    tables.write_rows(Path(workspace.table("claims")), "claims", map(flatten, judged), _provenance(workspace))


def timing(workspace: Workspace) -> None:
    from qps.workflow.timing import run_asv

    found = run_asv(whole_suite=workspace.study.timing == "full", log=Path(workspace.log("asv")))
    tables.write_rows(Path(workspace.table("timing")), "timing", map(flatten, found), _provenance(workspace))


def figures(workspace: Workspace, group: str) -> None:
    from qps.report.rendering import render
    from qps.report.results import Results

    results = Results(workspace.study.folder)
    for figure in workspace.figures:
        if figure.group == group:
            render(figure, results)
            write_text(workspace.caption(figure), figure.caption.replace("_", r"\_"))


def report(workspace: Workspace) -> None:
    from qps.report.page import write_report
    from qps.report.results import Results
    from qps.report.summary import summary
    from qps.store import history
    from qps.study.missing_cells import observe_as_asked

    results, run = Results(workspace.study.folder), observe_as_asked(workspace.study.folder)
    history.add(HISTORY, run)
    write_report(results, workspace.figures, history.runs(HISTORY, workspace.study.name))
    write_text(workspace.summary, summary(results, run))


@dataclass(frozen=True)
class Task:
    """A function, which gets the workspace and the job's subject, and the slow modules that it imports."""

    function: Callable[..., None]
    modules: tuple[str, ...] = ()


# PyArrow loads pandas as soon as it builds a table.
_WRITING = ("qps.store.counts", "pandas")
# Qiskit loads every installed plugin when it first transpiles, and the IBM client is a large one.
_TRANSPILING = ("qiskit", "qiskit_ibm_runtime", *_WRITING)
_DRAWING = ("qps.report.rendering", "matplotlib.backends.backend_pdf", "fontTools.subset")

STEPS = {
    Action.COUNTS: Task(simulate, ("qps.experiment.simulate", *_TRANSPILING)),
    Action.DEVICES: Task(measure),
    Action.SCORES: Task(score, ("qps.workflow.scores", "qps.analysis.pooling", *_WRITING)),
    Action.TABLES: Task(merge, ("qps.workflow.scores",)),
    Action.RESOURCES: Task(resources, _TRANSPILING),
    Action.EVIDENCE: Task(evidence, ("qps.paper.evidence", *_TRANSPILING)),
    Action.CLAIMS: Task(claims, _WRITING),
    Action.TIMING: Task(timing),
    Action.FIGURES: Task(figures, _DRAWING),
    Action.REPORT: Task(report, ("qps.report.page", "qps.report.summary")),
}

"""The function that does each kind of job. `qps.run` and Snakemake's rules both call these.

Every step takes the `Workspace` with the study and its tables, the `Job` to do, and the `SavedWork` from
which a killed job resumes. A step imports its own heavy libraries, so that the other steps start fast.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import pyarrow as pa

from qps.circuits.catalog import BEST, HEADLINE_N, available, spec_of, without_unused_tolerance
from qps.errors import CannotRun
from qps.model.cell import Cell
from qps.model.columns import flatten
from qps.model.costs import CircuitResources, GateCounts
from qps.report.catalog import sheet_files
from qps.store import tables
from qps.store.files import write_text
from qps.store.schemas import SCHEMAS
from qps.study import cell_steps
from qps.study.cell_steps import provenance_of
from qps.study.job import Action, Job
from qps.study.leftovers import remove_leftovers
from qps.study.saved_work import SavedWork
from qps.study.workspace import SUMMARY, Progress, Workspace, caption_file

# A study that checks the paper, and has cells in more than one dimension, counts all solvers at these sizes.
COUNTED_N_ABOVE_ONE_DIMENSION = (2, 3, 4, 5, 8, 11, 15)


def counted_solvers(workspace: Workspace) -> list[Cell]:
    """Return the solvers whose gates the table `resources` counts, as cells without input or backend."""
    solvers = {
        Cell(
            *(cell.n, cell.circuit, "", ""),
            circuit_digest=cell.circuit_digest,
            tolerance=cell.tolerance,
            dimensions=cell.dimensions,
        )
        for cell in workspace.cells
    }
    if workspace.study.paper:
        solvers |= {Cell(n, BEST, "", "") for n in range(2, HEADLINE_N + 1)}
    if workspace.study.paper and any(solver.dimensions > 1 for solver in solvers):
        solvers |= {
            Cell(n, BEST, "", "", dimensions=d) for d in (2, 3) for n in COUNTED_N_ABOVE_ONE_DIMENSION
        }
    candidates = {
        without_unused_tolerance(replace(solver, circuit=name))
        for solver in solvers
        for name in (available(solver.n, solver.dimensions) if solver.circuit == BEST else [solver.circuit])
    }
    return sorted(candidates, key=lambda solver: (solver.dimensions, solver.circuit, solver.n, solver.id))


def _resources_row(solver: Cell, counts: GateCounts) -> CircuitResources:
    """Return a solver's row in the table `resources`.

    Users' scripts index the table by name and n alone, and expect no two rows to share them. So in more than
    one dimension, and at a tolerance other than the default, a built-in solver's name gets a suffix, as in
    `shells-2d` and `hhl-0.1`.
    """
    spec = spec_of(solver)
    needs_suffix = spec is not None and solver.dimensions > 1
    name = f"{solver.circuit}-{solver.dimensions}d" if needs_suffix else solver.circuit
    tolerance = solver.tolerance if spec and "tolerance" in spec.options else None
    if tolerance and not solver.is_default("tolerance"):
        name += f"-{tolerance:g}"
    return CircuitResources(name, solver.n, counts, solver.dimensions, tolerance)


def count_gates(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Write the table `resources`: the qubits, gates and depth of each solver."""
    from qps.circuits.resources import count

    solvers = counted_solvers(workspace)

    def count_solvers(numbers: list[int]) -> Iterator[dict[str, Any] | None]:
        """Yield one result for each numbered solver: its row, or None if it does not exist."""
        for solver in (solvers[number] for number in numbers):
            try:
                circuit = workspace.frozen.contents.solver(solver)
            except CannotRun:
                yield None
            else:
                yield flatten(_resources_row(solver, count(circuit)))

    def as_rows(rows: Iterable[dict[str, Any] | None]) -> list[pa.Table]:
        """Return the results of `count_solvers` as one piece of the table, without those that are None."""
        return [tables.from_rows(SCHEMAS["resources"], filter(None, rows))]

    rows = saved.rows("resources", len(solvers), count_solvers, as_rows)
    workspace.tables.write("resources", rows, provenance_of(workspace))


def gather_evidence(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Write the table `evidence`: the measurements behind the paper's claims and figures."""
    from qps.paper.evidence import measurements

    units = measurements(workspace.study.seed)

    def run_measurements(numbers: list[int]) -> Iterator[pa.Table]:
        """Run the measurements with these numbers, and yield the rows of each as one piece of the table."""
        for number in numbers:
            yield tables.from_rows(SCHEMAS["evidence"], map(flatten, units[number]()))
            workspace.report_progress(job, Progress((number + 1) / len(units)))

    workspace.tables.write(
        "evidence", saved.rows("evidence", len(units), run_measurements, list), provenance_of(workspace)
    )


def judge_claims(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Write the table `claims`, which is empty for a study that does not check the paper."""
    claims = []
    if workspace.study.paper:
        from qps.paper.claims import judge

        claims = judge(*(workspace.tables.read(name).to_pandas() for name in ("evidence", "resources")))
    workspace.tables.write_rows("claims", map(flatten, claims), provenance_of(workspace))


def time_benchmarks(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Run asv, and write the table `timing`."""
    from qps.study.timing import run_asv

    timings = run_asv(whole_suite=workspace.study.timing == "full", log=workspace.log("asv").absolute())
    workspace.tables.write_rows("timing", map(flatten, timings), provenance_of(workspace))


def draw_figures(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Draw one group of figures into the study's folder."""
    from qps.report.rendering import render
    from qps.report.results import Results

    results, figures = Results(workspace.tables), workspace.figures_of(job.scope)
    folder = workspace.folder / "figures"
    for number, figure in enumerate(figures, start=1):
        if not saved.restore_files(figure.name, folder):
            render(figure, results)
            saved.keep_files(figure.name, [folder / f"{figure.name}.pdf", *sheet_files(folder, figure.name)])
        write_text(workspace.folder / caption_file(figure), figure.caption.replace("_", r"\_"))
        workspace.report_progress(job, Progress(number / len(figures)))


def write_page(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Add the run to the history, and write report.html and the findings as text."""
    from qps.report.page import write_report
    from qps.report.results import Results
    from qps.report.summary import summary
    from qps.store import history
    from qps.study.missing_cells import observe_as_asked

    assert workspace.results is not None
    remove_leftovers(workspace)
    results, run = Results(workspace.tables), observe_as_asked(workspace.folder)
    history.add(workspace.results.history, run)
    write_report(results, workspace.figures, history.runs(workspace.results.history, workspace.study.name))
    write_text(workspace.folder / SUMMARY, summary(results, run))


STEPS: dict[Action, Callable[[Workspace, Job, SavedWork], None]] = {
    Action.COUNTS: cell_steps.count_part,
    Action.DEVICES: cell_steps.measure_on_devices,
    Action.SCORES: cell_steps.score_part,
    Action.TABLES: cell_steps.merge_parts,
    Action.RESOURCES: count_gates,
    Action.EVIDENCE: gather_evidence,
    Action.CLAIMS: judge_claims,
    Action.TIMING: time_benchmarks,
    Action.FIGURES: draw_figures,
    Action.REPORT: write_page,
}

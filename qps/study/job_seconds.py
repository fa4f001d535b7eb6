"""Estimates how long each job takes on one core.

The estimates order the jobs and weigh the progress display, and with a margin they become the requests to
a cluster. No result depends on them.
"""

from qps.study.effort import seconds_by_cell, seconds_to_score, unsure_cells
from qps.study.job import Action, Job
from qps.study.steps import counted_solvers
from qps.study.workspace import Workspace

SECONDS_FOR_A_FIGURE = 0.7
EVIDENCE_SECONDS = 13.0
SHORT_TIMING_SECONDS, FULL_TIMING_SECONDS = 30.0, 740.0


def _seconds_of(workspace: Workspace, job: Job) -> float:
    """Return the expected seconds of one job."""
    match job.action:
        case Action.COUNTS | Action.DEVICES:
            return sum(seconds_by_cell(workspace.cells_of(job)).values())
        case Action.SCORES:
            return 0.1 + sum(map(seconds_to_score, workspace.cells_of(job)))
        case Action.FIGURES:
            return SECONDS_FOR_A_FIGURE * len(workspace.figures_of(job.scope))
        case Action.RESOURCES:
            return sum(0.02 + solver.n**3 / 6000 for solver in counted_solvers(workspace))
        case Action.EVIDENCE:
            return EVIDENCE_SECONDS
        case Action.TIMING:
            return FULL_TIMING_SECONDS if workspace.study.timing == "full" else SHORT_TIMING_SECONDS
        case Action.TABLES:
            return 0.1 + sum(4e-4 + 2**cell.data_qubits / 10**6 for cell in workspace.cells)
        case Action.CLAIMS | Action.REPORT:
            return 0.3 + len(workspace.cells) / 2000


def is_unsure(workspace: Workspace, job: Job) -> bool:
    """Return whether the job's estimate may be far off. The job then tells a better one when it begins."""
    return job.action is Action.COUNTS and bool(unsure_cells(seconds_by_cell(workspace.cells_of(job))))


def expected_seconds(workspace: Workspace) -> dict[Job, float]:
    """Return the seconds of each job, without the start of its process or the queue of a device."""
    return {job: _seconds_of(workspace, job) for job in workspace.jobs}

"""Which job on the ledger holds each cell. A cell that a job holds is never submitted again."""

from collections.abc import Sequence
from dataclasses import dataclass

from qps.ibm import ledger_events
from qps.ibm.cost import expected_seconds
from qps.ibm.ledger import JobState, LedgerJob
from qps.model.cell import Cell

# Where several jobs hold a cell, the one that is furthest along speaks for it.
_PRECEDENCE = (JobState.DONE, JobState.WAITING, JobState.SENDING, JobState.LOST, JobState.FAILED)


@dataclass(frozen=True)
class Holdings:
    """A study's cells, divided into those that each job holds and those that none does."""

    held: dict[LedgerJob, list[Cell]]
    missing: list[Cell]


def _holders(jobs: Sequence[LedgerJob]) -> dict[str, LedgerJob]:
    """Return the job that holds each cell, by the cell's identity.

    If several jobs hold a cell, the one that is furthest along wins. Among finished jobs it is the one whose
    counts were stored first, so a result never changes when a duplicate job finishes later.
    """
    states = {job: job.state for job in jobs}
    holding = [job for job in jobs if states[job].holds_cells]
    identities = [identity for job in holding for identity in job.cells]
    overlap = len(identities) > len(set(identities))

    def rank(job: LedgerJob) -> tuple[int, str]:
        """Return a sort key: the place of the job's state in `_PRECEDENCE`, then when its counts came."""
        # The time only breaks ties between jobs that hold the same cell. If no two jobs do, the files of
        # counts are not opened, since they are slow to read.
        stored = job.every(ledger_events.Counts) if overlap else []
        return _PRECEDENCE.index(states[job]), stored[0].noted if stored else ""

    holders: dict[str, LedgerJob] = {}
    for job in sorted(holding, key=rank):
        for identity in job.cells:
            holders.setdefault(identity, job)
    return holders


def holdings(cells: Sequence[Cell], jobs: Sequence[LedgerJob]) -> Holdings:
    """Return which of the `jobs` holds each of the cells."""
    holders = _holders(jobs)
    result = Holdings({}, [])
    for cell in cells:
        if holder := holders.get(cell.identity):
            result.held.setdefault(holder, []).append(cell)
        else:
            result.missing.append(cell)
    return result


def superseded(jobs: Sequence[LedgerJob]) -> list[LedgerJob]:
    """Return the waiting jobs whose every cell another job holds.

    That happens when a job turns up after its request was closed and sent anew.
    """
    needed = set(_holders(jobs).values())
    return [job for job in jobs if job.state is JobState.WAITING and job.cells and job not in needed]


def leftover_warnings(study: str, cells: Sequence[Cell], jobs: Sequence[LedgerJob]) -> list[str]:
    """Return a warning for each open job of the study that carries cells which the study has dropped."""
    wanted = {cell.identity for cell in cells}
    warnings = []
    for job in jobs:
        is_open = job.state in (JobState.WAITING, JobState.SENDING) and not job.has(ledger_events.CancelAsked)
        if job.intent.study == study and is_open and (unwanted := job.cells.keys() - wanted):
            warnings.append(
                f"{job.tag} is still {job.state} and will be billed about {expected_seconds(job.intent):.0f} "
                f"s, but the study no longer asks for {len(unwanted)} of its {len(job.cells)} cells. "
                f"To cancel it: qps jobs --cancel {job.tag}"
            )
    return warnings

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
    held: dict[LedgerJob, list[Cell]]
    missing: list[Cell]


def _holders(jobs: Sequence[LedgerJob]) -> dict[str, LedgerJob]:
    """By a cell's identity. Counts that were stored first stay the cell's counts for good."""
    states = {job: job.state for job in jobs}
    holding = [job for job in jobs if states[job].holds_cells]
    overlap = sum(len(job.cells) for job in holding) > len({key for job in holding for key in job.cells})

    def rank(job: LedgerJob) -> tuple[int, str]:
        stored = job.every(ledger_events.Counts) if overlap else []
        return _PRECEDENCE.index(states[job]), stored[0].noted if stored else ""

    holders: dict[str, LedgerJob] = {}
    for job in sorted(holding, key=rank):
        holders = dict.fromkeys(job.cells, job) | holders
    return holders


def holdings(cells: Sequence[Cell], jobs: Sequence[LedgerJob]) -> Holdings:
    holders = _holders(jobs)
    found = Holdings({}, [])
    for cell in cells:
        if holder := holders.get(cell.identity):
            found.held.setdefault(holder, []).append(cell)
        else:
            found.missing.append(cell)
    return found


def superseded(jobs: Sequence[LedgerJob]) -> list[LedgerJob]:
    """Waiting jobs whose every cell another job holds, as when a request turns up after it was closed."""
    needed = set(_holders(jobs).values())
    return [job for job in jobs if job.state is JobState.WAITING and job not in needed]


def leftover_warnings(study: str, cells: Sequence[Cell], jobs: Sequence[LedgerJob]) -> list[str]:
    """For each job of the study that will still be billed for cells which the study no longer asks for."""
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

"""A pilot is a small job that measures what a device's shots cost, before a large job is risked on it.

On a fast device (cost.py) the estimate may be far off, and a job that reaches its limit is paid for and
gives no counts. A pilot is sent if the budget cannot give such a job plenty of room. A device gets at most
one pilot in a ledger, and none once another job has shown its cost.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

from qps.ibm.budget import measured_overrun
from qps.ibm.cost import is_fast
from qps.ibm.ledger import JobState, LedgerJob
from qps.ibm.packing import Package

# The estimate of a pilot's shots, and the least estimate of a device's new jobs that is worth a pilot.
PILOT_SHOT_SECONDS = 5.0
WORTH_A_PILOT_SECONDS = 30.0
# A job whose limit is this many times its estimate needs no pilot.
SAFE_ROOM = 2.0


def pilots_on(backend: str, jobs: Sequence[LedgerJob]) -> list[LedgerJob]:
    """Return the pilots that have been sent to the device."""
    pilots = [job for job in jobs if job.intent.is_pilot and job.intent.backend == backend]
    return [job for job in pilots if job.state not in (JobState.UNSENT, JobState.CLOSED)]


def is_awaited(pilot: LedgerJob) -> bool:
    """Return whether a pilot's charge is still to come."""
    if pilot.state is JobState.DONE or pilot.reached_limit:
        return pilot.charged_seconds is None
    return pilot.state in (JobState.SENDING, JobState.WAITING)


def is_cost_unsure(package: Package, jobs: Sequence[LedgerJob]) -> bool:
    """Return whether the package's device is a fast one, whose cost no job has measured yet."""
    return is_fast(package.device) and measured_overrun(package.backend, jobs) is None


def worth_a_pilot(packages: Sequence[Package], jobs: Sequence[LedgerJob]) -> bool:
    """Return whether a pilot, new or already sent, can tell the cost of these jobs for one device."""
    return (
        is_cost_unsure(packages[0], jobs)
        and sum(package.seconds for package in packages) >= WORTH_A_PILOT_SECONDS
        and all(map(is_awaited, pilots_on(packages[0].backend, jobs)))
    )


def pilot_for(package: Package) -> Package:
    """Return a pilot that runs the circuits of the package's first cell."""
    cell, requests = next(iter(package.cells.items()))
    one_shot_each = sum(package.distinct.of(request).shot_seconds for request in requests)
    shots = ceil(PILOT_SHOT_SECONDS / one_shot_each)
    resized = [replace(request, shots=shots) for request in requests]
    return Package(package.distinct, {cell: resized}, is_pilot=True)

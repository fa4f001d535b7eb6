"""The budget, for the plan and the submission alike.

    charged + the limits of jobs that are not yet accounted for + the limits of new jobs ≤ budget

The service enforces each limit. The budget can be passed only if it stops a job a moment late, or lists one
so late that its request was closed, or if a job of format 1, which has no limit, overruns.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor

from qps.errors import QpsError
from qps.ibm import ledger_events
from qps.ibm.cost import SPARE_SECONDS, LimitRange, expected_seconds, limit_range, most_seconds
from qps.ibm.ledger import JobState, LedgerJob


def reserved_seconds(job: LedgerJob) -> float:
    """The most that the job may still be charged: its limit, until the service names the charge."""
    unaccounted = sum(not job.has(ledger_events.Usage, remote_id) for remote_id in job.remote_ids)
    open_jobs = unaccounted + job.is_unanswered
    return open_jobs * most_seconds(job.intent) if open_jobs else 0.0


def overrun_on(backend: str, jobs: Sequence[LedgerJob]) -> float:
    """By what factor the device has charged its finished jobs more than their estimates. At least 1.

    A few seconds of each job are left out: they are most of a small job, and do not grow with the shots.
    """
    charged = estimated = 0.0
    for job in jobs:
        if job.intent.backend == backend:
            for usage in job.every(ledger_events.Usage):
                if job.has(ledger_events.Counts, usage.key):
                    charged += usage.seconds - SPARE_SECONDS
                    estimated += expected_seconds(job.intent)
    return max(charged / estimated, 1.0) if estimated else 1.0


def room_for(
    seconds: float, backend: str, identities: Iterable[str], jobs: Sequence[LedgerJob]
) -> LimitRange:
    """The limits that suit a new job of these cells, whose estimate is `seconds`.

    The estimate is raised by what the device has overrun so far. If a job of the same cells was stopped at
    its limit, the same limit would waste the time again, so that limit, in proportion, takes its place.
    """
    wanted, overrun = set(identities), overrun_on(backend, jobs)
    for job in jobs:
        if any(end.reached_limit for end in job.every(ledger_events.End)) and not wanted.isdisjoint(
            job.cells
        ):
            overrun = max(overrun, most_seconds(job.intent) / expected_seconds(job.intent))
    return limit_range(overrun * seconds)


@dataclass(frozen=True)
class Budget:
    """In device seconds, over all runs of one study."""

    total: float
    charged: float
    reserved: float

    @classmethod
    def of(cls, study: str, total: float, jobs: Sequence[LedgerJob]) -> "Budget":
        own = [job for job in jobs if job.intent.study == study]
        return cls(total, sum(job.charged_seconds or 0.0 for job in own), sum(map(reserved_seconds, own)))

    def needed_for(self, ranges: Sequence[LimitRange]) -> int:
        """The least budget with which these new jobs are sent."""
        return ceil(self.charged + self.reserved + sum(own.least for own in ranges))

    def _spare(self, ranges: Sequence[LimitRange]) -> float:
        return self.total - self.charged - self.reserved - sum(own.least for own in ranges)

    def shortfall(self, ranges: Sequence[LimitRange]) -> str:
        """Why these new jobs cannot be sent. Empty if they can."""
        if not ranges or self._spare(ranges) >= 0:
            return ""
        held = f", {self.reserved:.0f} are held for jobs whose charge is not known" if self.reserved else ""
        return (
            f"`budget` is {self.total:g} and must be at least {self.needed_for(ranges)}. The new jobs need "
            f"limits of {sum(own.least for own in ranges)} device seconds, which is their estimate and room "
            f"to spare{held}, and the study has spent {self.charged:.0f}."
        )

    def limits(self, ranges: Sequence[LimitRange]) -> list[int]:
        """The limit of each new job. All get the same share of the room that they would like."""
        if shortfall := self.shortfall(ranges):
            raise QpsError(f"{shortfall} Raise it, or shrink the study (see `qps plan`).")
        liked = sum(own.full - own.least for own in ranges)
        share = min(self._spare(ranges) / liked, 1.0) if liked else 0.0
        return [own.least + floor(share * (own.full - own.least)) for own in ranges]


@dataclass(frozen=True)
class Quota:
    """What an instance has left. A plan counts seconds or resource units, or has no limit."""

    seconds: float | None = None
    units: float | None = None

    def seconds_left(self, units_per_second: float | None) -> float | None:
        """None if there is no limit, or if units are left and their worth is unknown."""
        limits = [] if self.seconds is None else [self.seconds]
        if self.units == 0:
            limits.append(0.0)
        elif self.units and units_per_second:
            limits.append(self.units / units_per_second)
        return min(limits, default=None)


def units_per_second(instance: str, jobs: Sequence[LedgerJob]) -> float | None:
    """The highest rate at which the instance has charged a job. The service does not state its rate."""
    charges = (
        usage for job in jobs if job.intent.instance == instance for usage in job.every(ledger_events.Usage)
    )
    return max((own.units / own.seconds for own in charges if own.units and own.seconds), default=None)


def check_quota(seconds: float, quota: Quota, instance: str, jobs: Sequence[LedgerJob]) -> str:
    """Refuses new jobs that the instance's quota does not cover. Returns a sentence on what is left."""
    left = quota.seconds_left(units_per_second(instance, jobs))
    units = "" if quota.units is None else f" ({quota.units:g} resource units)"
    if left is None:
        if quota.units is None:
            return "The instance states no limit."
        return (
            f"The instance has {quota.units:g} resource units left. Their worth in seconds is not known "
            "before a first job has been charged, so check yourself that they cover the study."
        )
    waiting = [job for job in jobs if job.intent.instance == instance and job.state is JobState.WAITING]
    queued = sum(expected_seconds(job.intent) for job in waiting)
    if queued + seconds > left:
        raise QpsError(
            f"The study needs about {seconds:.0f} device seconds, and the account has "
            f"{left:.0f} left{units}, of which queued jobs will take {queued:.0f}. Shrink the study, or wait "
            "for new quota."
        )
    return f"The instance has {left:.0f} s left{units}."

"""A study's budget of device seconds, and what earlier jobs tell about the cost of new ones.

    charged + the limits of jobs whose charge is not known + the limits of new jobs ≤ budget

IBM enforces each limit. The budget can be passed only if IBM stops a job a moment late, or lists one so
late that its request was closed, or if a job of format 1, which has no limit, overruns.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import ceil, floor

from qps.errors import QpsError
from qps.ibm import ledger_events
from qps.ibm.cost import LimitRange, expected_seconds, most_seconds
from qps.ibm.ledger import LedgerJob

# IBM charges whole seconds. So the charge of a job shows the cost of a shot only if its shots take a few.
ROUNDING_SECONDS = 1.0
TELLING_SHOT_SECONDS = 3.0


def reserved_seconds(job: LedgerJob) -> float:
    """Return the most that the job may still be charged: its limit, until IBM names the charge."""
    unaccounted = sum(not job.has(ledger_events.Usage, remote_id) for remote_id in job.remote_ids)
    if job.is_unanswered:
        unaccounted += 1
    return unaccounted * most_seconds(job.intent) if unaccounted else 0.0


def measured_overrun(backend: str, jobs: Sequence[LedgerJob]) -> float | None:
    """Return the factor, at least 1, by which the device's shots have cost more than their estimate.

    It is None if no job has shown that yet. A job that was stopped at its limit counts with what it was
    charged, although its shots would have cost still more.
    """
    charged = estimated = 0.0
    for job in (job for job in jobs if job.intent.backend == backend):
        for usage in job.every(ledger_events.Usage):
            shots_estimate = expected_seconds(job.intent) - job.intent.overhead_seconds
            ran_in_full = job.has(ledger_events.Counts, usage.key) or job.reached_limit
            if ran_in_full and shots_estimate >= TELLING_SHOT_SECONDS:
                charged += usage.seconds - job.intent.overhead_seconds - ROUNDING_SECONDS
                estimated += shots_estimate
    return max(charged / estimated, 1.0) if estimated else None


def expected_overrun(backend: str, identities: Collection[str], jobs: Sequence[LedgerJob]) -> float:
    """Return the factor by which a new job of the cells with these identities may exceed its estimate.

    If a job of the same cells was stopped at its limit, the same limit would waste the time again.
    """
    stopped = [job for job in jobs if job.reached_limit and not job.cells.keys().isdisjoint(identities)]
    too_little = [most_seconds(job.intent) / expected_seconds(job.intent) for job in stopped]
    return max([measured_overrun(backend, jobs) or 1.0, *too_little])


@dataclass(frozen=True)
class Budget:
    """The device seconds that all runs of one study may spend, have spent, and hold for open jobs."""

    total: float
    charged: float
    reserved: float

    @classmethod
    def of(cls, study: str, total: float, jobs: Sequence[LedgerJob]) -> "Budget":
        """Return the budget of the study with this name, counting its share of the ledger's `jobs`."""
        of_study = [job for job in jobs if job.intent.study == study]
        charged = sum(job.charged_seconds or 0.0 for job in of_study)
        return cls(total, charged, sum(map(reserved_seconds, of_study)))

    def needed_for(self, ranges: Sequence[LimitRange]) -> int:
        """Return the least budget with which new jobs of these limits are sent."""
        return ceil(self.charged + self.reserved + _sum_of_least_limits(ranges))

    def _spare(self, ranges: Sequence[LimitRange]) -> float:
        return self.total - self.charged - self.reserved - _sum_of_least_limits(ranges)

    def shortfall(self, ranges: Sequence[LimitRange]) -> str:
        """Return why new jobs of these limits cannot be sent, or "" if they can."""
        if not ranges or self._spare(ranges) >= 0:
            return ""
        held = f", {self.reserved:.0f} are held for jobs whose charge is not known" if self.reserved else ""
        return (
            f"`budget` is {self.total:g} and must be at least {self.needed_for(ranges)}. The new jobs need "
            f"limits of {_sum_of_least_limits(ranges)} device seconds, which is their estimate and room "
            f"to spare{held}, and the study has spent {self.charged:.0f}."
        )

    def check(self, ranges: Sequence[LimitRange]) -> None:
        """Raise `QpsError` if the budget does not cover new jobs of these limits."""
        if shortfall := self.shortfall(ranges):
            raise QpsError(f"{shortfall} Raise it, or shrink the study (see `qps plan`).")

    def limits(self, ranges: Sequence[LimitRange]) -> list[int]:
        """Return the limit of each new job.

        The seconds that the budget has to spare move every limit by the same fraction from its range's
        `least` towards its `full`.
        """
        self.check(ranges)
        wanted_room = sum(limit.full - limit.least for limit in ranges)
        share = min(self._spare(ranges) / wanted_room, 1.0) if wanted_room else 0.0
        return [limit.least + floor(share * (limit.full - limit.least)) for limit in ranges]


def _sum_of_least_limits(ranges: Sequence[LimitRange]) -> int:
    return sum(limit.least for limit in ranges)

"""Reads IBM's accounts: what a job was charged, and what an instance may still use.

IBM counts in resource units, and is removing the fields that count in seconds. One unit is a minute of
standard QPU work, but IBM promises no fixed rate. So that rate is used only where IBM gives no other.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qps.errors import QpsError
from qps.ibm import ledger_events
from qps.ibm.cost import expected_seconds
from qps.ibm.ledger import JobState, LedgerJob

STANDARD_SECONDS_PER_UNIT = 60.0


def charged_seconds(usage: Mapping[str, Any]) -> float | None:
    """Return the seconds that the `usage` of a job's metrics stands for, or None if it names no charge."""
    seconds = usage.get("qpu_charge_time_seconds")
    details = usage.get("details") or []
    # Each metric has a unit of its own, which is not stated. The only metric of a job is its QPU seconds.
    if seconds is None and len(details) == 1:
        seconds = (details[0].get("metric") or {}).get("value")
    if seconds is None and usage.get("value") is not None:
        seconds = STANDARD_SECONDS_PER_UNIT * usage["value"]
    return None if seconds is None else float(seconds)


def _seconds_per_unit(instance: str, jobs: Sequence[LedgerJob]) -> float:
    """Return the fewest seconds that a unit has bought on this instance, or else the standard rate."""
    charges = [
        usage for job in jobs if job.intent.instance == instance for usage in job.every(ledger_events.Usage)
    ]
    rates = [usage.seconds / usage.units for usage in charges if usage.units and usage.seconds]
    return min(rates, default=STANDARD_SECONDS_PER_UNIT)


@dataclass(frozen=True)
class Quota:
    """The device seconds that an instance has left. None stands for a bound that it does not have.

    Past its limit, an instance's jobs do not run. Its allocation only sets their priority in the queue.
    """

    under_limit: float | None
    of_allocation: float | None
    # What the ledger's waiting jobs on this instance are expected to take of that.
    queued: float

    @classmethod
    def of(cls, instance: str, usage: Mapping[str, Any], jobs: Sequence[LedgerJob]) -> "Quota":
        """Return the quota that follows from IBM's answer `usage`, and from the ledger's `jobs`."""
        seconds_per = {"seconds": 1.0, "ru": _seconds_per_unit(instance, jobs)}

        def seconds_left(bound: str) -> float | None:
            """Return the seconds left under the `limit` or the `allocation`, or None if it is not set."""
            in_each_unit = [
                seconds * max(total - (usage.get(f"usage_consumed_{unit}") or 0), 0)
                for unit, seconds in seconds_per.items()
                if (total := usage.get(f"usage_{bound}_{unit}"))
            ]
            return min(in_each_unit, default=None)

        waiting = [job for job in jobs if job.intent.instance == instance and job.state is JobState.WAITING]
        return cls(
            under_limit=0.0 if usage.get("usage_limit_reached") else seconds_left("limit"),
            of_allocation=seconds_left("allocation"),
            queued=sum(expected_seconds(job.intent) for job in waiting),
        )

    def check(self, seconds: float) -> None:
        """Raise `QpsError` if new jobs of so many seconds would pass the instance's limit."""
        if self.under_limit is not None and self.queued + seconds > self.under_limit:
            raise QpsError(
                f"The study needs about {seconds:.0f} device seconds, and the account has "
                f"{self.under_limit:.0f} left, of which queued jobs will take {self.queued:.0f}. "
                "Shrink the study, or wait for new quota."
            )

    def describe(self, seconds: float) -> str:
        """Return a sentence on what the instance has left, before new jobs of so many seconds."""
        if self.under_limit is not None:
            return f"The instance has {self.under_limit:.0f} s left."
        if self.of_allocation is None:
            return "The instance states no limit."
        sentence = f"The instance has no limit, and {self.of_allocation:.0f} s of its allocation are left."
        if self.queued + seconds > self.of_allocation:
            sentence += " The study will exceed the allocation, which lowers the priority of later jobs."
        return sentence

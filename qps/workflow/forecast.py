"""The share of a run that is done, and the time that is left."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from qps.study.job import Action, Job

# Until this much of the run has been seen, the guessed speed counts for more than the measured one.
TRUST_SECONDS = 15.0
# If jobs end even sooner than this share of their guess, the guess was wrong, and tells nothing of the rest.
LEAST_SLOWDOWN = 0.5


@dataclass
class Forecast:
    """Follows the jobs of a run, and estimates when it will end.

    Work is measured in expected seconds of one core. Times are seconds since the run began.
    """

    expected: Mapping[Job, float]
    workers: int
    finished: set[Job] = field(default_factory=set)
    _shares: dict[Job, float] = field(default_factory=dict)
    _starts: dict[Job, float] = field(default_factory=dict)

    def note(self, job: Job, share: float | None, now: float) -> None:
        """Note that a job is running, and which share of its work it has done, if it tells."""
        start = self._starts.setdefault(job, now)
        # Half at the expected time, and never all, however late the job is.
        by_clock = (now - start) / (now - start + self.expected[job])
        self._shares[job] = by_clock if share is None else share

    @property
    def running(self) -> list[Job]:
        return [job for job in self._starts if job not in self.finished]

    def _left(self) -> dict[Job, float]:
        """Return the work that each job still has to do."""
        return {
            job: 0.0 if job in self.finished else work * (1 - self._shares.get(job, 0.0))
            for job, work in self.expected.items()
        }

    def _wall_seconds(self, work: Mapping[Job, float]) -> float:
        """Return how long some work takes. A job runs on one worker, and timing runs alone."""
        shared = [seconds for job, seconds in work.items() if job.action is not Action.TIMING]
        return max([sum(shared) / self.workers, *shared]) + work.get(Job(Action.TIMING), 0.0)

    def share_done(self) -> float:
        return 1 - self._wall_seconds(self._left()) / self._wall_seconds(self.expected)

    def seconds_left(self, now: float) -> float:
        """Return the estimate for the rest, times how much slower than estimated the run has been."""
        left = self._wall_seconds(self._left())
        done = self._wall_seconds(self.expected) - left
        return left * max((now + TRUST_SECONDS) / (done + TRUST_SECONDS), LEAST_SLOWDOWN)

"""The share of a run that is done, and the time that is left."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from qps.study.job import Action, Job
from qps.study.workspace import Progress

# Until this much of the run has been seen, the guessed speed counts for more than the measured one.
TRUST_SECONDS = 15.0
# If jobs end even sooner than this share of their guess, the guess was wrong, and tells nothing of the rest.
LEAST_SLOWDOWN = 0.5


@dataclass
class Forecast:
    """Follows the jobs of a run, and estimates when it will end.

    Work is measured in expected seconds of one core. Times are seconds since the run began.
    """

    expected: dict[Job, float]
    workers: int
    # The jobs whose expected work may be far off. They count for nothing until they tell it themselves.
    unsure: set[Job] = field(default_factory=set)
    finished: set[Job] = field(default_factory=set)
    _shares: dict[Job, float] = field(default_factory=dict)
    _starts: dict[Job, float] = field(default_factory=dict)

    def note(self, job: Job, progress: Progress, now: float) -> None:
        """Note that a job is running, and which share of its work it has done, if it tells."""
        if progress.seconds:
            self.expected[job] = progress.seconds
            self.unsure.discard(job)
        start = self._starts.setdefault(job, now)
        # Half at the expected time, and never all, however late the job is.
        by_clock = (now - start) / (now - start + self.expected[job])
        self._shares[job] = by_clock if progress.share is None else progress.share

    @property
    def running(self) -> list[Job]:
        return [job for job in self._starts if job not in self.finished]

    @property
    def is_lower_bound(self) -> bool:
        """Whether the time that is left leaves out a job whose work is not known yet."""
        return not self.unsure <= self.finished

    def _known(self) -> dict[Job, float]:
        """Return the expected work of each job, with next to none for a job that has yet to tell it."""
        return {job: 1.0 if job in self.unsure else work for job, work in self.expected.items()}

    def _left(self) -> dict[Job, float]:
        """Return the work that each job still has to do."""
        return {
            job: 0.0 if job in self.finished else work * (1 - self._shares.get(job, 0.0))
            for job, work in self._known().items()
        }

    def _wall_seconds(self, work: Mapping[Job, float]) -> float:
        """Return how long some work takes. A job runs on one worker, and timing runs alone."""
        shared = [seconds for job, seconds in work.items() if job.action is not Action.TIMING]
        return max([sum(shared) / self.workers, *shared]) + work.get(Job(Action.TIMING), 0.0)

    def share_done(self) -> float:
        return 1 - self._wall_seconds(self._left()) / self._wall_seconds(self._known())

    def seconds_left(self, now: float) -> float:
        """Return the estimate for the rest, times how much slower than estimated the run has been."""
        left = self._wall_seconds(self._left())
        done = self._wall_seconds(self._known()) - left
        return left * max((now + TRUST_SECONDS) / (done + TRUST_SECONDS), LEAST_SLOWDOWN)

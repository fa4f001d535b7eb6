"""Brings the ledger up to date with the service. Nothing here submits.

Each job stands alone, and so does each thing to fetch about it: a failure is noted beside that job,
and all the rest is still collected.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from qps.ibm import clock, ledger_events
from qps.ibm.client import LISTING_LAG_SECONDS, Account, RemoteJob
from qps.ibm.dealing import count_outcomes, deal
from qps.ibm.failures import ServiceError
from qps.ibm.holdings import superseded
from qps.ibm.ledger import JobState, LedgerJob
from qps.ibm.ledger_events import Cause, RemoteStatus

# A request that was closed because it was not listed is looked for again on each run for this long.
WATCH = timedelta(hours=1)
CUT_OFF = "The request was cut off or refused, and the service lists no job for it."

_FURTHEST_FIRST = (RemoteStatus.DONE, RemoteStatus.RUNNING, RemoteStatus.QUEUED)


class _Visit:
    """One look at the service for one job of the ledger."""

    def __init__(self, job: LedgerJob, account: Account) -> None:
        self.job, self.account = job, account
        self.errors: list[ServiceError] = []

    @contextmanager
    def attempt(self, remote_id: str = "") -> Iterator[None]:
        """Catch a failure inside the `with` block and add it to `errors`, so that the visit goes on."""
        try:
            yield
        except ServiceError as error:
            if error.cause is not Cause.MISSING or not remote_id:
                self.errors.append(error)
            elif not self.account.is_fresh(remote_id):
                gone = f"The job {remote_id} or its data is gone, perhaps deleted. {error}"
                self.errors.append(ServiceError(gone, Cause.MISSING))

    def find_remote_jobs(self) -> None:
        """Store the id of every job that the service lists under the tag."""
        with self.attempt():
            for remote_id in self.account.tagged(self.job.tag, self.job.intent.instance):
                self.job.add(ledger_events.Remote(key=remote_id))

    def fetch(self, remote_ids: Sequence[str]) -> dict[str, tuple[RemoteJob, RemoteStatus]]:
        """Return each of these jobs with its status, leaving out those that cannot be fetched."""
        fetched = {}
        for remote_id in remote_ids:
            with self.attempt(remote_id):
                remote = self.account.job(remote_id, self.job.intent.instance)
                fetched[remote_id] = remote, remote.status()
        return fetched

    def unwanted(self, statuses: dict[str, RemoteStatus]) -> list[str]:
        """Return the ids of the remote jobs to cancel.

        A request of format 1 could make duplicate jobs at IBM. The duplicate that is furthest along is kept.
        """
        alive = [key for key in statuses if statuses[key] in _FURTHEST_FIRST]
        alive = [key for key in alive if not self.job.has(ledger_events.Empty, key)]
        alive.sort(key=lambda key: _FURTHEST_FIRST.index(statuses[key]))
        keep_none = any(
            self.job.has(kind)
            for kind in (ledger_events.CancelAsked, ledger_events.RetryAsked, ledger_events.Counts)
        )
        return [key for key in (alive if keep_none else alive[1:]) if not statuses[key].is_final]

    def store_counts(self, remote: RemoteJob) -> None:
        """Store the counts of a job that is done, or else that its result is of no use."""
        try:
            outcomes, problem = remote.outcomes(), "The service returned an empty or incomplete result."
        except ServiceError as error:
            if error.cause is not Cause.CLIENT:
                raise
            outcomes, problem = [], f"The service returned a result that cannot be read. {error}"
        counts = [count_outcomes(shots) for shots in outcomes]
        if len(counts) == len(self.job.intent.sequence) and all(counts):
            dealt = deal(self.job.intent, outcomes)
            if dealt is None or all(dealt):
                self.job.add(ledger_events.Counts(key=remote.id, counts=counts, dealt=dealt))
                return
        returned = [dict(pairs) for pairs in counts] or None
        self.job.add(ledger_events.Empty(key=remote.id, reason=problem, returned=returned))

    def store(self, remote: RemoteJob, status: RemoteStatus) -> None:
        """Store all about a job that has ended. Its end is stored only once its counts are safe."""
        job = self.job
        if status is RemoteStatus.DONE and not job.has(ledger_events.Counts, remote.id):
            with self.attempt(remote.id):
                self.store_counts(remote)
        has_counts = job.has(ledger_events.Counts, remote.id)
        if has_counts and not job.has(ledger_events.Calibration, remote.id):
            with self.attempt(remote.id):
                job.add(remote.calibration())
        if has_counts or status is not RemoteStatus.DONE:
            job.add(remote.end(status))
        if not job.has(ledger_events.Usage, remote.id):
            with self.attempt(remote.id):
                if usage := remote.usage():
                    job.add(usage)


def collect(job: LedgerJob, account: Account) -> ServiceError | None:
    """Store what the service has on one job, and cancel what should not run. Return the first failure."""
    visit = _Visit(job, account)
    visit.find_remote_jobs()
    listing_errors = len(visit.errors)
    fetched = visit.fetch([key for key in job.remote_ids if not job.is_complete(key)])
    unwanted = visit.unwanted({key: status for key, (_, status) in fetched.items()})
    for remote_id in unwanted:
        with visit.attempt(remote_id):
            fetched.pop(remote_id)[0].cancel()
    for remote, status in (fetched | visit.fetch(unwanted)).values():
        if status.is_final:
            visit.store(remote, status)

    # A job whose id is known can do without the listing.
    errors = visit.errors[listing_errors:] if job.has(ledger_events.Remote) else visit.errors
    if errors:
        job.set_trouble(errors[0].cause, str(errors[0]))
        return errors[0]
    job.set_trouble(None)
    if job.state is JobState.CLOSED:
        closed_at = datetime.fromisoformat(job.every(ledger_events.Closed)[0].noted)
        if datetime.now(UTC) - closed_at > WATCH:
            job.add(ledger_events.Confirmed())
    return None


def collect_all(jobs: Sequence[LedgerJob], account: Account) -> dict[LedgerJob, ServiceError]:
    """Collect the jobs that are not settled, and return the error of each that failed."""
    account.try_again()
    outcomes = {job: collect(job, account) for job in jobs if not job.is_settled}
    for job in superseded(jobs):
        job.add(ledger_events.CancelAsked())
        outcomes[job] = collect(job, account)
    return {job: error for job, error in outcomes.items() if error}


def await_listing(jobs: Sequence[LedgerJob], account: Account, reason: str) -> None:
    """Find the jobs of unanswered requests, or close the requests with `reason`.

    A request counts as lost if a listing that is asked for a full minute from now does not show it.
    The minute starts only now because the caller holds the lock, so any upload is over by now, however
    long it took. If the service cannot be asked, the request stays open.
    """
    unanswered = [job for job in jobs if job.is_unanswered and not collect(job, account)]
    if not (tags := ", ".join(job.tag for job in unanswered if job.is_unanswered)):
        return
    print(f"Giving IBM up to {LISTING_LAG_SECONDS:.0f} s to list a job for {tags}.", file=sys.stderr)
    for _ in clock.pauses(LISTING_LAG_SECONDS):
        unanswered = [job for job in unanswered if job.is_unanswered and not collect(job, account)]
        if not any(job.is_unanswered for job in unanswered):
            return
    for job in unanswered:
        if job.is_unanswered:
            job.add(ledger_events.Closed(reason=reason, certain=False))

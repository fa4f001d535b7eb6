"""What `qps jobs` does: list the ledger, bring it up to date, and cancel or give up a job."""

from dataclasses import dataclass

from qps.errors import QpsError
from qps.ibm import ledger_events
from qps.ibm.budget import reserved_seconds
from qps.ibm.ledger import JobState, Ledger, LedgerJob


@dataclass(frozen=True)
class JobSummary:
    """One job as `qps jobs` shows it. The fields are the keys of `qps jobs --json`."""

    tag: str
    study: str
    backend: str
    created: str
    state: JobState
    reason: str
    cells: int
    shots: int
    job_ids: list[str]
    instance: str
    plan: str | None
    estimated_seconds: float
    limit_seconds: int | None
    used_seconds: float | None
    reserved_seconds: float
    pilot: bool

    @classmethod
    def of(cls, job: LedgerJob) -> "JobSummary":
        """Return the summary of a job as the ledger has it."""
        intent, state = job.intent, job.state
        return cls(
            tag=job.tag,
            study=intent.study,
            backend=intent.backend,
            created=intent.noted,
            state=state,
            reason="" if state is JobState.DONE and not job.trouble else job.reason,
            cells=len(intent.cells),
            shots=intent.total_shots,
            job_ids=job.remote_ids,
            instance=intent.instance,
            plan=intent.billing.plan if intent.billing else None,
            estimated_seconds=intent.estimated_seconds,
            limit_seconds=intent.limit_seconds,
            used_seconds=job.charged_seconds,
            reserved_seconds=reserved_seconds(job),
            pilot=intent.is_pilot,
        )


def refresh(ledger: Ledger) -> list[str]:
    """Collect every job that is not settled. Return a line for each that could not be."""
    if all(job.is_settled for job in ledger.jobs()):
        return []
    from qps.ibm.client import Account
    from qps.ibm.collection import collect_all

    with ledger.lock():
        errors = collect_all(ledger.jobs(), Account())
    return [f"The state of {job.tag} may be out of date. {error}" for job, error in errors.items()]


def retry(ledger: Ledger, job: LedgerJob) -> str:
    """Let the next run submit the cells of a failed or lost job. Return what to tell the user."""
    with ledger.lock():
        state = job.state
        if state in (JobState.CLOSED, JobState.UNSENT):
            return f"{job.tag} made no job, so the next run submits its cells in any case."
        if state not in (JobState.FAILED, JobState.LOST, JobState.RETRIED):
            instead = "To measure again, add a label to `measurements`."
            if state is not JobState.DONE:
                instead = f"To stop it: qps jobs --cancel {job.tag}"
            raise QpsError(f"{job.tag} is {state}, and only a failed or lost job is retried. {instead}")
        job.add(ledger_events.RetryAsked())
    message = f"The next run of the study submits the cells of {job.tag} again."
    if held := reserved_seconds(job):
        message += f" Until IBM names its charge, its limit of {held:.0f} s counts against the budget."
    return message


def _has_ended(job: LedgerJob) -> bool:
    """Return whether nothing of the job can still be running at IBM."""
    return not job.is_unanswered and all(map(job.has_ended, job.remote_ids))


def cancel(ledger: Ledger, job: LedgerJob) -> str:
    """Stop a job that is queued or running. Return what to tell the user."""
    from qps.ibm.client import Account
    from qps.ibm.collection import CUT_OFF, await_listing, collect

    with ledger.lock():
        has_ended = job.state is JobState.RETRIED and _has_ended(job)
        if has_ended or job.state in (JobState.DONE, JobState.FAILED, JobState.CLOSED, JobState.UNSENT):
            return f"{job.tag} is {job.state}, so there is nothing to cancel."
        # Noted first, so that any later look at the service finishes the work if this one cannot.
        job.add(ledger_events.CancelAsked())
        account = Account()
        await_listing([job], account, reason=CUT_OFF)
        error = collect(job, account)
    match job.state:
        case JobState.DONE:
            return f"{job.tag} had already finished. Its counts are stored."
        case JobState.CLOSED:
            return f"{job.tag} made no job, so there is nothing to cancel."
        case JobState.RETRIED if _has_ended(job):
            return f"{job.tag} is cancelled."
        case JobState.FAILED:
            return (
                f"{job.tag} is cancelled. Cells of it that a study still asks for are failed until you run: "
                f"qps jobs --retry {job.tag}"
            )
        case _ if error:
            raise QpsError(f"{job.tag} is not cancelled yet. {error} Each run and `qps jobs` tries again.")
        case _:
            return f"IBM was asked to cancel {job.tag}, and has not yet ended it. See `qps jobs` later."

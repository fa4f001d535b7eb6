"""The ledger, results/jobs/: what was sent to devices and what came back. Files are only ever added.

Each job has a folder named by its tag. It holds circuits.qpy and intent.json, written before anything
is sent, and then one event of ledger_events.py for each thing that happens. A job's state is never
stored: it follows from which events exist, so a crash between two writes leaves a state that is true.
"""

import json
import re
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout

from qps.errors import QpsError, unknown
from qps.ibm import ledger_events
from qps.ibm.ledger_events import Cause, Event, Intent, Stamped, StoredCell
from qps.model.cell import Cell
from qps.store.files import write_text
from qps.store.schemas import FORMAT_VERSION

AnyStamped = TypeVar("AnyStamped", bound=Stamped)
AnyEvent = TypeVar("AnyEvent", bound=Event)


class JobState(StrEnum):
    """Where a job stands. docs/reference/ledger.md says what the user can do in each state."""

    # Written down, and never posted.
    UNSENT = "unsent"
    # Posted, and it is not known whether the service made a job.
    SENDING = "sending"
    # Posted, and the service made no job.
    CLOSED = "closed"
    WAITING = "waiting"
    # The service refuses to tell about it, or has deleted it. It may have run.
    LOST = "lost"
    DONE = "done"
    FAILED = "failed"
    # Failed or lost, and given up by the user.
    RETRIED = "retried"

    @property
    def holds_cells(self) -> bool:
        """Whether its cells must not be submitted again."""
        return self not in (JobState.UNSENT, JobState.CLOSED, JobState.RETRIED)


def _read(path: Path, kind: type[AnyStamped]) -> AnyStamped:
    """Return the content of a file of the ledger. Raise `QpsError` if it is damaged or of a later format."""
    try:
        content = json.loads(path.read_bytes())
        version = content["format_version"]
        if version <= FORMAT_VERSION:
            return kind.model_validate(content)
    except (OSError, ValueError, KeyError, TypeError):
        raise QpsError(f"{path} is damaged. Restore it: without it, paid work could be repeated.") from None
    raise QpsError(
        f"{path} has format version {version}, and this qps reads up to {FORMAT_VERSION}. Upgrade qps."
    )


def _write(path: Path, content: Stamped) -> None:
    write_text(path, json.dumps(content.model_dump(), default=str), once=True)


@dataclass(frozen=True)
class LedgerJob:
    """One request to a device. Usually it makes one job at IBM, its remote job."""

    folder: Path

    @property
    def tag(self) -> str:
        return self.folder.name

    @property
    def circuits_file(self) -> Path:
        return self.folder / "circuits.qpy"

    @cached_property
    def intent(self) -> Intent:
        return _read(self.folder / "intent.json", Intent)

    @cached_property
    def cells(self) -> dict[str, StoredCell]:
        """The cells that the job carries, by their identity."""
        return {Cell.from_columns(stored.settings).identity: stored for stored in self.intent.cells}

    def begin(self, intent: Intent) -> None:
        """Store the intent, with which the job enters the ledger."""
        _write(self.folder / "intent.json", intent)

    def _path(self, kind: type[Event], key: str) -> Path:
        return self.folder / f"{kind.KIND}-{re.sub('[^A-Za-z0-9_]', '_', key)}.json"

    def add(self, event: Event) -> None:
        """Store an event, unless one of the same kind and key is already there."""
        if not self.has(type(event), event.key):
            _write(self._path(type(event), event.key), event)

    def has(self, kind: type[Event], key: str | None = None) -> bool:
        """Return whether an event of this kind is stored: the one with `key`, or else any."""
        return any(self.folder.glob(f"{kind.KIND}-*.json")) if key is None else self._path(kind, key).exists()

    def get(self, kind: type[AnyEvent], key: str) -> AnyEvent | None:
        """Return the event of this kind and key, if it is stored."""
        return _read(self._path(kind, key), kind) if self.has(kind, key) else None

    def every(self, kind: type[AnyEvent]) -> list[AnyEvent]:
        """Return all events of this kind, oldest first."""
        events = (_read(path, kind) for path in self.folder.glob(f"{kind.KIND}-*.json"))
        return sorted(events, key=lambda event: event.noted)

    @property
    def remote_ids(self) -> list[str]:
        """The ids of its jobs at IBM. Only a request of format 1 could make more than one."""
        return [remote.key for remote in self.every(ledger_events.Remote)]

    def has_ended(self, remote_id: str) -> bool:
        """Return whether one of its jobs at IBM is known to have ended, in any way."""
        return any(
            self.has(kind, remote_id)
            for kind in (ledger_events.End, ledger_events.Empty, ledger_events.Counts)
        )

    @property
    def reached_limit(self) -> bool:
        """Whether IBM stopped it at its limit of device seconds."""
        return any(end.reached_limit for end in self.every(ledger_events.End))

    @property
    def trouble(self) -> ledger_events.Trouble | None:
        """Why the last look at the service failed, if it did."""
        last = max(self.every(ledger_events.Trouble), key=lambda event: int(event.key), default=None)
        return last if last and last.cause else None

    def set_trouble(self, cause: Cause | None, reason: str = "") -> None:
        """Store why a look at the job failed, but only if the cause is new: polling would fill the folder."""
        if cause != (self.trouble.cause if self.trouble else None):
            number = len(self.every(ledger_events.Trouble))
            self.add(ledger_events.Trouble(key=str(number), cause=cause, reason=reason))

    @property
    def state(self) -> JobState:
        """Where the job stands, judged by its events."""
        if self.has(ledger_events.Counts):
            return JobState.DONE
        if self.has(ledger_events.RetryAsked):
            return JobState.RETRIED
        remote_ids = self.remote_ids
        if remote_ids and all(map(self.has_ended, remote_ids)):
            return JobState.FAILED
        if not remote_ids and self.has(ledger_events.Closed):
            return JobState.CLOSED
        if not remote_ids and not self.has(ledger_events.Sending):
            return JobState.UNSENT
        if (trouble := self.trouble) and trouble.cause in (Cause.MISSING, Cause.REFUSED):
            return JobState.LOST
        return JobState.WAITING if remote_ids else JobState.SENDING

    @property
    def is_unanswered(self) -> bool:
        """Whether it was posted, and neither a job nor the lack of one is known."""
        return (
            self.has(ledger_events.Sending)
            and not self.has(ledger_events.Remote)
            and not self.has(ledger_events.Closed)
        )

    @property
    def reason(self) -> str:
        """All that the service has said against it."""
        stated = [event.reason for event in self.every(ledger_events.End)]
        if not self.has(ledger_events.Counts):
            stated += [event.reason for event in self.every(ledger_events.Empty)]
        if not self.has(ledger_events.Remote):
            stated += [event.reason for event in self.every(ledger_events.Closed)]
        if trouble := self.trouble:
            stated.append(trouble.reason)
        return " ".join(dict.fromkeys(filter(None, stated)))

    @property
    def is_settled(self) -> bool:
        """Whether the service has nothing more to tell about it."""
        if remote_ids := self.remote_ids:
            return all(map(self.is_complete, remote_ids))
        if closed := self.every(ledger_events.Closed):
            return closed[0].certain or self.has(ledger_events.Confirmed)
        return not self.has(ledger_events.Sending)

    def is_complete(self, remote_id: str) -> bool:
        """Return whether all is stored about one remote job: how it ended, its counts and its charge."""
        if not self.has(ledger_events.Usage, remote_id):
            return False
        if self.has(ledger_events.Counts, remote_id):
            return self.has(ledger_events.Calibration, remote_id) and self.has(ledger_events.End, remote_id)
        given_up = self.has(ledger_events.Empty, remote_id) and self.has(ledger_events.RetryAsked)
        return given_up or self.has(ledger_events.End, remote_id)

    @property
    def charged_seconds(self) -> float | None:
        """What the job was charged, or None until the service has named a charge."""
        charges = self.every(ledger_events.Usage)
        return sum(usage.seconds for usage in charges) if charges else None


class Ledger:
    """The jobs that all studies of one results folder have sent. Other processes may add to it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # An intent never changes and may be large, so each job is read once.
        self._jobs: dict[Path, LedgerJob] = {}

    def jobs(self) -> list[LedgerJob]:
        """Return the jobs that are on the ledger now, oldest first."""
        folders = (path.parent for path in self.folder.glob("*/intent.json"))
        jobs = (self._jobs.setdefault(folder, LedgerJob(folder)) for folder in folders)
        return sorted(jobs, key=lambda job: job.intent.noted)

    def find(self, name: str) -> LedgerJob:
        """Return the job that has this tag, or this id at IBM."""
        jobs = self.jobs()
        for job in jobs:
            if name == job.tag or name in job.remote_ids:
                return job
        raise unknown("job", name, [job.tag for job in jobs] or ["(there are no jobs here)"])

    def new_job(self) -> LedgerJob:
        """Return a job with a fresh tag. It enters the ledger with `LedgerJob.begin`."""
        return LedgerJob(self.folder / f"qps-{uuid.uuid4().hex[:20]}")

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Keep other processes from calling IBM for this ledger. The system frees the lock if we die."""
        self.folder.mkdir(parents=True, exist_ok=True)
        file_lock = FileLock(self.folder / ".lock")
        try:
            file_lock.acquire(timeout=1)
        except Timeout:
            print(f"Waiting for another qps that is using {self.folder}.", file=sys.stderr)
            file_lock.acquire()
        try:
            yield
        finally:
            file_lock.release()

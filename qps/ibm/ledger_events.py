"""The records of the ledger. Each is one JSON file in a job's folder, named KIND-KEY.json.

A field that has a default may be absent from a file of format 1.
"""

from enum import StrEnum
from typing import Any, ClassVar

from pydantic import BaseModel, Field

from qps.store.provenance import now
from qps.store.schemas import FORMAT_VERSION


class Cause(StrEnum):
    """Why a call to the service failed."""

    # No answer, a 5xx or a 429: worth trying again as it is.
    OUTAGE = "outage"
    # No account, or a token that is refused.
    ACCOUNT = "account"
    # 404 or 410.
    MISSING = "missing"
    # Any other 4xx.
    REFUSED = "refused"
    # Every request was answered, and the client could not go on.
    CLIENT = "client"


class RemoteStatus(StrEnum):
    """The state of a job at IBM, in the client's words."""

    QUEUED = "QUEUED"
    RUNNING = "RUNNING"
    DONE = "DONE"
    ERROR = "ERROR"
    CANCELLED = "CANCELLED"

    @property
    def is_final(self) -> bool:
        return self not in (RemoteStatus.QUEUED, RemoteStatus.RUNNING)


class Billing(BaseModel, frozen=True):
    """The instance that pays for a job, and its plan."""

    crn: str
    name: str
    plan: str
    pricing: str
    # Whether the client picked it, because the account names no instance.
    picked: bool

    @property
    def may_cost_money(self) -> bool:
        return self.pricing not in ("free", "trial")

    @property
    def text(self) -> str:
        return f"instance {self.name!r}, plan {self.plan} ({self.pricing}), {self.crn}"

    @property
    def warning(self) -> str:
        if not (self.picked and self.may_cost_money):
            return ""
        return (
            f"The account names no instance, and IBM's client picked {self.name!r}, whose plan "
            f"({self.plan}, {self.pricing}) is a paid one or is not known to be free. To choose yourself, "
            "set QISKIT_IBM_INSTANCE or save the account with an instance."
        )


class Stamped(BaseModel, frozen=True):
    format_version: int = FORMAT_VERSION
    noted: str = Field(default_factory=now)


class StoredCircuit(BaseModel, frozen=True):
    """Where a circuit of circuits.qpy lies. `measured` are places in `physical`."""

    physical: tuple[int, ...]
    measured: tuple[int, ...]


class StoredCell(BaseModel, frozen=True):
    """A cell as JSON. ledger.py and stored.py turn it into the model's records."""

    settings: dict[str, Any]
    facts: dict[str, Any]
    # For each of its circuits: the purpose, and last the number of the execution. Format 1 spells the
    # purpose as role, scale and variant, and format 2 as one mapping.
    runs: list[list[Any]]


class Intent(Stamped, frozen=True):
    """intent.json: all about a job that is known before it is sent."""

    study: str
    backend: str
    instance: str
    billing: Billing | None = None
    # Of each circuit that is sent.
    shots: int
    estimated_seconds: float
    # Sent as `max_execution_time`. A job of format 1 has none.
    limit_seconds: int | None = None
    calibration: str
    circuits: list[StoredCircuit]
    # For each execution, the number of its circuit.
    executions: list[int]
    # For each circuit that is sent, the number of its execution. One of many shots is sent several times.
    sequence: list[int]
    cells: list[StoredCell]

    @property
    def total_shots(self) -> int:
        return self.shots * len(self.sequence)


class Note(Stamped, frozen=True):
    """Unless a kind says otherwise, `key` is the id of a job at IBM."""

    KIND: ClassVar[str]
    key: str


class Sending(Note, frozen=True):
    """Written just before the request. The key is the time."""

    KIND = "sending"


class Closed(Note, frozen=True):
    """The request made no job. If that is known only from the listing, it is not `certain`."""

    KIND = "closed"
    key: str = "request"
    reason: str
    certain: bool


class Confirmed(Note, frozen=True):
    """Long after a request was closed, the service still listed no job for it."""

    KIND = "confirmed"
    key: str = "request"


class Remote(Note, frozen=True):
    """A job at IBM that carries the tag."""

    KIND = "remote"


class Counts(Note, frozen=True):
    """For each circuit that was sent, its pairs of outcome and count."""

    KIND = "counts"
    counts: list[list[tuple[int, int]]]


class Empty(Note, frozen=True):
    """The job is done, and its result was empty or incomplete. It is asked for again on each run."""

    KIND = "empty"
    reason: str
    returned: list[dict[int, int]] | None = None


class Calibration(Note, frozen=True):
    """The device when the job ran: `target` as backends/calibration.py describes it, and IBM's own JSON."""

    KIND = "calibration"
    ran_at: str | None = None
    time: str | None = None
    target: dict[str, Any] | None = None
    raw: dict[str, Any] | None = None


class Usage(Note, frozen=True):
    """What the job was charged. Some plans count resource units too."""

    KIND = "usage"
    seconds: float
    units: float | None = None


class End(Note, frozen=True):
    KIND = "end"
    status: RemoteStatus
    reason: str
    reached_limit: bool = False


class Trouble(Note, frozen=True):
    """Why the last look at the job failed; no `cause` if it worked again. The key counts up."""

    KIND = "trouble"
    cause: Cause | None = None
    reason: str = ""


class RetryAsked(Note, frozen=True):
    """The user gives the job up, and wants its cells measured again."""

    KIND = "retry"
    key: str = "asked"


class CancelAsked(Note, frozen=True):
    KIND = "cancel"
    key: str = "asked"

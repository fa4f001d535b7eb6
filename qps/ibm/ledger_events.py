"""What the ledger stores about a job: its intent, and one event for each thing that then happens.

Each event is one JSON file in the job's folder, named KIND-KEY.json. The names of kinds and fields are
stored, so they never change. A field that has a default may be absent from a file of an older format.
"""

from enum import StrEnum
from typing import Any, ClassVar

from pydantic import BaseModel, Field

from qps.store.provenance import now
from qps.store.schemas import FORMAT_VERSION

# Pairs of an outcome and how often it came up.
OutcomeCounts = list[tuple[int, int]]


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
        """The instance and its plan, in words."""
        return f"instance {self.name!r}, plan {self.plan} ({self.pricing}), {self.crn}"

    @property
    def warning(self) -> str:
        """A warning if the client picked a paid instance by itself, and otherwise empty."""
        if not (self.picked and self.may_cost_money):
            return ""
        return (
            f"The account names no instance, and IBM's client picked {self.name!r}, whose plan "
            f"({self.plan}, {self.pricing}) is a paid one or is not known to be free. To choose yourself, "
            "set QISKIT_IBM_INSTANCE or save the account with an instance."
        )


class Stamped(BaseModel, frozen=True):
    """A file of the ledger, which states its format and the time at which it was written."""

    format_version: int = FORMAT_VERSION
    noted: str = Field(default_factory=now)


class StoredCircuit(BaseModel, frozen=True):
    """The device's qubits that a circuit of circuits.qpy uses. `measured` are places in `physical`."""

    physical: tuple[int, ...]
    measured: tuple[int, ...]


class StoredCell(BaseModel, frozen=True):
    """A cell as JSON. ledger.py and stored.py turn it into the model's records."""

    # The fields of its `Cell`.
    settings: dict[str, Any]
    # The fields of its `RunMetadata`, and its `Bits` under the key `bits`.
    facts: dict[str, Any]
    # For each of its circuits: the purpose, and last the number of the execution. Format 1 spells the
    # purpose as role, scale and variant, and later formats as one mapping.
    runs: list[list[Any]]


class Intent(Stamped, frozen=True):
    """All that is known about a job before it is sent. It is stored as intent.json.

    An execution is what a cell asks for: so many shots of one circuit. Cells may share one.
    """

    study: str
    backend: str
    instance: str
    billing: Billing | None = None
    # The shots of each circuit that is sent.
    shots: int
    estimated_seconds: float
    # The part of the estimate that does not grow with the shots.
    overhead_seconds: float = 2.0
    # Sent as `max_execution_time`. A job of format 1 has none.
    limit_seconds: int | None = None
    calibration: str
    circuits: list[StoredCircuit]
    # For each execution, the number of its circuit.
    executions: list[int]
    # For each execution, the shots that it is dealt of all that its circuit gets (dealing.py). Formats 1
    # and 2 lack this: there an execution has all shots of the circuits that `sequence` gives it.
    execution_shots: list[int] | None = None
    # For each circuit that is sent, the number of an execution that has this circuit.
    sequence: list[int]
    cells: list[StoredCell]

    @property
    def total_shots(self) -> int:
        return self.shots * len(self.sequence)

    @property
    def is_pilot(self) -> bool:
        """Whether the job only measures what a shot costs (pilot.py), and so carries no cell."""
        return not self.cells


class Event(Stamped, frozen=True):
    """Something that happened to a job. Unless its kind says otherwise, `key` is the id of a job at IBM."""

    KIND: ClassVar[str]
    key: str


class Sending(Event, frozen=True):
    """The request is about to be posted. The key is the time."""

    KIND = "sending"


class Closed(Event, frozen=True):
    """The request made no job. If that is known only from the listing, it is not `certain`."""

    KIND = "closed"
    key: str = "request"
    reason: str
    certain: bool


class Confirmed(Event, frozen=True):
    """Long after a request was closed, the service still listed no job for it."""

    KIND = "confirmed"
    key: str = "request"


class Remote(Event, frozen=True):
    """IBM has a job that carries the tag."""

    KIND = "remote"


class Counts(Event, frozen=True):
    """The job's result."""

    KIND = "counts"
    # For each circuit that was sent.
    counts: list[OutcomeCounts]
    # The same shots for each execution, if the intent has `execution_shots`.
    dealt: list[OutcomeCounts] | None = None


class Empty(Event, frozen=True):
    """The job is done, and its result was empty or incomplete. It is asked for again on each run."""

    KIND = "empty"
    reason: str
    returned: list[dict[int, int]] | None = None


class Calibration(Event, frozen=True):
    """The device when the job ran: `target` as backends/calibration.py describes it, and IBM's own JSON."""

    KIND = "calibration"
    ran_at: str | None = None
    time: str | None = None
    target: dict[str, Any] | None = None
    raw: dict[str, Any] | None = None


class Usage(Event, frozen=True):
    """IBM has named the job's charge, in seconds and perhaps in resource units."""

    KIND = "usage"
    seconds: float
    units: float | None = None


class End(Event, frozen=True):
    """The job has ended. If it is done, this is written only after its counts."""

    KIND = "end"
    status: RemoteStatus
    reason: str
    reached_limit: bool = False


class Trouble(Event, frozen=True):
    """A look at the job failed, or without a `cause`, worked again. The key counts up from 0."""

    KIND = "trouble"
    cause: Cause | None = None
    reason: str = ""


class RetryAsked(Event, frozen=True):
    """The user gives the job up, and wants its cells measured again."""

    KIND = "retry"
    key: str = "asked"


class CancelAsked(Event, frozen=True):
    """The job is to be cancelled, which each look at it tries until it has ended."""

    KIND = "cancel"
    key: str = "asked"

"""What a paper's methods section says of a study's device jobs. It comes from the ledger alone."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from qps.ibm import ledger, ledger_events
from qps.ibm.control import JobSummary
from qps.ibm.holdings import leftover_warnings
from qps.ibm.ledger import LedgerJob
from qps.model.cell import Cell


@dataclass(frozen=True)
class QubitRates:
    """None stands for a value that the calibration omits or marks as broken."""

    qubit: int
    t1_seconds: float | None
    t2_seconds: float | None
    gate_error: float | None
    readout_error: float | None


@dataclass(frozen=True)
class EdgeRate:
    gate: str
    qubits: tuple[int, ...]
    error: float


@dataclass(frozen=True)
class Placement:
    """The physical qubits of one routed solver."""

    solver: str
    n: int
    input: str
    physical_qubits: str


@dataclass(frozen=True)
class JobMethods:
    summary: JobSummary
    billing: ledger_events.Billing | None
    # Whether any cell of the table comes from this job. One that gave none may still have been charged.
    gave_cells: bool
    ran_at: str | None
    calibrated_at: str | None
    placements: list[Placement]
    qubits: list[QubitRates]
    edges: list[EdgeRate]


@dataclass(frozen=True)
class Methods:
    jobs: list[JobMethods]
    warnings: list[str]

    @property
    def charged_seconds(self) -> float:
        return sum(job.summary.used_seconds or 0.0 for job in self.jobs)

    @property
    def reserved_seconds(self) -> float:
        return sum(job.summary.reserved_seconds for job in self.jobs)


def _rates(
    calibration: ledger_events.Calibration | None, used: set[int]
) -> tuple[list[QubitRates], list[EdgeRate]]:
    """Of the qubits in use, and of the two-qubit gates among them."""
    if calibration is None or calibration.target is None:
        return [], []
    errors = {(name, tuple(qubits)): error for name, qubits, _, error in calibration.target["gates"]}
    decay = calibration.target["qubits"]
    qubits = [
        QubitRates(q, decay[q]["t1"], decay[q]["t2"], errors.get(("sx", (q,))), errors.get(("measure", (q,))))
        for q in sorted(used)
    ]
    edges = [
        EdgeRate(name, pair, error)
        for (name, pair), error in sorted(errors.items())
        # A gate whose two directions are calibrated alike is listed once.
        if len(pair) == 2
        and used.issuperset(pair)
        and (pair < pair[::-1] or errors.get((name, pair[::-1])) != error)
    ]
    return qubits, edges


def _of_job(job: LedgerJob, *, gave_cells: bool) -> JobMethods:
    results = job.every(ledger_events.Counts) if gave_cells else []
    calibration = job.get(ledger_events.Calibration, results[0].key) if results else None
    placements = (
        Placement(
            own.facts["chosen_circuit"],
            own.settings["n"],
            own.settings["input"],
            own.facts["physical_qubits"],
        )
        for own in job.intent.cells
    )
    qubits, edges = _rates(calibration, {qubit for own in job.intent.circuits for qubit in own.physical})
    return JobMethods(
        summary=JobSummary.of(job),
        billing=job.intent.billing,
        gave_cells=bool(results),
        ran_at=calibration.ran_at if calibration else None,
        calibrated_at=calibration.time if calibration else None,
        placements=list(dict.fromkeys(placements)),
        qubits=qubits,
        edges=edges,
    )


def methods(study: str, cells: Sequence[Cell], tags: Collection[str], ledger_folder: Path) -> Methods:
    """Of the jobs that the study's cells name in `tags`, and of all others that count against its budget."""
    every = ledger.jobs(ledger_folder)
    own = [job for job in every if job.tag in tags or (job.intent.study == study and job.remote_ids)]
    paid_for_user = [job.intent.billing.warning for job in own if job.intent.billing]
    warnings = [*dict.fromkeys(filter(None, paid_for_user)), *leftover_warnings(study, cells, every)]
    return Methods([_of_job(job, gave_cells=job.tag in tags) for job in own], warnings)

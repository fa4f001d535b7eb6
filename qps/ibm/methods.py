"""What a paper's methods section says of a study's device jobs. It comes from the ledger alone."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from qps.ibm import ledger_events
from qps.ibm.control import JobSummary
from qps.ibm.holdings import leftover_warnings
from qps.ibm.ledger import Ledger, LedgerJob
from qps.model.cell import Cell


@dataclass(frozen=True)
class QubitRates:
    """The calibration of one qubit. None stands for a value that it omits or marks as broken."""

    qubit: int
    t1_seconds: float | None
    t2_seconds: float | None
    gate_error: float | None
    readout_error: float | None


@dataclass(frozen=True)
class EdgeRate:
    """The calibrated error of one two-qubit gate."""

    gate: str
    qubits: tuple[int, ...]
    error: float


@dataclass(frozen=True)
class SolverQubits:
    """The physical qubits of one routed solver."""

    solver: str
    n: int
    input: str
    physical_qubits: str


@dataclass(frozen=True)
class JobMethods:
    """What a methods section says of one job."""

    summary: JobSummary
    billing: ledger_events.Billing | None
    # Whether any cell of the table comes from this job. One that gave none may still have been charged.
    gave_cells: bool
    ran_at: str | None
    calibrated_at: str | None
    placements: list[SolverQubits]
    qubits: list[QubitRates]
    edges: list[EdgeRate]


@dataclass(frozen=True)
class Methods:
    """What a methods section says of all jobs of a study."""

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
    """Return the rates of the qubits in use, and of the two-qubit gates among them."""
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


def _methods_of_job(job: LedgerJob, *, gave_cells: bool) -> JobMethods:
    """Return the facts of one job. Its calibration is given only if the report uses its counts."""
    results = job.every(ledger_events.Counts) if gave_cells else []
    calibration = job.get(ledger_events.Calibration, results[0].key) if results else None
    placements = (
        SolverQubits(
            cell.facts["chosen_circuit"],
            cell.settings["n"],
            cell.settings["input"],
            cell.facts["physical_qubits"],
        )
        for cell in job.intent.cells
    )
    used = {qubit for circuit in job.intent.circuits for qubit in circuit.physical}
    qubits, edges = _rates(calibration, used)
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
    """Return the facts of the jobs with these `tags`, and of all others that the study's budget pays for."""
    jobs = Ledger(ledger_folder).jobs()
    shown = [job for job in jobs if job.tag in tags or (job.intent.study == study and job.remote_ids)]
    about_billing = [job.intent.billing.warning for job in shown if job.intent.billing]
    warnings = [*dict.fromkeys(filter(None, about_billing)), *leftover_warnings(study, cells, jobs)]
    return Methods([_methods_of_job(job, gave_cells=job.tag in tags) for job in shown], warnings)

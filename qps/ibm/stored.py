"""Makes the records of device cells from the ledger alone, without a call to IBM."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from qiskit import QuantumCircuit, qpy

from qps.backends.calibration import read_noise
from qps.backends.description import restore
from qps.backends.device import Device
from qps.backends.noise import NoiseModel
from qps.errors import QpsError
from qps.experiment.contents import Contents
from qps.experiment.failures import without_result
from qps.experiment.measured import Measurement, Replay, measured_record
from qps.ibm import ledger_events
from qps.ibm.dealing import counts_by_execution
from qps.ibm.ledger import JobState, LedgerJob
from qps.model.arrays import Vector
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.columns import unflatten
from qps.model.names import Status
from qps.model.record import Purpose, Record, RunMetadata
from qps.poisson.grid import classical_solution
from qps.simulators.sampling import Simulation

_READ_DIFFERENTLY = (
    "Its file was read as another b when the job was sent, so its counts cannot be scored against today's. "
    "They stay in the ledger. To measure today's b, add a label to `measurements`."
)


def stored_circuits(job: LedgerJob) -> list[QuantumCircuit]:
    """Return the distinct circuits of a job, on the device's own qubit numbers."""
    try:
        with job.circuits_file.open("rb") as stream:
            return list(qpy.load(stream))
    except Exception as error:
        raise QpsError(f"{job.circuits_file} cannot be read ({error}). Restore it.") from None


def _purposes(stored: ledger_events.StoredCell) -> Iterator[tuple[Purpose, int]]:
    """Yield the purpose of each circuit of a cell, with the number of its execution."""
    for *purpose, number in stored.runs:
        is_format_1 = len(purpose) > 1
        columns = dict(zip(("role", "scale", "variant"), purpose, strict=True)) if is_format_1 else purpose[0]
        yield unflatten(Purpose, columns), number


def _simulations(
    job: LedgerJob, calibration: ledger_events.Calibration | None
) -> Callable[[int], Simulation | None]:
    """Return a function from a circuit's number to its simulation on the device as it was then."""
    if calibration is None or calibration.target is None:
        return lambda number: None
    target, circuits = restore(calibration.target), stored_circuits(job)
    noise = read_noise(calibration.raw) if calibration.raw else NoiseModel()
    replay = Replay(Device(job.intent.backend, lambda width: target, noise=noise))

    @cache
    def simulation(number: int) -> Simulation | None:
        where = job.intent.circuits[number]
        return replay.simulation(circuits[number], where.measured, where.physical)

    return simulation


def _is_another_input(b: Vector, bits: Bits, metadata: RunMetadata) -> bool:
    """Return whether b is not what the job prepared. A later release may read the same file differently.

    The job recorded its solver's success without noise, which is ‖scale·A⁻¹b‖² but for the solver's error.
    """
    if metadata.noiseless_success is None or metadata.noiseless_error is None:
        return False
    wanted = float(np.linalg.norm(bits.scale * classical_solution(b)))
    return bool(abs(metadata.noiseless_success**0.5 - wanted) > (metadata.noiseless_error + 1e-6) * wanted)


def _measured_records(job: LedgerJob, cells: list[Cell], contents: Contents) -> Iterator[Record]:
    """Yield the records of cells whose job is done.

    If one request made duplicate jobs that both ran, the counts that were stored first are used.
    """
    intent, result = job.intent, job.every(ledger_events.Counts)[0]
    totals = counts_by_execution(intent, result)
    calibration = job.get(ledger_events.Calibration, result.key)
    simulation_of = _simulations(job, calibration)
    for cell in cells:
        stored = job.cells[cell.identity]
        bits = Bits.from_json(stored.facts["bits"])
        metadata = replace(
            unflatten(RunMetadata, stored.facts),
            job=job.tag,
            calibration=(calibration and calibration.time) or f"unknown ({job.tag})",
            measured_at=(calibration and calibration.ran_at) or result.noted,
        )
        b = contents.b(cell)
        if cell.input_digest and _is_another_input(b, bits, metadata):
            yield without_result(cell, Status.FAILED, _READ_DIFFERENTLY, job=job.tag)
            continue
        numbers = dict(_purposes(stored))
        counts = {purpose: totals[number] for purpose, number in numbers.items()}
        simulations = {
            purpose: simulation_of(intent.executions[number])
            for purpose, number in numbers.items()
            if not purpose.basis
        }
        yield measured_record(cell, b, Measurement(metadata, bits, counts, simulations))


def _status_without_counts(job: LedgerJob) -> tuple[Status, str]:
    """Return the status and the reason for the cells of a job that has no counts."""
    retry = f"qps jobs --retry {job.tag}"
    match job.state:
        case JobState.FAILED:
            return Status.FAILED, f"{job.reason} To measure again: {retry}"
        case JobState.LOST:
            return Status.FAILED, f"{job.reason} Each run asks again. To give it up and pay anew: {retry}"
        case JobState.SENDING:
            return Status.PENDING, f"It is not yet known whether its request made a job. {job.reason}"
        case _ if job.trouble:
            return Status.PENDING, f"Its job could not be collected. {job.reason}"
        case _:
            return Status.PENDING, "Its job has not finished. Run the same command again to collect it."


def records_of(job: LedgerJob, cells: list[Cell], contents: Contents) -> Iterator[Record]:
    """Yield a record for each of the cells that the job holds: its result, or why there is none."""
    if job.state is JobState.DONE:
        yield from _measured_records(job, cells, contents)
    else:
        status, reason = _status_without_counts(job)
        yield from (without_result(cell, status, reason, job=job.tag) for cell in cells)

"""Writes a job to the ledger and posts it. A request that may have made a job is never posted again."""

from qiskit import QuantumCircuit, qpy

from qps.backends.device import check
from qps.experiment.drafting import Draft
from qps.ibm import ledger_events
from qps.ibm.client import Account
from qps.ibm.collection import await_listing
from qps.ibm.cost import overhead_seconds
from qps.ibm.failures import ServiceError
from qps.ibm.ledger import LedgerJob
from qps.ibm.ledger_events import Billing, Intent, StoredCell, StoredCircuit
from qps.ibm.packing import Package
from qps.model.columns import flatten
from qps.model.hashing import derived_seed
from qps.store.files import atomic
from qps.store.provenance import now


def _stored_cells(package: Package, drafted: Draft) -> list[StoredCell]:
    """Return all that is needed to make the records of the package's cells from its counts."""
    execution_number = {key: number for number, key in enumerate(package.executions)}
    stored = []
    for cell, requests in package.cells.items():
        routed_problem = drafted.routed_problems[cell]
        metadata = {**flatten(routed_problem.metadata(cell)), "bits": routed_problem.bits.to_json()}
        runs = [[flatten(request.purpose), execution_number[request.key]] for request in requests]
        stored.append(StoredCell(settings=cell.columns(), facts=metadata, runs=runs))
    return stored


def write_down(
    job: LedgerJob, package: Package, drafted: Draft, *, study: str, billing: Billing, limit: int
) -> list[QuantumCircuit]:
    """Store the package as the new `job`, and return its circuits in the order in which they are sent."""
    device, requests = package.device, package.executions.values()
    target = device.target_for(0)
    circuits = [distinct.routed.on_device(target.num_qubits) for distinct in package.copies]
    for circuit in circuits:
        check(circuit, target, device.name)

    circuit_number = {distinct: number for number, distinct in enumerate(package.copies)}
    executions = [circuit_number[package.distinct.of(request)] for request in requests]
    an_execution_of = {circuit: execution for execution, circuit in enumerate(executions)}
    seed = derived_seed(next(iter(package.cells)).id)
    sent = [circuit_number[distinct] for distinct in package.sequence(seed)]

    with atomic(job.circuits_file) as scratch, scratch.open("wb") as stream:
        qpy.dump(circuits, stream)
    job.begin(
        Intent(
            study=study,
            backend=device.name,
            instance=billing.crn,
            billing=billing,
            shots=package.shots,
            estimated_seconds=package.seconds,
            overhead_seconds=overhead_seconds(device),
            limit_seconds=limit,
            calibration=device.calibration,
            circuits=[
                StoredCircuit(physical=distinct.routed.physical, measured=distinct.routed.measured)
                for distinct in package.copies
            ],
            executions=executions,
            execution_shots=[request.shots for request in requests],
            sequence=[an_execution_of[circuit] for circuit in sent],
            cells=[] if package.is_pilot else _stored_cells(package, drafted),
        )
    )
    return [circuits[number] for number in sent]


def post(job: LedgerJob, circuits: list[QuantumCircuit], account: Account) -> ServiceError | None:
    """Send the job to IBM, and return the error if no job is known to have come of it.

    Afterwards the job has an id or is closed, unless IBM could not be asked which of the two is true.
    """
    job.add(ledger_events.Sending(key=now()))
    try:
        remote_id = account.submit(job.intent, circuits, job.tag)
    except ServiceError as error:
        if error.may_have_made_job:
            await_listing([job], account, reason=str(error))
        else:
            job.add(ledger_events.Closed(reason=str(error), certain=True))
        return None if job.has(ledger_events.Remote) else error
    job.add(ledger_events.Remote(key=remote_id))
    return None

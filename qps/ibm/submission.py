"""Writes a job to the ledger and posts it. A request is posted once, and never again."""

import uuid
from pathlib import Path

from qiskit import QuantumCircuit, qpy

from qps.backends.device import check
from qps.experiment.drafting import Draft
from qps.ibm import ledger_events
from qps.ibm.client import Account
from qps.ibm.collection import await_listing
from qps.ibm.failures import ServiceError
from qps.ibm.ledger import LedgerJob
from qps.ibm.ledger_events import Billing, Intent, StoredCell, StoredCircuit
from qps.ibm.packing import Package
from qps.model.cell import Cell
from qps.model.columns import flatten
from qps.model.hashing import derived_seed
from qps.store.files import atomic
from qps.store.provenance import now


def write_down(
    package: Package, draft: Draft, ledger_folder: Path, *, study: str, billing: Billing, limit: int
) -> tuple[LedgerJob, list[QuantumCircuit]]:
    """A new job on the ledger, and its circuits in the order in which they are to be sent."""
    device, executions = package.device, package.executions
    distinct = {request.circuit_key: request.routed for request in executions.values()}
    circuit_number = {key: number for number, key in enumerate(distinct)}
    execution_number = {key: number for number, key in enumerate(executions)}
    sequence = package.sequence(derived_seed(next(iter(package.cells)).id))

    target = device.target_for(0)
    circuits = [routed.on_device(target.num_qubits) for routed in distinct.values()]
    for circuit in circuits:
        check(circuit, target, device.name)

    def stored(cell: Cell) -> StoredCell:
        routed_problem = draft.routed_problems[cell]
        return StoredCell(
            settings=cell.columns(),
            facts={**flatten(routed_problem.metadata(cell)), "bits": routed_problem.bits.to_json()},
            runs=[
                [flatten(request.purpose), execution_number[request.key]] for request in package.cells[cell]
            ],
        )

    job = LedgerJob(ledger_folder / f"qps-{uuid.uuid4().hex[:20]}")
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
            limit_seconds=limit,
            calibration=device.calibration,
            circuits=[
                StoredCircuit(physical=own.physical, measured=own.measured) for own in distinct.values()
            ],
            executions=[circuit_number[request.circuit_key] for request in executions.values()],
            sequence=[execution_number[request.key] for request in sequence],
            cells=[stored(cell) for cell in package.cells],
        )
    )
    return job, [circuits[circuit_number[request.circuit_key]] for request in sequence]


def post(job: LedgerJob, circuits: list[QuantumCircuit], account: Account) -> ServiceError | None:
    """Afterwards the job has an id or is closed, unless the service could not be asked which."""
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

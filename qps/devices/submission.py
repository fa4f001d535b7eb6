"""Writes a job to the ledger and posts it. A request is posted once, and never again."""

import uuid

from qiskit import QuantumCircuit, qpy

from qps.backends.device import check
from qps.devices import notes
from qps.devices.client import Account
from qps.devices.collection import await_listing
from qps.devices.drafting import Draft
from qps.devices.failures import ServiceError
from qps.devices.ledger import JOBS, LedgerJob
from qps.devices.notes import Billing, Intent, StoredCell, StoredCircuit
from qps.devices.packing import Package
from qps.model.cell import Cell
from qps.model.columns import flatten
from qps.model.hashing import derived_seed
from qps.store.files import atomic
from qps.store.provenance import now


def write_down(
    package: Package, draft: Draft, *, study: str, billing: Billing, limit: int
) -> tuple[LedgerJob, list[QuantumCircuit]]:
    """A new job on the ledger, and its circuits in the order in which they are to be sent."""
    device, executions = package.device, package.executions
    distinct = {order.circuit_key: order.placed for order in executions.values()}
    circuit_number = {key: number for number, key in enumerate(distinct)}
    execution_number = {key: number for number, key in enumerate(executions)}
    sequence = package.sequence(derived_seed(next(iter(package.cells)).id))

    target = device.target_for(0)
    circuits = [placed.on_device(target.num_qubits) for placed in distinct.values()]
    for circuit in circuits:
        check(circuit, target, device.name)

    def stored(cell: Cell) -> StoredCell:
        design = draft.designs[cell]
        return StoredCell(
            settings=cell.columns(),
            facts={**flatten(design.facts(cell)), "bits": design.bits.to_json()},
            runs=[[flatten(order.purpose), execution_number[order.key]] for order in package.cells[cell]],
        )

    job = LedgerJob(JOBS / f"qps-{uuid.uuid4().hex[:20]}")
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
            executions=[circuit_number[order.circuit_key] for order in executions.values()],
            sequence=[execution_number[order.key] for order in sequence],
            cells=[stored(cell) for cell in package.cells],
        )
    )
    return job, [circuits[circuit_number[order.circuit_key]] for order in sequence]


def post(job: LedgerJob, circuits: list[QuantumCircuit], account: Account) -> ServiceError | None:
    """Afterwards the job has an id or is closed, unless the service could not be asked which."""
    job.add(notes.Sending(key=now()))
    try:
        remote_id = account.submit(job.intent, circuits, job.tag)
    except ServiceError as error:
        if error.may_have_made_job:
            await_listing([job], account, reason=str(error))
        else:
            job.add(notes.Closed(reason=str(error), certain=True))
        return None if job.has(notes.Remote) else error
    job.add(notes.Remote(key=remote_id))
    return None

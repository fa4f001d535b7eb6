"""Writes jobs to the ledger and sends them, each at most once and only within the budget."""

import time
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime

from qiskit import QuantumCircuit, qpy

from qps.backends.device import Device
from qps.devices.client import Account
from qps.devices.collection import collect
from qps.devices.ledger import JOBS, Entry
from qps.devices.packing import Job
from qps.errors import QpsError
from qps.model.cell import Cell
from qps.model.hashing import derived_seed
from qps.store.files import atomic
from qps.store.provenance import now

# A request that was cut off counts as lost only if the service does not list its tag for this long.
LISTING_LAG = 60.0
POLL_SECONDS = 3.0


def identity(cell: Cell) -> str:
    """What makes two cells the same measurement. The code, the seed and the study's name do not."""
    return cell.identity


def write_intent(job: Job, facts: dict[Cell, dict], device: Device, study: str, instance: str) -> Entry:
    first = next(iter(job.cells))
    distinct = {order.circuit_key: order.placed for order in job.orders.values()}
    circuit_number = {key: number for number, key in enumerate(distinct)}
    order_number = {key: number for number, key in enumerate(job.orders)}
    entry = Entry(JOBS / f"qps-{uuid.uuid4().hex[:20]}")
    with atomic(entry.circuits_file) as scratch, scratch.open("wb") as stream:
        qpy.dump([placed.on_device(device.target_for(0).num_qubits) for placed in distinct.values()], stream)
    entry.begin(
        {
            "study": study,
            "backend": device.name,
            "instance": instance,
            "shots": job.shots,
            "estimated_seconds": job.seconds,
            "calibration": device.calibration,
            "circuits": [
                {"physical": placed.physical, "measured": placed.measured} for placed in distinct.values()
            ],
            "executions": [circuit_number[order.circuit_key] for order in job.orders.values()],
            "sequence": [order_number[order.key] for order in job.sequence(derived_seed(first.id))],
            "cells": [
                {
                    "settings": cell.columns(),
                    "facts": facts[cell],
                    "runs": [
                        [o.purpose.role, o.purpose.scale, o.purpose.variant, order_number[o.key]]
                        for o in orders
                    ],
                }
                for cell, orders in job.cells.items()
            ],
        }
    )
    return entry


def stored_circuits(entry: Entry) -> list[QuantumCircuit]:
    with entry.circuits_file.open("rb") as stream:
        return qpy.load(stream)


def check_budget(needed: float, study: str, budget: float, ledger: Sequence[Entry]) -> None:
    """A request whose fate is unknown is not counted here, since `needed` covers sending it again."""
    spent = sum(e.committed_seconds for e in ledger if e.intent["study"] == study and e.state != "sending")
    if spent + needed > budget:
        raise QpsError(
            f"Nothing was submitted: the study needs about {needed:.0f} more device seconds and has spent "
            f"{spent:.0f}, but its budget is {budget:g}. Raise `budget`, or shrink the study (see "
            "`qps plan`)."
        )


def check_quota(needed: float, backend: str, account: Account, ledger: Sequence[Entry]) -> None:
    queued = sum(entry.committed_seconds for entry in ledger if entry.state == "waiting")
    if (left := account.seconds_left(backend)) is not None and queued + needed > left:
        raise QpsError(
            f"Nothing was submitted: the study needs about {needed:.0f} device seconds, and the account has "
            f"{left:.0f} left, of which queued jobs will take {queued:.0f}. Shrink the study, or wait "
            "for new quota."
        )


def await_listing(entry: Entry, account: Account) -> None:
    """Give the service time to list a request that was cut off."""
    while entry.state == "sending":
        sent = datetime.fromisoformat(list(entry.notes("sending").values())[-1]["noted"])
        overdue = abs((datetime.now(UTC) - sent).total_seconds()) > LISTING_LAG
        collect(entry, account)
        if overdue:
            return
        time.sleep(POLL_SECONDS if entry.state == "sending" else 0)


def send(entry: Entry, account: Account) -> None:
    intent, circuits = entry.intent, stored_circuits(entry)
    account.check(intent["backend"], circuits)
    entry.note("sending", now())
    sequence = [circuits[intent["executions"][number]] for number in intent["sequence"]]
    entry.note("remote", account.submit(intent["backend"], sequence, intent["shots"], entry.tag).id)
    collect(entry, account)

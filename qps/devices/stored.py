"""Records of device cells, made from the ledger alone, with the prediction from the calibration."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from qps.backends.calibration import restore
from qps.backends.device import Device, Placed, check, cut
from qps.backends.sampling import Simulation
from qps.devices.ledger import Entry, Note
from qps.devices.submission import identity, stored_circuits
from qps.errors import QpsError
from qps.experiment.failures import without_result
from qps.experiment.predict import beside_device_counts
from qps.experiment.problem import references, unit_input
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.columns import unflatten
from qps.model.names import Role, Status
from qps.model.record import Execution, Facts, Purpose, Record


def planned_cells(entry: Entry) -> dict[str, Note]:
    return {identity(Cell.from_columns(planned["settings"])): planned for planned in entry.intent["cells"]}


def _predictions(entry: Entry, calibration: Note) -> list[Simulation | None]:
    """For each circuit, its outcome distribution on a simulation of the device as it was then."""
    found: list[Simulation | None] = [None] * len(entry.intent["circuits"])
    if "target" not in calibration:
        return found
    target = restore(calibration["target"])
    device, small = (
        Device(entry.intent["backend"], lambda width: target),
        cache(lambda qubits: cut(target, qubits)),
    )
    for number, (circuit, where) in enumerate(
        zip(stored_circuits(entry), entry.intent["circuits"], strict=True)
    ):
        # A circuit may be too wide to simulate, or use a gate that this calibration marks as broken.
        with suppress(QpsError):
            physical = tuple(where["physical"])
            placed = Placed.from_device(circuit, tuple(where["measured"]), physical, small(physical))
            check(placed.circuit, placed.target, device.name)
            found[number] = Simulation(placed, device)
    return found


def _measured(entry: Entry, cells: list[Cell]) -> Iterator[Record]:
    intent, planned = entry.intent, planned_cells(entry)
    remote, stored = next(iter(entry.notes("counts").items()))
    calibration = entry.notes("calibration").get(remote, {})
    totals: list[Counter[int]] = [Counter() for _ in intent["executions"]]
    for number, counts in zip(intent["sequence"], stored["counts"], strict=True):
        totals[number].update(dict(counts))
    predictions = _predictions(entry, calibration)
    facts = {
        "job": entry.tag,
        "calibration": calibration.get("time", f"unknown ({entry.tag})"),
        "measured_at": calibration.get("ran_at") or stored["noted"],
    }
    for cell in cells:
        own = planned[identity(cell)]
        bits = Bits.from_json(own["facts"]["bits"])
        executions = list(
            references(unit_input(cell), bits.scale, own["facts"]["rounds"], certify=cell.certify)
        )
        predicted = {}
        for role, scale, variant, number in own["runs"]:
            purpose = Purpose(Role(role), scale, variant)
            outcomes, counts = np.array(sorted(totals[number].items())).T
            executions.append(Execution(purpose, outcomes, counts))
            if (expected := predictions[intent["executions"][number]]) is not None:
                predicted[purpose] = expected
        if len(predicted) == len(own["runs"]):
            executions += beside_device_counts(cell, bits, unit_input(cell), predicted)
        yield Record(cell, unflatten(Facts, own["facts"] | facts), bits, tuple(executions))


def records_of(entry: Entry, cells: list[Cell]) -> Iterator[Record]:
    if (state := entry.state) == "done":
        yield from _measured(entry, cells)
        return
    if state == "failed":
        status, reason = Status.FAILED, f"{entry.reason} To measure again: qps jobs --retry {entry.tag}"
    else:
        status, reason = Status.PENDING, "Its job has not finished. Run the same command again to collect it."
    yield from (without_result(cell, status, reason, job=entry.tag) for cell in cells)

"""Route external cells, store their circuits, and give those circuits to the user, ready to run."""

import csv
import io
import json
import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit, qasm3

from qps.backends.device import RoutedCircuit, check
from qps.circuits.circuit_files import METADATA_COMMENT
from qps.errors import CannotRun, QpsError
from qps.experiment.contents import Contents
from qps.experiment.drafting import Draft
from qps.experiment.routed_problem import CircuitRequest, RoutedProblem, by_setup
from qps.external.archive import (
    Archive,
    HandedCell,
    HandedCircuit,
    Handout,
    StoredCalibration,
    as_qpy,
    content_digest,
    measurement_key,
)
from qps.model.cell import Cell
from qps.model.columns import flatten
from qps.model.hashing import digest
from qps.model.names import TechniqueName
from qps.store.files import atomic, write_text
from qps.store.provenance import now

# With letters in front, no spreadsheet takes an id for a number.
ID_PREFIX = "qps-"
LISTING = "circuits.csv"
_CIRCUIT_FILE = re.compile(rf"{ID_PREFIX}[0-9a-f]{{16}}\.(qpy|qasm)")
_NO_DELAYS = (
    "Decoupling times its pulses with delays, and {backend} is not known to take any. "
    "Give it as a Target that has `dt` and the instruction Delay."
)


class CircuitToRun(NamedTuple):
    """A circuit whose counts are awaited. It prepares b, solves and measures, on the device's own qubits."""

    id: str
    circuit: QuantumCircuit
    shots: int


def _gates_digest(routed: RoutedCircuit) -> str:
    """Return a hash of the gates and their qubits.

    Angles are rounded, since their last digits differ between machines.
    """
    gates = [
        [gate.name, qubits, [round(float(angle), 9) + 0.0 for angle in gate.params]]
        for gate, qubits in routed.operations()
    ]
    return digest([gates, routed.physical, routed.measured])


class _HandoutBuilder:
    """Collects routed cells into one handout, in which equal gates, inputs and calibrations stand once."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.gates: list[QuantumCircuit] = []
        self.calibrations: list[StoredCalibration] = []
        self.inputs: list[list[float]] = []
        self.circuits: dict[str, HandedCircuit] = {}
        self.cells: dict[str, HandedCell] = {}
        self._place_of_gates: dict[str, int] = {}

    def add(self, routed_problem: RoutedProblem, requests: dict[Cell, list[CircuitRequest]]) -> None:
        """Add the cells of one setup."""
        calibration = StoredCalibration.of(routed_problem.routed, routed_problem.device)
        if calibration not in self.calibrations:
            self.calibrations.append(calibration)
        self.inputs.append(routed_problem.problem.b.tolist())
        place = self.calibrations.index(calibration)
        for cell, of_cell in requests.items():
            if measurement_key(cell) not in self.cells:
                self.cells[measurement_key(cell)] = HandedCell(
                    settings=cell.columns(),
                    metadata=flatten(routed_problem.metadata(cell)),
                    bits=routed_problem.bits.to_json(),
                    input=len(self.inputs) - 1,
                    runs=[(flatten(request.purpose), self._id(request, cell, place)) for request in of_cell],
                )

    def _id(self, request: CircuitRequest, cell: Cell, calibration: int) -> str:
        """Add a circuit, and return its id.

        Cells share a circuit if they ask the same of the same gates. Repeats and instances of a probe must
        be independent, so they never do. An id of an earlier handout is not used again, since its counts
        may be from another day than those of the cell's other circuits.
        """
        routed = request.routed
        gates = _gates_digest(routed)
        instance = [cell.input, cell.instance] if cell.instance else []
        asked = [
            cell.backend,
            flatten(request.purpose),
            request.shots,
            cell.repeat,
            cell.measurement,
            instance,
        ]
        ids = (ID_PREFIX + digest([gates, asked, generation]) for generation in count())
        circuit_id = next(circuit_id for circuit_id in ids if circuit_id not in self.archive.circuits)
        if gates not in self._place_of_gates:
            check(routed.circuit, routed.target, cell.backend)
            self._place_of_gates[gates] = len(self.gates)
            self.gates.append(routed.circuit)
        handed = HandedCircuit(
            shots=request.shots,
            measured=routed.measured,
            gates=self._place_of_gates[gates],
            calibration=calibration,
        )
        self.circuits.setdefault(circuit_id, handed)
        return circuit_id

    def store(self) -> None:
        """Add the handout to the archive, unless it is empty."""
        if not self.cells:
            return
        gates_file = as_qpy(self.gates)
        created = now()
        handout = Handout(
            name=f"handout-{len(self.archive.handouts) + 1:06}-{digest([created, list(self.circuits)])}",
            created=created,
            gates_digest=content_digest(gates_file),
            calibrations=self.calibrations,
            inputs=self.inputs,
            circuits=self.circuits,
            cells=self.cells,
        )
        self.archive.add_handout(handout, self.gates, gates_file)


def hand_out(cells: Iterable[Cell], archive: Archive, contents: Contents) -> dict[Cell, QpsError]:
    """Route and store the cells that the archive lacks. Return why each of the others cannot be routed."""
    builder, drafted = _HandoutBuilder(archive), Draft(contents)
    for setup, group in by_setup(cell for cell in cells if archive.find(cell) is None).items():
        try:
            device = contents.device(setup)
        except QpsError as error:
            drafted.errors |= dict.fromkeys(group, error)
            continue
        drafted.add(group, device)
        for cell in drafted.requests.keys() & group:
            if TechniqueName.DECOUPLING in cell.techniques and not device.takes_delays:
                drafted.reject(cell, CannotRun(_NO_DELAYS.format(backend=cell.backend)))
        if requests := {cell: drafted.requests[cell] for cell in group if cell in drafted.requests}:
            builder.add(drafted.routed_problems[next(iter(requests))], requests)
    builder.store()
    return drafted.errors


def _ready_to_run(archive: Archive, handout: Handout, circuit_id: str) -> CircuitToRun:
    """Return a stored circuit on the device's own qubits, with its measurements and its id."""
    routed, calibration = archive.routed(handout, circuit_id)
    circuit = routed.on_device(calibration.device_qubits)
    if not calibration.takes_delays:
        circuit.data = [item for item in circuit.data if item.name != "delay"]
    circuit.name, circuit.metadata = circuit_id, {"id": circuit_id}
    return CircuitToRun(circuit_id, circuit, handout.circuits[circuit_id].shots)


def circuits_to_run(cells: Iterable[Cell], archive: Archive) -> list[CircuitToRun]:
    """Return each circuit of the cells whose counts are awaited, once."""
    awaited = {
        circuit_id: handout
        for handout, handed in filter(None, map(archive.find, cells))
        for circuit_id in archive.awaited(handed)
    }
    return [_ready_to_run(archive, handout, circuit_id) for circuit_id, handout in awaited.items()]


def listed_ids(folder: Path) -> list[str]:
    """Return the ids of the circuits whose files are in a folder that `write_to_run` wrote."""
    return sorted({path.stem for path in folder.glob("*") if _CIRCUIT_FILE.fullmatch(path.name)})


def write_to_run(circuits: list[CircuitToRun], folder: Path) -> None:
    """Write each circuit as QPY and as OpenQASM 3, and list them in circuits.csv.

    The files of circuits that are no longer awaited are removed. Any file of the user's stays.
    """
    listing = csv.writer(text := io.StringIO(), lineterminator="\n")
    listing.writerow(["id", "shots", "qpy", "qasm"])
    for circuit_id, circuit, shots in circuits:
        with atomic(folder / f"{circuit_id}.qpy") as scratch:
            scratch.write_bytes(as_qpy([circuit]))
        program = qasm3.dumps(circuit, disable_constants=True)
        write_text(
            folder / f"{circuit_id}.qasm", f"{program}{METADATA_COMMENT}{json.dumps(circuit.metadata)}\n"
        )
        listing.writerow([circuit_id, shots, f"{circuit_id}.qpy", f"{circuit_id}.qasm"])
    write_text(folder / LISTING, text.getvalue())
    for circuit_id in set(listed_ids(folder)) - {circuit.id for circuit in circuits}:
        for suffix in ("qpy", "qasm"):
            (folder / f"{circuit_id}.{suffix}").unlink(missing_ok=True)

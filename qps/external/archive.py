"""Keep the circuits that were handed out and the counts that came back. Files are only ever added.

    handout-N-HASH.json   the circuits of some cells, their calibration, and all that scoring needs
    handout-N-HASH.qpy    the gates of those circuits
    counts-N-HASH.json    the counts of one import

N counts the files of a kind. Each JSON file is written last and whole, so nothing is ever half stored.
"""

import hashlib
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ValidationError
from qiskit import QuantumCircuit, qpy

from qps.backends.description import describe, restore
from qps.backends.device import Device, RoutedCircuit
from qps.backends.noise import NoiseModel, ReadoutRates
from qps.errors import QpsError
from qps.model.cell import DEFAULTS, Cell
from qps.store.files import atomic, write_text

Counts = dict[int, int]
"""How often each outcome came up. Bit k of an outcome is clbit k."""


def measurement_key(cell: Cell) -> str:
    """Return what makes two cells the same measurement, so that its counts are never asked for twice.

    As on IBM's devices, the seed and the day's calibration do not count. Nor does the place of a file, or
    the noise model, which changes only the prediction.
    """
    return replace(
        cell,
        input="" if cell.input_digest else cell.input,
        circuit="" if cell.circuit_digest else cell.circuit,
        noise="",
        noise_model=DEFAULTS["noise_model"],
    ).identity


class StoredCalibration(BaseModel):
    """The qubits of a device that a circuit uses, as they were calibrated when it was handed out."""

    backend: str
    device_qubits: int
    physical: tuple[int, ...]
    # The target, cut down to `physical`, as `describe` gives it.
    target: dict[str, Any]
    takes_delays: bool
    noiseless: bool
    assumptions: tuple[str, ...]
    # The fields of its `NoiseModel`.
    drive: float
    uniform_zz: float | None
    detuning: float
    readout_rates: dict[int, tuple[float, float]]
    zz: list[tuple[int, int, float]]

    @classmethod
    def of(cls, routed: RoutedCircuit, device: Device) -> "StoredCalibration":
        """Return the calibration of the qubits on which a circuit was routed."""
        used, noise = set(routed.physical), device.noise
        return cls(
            backend=device.name,
            device_qubits=device.target_for(max(used) + 1).num_qubits,
            physical=routed.physical,
            target=describe(routed.target),
            takes_delays=device.takes_delays,
            noiseless=device.noiseless,
            assumptions=device.assumptions,
            drive=noise.drive,
            uniform_zz=noise.uniform_zz,
            detuning=noise.detuning,
            readout_rates={qubit: rates for qubit, rates in noise.readout_rates.items() if qubit in used},
            zz=[(*pair, shift) for pair, shift in noise.zz.items() if used.issuperset(pair)],
        )

    @cached_property
    def device(self) -> Device:
        """The simulated device. Its target has only the qubits in `physical`, numbered from 0."""
        target = restore(self.target)
        noise = NoiseModel(
            drive=self.drive,
            uniform_zz=self.uniform_zz,
            detuning=self.detuning,
            readout_rates={qubit: ReadoutRates(*rates) for qubit, rates in self.readout_rates.items()},
            zz={(first, second): shift for first, second, shift in self.zz},
        )
        device = Device(
            self.backend,
            lambda width: target,
            noiseless=self.noiseless,
            noise=noise,
            assumptions=self.assumptions,
        )
        # The target already has the fractional gates, if the circuits were routed with them.
        return replace(device, with_fractional_gates=lambda: device)


class HandedCircuit(BaseModel):
    """One circuit that the user is asked to run. The two numbers are places in lists of its handout."""

    shots: int
    measured: tuple[int, ...]
    gates: int
    calibration: int


class HandedCell(BaseModel):
    """All that is needed to score one cell, as it was known when its circuits were handed out."""

    settings: dict[str, Any]
    # The columns of its `RunMetadata`, and its `Bits` as JSON.
    metadata: dict[str, Any]
    bits: str
    # The place of its b in the handout's `inputs`.
    input: int
    # For each of its circuits, the columns of its `Purpose` and its id.
    runs: list[tuple[dict[str, Any], str]]

    @property
    def ids(self) -> list[str]:
        """The ids of the cell's circuits."""
        return [circuit_id for _, circuit_id in self.runs]


class Handout(BaseModel):
    """Circuits that were handed out together. Cells share circuits only within one handout."""

    format: Literal[1] = 1
    name: str
    created: str
    # The hash of the QPY file.
    gates_digest: str
    calibrations: list[StoredCalibration]
    # Each b, as nested lists.
    inputs: list[list[Any]]
    circuits: dict[str, HandedCircuit]
    # By `measurement_key`.
    cells: dict[str, HandedCell]


class CountsImport(BaseModel):
    """The counts that one import added, by the id of their circuit."""

    format: Literal[1] = 1
    source: str
    imported: str
    # When the circuits ran, if the file says so.
    measured: str | None = None
    counts: dict[str, Counts]
    # The ids whose earlier counts these replace. Those stay in their own file, but are not used.
    replaces: list[str] = []
    # For each id of which these correct only one earlier part, that part. It is not used any more.
    corrects: dict[str, Counts] = {}


Stored = TypeVar("Stored", Handout, CountsImport)


def content_digest(content: bytes) -> str:
    """Return 16 hexadecimal digits that depend only on the bytes."""
    return hashlib.sha256(content).hexdigest()[:16]


def as_qpy(circuits: Sequence[QuantumCircuit]) -> bytes:
    """Return the content of a QPY file of the circuits."""
    qpy.dump(list(circuits), stream := io.BytesIO())
    return stream.getvalue()


class Archive:
    """Holds all handouts and imports of one results folder. Without a folder it lives in memory only."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.handouts: list[Handout] = []
        self.imports: list[CountsImport] = []
        self._handout_of: dict[str, Handout] = {}
        self._parts: dict[str, list[CountsImport]] = {}
        self._gates: dict[str, list[QuantumCircuit]] = {}
        for handout in self._read_all("handout", Handout):
            self._index_handout(handout)
        for imported in self._read_all("counts", CountsImport):
            self._index_import(imported)

    def _read_all(self, kind: str, model: type[Stored]) -> list[Stored]:
        """Return the stored files of a kind, oldest first."""
        pattern = f"{kind}-{'[0-9]' * 6}-{'[0-9a-f]' * 16}.json"
        stored = []
        for path in sorted(self.folder.glob(pattern)) if self.folder else []:
            try:
                stored.append(model.model_validate_json(path.read_bytes()))
            except (OSError, ValidationError):
                raise QpsError(
                    f"{path} is damaged, or a later release of qps wrote it. Restore it, or upgrade qps."
                ) from None
        return stored

    def _index_handout(self, handout: Handout) -> None:
        self.handouts.append(handout)
        for circuit_id in handout.circuits:
            self._handout_of.setdefault(circuit_id, handout)

    def _index_import(self, imported: CountsImport) -> None:
        """Add an import to the index by circuit id, after dropping the counts that it replaces."""
        self.imports.append(imported)
        for circuit_id in imported.replaces:
            self._parts[circuit_id] = []
        for circuit_id, wrong in imported.corrects.items():
            parts = self.imports_of(circuit_id)
            self._parts[circuit_id] = [part for part in parts if part.counts[circuit_id] != wrong]
        for circuit_id, counts in imported.counts.items():
            # Two processes may have stored the same file at once.
            if counts not in self.parts(circuit_id):
                self._parts.setdefault(circuit_id, []).append(imported)

    def add_handout(self, handout: Handout, gates: list[QuantumCircuit], gates_file: bytes) -> None:
        """Store a handout. `gates_file` is `gates` as QPY."""
        if self.folder:
            with atomic(self.folder / f"{handout.name}.qpy") as scratch:
                scratch.write_bytes(gates_file)
            write_text(self.folder / f"{handout.name}.json", handout.model_dump_json(), once=True)
        self._gates[handout.name] = gates
        self._index_handout(handout)

    def add_import(self, imported: CountsImport) -> None:
        """Store counts that were checked against their circuits."""
        if self.folder:
            text = imported.model_dump_json()
            name = f"counts-{len(self.imports) + 1:06}-{content_digest(text.encode())}.json"
            write_text(self.folder / name, text, once=True)
        self._index_import(imported)

    @property
    def circuits(self) -> Mapping[str, Handout]:
        """For the id of every circuit that was ever handed out, the handout that has it."""
        return self._handout_of

    def imports_of(self, circuit_id: str) -> list[CountsImport]:
        """Return the imports whose counts for a circuit are in use, oldest first."""
        return self._parts.get(circuit_id, [])

    def parts(self, circuit_id: str) -> list[Counts]:
        """Return a circuit's counts as they came, one part for each import."""
        return [imported.counts[circuit_id] for imported in self.imports_of(circuit_id)]

    def counts(self, circuit_id: str) -> Counts:
        """Return the sum of all parts of a circuit's counts. It is empty while they are awaited."""
        return dict(sum(map(Counter, self.parts(circuit_id)), Counter()))

    def awaited(self, handed: HandedCell) -> list[str]:
        """Return the ids of a cell's circuits that have no counts yet."""
        return [circuit_id for circuit_id in handed.ids if not self.imports_of(circuit_id)]

    def find(self, cell: Cell) -> tuple[Handout, HandedCell] | None:
        """Return the handout that holds a cell's circuits, or None if they must be handed out.

        Counts were paid for, so a handout with any of the cell's counts stays in force under a new
        calibration. One without counts gives way, though its circuits can still be imported.
        """
        key = measurement_key(cell)
        candidates = []
        for handout in self.handouts:
            if handed := handout.cells.get(key):
                share_awaited = len(self.awaited(handed)) / len(handed.ids)
                is_outdated = handed.settings["noise"] != cell.noise
                if share_awaited < 1 or not is_outdated:
                    candidates.append(((share_awaited, is_outdated), handout, handed))
        return min(candidates, key=lambda candidate: candidate[0])[1:] if candidates else None

    def routed(self, handout: Handout, circuit_id: str) -> tuple[RoutedCircuit, StoredCalibration]:
        """Return the stored gates of a circuit, and the calibration on which they were routed."""
        handed = handout.circuits[circuit_id]
        calibration = handout.calibrations[handed.calibration]
        gates, target = self._gates_of(handout)[handed.gates], calibration.device.target_for(0)
        return RoutedCircuit(gates, handed.measured, calibration.physical, target), calibration

    def _gates_of(self, handout: Handout) -> list[QuantumCircuit]:
        """Return the circuits of a handout's QPY file, which must be the very file that was written."""
        if handout.name not in self._gates:
            assert self.folder is not None
            path = self.folder / f"{handout.name}.qpy"
            content = path.read_bytes() if path.is_file() else b""
            if content_digest(content) != handout.gates_digest:
                raise QpsError(
                    f"{path} is missing or damaged. Restore it: it has gates that were handed out."
                )
            self._gates[handout.name] = list(qpy.load(io.BytesIO(content)))
        return self._gates[handout.name]

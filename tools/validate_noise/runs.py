"""Read a folder of device runs, and put each run's circuit on its calibration."""

import json
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field, NonNegativeInt, TypeAdapter, ValidationError
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import ECRGate, get_standard_gate_name_mapping
from qiskit.exceptions import ExperimentalWarning
from qiskit.quantum_info import Operator
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay

from qps.backends.catalog import SNAPSHOT_PREFIX, simulated_device, snapshot_file, snapshots
from qps.backends.device import Device, RoutedCircuit, check, narrowed
from qps.backends.targets import cut
from qps.backends.user_device import read_calibration
from qps.errors import CannotRun, QpsError
from qps.model.arrays import Vector
from qps.routing.placement import place
from qps.routing.scheduling import schedule

# Each run's whole distribution is simulated, with noise.
MAX_QUBITS = 12
_PHYSICAL_QUBIT = re.compile(r"\$(\d{1,5})\b")
_INCLUDE = 'include "stdgates.inc";'
_STANDARD_GATES = get_standard_gate_name_mapping()


class DeviceRun(BaseModel, frozen=True):
    """One entry of runs.json: a circuit that ran on a device, and its counts. Other keys are ignored."""

    id: str
    device: str
    # Paths within the folder.
    circuit: str
    calibration: str | None = None
    # By Qiskit's bit strings, in which clbit 0 is the rightmost.
    counts: dict[Annotated[str, Field(pattern=r"^[01][01 ]*$")], NonNegativeInt]
    # Whether the service added `decoupling` or `twirling`. None stands for unknown.
    options: dict[str, bool | None] | None = None

    @property
    def snapshot(self) -> str:
        """The name of the device's snapshot, which may not exist."""
        return SNAPSHOT_PREFIX + self.device.strip().lower().split("_", 1)[-1]

    def histogram(self, bits: int) -> Vector:
        """Return how often each of the 2^bits outcomes came up."""
        counts = np.zeros(2**bits)
        for outcome, count in self.counts.items():
            if (index := int(outcome.replace(" ", ""), 2)) >= len(counts):
                raise CannotRun(
                    f"Its outcome {outcome} has more than the {bits} bits that its circuit reads."
                )
            counts[index] += count
        if not counts.any():
            raise CannotRun("It has no counts.")
        return counts


def read_runs(folder: Path) -> list[DeviceRun]:
    """Return the runs that the folder's runs.json lists."""
    path = folder / "runs.json"
    try:
        return TypeAdapter(list[DeviceRun]).validate_python(json.loads(path.read_bytes()))
    except OSError as error:
        raise QpsError(f"{path} cannot be read ({error.strerror}). Give the folder that holds it.") from None
    except ValidationError as error:
        first = error.errors()[0]
        where = "".join(f", run {key + 1}" if isinstance(key, int) else f", {key}" for key in first["loc"])
        raise QpsError(f"{path}{where}: {first['msg']}.") from None
    except ValueError as error:
        raise QpsError(f"{path} is not JSON: {error}.") from None


@cache
def family_of(snapshot: str) -> str:
    """Return the processor family that a snapshot's configuration names, such as Heron."""
    configuration = (
        json.loads(snapshot_file(snapshot, "conf").read_bytes()) if snapshot in snapshots() else {}
    )
    return str(configuration.get("processor_type", {}).get("family", "unknown"))


@cache
def calibrated_device(snapshot: str, calibration: Path | None) -> Device:
    """Return the device of a run's own calibration, or else that of its snapshot.

    IBM's CSV files list no ZZ. It is set by the chip and drifts little, so it is taken from the snapshot.
    """
    if calibration is None:
        if snapshot not in snapshots():
            raise CannotRun(f"It has no calibration, and there is no snapshot {snapshot}.")
        return simulated_device(snapshot)
    device = read_calibration(calibration)
    if any(device.noise.zz.values()) or snapshot not in snapshots():
        return device
    return replace(device, noise=replace(device.noise, zz=simulated_device(snapshot).noise.zz))


def _loaded_quickly(text: str) -> QuantumCircuit:
    """Return the circuit by Qiskit's native reader, which is a hundred times faster than its full one.

    That reader takes no physical qubits, so `$5` is rewritten as qubit 5 of a register.
    """
    numbers = [int(number) for number in _PHYSICAL_QUBIT.findall(text)]
    if numbers:
        declared = text.replace(_INCLUDE, f"{_INCLUDE} qubit[{max(numbers) + 1}] physical;", 1)
        text = _PHYSICAL_QUBIT.sub(r"physical[\1]", declared)
    gates = [*qasm3.STDGATES_INC_GATES, qasm3.CustomGate(ECRGate, "ecr", 0, 2)]
    with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
        return qasm3.loads_experimental(text, custom_gates=gates)


def load_circuit(path: Path) -> QuantumCircuit:
    """Return the circuit in an OpenQASM 3 file."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        with suppress(qasm3.QASM3ImporterError):
            return _loaded_quickly(text)
        return qasm3.loads(text)
    except Exception as error:
        raise CannotRun(f"{path} cannot be read as OpenQASM 3 ({error or type(error).__name__}).") from None


def _on_used_qubits(circuit: QuantumCircuit) -> tuple[QuantumCircuit, tuple[int, ...], tuple[int, ...]]:
    """Return the gates and barriers on qubits 0..k−1, the qubits read, and the device numbers of all."""
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    acting = (item for item in circuit.data if item.name not in ("barrier", "delay"))
    physical = tuple(sorted({numbers[qubit] for item in acting for qubit in item.qubits}))
    if len(physical) > MAX_QUBITS:
        raise CannotRun(f"It uses {len(physical)} qubits, and the limit is {MAX_QUBITS}.")
    small, read = QuantumCircuit(len(physical)), {}
    for item in circuit.data:
        qubits = [physical.index(numbers[qubit]) for qubit in item.qubits if numbers[qubit] in physical]
        if item.name == "measure":
            read[circuit.find_bit(item.clbits[0]).index] = qubits[0]
        elif item.name == "barrier":
            small.barrier(*qubits)
        elif item.clbits or not set(qubits).isdisjoint(read.values()):
            raise CannotRun("It goes on after a measurement.")
        elif qubits and item.name != "id":
            # The full reader returns a gate that the file defines, such as `ecr`, as a plain gate.
            standard = _STANDARD_GATES.get(item.name)
            is_defined = standard is not None and not item.params and not item.is_standard_gate()
            if is_defined and not Operator(item.operation).equiv(standard):
                raise CannotRun(f"Its gate {item.name} is not Qiskit's gate of that name.")
            small.append(standard if is_defined else item.operation, qubits)
    if not read or sorted(read) != list(range(len(read))):
        raise CannotRun("It does not measure every bit of its register.")
    return small, tuple(read[bit] for bit in range(len(read))), physical


def as_it_ran(circuit: QuantumCircuit, device: Device) -> RoutedCircuit:
    """Return a run's circuit on its own qubits, with each gate as late as its barriers allow, as at IBM."""
    small, measured, physical = _on_used_qubits(circuit)
    whole = device.target_for(0)
    if max(physical) >= whole.num_qubits:
        raise CannotRun(f"It uses qubit {max(physical)}, which {device.name} does not have.")
    target = cut(whole, physical)
    try:
        check(small, target, device.name)
    except QpsError:
        raise CannotRun("It uses a gate that the calibration lacks, or lists as broken.") from None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Duration is rounded")
        padded = PassManager([ALAPScheduleAnalysis(target=target), PadDelay(target=target)]).run(small)
    return RoutedCircuit(narrowed(padded, range(len(physical))), measured, physical, target)


def on_best_qubits(circuit: QuantumCircuit, device: Device) -> RoutedCircuit:
    """Return a run's circuit on the qubits that qps would choose for it from the calibration."""
    small, measured, physical = _on_used_qubits(circuit)
    return schedule(place(narrowed(small, range(len(physical))), measured, device))

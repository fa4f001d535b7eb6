"""A device, real or simulated, and a circuit routed onto some of its qubits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import prod

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Delay, Gate, Measure
from qiskit.transpiler import Target

from qps.backends.noise import NoiseModel
from qps.backends.synthesis import with_native_rotations
from qps.backends.targets import Z_ROTATIONS, idle_error, is_virtual, scaled
from qps.errors import CannotRun, QpsError
from qps.model.cell import Cell

# The name of the classical register that a run's outcome is read from.
REGISTER = "outcome"
# The pause between two shots, in seconds, for a device that does not state it.
USUAL_REPETITION_DELAY = 250e-6


@dataclass(frozen=True, eq=False)
class Device:
    """The gates, couplings and noise of a backend, on which circuits are routed and simulated."""

    name: str
    # Returns the device's `Target`. A device without a fixed size is made to the width that is passed.
    target_for: Callable[[int], Target]
    # What tells this calibration from another, mostly its time.
    calibration: str = ""
    # Whether working gates couple every pair of its working qubits.
    all_to_all: bool = False
    noiseless: bool = False
    # The noise that the target has no place for.
    noise: NoiseModel = field(default_factory=NoiseModel)
    # The pause between two shots, in seconds. It is most of what a shot costs.
    repetition_delay: float = USUAL_REPETITION_DELAY
    # What the description of the device left out, and what was assumed in its place. Each is a sentence.
    assumptions: tuple[str, ...] = ()
    # Whether the real device is known to take delays in the time steps of the target.
    takes_delays: bool = True
    # Returns the same device with IBM's fractional gates. None if its calibration lists none.
    with_fractional_gates: Callable[[], "Device"] | None = None

    def for_cell(self, cell: Cell) -> "Device":
        """Return the device with the gates and the noise model that the cell names."""
        device = self
        if cell.fractional_gates:
            if self.with_fractional_gates is None:
                raise CannotRun(
                    f"{self.name} has no IBM calibration with fractional gates. Leave `fractional_gates` out."
                )
            device = self.with_fractional_gates()
        noise = device.noise.for_cell(cell)
        return replace(device, noise=noise, noiseless=device.noiseless and not noise.has_extended_effects)

    def changed(self, change: Callable[["Device"], "Device"]) -> "Device":
        """Return the device after a change, which also applies to its version with fractional gates."""
        if (fractional := self.with_fractional_gates) is None:
            return change(self)
        return replace(change(self), with_fractional_gates=cache(lambda: change(fractional())))

    def scaled(self, scale: float) -> "Device":
        """Return the device with its errors and decay rates times `scale`. It must have a fixed size."""

        def with_more_noise(device: Device) -> Device:
            target = scaled(device.target_for(0), scale)
            return replace(device, target_for=lambda width: target, noise=device.noise.scaled(scale))

        return self if scale == 1 else self.changed(with_more_noise)

    def assumptions_for(self, routed: "RoutedCircuit") -> str:
        """Return, as sentences, all that a simulation of this circuit has to assume or leave out."""
        return " ".join([*self.assumptions, *self.noise.caveats(routed)])


@dataclass(frozen=True, eq=False)
class RoutedCircuit:
    """A circuit in a device's own gates, on the few qubits that it uses, which are numbered from 0."""

    # Gates and delays. It has no measurements.
    circuit: QuantumCircuit
    # The circuit's qubits that are read at the end, in the order of an outcome's bits.
    measured: tuple[int, ...]
    # The device's number for each of the circuit's qubits.
    physical: tuple[int, ...]
    # The device, cut down to those qubits and numbered as the circuit is.
    target: Target

    def with_circuit(self, circuit: QuantumCircuit) -> "RoutedCircuit":
        """Return another circuit on the same qubits."""
        return replace(self, circuit=circuit)

    def in_native_gates(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return a circuit on the same qubits with each run of one-qubit gates in the device's own."""
        return with_native_rotations(circuit, self.target)

    def operations(self) -> list[tuple[Gate | Delay, tuple[int, ...]]]:
        """Return each gate and delay with the numbers of its qubits."""
        index = {qubit: place for place, qubit in enumerate(self.circuit.qubits)}
        return [(item.operation, tuple(index[qubit] for qubit in item.qubits)) for item in self.circuit.data]

    def ticks(self, operation: Gate | Delay, qubits: tuple[int, ...]) -> int:
        """Return the length of an operation, in units of the device's dt."""
        if isinstance(operation, Delay):
            return int(operation.duration)
        seconds = self.target[operation.name][qubits].duration or 0
        return int(round(seconds / self.target.dt, 0))

    @cached_property
    def duration(self) -> float:
        """The seconds from the first gate to the measurement, for a scheduled circuit."""
        ticks = sum(self.ticks(*operation) for operation in self.operations() if 0 in operation[1])
        return float(ticks * self.target.dt)

    @property
    def readout_duration(self) -> float:
        """The seconds that the final measurement takes."""
        listed = self.target.get("measure", {})
        return max(((listed[(q,)].duration or 0.0) for q in self.measured if (q,) in listed), default=0.0)

    def depth(self) -> int:
        """Return the number of layers of gates, not counting those that are applied in software."""
        skipped = {"delay", *self.virtual_gates()}
        return int(self.circuit.depth(lambda item: item.name not in skipped))

    def virtual_gates(self) -> set[str]:
        """Return the names of the rotations about Z that take no time on any of the qubits."""
        names = Z_ROTATIONS.intersection(self.target.operation_names)
        return {name for name in names if all(is_virtual(name, on) for on in self.target[name].values())}

    def readout_errors(self) -> list[float]:
        """Return the chance of a misreading for each bit of an outcome."""
        listed = self.target.get("measure", {})
        return [(listed[(q,)].error or 0.0) if (q,) in listed else 0.0 for q in self.measured]

    def waits(self) -> list[float]:
        """Return the seconds that each qubit idles after its first gate, with gates as late as possible."""
        # Counted back from the measurement: when each qubit's earliest operation so far starts.
        starts, idle, since_gate = ([0] * len(self.physical) for _ in range(3))
        for operation, qubits in reversed(self.operations()):
            if operation.name == "barrier":
                continue
            end, length = max(starts[qubit] for qubit in qubits), self.ticks(operation, qubits)
            for qubit in qubits:
                since_gate[qubit] += end - starts[qubit]
                starts[qubit] = end + length
                if isinstance(operation, Delay):
                    since_gate[qubit] += length
                else:
                    idle[qubit], since_gate[qubit] = idle[qubit] + since_gate[qubit], 0
        return [ticks * self.target.dt for ticks in idle]

    def expected_error(self) -> float:
        """Return one minus the product of the average fidelities of all gates, waits and measurements."""
        gates = [(gate.name, qubits) for gate, qubits in self.operations() if not isinstance(gate, Delay)]
        errors = [self.target[name][qubits].error or 0.0 for name, qubits in gates]
        decays = [idle_error(self.target, qubit, seconds) for qubit, seconds in enumerate(self.waits())]
        return 1 - prod(1 - error for error in (*errors, *decays, *self.readout_errors()))

    def on_device(self, width: int) -> QuantumCircuit:
        """Return the circuit on the device's own qubit numbers, with its measurements."""
        circuit = QuantumCircuit(width)
        circuit.add_register(ClassicalRegister(len(self.measured), REGISTER))
        circuit.compose(self.circuit, self.physical, inplace=True)
        circuit.barrier(self.physical)
        for bit, qubit in enumerate(self.measured):
            circuit.append(Measure(), [self.physical[qubit]], [bit])
        return circuit

    @classmethod
    def from_device(
        cls, circuit: QuantumCircuit, measured: tuple[int, ...], physical: tuple[int, ...], target: Target
    ) -> "RoutedCircuit":
        """Return the routed circuit of which `on_device` made `circuit`."""
        return cls(narrowed(circuit, physical), measured, physical, target)


def narrowed(circuit: QuantumCircuit, qubits: Sequence[int]) -> QuantumCircuit:
    """Return the gates and delays of a circuit that uses only `qubits`, which are renumbered from 0."""
    place = {circuit.qubits[qubit]: index for index, qubit in enumerate(qubits)}
    small = QuantumCircuit(len(qubits))
    for item in circuit.data:
        if item.name not in ("barrier", "measure"):
            small.append(item.operation, [place[qubit] for qubit in item.qubits], copy=False)
    return small


def check(circuit: QuantumCircuit, target: Target, device: str) -> None:
    """Raise `QpsError` if the circuit has a gate that the target lacks.

    Neither Runtime nor Aer refuses such a gate, and Aer runs it free of noise.
    """
    index = {qubit: place for place, qubit in enumerate(circuit.qubits)}
    used = {(item.name, tuple(index[qubit] for qubit in item.qubits)) for item in circuit.data}
    for name, qubits in sorted(used):
        if name != "barrier" and not target.instruction_supported(name, qubits):
            raise QpsError(f"{device} has no {name} on qubits {list(qubits)}.")

"""A device, real or simulated, and a circuit placed on some of its qubits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import expm1, inf, prod

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Delay, Gate, Measure, Parameter
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from qps.backends.noise import NoiseModel
from qps.errors import QpsError
from qps.model.cell import Cell

# Gates that a device applies in software, at no time and no error.
VIRTUAL = frozenset({"rz", "u1"})
# Calibrations mark a broken gate with an error of 1.
BROKEN = 0.9
# The name of the classical register that a run's outcome is read from.
REGISTER = "outcome"
TIMING = ("granularity", "min_length", "pulse_alignment", "acquire_alignment")

# The gates that circuits are translated to, wherever a device has them.
NATIVE = ("rz", "sx", "x", "u1", "u2", "u3", "cx", "cz", "ecr")
# The pause between two shots, in seconds, for snapshots from before it was published.
USUAL_REPETITION_DELAY = 250e-6
# The sample time of IBM's devices, for snapshots from before it was published.
_OLD_DT = 2e-9 / 9

# A gate's name and its qubits.
GateKey = tuple[str, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Device:
    """`target_for(width)` gives its gates. A device without a fixed size is made to that width."""

    name: str
    target_for: Callable[[int], Target]
    calibration: str = ""
    all_to_all: bool = False
    noiseless: bool = False
    # The noise that the target has no place for.
    noise: NoiseModel = field(default_factory=NoiseModel)
    # The pause between two shots, in seconds. It is most of what a shot costs.
    repetition_delay: float = USUAL_REPETITION_DELAY

    def for_cell(self, cell: Cell) -> "Device":
        """Return the device under the noise model that the cell names."""
        noise = self.noise.for_cell(cell)
        return replace(self, noise=noise, noiseless=self.noiseless and not noise.adds_to_aer)


def _listed_gates(target: Target) -> dict[GateKey, InstructionProperties | None]:
    """Some old snapshots name a gate that is calibrated nowhere. The device does not have it."""
    return {
        (name, qubits): properties
        for name in (*NATIVE, "measure")
        if name in target and any(properties is not None for properties in target[name].values())
        for qubits, properties in target[name].items()
        if qubits is not None
    }


def _is_sound(name: str, properties: InstructionProperties | None) -> bool:
    """A gate whose error or length is unknown is not used, since it would pass for a perfect one."""
    if name in VIRTUAL:
        return True
    if properties is None or properties.error is None or not 0 <= properties.error < BROKEN:
        return False
    # The oldest snapshots give no readout length at all. A measurement comes last and is not scheduled.
    return name == "measure" or properties.duration is not None


def dead_qubits(target: Target) -> set[int]:
    """The qubits that cannot be driven or read, or whose decay times the calibration leaves out."""
    listed, everyone = _listed_gates(target), range(target.num_qubits)
    needed = {name for name, qubits in listed if len(qubits) == 1}
    dead = {q for q in everyone for name in needed if not _is_sound(name, listed.get((name, (q,))))}
    timed = {q for q, known in enumerate(target.qubit_properties or ()) if known.t1 and known.t2}
    return dead | (set(everyone) - timed if timed else set())


def working_gates(target: Target) -> dict[GateKey, InstructionProperties]:
    """The gates and measurements that we use: calibrated, not broken, and on no dead qubit."""
    dead = dead_qubits(target)
    working = {}
    for (name, qubits), properties in _listed_gates(target).items():
        if _is_sound(name, properties) and dead.isdisjoint(qubits):
            is_free = name in VIRTUAL and (properties is None or properties.duration is None)
            working[name, qubits] = InstructionProperties(0.0, 0.0) if is_free else properties
    return working


def describe_dead_qubits(target: Target) -> str:
    """A sentence on what the calibration rules out, to follow a refusal. Empty if all works."""
    couplings = {frozenset(qubits) for _, qubits in _listed_gates(target) if len(qubits) == 2}
    working = {frozenset(qubits) for _, qubits in working_gates(target) if len(qubits) == 2}
    dead = dead_qubits(target)
    if working == couplings and not dead:
        return ""
    return (
        f" By its calibration, {len(couplings - working)} of its {len(couplings)} edges and {len(dead)} of "
        f"its {target.num_qubits} qubits are dead: broken, or without an error rate or a duration."
    )


def idle_error(target: Target, qubit: int, seconds: float) -> float:
    """The average infidelity of a wait: (3 − e^(−t/T1) − 2·e^(−t/T2))/6, with T2 at most 2·T1."""
    known = target.qubit_properties[qubit] if target.qubit_properties else QubitProperties()
    t1 = known.t1 or inf
    t2 = min(known.t2 or inf, 2 * t1)
    return -(expm1(-seconds / t1) + 2 * expm1(-seconds / t2)) / 6


def cut(target: Target, physical: Sequence[int]) -> Target:
    """The device cut down to `physical`, renumbered from 0, which keeps a 156-qubit snapshot fast."""
    place = {qubit: index for index, qubit in enumerate(physical)}
    known = target.qubit_properties
    small = Target(
        num_qubits=len(physical),
        dt=target.dt or _OLD_DT,
        **{name: getattr(target, name) for name in TIMING},
        qubit_properties=[known[qubit] if known else QubitProperties() for qubit in physical],
    )
    kept: dict[str, dict[tuple[int, ...], InstructionProperties]] = {}
    for (name, qubits), properties in working_gates(target).items():
        if all(qubit in place for qubit in qubits):
            kept.setdefault(name, {})[tuple(place[qubit] for qubit in qubits)] = properties
    for name, where in kept.items():
        small.add_instruction(target.operation_from_name(name), where)
    small.add_instruction(Delay(Parameter("t")), {(index,): None for index in range(len(physical))})
    return small


@dataclass(frozen=True, eq=False)
class RoutedCircuit:
    """Native gates on qubits 0..k−1, which are `physical` on the device. `measured` are read at the end."""

    circuit: QuantumCircuit
    measured: tuple[int, ...]
    physical: tuple[int, ...]
    target: Target

    def with_circuit(self, circuit: QuantumCircuit) -> "RoutedCircuit":
        return replace(self, circuit=circuit)

    def operations(self) -> list[tuple[Gate | Delay, tuple[int, ...]]]:
        index = {qubit: place for place, qubit in enumerate(self.circuit.qubits)}
        return [(item.operation, tuple(index[qubit] for qubit in item.qubits)) for item in self.circuit.data]

    def ticks(self, operation: Gate | Delay, qubits: tuple[int, ...]) -> int:
        """The length of an operation, in units of the device's dt."""
        if isinstance(operation, Delay):
            return int(operation.duration)
        seconds = self.target[operation.name][qubits].duration or 0
        return int(round(seconds / self.target.dt, 0))

    @cached_property
    def duration(self) -> float:
        """Seconds from the first gate to the measurement, for a scheduled circuit."""
        ticks = sum(self.ticks(*operation) for operation in self.operations() if 0 in operation[1])
        return float(ticks * self.target.dt)

    @property
    def readout_duration(self) -> float:
        """Seconds that the final measurement takes."""
        listed = self.target.get("measure", {})
        return max(((listed[(q,)].duration or 0.0) for q in self.measured if (q,) in listed), default=0.0)

    def depth(self) -> int:
        """Layers of gates that take time."""
        return int(self.circuit.depth(lambda item: item.name not in VIRTUAL and item.name != "delay"))

    def readout_errors(self) -> list[float]:
        listed = self.target.get("measure", {})
        return [(listed[(q,)].error or 0.0) if (q,) in listed else 0.0 for q in self.measured]

    def waits(self) -> list[float]:
        """The seconds that each qubit idles after its first gate, with all gates as late as possible."""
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
        """One minus the product of the average fidelities of all gates, waits and measurements."""
        gates = [(gate.name, qubits) for gate, qubits in self.operations() if not isinstance(gate, Delay)]
        errors = [self.target[name][qubits].error or 0.0 for name, qubits in gates]
        decays = [idle_error(self.target, qubit, seconds) for qubit, seconds in enumerate(self.waits())]
        return 1 - prod(1 - error for error in (*errors, *decays, *self.readout_errors()))

    def on_device(self, width: int) -> QuantumCircuit:
        """The circuit on the device's own qubit numbers, with its measurements."""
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
        """The reverse of `on_device`."""
        return cls(narrowed(circuit, physical), measured, physical, target)


def narrowed(circuit: QuantumCircuit, qubits: Sequence[int]) -> QuantumCircuit:
    """The gates and delays of a circuit that uses only `qubits`, which are renumbered from 0."""
    place = {circuit.qubits[qubit]: index for index, qubit in enumerate(qubits)}
    small = QuantumCircuit(len(qubits))
    for item in circuit.data:
        if item.name not in ("barrier", "measure"):
            small.append(item.operation, [place[qubit] for qubit in item.qubits], copy=False)
    return small


def check(circuit: QuantumCircuit, target: Target, device: str) -> None:
    """Neither Runtime nor Aer refuses a gate that the device lacks: Aer runs it free of noise."""
    index = {qubit: place for place, qubit in enumerate(circuit.qubits)}
    used = {(item.name, tuple(index[qubit] for qubit in item.qubits)) for item in circuit.data}
    for name, qubits in sorted(used):
        if name != "barrier" and not target.instruction_supported(name, qubits):
            raise QpsError(f"{device} has no {name} on qubits {list(qubits)}.")

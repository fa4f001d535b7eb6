"""Reads a Qiskit `Target`: which of its gates work, a part of it, and the same with more noise.

Every target here is complete: it lists each gate on explicit qubits, with its duration and its error.
backends/user_target.py completes a user's target.
"""

from collections.abc import Mapping, Sequence
from math import expm1, inf

from qiskit.circuit import Delay, Gate, Instruction, Parameter, ParameterExpression
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from qps.backends.noise import WORST_READOUT_ERROR

STANDARD_OPERATIONS: Mapping[str, Instruction] = get_standard_gate_name_mapping()
# Qiskit's names for a rotation about Z, which most devices apply in software.
Z_ROTATIONS = frozenset({"rz", "p", "u1"})
# Calibrations mark a broken gate with an error of 1.
BROKEN = 0.9
# The attributes of a `Target` that say when a gate may start.
TIMING = ("granularity", "min_length", "pulse_alignment", "acquire_alignment")
# The time step of IBM's devices in seconds, for snapshots from before it was published.
_OLD_DT = 2e-9 / 9

GateKey = tuple[str, tuple[int, ...]]
"""A gate's name and its qubits."""

GateTable = dict[str, dict[tuple[int, ...], InstructionProperties | None]]
"""For each gate's name, its calibration on each tuple of qubits. None where the calibration omits it."""


def is_standard_gate(name: str) -> bool:
    """Return whether Qiskit knows the name as a gate on one or two qubits that does something."""
    gate = STANDARD_OPERATIONS.get(name)
    return isinstance(gate, Gate) and gate.num_qubits in (1, 2) and name != "id"


def has_free_angles(gate: Gate) -> bool:
    """Return whether a target's gate leaves an angle open. `is_parameterized` misses that for `cp`."""
    return any(isinstance(angle, ParameterExpression) for angle in gate.params)


def is_virtual(name: str, properties: InstructionProperties | None) -> bool:
    """Return whether a gate is a rotation about Z that takes no time."""
    return name in Z_ROTATIONS and not (properties and properties.duration)


def gate_names(target: Target) -> list[str]:
    """Return the names of the target's gates: first those on one qubit, and in alphabetical order."""
    names = filter(is_standard_gate, target.operation_names)
    return sorted(names, key=lambda name: (STANDARD_OPERATIONS[name].num_qubits, name))


def gate_table(target: Target) -> GateTable:
    """Return the target's gates and measurements, whether they work or not.

    Some old snapshots name a gate that is calibrated nowhere. The device does not have it.
    """
    return {
        name: dict(target[name])
        for name in (*gate_names(target), "measure")
        if name in target and any(properties is not None for properties in target[name].values())
    }


def with_gates(empty: Target, table: GateTable, operations: Mapping[str, Instruction]) -> Target:
    """Add the gates of a table, and a delay on every qubit, to a target that has none.

    `operations` gives the gate behind each name, which matters if the device fixes its angle.
    """
    for name, calibrations in table.items():
        empty.add_instruction(operations[name], calibrations)
    empty.add_instruction(Delay(Parameter("t")), {(qubit,): None for qubit in range(empty.num_qubits)})
    return empty


def operations_of(target: Target) -> dict[str, Instruction]:
    """Return the operation behind each of the target's names."""
    return {name: target.operation_from_name(name) for name in target.operation_names}


def empty_like(target: Target, qubits: Sequence[QubitProperties]) -> Target:
    """Return a target without gates, with the clock of `target` and the given qubits."""
    timing = {name: getattr(target, name) for name in ("dt", *TIMING)}
    return Target(num_qubits=len(qubits), qubit_properties=list(qubits), **timing)


def qubits_of(target: Target) -> list[QubitProperties]:
    """Return the T1 and T2 of each qubit, which are None where they are unknown."""
    return list(target.qubit_properties or [QubitProperties()] * target.num_qubits)


def _is_sound(name: str, properties: InstructionProperties | None) -> bool:
    """Return whether a gate may be used.

    A gate of unknown error or length may not, since it would pass for a perfect one.
    """
    if is_virtual(name, properties):
        return True
    if properties is None or properties.error is None or not 0 <= properties.error < BROKEN:
        return False
    # The oldest snapshots give no readout length at all. A measurement comes last and is not scheduled.
    return name == "measure" or properties.duration is not None


def _dead_qubits(target: Target, table: GateTable) -> set[int]:
    """Return the qubits that cannot be driven or read, or that lack the decay times that others have."""
    everyone = range(target.num_qubits)
    on_one_qubit = [name for name in table if STANDARD_OPERATIONS[name].num_qubits == 1]
    dead = {q for q in everyone for name in on_one_qubit if not _is_sound(name, table[name].get((q,)))}
    timed = {q for q, decay in enumerate(qubits_of(target)) if decay.t1 and decay.t2}
    return dead | (set(everyone) - timed if timed else set())


def working_gates(target: Target) -> dict[GateKey, InstructionProperties]:
    """Return the gates and measurements that qps uses: calibrated, not broken, and on no dead qubit."""
    table = gate_table(target)
    dead = _dead_qubits(target, table)
    working = {}
    for name, calibrations in table.items():
        for qubits, properties in calibrations.items():
            if _is_sound(name, properties) and dead.isdisjoint(qubits):
                is_free = name in Z_ROTATIONS and (properties is None or properties.duration is None)
                working[name, qubits] = InstructionProperties(0.0, 0.0) if is_free else properties
    return working


def describe_dead_qubits(target: Target) -> str:
    """Return a sentence on what the calibration rules out, to follow a refusal. It is empty if all works."""
    table = gate_table(target)
    couplings = {frozenset(qubits) for listed in table.values() for qubits in listed if len(qubits) == 2}
    working = {frozenset(qubits) for _, qubits in working_gates(target) if len(qubits) == 2}
    dead = _dead_qubits(target, table)
    if working == couplings and not dead:
        return ""
    return (
        f" By its calibration, {len(couplings - working)} of its {len(couplings)} edges and {len(dead)} of "
        f"its {target.num_qubits} qubits are dead: broken, or without an error rate or a duration."
    )


def idle_error(target: Target, qubit: int, seconds: float) -> float:
    """Return the average infidelity of a wait: (3 − e^(−t/T1) − 2·e^(−t/T2))/6, with T2 at most 2·T1."""
    decay = target.qubit_properties[qubit] if target.qubit_properties else QubitProperties()
    t1 = decay.t1 or inf
    t2 = min(decay.t2 or inf, 2 * t1)
    return -(expm1(-seconds / t1) + 2 * expm1(-seconds / t2)) / 6


def cut(target: Target, physical: Sequence[int]) -> Target:
    """Return the working gates on the qubits `physical`, which are renumbered from 0.

    Transpiling and simulating on the part keeps a snapshot of 156 qubits fast.
    """
    place = {qubit: index for index, qubit in enumerate(physical)}
    table: GateTable = {}
    for (name, qubits), properties in working_gates(target).items():
        if all(qubit in place for qubit in qubits):
            table.setdefault(name, {})[tuple(place[qubit] for qubit in qubits)] = properties
    decay_times = qubits_of(target)
    part = empty_like(target, [decay_times[qubit] for qubit in physical])
    part.dt = target.dt or _OLD_DT
    return with_gates(part, table, operations_of(target))


def _worst_error(name: str, qubits: int) -> float:
    """Return the largest error that makes sense. On d levels, no average infidelity exceeds d/(d + 1)."""
    levels: int = 2**qubits
    return WORST_READOUT_ERROR if name == "measure" else levels / (levels + 1)


def scaled(target: Target, scale: float) -> Target:
    """Return the target with every error, 1/T1 and 1/T2 times `scale`, up to what is physical.

    What is dead stays dead at any scale, and what works goes on working.
    """
    table: GateTable = {name: dict.fromkeys(listed) for name, listed in gate_table(target).items()}
    for (name, qubits), properties in working_gates(target).items():
        error = properties.error or 0.0
        ceiling = max(_worst_error(name, len(qubits)), error)
        table[name][qubits] = InstructionProperties(properties.duration, min(scale * error, ceiling))
    decay_times = [
        QubitProperties(decay.t1 and decay.t1 / scale, decay.t2 and decay.t2 / scale)
        for decay in qubits_of(target)
    ]
    return with_gates(empty_like(target, decay_times), table, operations_of(target))


def clock_step(table: GateTable) -> float:
    """Return a time step for a device that states none: 1 ns, or 1 ps if a gate lasts no whole ns."""
    nanoseconds = {
        properties.duration * 1e9
        for listed in table.values()
        for properties in listed.values()
        if properties and properties.duration
    }
    return 1e-9 if all(abs(length - round(length)) < 1e-6 for length in nanoseconds) else 1e-12

"""Makes a `Device` of a user's `Target`, and names everything that the target leaves out.

One rule covers errors, durations and decay times. If a value is given for no gate of a name, or for no
qubit, it is taken as perfect and the result says so. If it is given for some, then the others are not
used, because routing would otherwise prefer just those of which least is known.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations
from math import isfinite, isnan
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction, Parameter
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from qps.backends.device import Device
from qps.backends.synthesis import synthesizer_for, with_native_rotations
from qps.backends.targets import (
    STANDARD_OPERATIONS,
    Z_ROTATIONS,
    GateTable,
    clock_step,
    cut,
    describe_dead_qubits,
    empty_like,
    gate_names,
    has_free_angles,
    operations_of,
    with_gates,
    working_gates,
)
from qps.errors import QpsError, shorten

MAX_QUBITS = 2000
# A target that offers a two-qubit gate everywhere, without listing pairs, is cut to this many qubits.
MAX_UNLISTED_QUBITS = 64
# A longer gate, in seconds, is a duration in another unit.
MAX_DURATION = 1.0


def _listing(names: Sequence[str]) -> str:
    return shorten(", ".join(names), 100)


def _usable_operation(target: Target, name: str) -> Gate | None:
    """Return the standard gate that the target offers under a name, if qps can build circuits of it."""
    gate, standard = target.operation_from_name(name), STANDARD_OPERATIONS[name]
    if not isinstance(gate, Gate) or gate.base_class is not standard.base_class:
        return None
    if all(isinstance(angle, Parameter) for angle in gate.params):
        gate = standard
    elif gate.num_qubits == 1 or has_free_angles(gate):
        return None
    else:
        gate = standard.base_class(*map(float, gate.params))
    return gate if gate.num_qubits == 1 or synthesizer_for(gate) else None


def _number(value: float | None, what: str, most: float) -> float | None:
    """Return a value of the target as a plain float, or None if it is not given."""
    if value is None or isnan(value):
        return None
    if not 0 <= value <= most:
        raise QpsError(f"{what} is {value:g}, and must be from 0 to {most:g}.")
    return float(value)


def _calibrations(
    target: Target, name: str, size: int
) -> dict[tuple[int, ...], tuple[float | None, float | None]]:
    """Return the duration and the error of an operation on each tuple of the first `size` qubits."""
    listed: dict[Any, InstructionProperties | None] = dict(target[name]) if name in target else {None: None}
    if None in listed:
        everywhere = permutations(range(size), STANDARD_OPERATIONS[name].num_qubits)
        listed = dict.fromkeys(everywhere, listed.pop(None)) | listed
    return {
        qubits: (
            _number(properties and properties.duration, f"The duration of {name} in seconds", MAX_DURATION),
            _number(properties and properties.error, f"The error of {name} on qubits {list(qubits)}", 1),
        )
        for qubits, properties in sorted(listed.items())
        if max(qubits) < size
    }


def _completed_gates(target: Target, names: Sequence[str], size: int) -> tuple[GateTable, list[str]]:
    """Return the calibration of the gates and of the measurement, and what was assumed for it."""
    table: GateTable = {}
    no_duration, no_error = [], []
    for name in (*names, "measure"):
        calibrations = _calibrations(target, name, size)
        has_duration = any(duration is not None for duration, _ in calibrations.values())
        has_error = any(error is not None for _, error in calibrations.values())
        table[name] = {
            qubits: InstructionProperties(duration if has_duration else 0.0, error if has_error else 0.0)
            for qubits, (duration, error) in calibrations.items()
        }
        # The measurement comes last, so its duration changes no result.
        if not has_duration and name != "measure":
            no_duration.append(name)
        if not has_error:
            no_error.append(name)
    assumptions = []
    if "measure" in no_error:
        no_error.remove("measure")
        assumptions.append("No readout error is given for measure: taken as 0.")
    if no_error:
        assumptions.append(f"No error is given for {_listing(no_error)}: taken as 0.")
    if no_duration:
        assumptions.append(f"No duration is given for {_listing(no_duration)}: taken as 0, without decay.")
    return table, assumptions


def _decay_time(seconds: float | None, what: str) -> float | None:
    """Return T1 or T2 as a plain float. JSON has no infinity, so one that never ends becomes very long."""
    if seconds is None or isnan(seconds):
        return None
    if seconds <= 0:
        raise QpsError(f"{what} is {seconds:g} s, and must be above 0.")
    return float(seconds) if isfinite(seconds) else 1e100


def _decay_times(target: Target, size: int) -> tuple[list[QubitProperties], list[str]]:
    """Return the T1 and T2 of each qubit, and what was assumed for them."""
    given = [*(target.qubit_properties or ()), *[None] * size][:size]
    qubits = [
        QubitProperties(
            _decay_time(decay and decay.t1, f"T1 of qubit {qubit}"),
            _decay_time(decay and decay.t2, f"T2 of qubit {qubit}"),
        )
        for qubit, decay in enumerate(given)
    ]
    with_t1, with_t2 = sum(bool(decay.t1) for decay in qubits), sum(bool(decay.t2) for decay in qubits)
    if any(decay.t1 and decay.t2 for decay in qubits):
        return qubits, []
    if not (with_t1 or with_t2):
        return qubits, ["No T1 or T2 is given: waiting qubits do not decay."]
    assumptions = []
    if with_t1 < size:
        assumptions.append(f"No T1 is given for {size - with_t1} of {size} qubits: they do not relax.")
    if with_t2 < size:
        assumptions.append(f"No T2 is given for {size - with_t2} of {size} qubits: taken as 2·T1.")
    return qubits, assumptions


def _size(target: Target, names: Sequence[str]) -> tuple[int, list[str]]:
    """Return how many of the target's qubits are used, and a sentence if that is not all of them."""
    size = target.num_qubits or 0
    is_unlisted = any(None in target[name] for name in names if STANDARD_OPERATIONS[name].num_qubits == 2)
    if not size or (is_unlisted and size > MAX_UNLISTED_QUBITS):
        return MAX_UNLISTED_QUBITS, [f"No couplings are listed: taken as {MAX_UNLISTED_QUBITS} qubits."]
    if size > MAX_QUBITS:
        raise QpsError(f"It has {size:,} qubits; the limit is {MAX_QUBITS:,}.")
    return size, []


def _check_universal(target: Target, working_qubits: Sequence[int], unused: Sequence[str]) -> None:
    """Raise `QpsError` unless the working gates can build any circuit."""
    advice = (
        f" qps cannot use {_listing(unused)}. Describe the device by Qiskit's standard gates, such as "
        "SXGate() for a fixed RX(π/2) or RXXGate for a Mølmer-Sørensen gate."
        if unused
        else ""
    )
    if not any(len(qubits) == 2 for _, qubits in working_gates(target)):
        raise QpsError(f"It has no working two-qubit gate.{describe_dead_qubits(target)}{advice}")
    one_qubit, rotation = cut(target, working_qubits[:1]), QuantumCircuit(1)
    rotation.u(0.1, 0.2, 0.3, 0)
    if any(item.name not in one_qubit for item in with_native_rotations(rotation, one_qubit)):
        raise QpsError(
            f"Qiskit cannot build every rotation from its one-qubit gates "
            f"({_listing(gate_names(one_qubit)) or 'none'}). It needs a set such as rz with sx, or r.{advice}"
        )


def _with_known_errors(target: Target, operations: dict[str, Instruction]) -> dict[str, Instruction]:
    """Return the operations without those that have no error, while another on as many qubits has one.

    Rotations about Z stay, since they are mostly applied in software.
    """
    errors = {
        name: [listed.error for listed in target[name].values() if listed and listed.error is not None]
        for name in operations
    }
    noisy_widths = {gate.num_qubits for name, gate in operations.items() if any(errors[name])}
    return {
        name: gate
        for name, gate in operations.items()
        if errors[name] or name in Z_ROTATIONS or gate.num_qubits not in noisy_widths
    }


def device_of(name: str, target: Target) -> Device:
    """Return the device that a user's target describes.

    Raises:
        QpsError: A value is impossible, or the target's gates cannot build every circuit.
    """
    offered = {gate: _usable_operation(target, gate) for gate in gate_names(target) if target[gate]}
    operations: dict[str, Instruction] = {gate: usable for gate, usable in offered.items() if usable}
    if (calibrated := _with_known_errors(target, operations)) != operations:
        # The others are needed after all if these cannot build every circuit.
        with suppress(QpsError):
            return _device_with(name, target, calibrated)
    return _device_with(name, target, operations)


def _device_with(name: str, target: Target, operations: dict[str, Instruction]) -> Device:
    """Return the device that has the gates `operations` of the target, and no others."""
    names = list(operations)
    unused = sorted(
        gate
        for gate, operation in operations_of(target).items()
        if isinstance(operation, Gate) and gate not in (*names, "id", "global_phase")
    )
    size, about_size = _size(target, names)
    table, about_gates = _completed_gates(target, names, size)
    decay_times, about_decay = _decay_times(target, size)

    complete = empty_like(target, decay_times)
    complete.dt = _number(target.dt, "dt in seconds", MAX_DURATION) or clock_step(table)
    with_gates(complete, table, operations | {"measure": STANDARD_OPERATIONS["measure"]})
    working = working_gates(complete)
    working_qubits = sorted({qubit for _, qubits in working for qubit in qubits})
    _check_universal(complete, working_qubits, unused)

    assumptions = [*about_gates, *about_decay, *about_size]
    if unused:
        assumptions.append(f"Not used: {_listing(unused)}.")
    if dead := describe_dead_qubits(complete).strip():
        assumptions.append(dead)
    pairs = {frozenset(qubits) for _, qubits in working if len(qubits) == 2}
    decays = any(decay.t1 or decay.t2 for decay in decay_times)
    return Device(
        name,
        lambda width: complete,
        all_to_all=2 * len(pairs) == len(working_qubits) * (len(working_qubits) - 1),
        noiseless=not any(gate.error or (decays and gate.duration) for gate in working.values()),
        assumptions=tuple(assumptions),
        takes_delays=bool(target.dt) and "delay" in target,
    )

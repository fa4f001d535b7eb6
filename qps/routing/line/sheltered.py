"""Routes a solver along a line so that swaps, waits and poor qubits fall where errors do the least harm.

The plain line router counts every CX alike. This one weighs each by its `Harm`, which it learns from a few
trial inputs of the kind that the circuit will get.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median

import numpy as np
from qiskit import QuantumCircuit

from qps.backends.device import Device, RoutedCircuit
from qps.circuits.solver import Roles, line_places
from qps.model.arrays import Vector
from qps.routing.line.harm import MAX_QUBITS, Harm, Trial
from qps.routing.line.path import Load
from qps.routing.line.router import PULSES_PER_GATE, gate_seconds, on_best_path, qubit_costs
from qps.routing.line.sweep import LineCircuit, Operation, operations_of, sweep_by_harm

# The search takes too long for more two-qubit gates than this.
MAX_PAIR_GATES = 200
# A waiting qubit is turned by one of these angles, which on average takes this many more pulses.
WAITING_ANGLES = np.arange(16) * np.pi / 8
PULSES_TO_TURN = 1.0
# Mitigation can undo the readout's errors, but not those of gates.
READING_WEIGHT = 0.1

Trials = Callable[[QuantumCircuit], list[Trial]]
"""A function that fills a circuit's free angles with those of each trial input."""


def _as_circuit(operations: Sequence[Operation], width: int) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    for gate, qubits in operations:
        circuit.append(gate, qubits, copy=False)
    return circuit


def _waits(pairs: Vector, width: int) -> Vector:
    """Return for how many layers each of a gate's two qubits waits after it, as [two-qubit gate, place].

    All gates run as late as possible. The entries of the other places are 0.
    """
    waits = np.zeros((len(pairs), width))
    # Counted back from the measurement: when each place's earliest gate so far starts.
    starts = np.zeros(width)
    for index, pair in reversed(list(enumerate(pairs))):
        end = starts[pair].max()
        waits[index, pair] = end - starts[pair]
        starts[pair] = end + 1
    return waits


def _with_shelters(operations: Sequence[Operation], width: int, angles: Vector) -> QuantumCircuit:
    """Return the circuit with Ry(angle), a barrier and Ry(−angle) after the two-qubit gates.

    `angles` is [two-qubit gate, place], and NaN where a qubit is left as it is.
    """
    circuit, rows = QuantumCircuit(width), iter(angles)
    for gate, qubits in operations:
        circuit.append(gate, qubits, copy=False)
        for place, angle in enumerate(next(rows) if len(qubits) == 2 else ()):
            if not np.isnan(angle):
                circuit.ry(angle, place)
                circuit.barrier(place)
                circuit.ry(-angle, place)
    return circuit


def _on_device(
    line: LineCircuit, roles: Roles, trials: Trials, device: Device, level: int
) -> RoutedCircuit | None:
    """Turn each waiting qubit to where decay harms least, and put the line on the path that suits it best."""
    width, target = len(line.ends), device.target_for(len(line.ends))
    roles_on_line = replace(
        roles,
        data=tuple(line.ends[qubit] for qubit in roles.data),
        success=tuple((line.ends[qubit], bit) for qubit, bit in roles.success),
    )
    harm = Harm.of(trials(_as_circuit(line.operations, width)), roles_on_line)
    # Rounded, so that ties go the same way on every machine.
    of_gates, of_waits = harm.of_gates.round(6), harm.of_waits(WAITING_ANGLES).round(6)
    pairs = np.array([sorted(qubits) for _, qubits in line.operations if len(qubits) == 2])
    seconds = _waits(pairs, width) * gate_seconds(target)

    costs = qubit_costs(target).values()
    if not costs:
        return None
    saved = seconds * median(cost.waiting for cost in costs) * (of_waits.mean(axis=2) - of_waits.min(axis=2))
    turning_pays = saved > PULSES_TO_TURN * median(cost.single_gate for cost in costs) * of_gates
    angles = np.where(turning_pays, WAITING_ANGLES[of_waits.argmin(axis=2)], np.nan)
    waiting = seconds * np.where(turning_pays, of_waits.min(axis=2), of_waits.mean(axis=2))

    measured = [line.ends[qubit] for qubit in roles.measured]
    of_pairs = np.take_along_axis(of_gates, pairs, axis=1).max(axis=1)
    loads = [
        Load(
            pair_gates=of_pairs[pairs[:, 1] == place].sum(),
            single_gates=PULSES_PER_GATE * of_gates[(pairs == place).any(axis=1), place].sum(),
            waiting_seconds=waiting[:, place].sum(),
            readings=READING_WEIGHT * of_gates[-1, place] * (place in measured),
        )
        for place in range(width)
    ]
    return on_best_path(_with_shelters(line.operations, width, angles), loads, measured, device, level)


def route_sheltered(
    template: QuantumCircuit, trials: Trials, device: Device, level: int = 1
) -> RoutedCircuit | None:
    """Route a solver, whose preparation has free angles, in native gates at Qiskit's optimization `level`.

    Return None if the solver names no line or is too large, or if the device has no path that long.
    """
    width, roles = template.num_qubits, Roles.of(template)
    if line_places(template) is None or width > MAX_QUBITS:
        return None
    operations = operations_of(template, range(width))
    if not 0 < sum(len(qubits) == 2 for _, qubits in operations) <= MAX_PAIR_GATES:
        return None
    harm = Harm.of(trials(_as_circuit(operations, width)), roles)
    line = sweep_by_harm(operations, roles, harm.of_gates.round(3))
    return _on_device(line, roles, trials, device, level)

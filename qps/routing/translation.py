"""Translates a circuit whose gates already fit a device's couplings into the device's own gates.

Where all two-qubit gates of the device are a CX in disguise, as `cz` and `ecr` are, Qiskit's transpiler
does it. On other devices it would spend two gates on an `rxx` or an `iswap` that needs one, it would
ignore fixed angles and the range of `rzz`, and it fails where the gate differs from pair to pair. There
each run of gates on one pair of qubits is rebuilt from that pair's own gates.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import HGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target, TranspilerError

from qps.backends.device import Device, RoutedCircuit, check
from qps.backends.synthesis import is_like_cx, needs_own_rotations, synthesizer_for, with_native_rotations
from qps.backends.targets import cut, gate_names, has_free_angles
from qps.circuits.resources import two_qubit_gates
from qps.model.arrays import Vector

# A rebuilt run must match in every entry of its matrix to this much. Qiskit's synthesis may round.
EXACT = 1e-9
# Added to each gate's error, so that fewer gates win where no errors are known.
LEAST_ERROR = 1e-9

# The order of the basis states when the two qubits change roles.
_SWAPPED = [0, 2, 1, 3]

Operation = tuple[Gate, tuple[int, ...]]


def _two_qubit_gates_of(target: Target) -> list[Gate]:
    """Return the kinds of two-qubit gate that the target has."""
    return [gate for gate in map(target.operation_from_name, gate_names(target)) if gate.num_qubits == 2]


def routing_basis(target: Target) -> list[str]:
    """Return the gates in which a circuit is routed: CX, U, and the target's gates that are no CX.

    So a circuit that is in the device's own gates already keeps them.
    """
    return ["cx", "u", *(gate.name for gate in _two_qubit_gates_of(target) if not is_like_cx(gate))]


def _runs(circuit: QuantumCircuit) -> Iterator[list[Operation]]:
    """Yield the operations in order, grouped into runs that begin and end with a gate on the same pair.

    What belongs to no run comes alone. A barrier ends the run on its qubit, and so does a gate with a free
    angle, as the template of a probe has them.
    """
    groups: list[list[Operation]] = []
    open_run: dict[int, list[Operation]] = {}
    # For each qubit, its one-qubit gates that will join its run only if another gate on the pair follows.
    waiting: dict[int, list[Operation]] = {qubit: [] for qubit in range(circuit.num_qubits)}
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        if len(qubits) == 1:
            waiting[qubits[0]].append((item.operation, qubits))
            if not isinstance(item.operation, Gate) or has_free_angles(item.operation):
                open_run.pop(qubits[0], None)
            continue
        first, second = qubits
        between, waiting[first], waiting[second] = waiting[first] + waiting[second], [], []
        if first in open_run and open_run[first] is open_run.get(second):
            open_run[first] += [*between, (item.operation, qubits)]
        else:
            open_run[first] = open_run[second] = [(item.operation, qubits)]
            groups += [*([operation] for operation in between), open_run[first]]
    yield from groups
    yield from ([operation] for operations in waiting.values() for operation in operations)


def _matrix(run: Sequence[Operation], pair: tuple[int, ...]) -> Vector:
    """Return the 4 × 4 matrix of a run, with `pair[0]` as its less significant qubit."""
    product = np.eye(4, dtype=complex)
    for gate, qubits in run:
        matrix = gate.to_matrix() if len(qubits) == 2 else np.kron(np.eye(2), gate.to_matrix())
        product = (matrix if qubits[0] == pair[0] else matrix[_SWAPPED][:, _SWAPPED]) @ product
    return product


@cache
def _cx_by_library(name: str) -> list[Operation]:
    """Return a CX in the gate `name` by Qiskit's rules, if it has any. They add few one-qubit gates."""
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    with suppress(TranspilerError):
        circuit = transpile(circuit, basis_gates=["u", name], optimization_level=1)
    return [(item.operation, tuple(circuit.find_bit(q).index for q in item.qubits)) for item in circuit.data]


def _gate_by_gate(run: Sequence[Operation], pair: tuple[int, ...], native: Gate) -> QuantumCircuit:
    """Return a run on the qubits `pair`, with each two-qubit gate built from `native` on its own."""
    operations: list[Operation] = []
    for gate, qubits in run:
        if gate.name != "cx":
            operations.append((gate, qubits))
            continue
        # H gates on both qubits turn a CX round.
        turn = [] if qubits == pair else [(HGate(), (qubit,)) for qubit in pair]
        parts = [(part, tuple(pair[place] for place in on)) for part, on in _cx_by_library(native.name)]
        operations += [*turn, *parts, *turn]
    circuit = QuantumCircuit(2)
    for gate, qubits in operations:
        if len(qubits) == 1:
            circuit.append(gate, [pair.index(qubits[0])], copy=False)
        else:
            circuit.compose(_synthesized(_matrix([(gate, qubits)], pair), native), inplace=True)
    return circuit


def _synthesized(matrix: Vector, native: Gate) -> QuantumCircuit:
    synthesize = synthesizer_for(native)
    assert synthesize, "a device keeps only gates from which circuits can be built"
    return synthesize(matrix)


def _versions(run: Sequence[Operation], pair: tuple[int, ...], native: Gate) -> Iterator[QuantumCircuit]:
    """Yield circuits that do what a run does, with `native` on `pair` as their only two-qubit gate."""
    yield _gate_by_gate(run, pair, native)
    if len(run) > 1:
        matrix = _matrix(run, pair)
        as_a_whole = _synthesized(matrix, native)
        if Operator(as_a_whole).equiv(matrix, rtol=0, atol=EXACT):
            yield as_a_whole


def _rebuilt(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """Return a circuit of one- and two-qubit gates with each run in the version that has the least error."""
    gates, result = _two_qubit_gates_of(target), QuantumCircuit(circuit.num_qubits)
    for run in _runs(circuit):
        operation, qubits = run[0]
        if len(qubits) == 1:
            result.append(operation, qubits, copy=False)
            continue
        candidates = [
            (two_qubit_gates(version) * (target[gate.name][pair].error + LEAST_ERROR), version, pair)
            for gate in gates
            for pair in (qubits, qubits[::-1])
            if pair in target[gate.name]
            for version in _versions(run, pair, gate)
        ]
        _, best, pair = min(candidates, key=lambda candidate: candidate[0])
        result.compose(best, pair, inplace=True)
    result = with_native_rotations(result, target)
    if result.parameters:
        # Gates with free angles cannot be merged, and are translated by Qiskit's rules.
        return transpile(result, basis_gates=gate_names(target), optimization_level=0)
    return result


def _in_native_gates(circuit: QuantumCircuit, target: Target, level: int) -> QuantumCircuit:
    """Return the circuit in the target's gates, by Qiskit's transpiler wherever that does it well."""
    if all(map(is_like_cx, _two_qubit_gates_of(target))) and not needs_own_rotations(target):
        with suppress(TranspilerError):
            native = transpile(
                circuit,
                target=target,
                initial_layout=list(range(target.num_qubits)),
                routing_method="none",
                optimization_level=level,
                qubits_initially_zero=False,
                seed_transpiler=0,
            )
            return QuantumCircuit(target.num_qubits).compose(native)
    return _rebuilt(transpile(circuit, basis_gates=routing_basis(target), optimization_level=0), target)


def translate(
    circuit: QuantumCircuit, measured: Sequence[int], physical: Sequence[int], device: Device, level: int
) -> RoutedCircuit:
    """Return the circuit in native gates, with its qubit i on the device's qubit `physical[i]`.

    `level` is Qiskit's optimization level. `measured` are the circuit's qubits that are read at the end.
    """
    target = cut(device.target_for(circuit.num_qubits), physical)
    native = _in_native_gates(circuit, target, level)
    check(native, target, device.name)
    return RoutedCircuit(native, tuple(measured), tuple(physical), target)

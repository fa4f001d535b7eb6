"""Builds any unitary on one or two qubits from a device's own gates.

Up to one-qubit gates, every unitary on two is exp(i·(a·XX + b·YY + c·ZZ)) with π/4 ≥ a ≥ b ≥ |c|. These
are its Weyl coordinates. Two kinds of gate can build it:

    a gate of any angle with b = c = 0 (rzz, rxx, cp)         one gate for each coordinate that is not 0
    a fixed gate with a = π/4 and c = 0 (cx, cz, ecr, iswap)   at most three gates
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import product
from math import isclose, pi, remainder

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Qubit
from qiskit.circuit.library import RXXGate, RYYGate, RZZGate, UGate
from qiskit.synthesis import OneQubitEulerDecomposer, TwoQubitBasisDecomposer, TwoQubitWeylDecomposition
from qiskit.transpiler import Target
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from qps.backends.targets import STANDARD_OPERATIONS, has_free_angles
from qps.model.arrays import Vector

# A Weyl coordinate below this is rounding.
NEGLIGIBLE = 1e-10
# An angle at which no standard gate has wrapped round yet.
_SMALL_ANGLE = 0.4
_EULER = OneQubitEulerDecomposer("U")

# The 16 Paulis on two qubits: the gates on the first and the second qubit, and their matrices [16, 4, 4].
_PAULIS = list(product([STANDARD_OPERATIONS[name] for name in ("id", "z", "x", "y")], repeat=2))
PAULI_MATRICES = np.array([np.kron(second.to_matrix(), first.to_matrix()) for first, second in _PAULIS])
# A Z is mostly free, and an X or a Y is a pulse.
_PAULI_COSTS = [sum({"id": 0, "z": 1}.get(gate.name, 10) for gate in pauli) for pauli in _PAULIS]

Synthesizer = Callable[[Vector], QuantumCircuit]
"""Returns a circuit on two qubits that equals a 4 × 4 unitary, up to a global phase."""


def _weyl(unitary: Vector) -> TwoQubitWeylDecomposition:
    """Return the decomposition, without Qiskit's rounding to nearby special cases."""
    return TwoQubitWeylDecomposition(np.asarray(unitary, dtype=complex), fidelity=None)


def append_pauli(circuit: QuantumCircuit, number: int, qubits: Sequence[Qubit]) -> None:
    """Append the Pauli whose matrix is `PAULI_MATRICES[number]` on two qubits."""
    for gate, qubit in zip(_PAULIS[number], qubits, strict=True):
        if gate.name != "id":
            circuit.append(gate, [qubit], copy=False)


def _append_local(circuit: QuantumCircuit, on_first: Vector, on_second: Vector) -> None:
    """Append a 2 × 2 unitary on each of the two qubits."""
    for qubit, matrix in enumerate((on_first, on_second)):
        circuit.append(UGate(*_EULER.angles(matrix)), [qubit], copy=False)


def as_one_gate(unitary: Vector, gate: Gate) -> QuantumCircuit:
    """Return a unitary as `gate` between one-qubit gates. The two must have the same Weyl coordinates.

    Paulis are tried first, and Z before X and Y, since they cost the fewest pulses. They suffice for the
    gate itself, for its inverse and for its angle plus π.
    """
    matrix, circuit = gate.to_matrix(), QuantumCircuit(2)
    # For each Pauli before the gate, what must follow it, and that one's overlap with each Pauli.
    followers = unitary @ PAULI_MATRICES @ matrix.conj().T
    overlaps = np.abs(np.einsum("pij,qji->pq", followers, PAULI_MATRICES)) / 4
    fitting = [(p, row.argmax()) for p, row in enumerate(overlaps) if (row > NEGLIGIBLE).sum() == 1]
    if fitting:
        before, after = min(fitting, key=lambda paulis: _PAULI_COSTS[paulis[0]] + _PAULI_COSTS[paulis[1]])
        append_pauli(circuit, before, circuit.qubits)
        circuit.append(gate, [0, 1], copy=False)
        append_pauli(circuit, after, circuit.qubits)
        return circuit
    wanted, given = _weyl(unitary), _weyl(matrix)
    _append_local(circuit, given.K2r.conj().T @ wanted.K2r, given.K2l.conj().T @ wanted.K2l)
    circuit.append(gate, [0, 1], copy=False)
    _append_local(circuit, wanted.K1r @ given.K1r.conj().T, wanted.K1l @ given.K1l.conj().T)
    return circuit


def _with_fixed_gate(gate: Gate, decomposer: TwoQubitBasisDecomposer, unitary: Vector) -> QuantumCircuit:
    """Return a unitary in at most three of a fixed gate."""
    wanted, given = _weyl(unitary), _weyl(gate.to_matrix())
    if max(abs(wanted.a - given.a), abs(wanted.b - given.b), abs(wanted.c)) < NEGLIGIBLE:
        return as_one_gate(unitary, gate)
    return decomposer(unitary, approximate=False)


def _with_any_angle(gate_at: Callable[[float], Gate], strength: float, unitary: Vector) -> QuantumCircuit:
    """Return a unitary in the gates `gate_at(θ)`, whose Weyl coordinates are (strength·θ, 0, 0).

    So every angle is positive, and for `rzz` at most π/2, which is the range that IBM accepts.
    """
    weyl, circuit = _weyl(unitary), QuantumCircuit(2)
    if weyl.b < NEGLIGIBLE < weyl.a:
        return as_one_gate(unitary, gate_at(min(weyl.a, pi / 4) / strength))
    _append_local(circuit, weyl.K2r, weyl.K2l)
    for rotation, coordinate in ((RXXGate, weyl.a), (RYYGate, weyl.b), (RZZGate, weyl.c)):
        if abs(coordinate) > NEGLIGIBLE:
            gate = gate_at(min(abs(coordinate), pi / 4) / strength)
            circuit.compose(as_one_gate(rotation(-2 * coordinate).to_matrix(), gate), inplace=True)
    _append_local(circuit, weyl.K1r, weyl.K1l)
    return circuit


@cache
def _synthesizer(name: str, fixed_angles: tuple[float, ...] | None) -> Synthesizer | None:
    """Return the synthesizer for a standard gate, or None. `fixed_angles` is None if the angle is free."""
    standard = STANDARD_OPERATIONS[name]
    if fixed_angles is not None:
        gate = standard.base_class(*fixed_angles)
        weyl = _weyl(gate.to_matrix())
        if isclose(weyl.a, pi / 4) and abs(weyl.c) < NEGLIGIBLE:
            return partial(_with_fixed_gate, gate, TwoQubitBasisDecomposer(gate, euler_basis="U"))
    elif len(standard.params) == 1:
        weyl = _weyl(standard.base_class(_SMALL_ANGLE).to_matrix())
        if weyl.b < NEGLIGIBLE:
            return partial(_with_any_angle, standard.base_class, round(weyl.a / _SMALL_ANGLE, 9))
    return None


def synthesizer_for(gate: Gate) -> Synthesizer | None:
    """Return what builds unitaries from a standard gate of a target, or None if it is of neither kind."""
    return _synthesizer(gate.name, None if has_free_angles(gate) else tuple(map(float, gate.params)))


def is_like_cx(gate: Gate) -> bool:
    """Return whether a gate has no angle, and is a CX up to one-qubit gates."""
    if gate.params:
        return False
    weyl = _weyl(gate.to_matrix())
    return isclose(weyl.a, pi / 4) and weyl.b < NEGLIGIBLE


def with_native_rotations(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """Return a circuit with each run of one-qubit gates merged, and in the target's own gates."""
    if not needs_own_rotations(target):
        return Optimize1qGatesDecomposition(target=target)(circuit)
    result = circuit.copy_empty_like()
    for item in Optimize1qGatesDecomposition(basis=["u"])(circuit).data:
        if item.name != "u" or item.is_parameterized():
            result.append(item, copy=False)
            continue
        # U(θ, φ, λ) is R(θ, π/2 − λ) followed by RZ(φ + λ), up to a phase.
        theta, phi, lam = item.params
        if abs(theta) > NEGLIGIBLE:
            result.r(theta, pi / 2 - lam, item.qubits[0])
        if abs(remainder(phi + lam, 2 * pi)) > NEGLIGIBLE:
            result.rz(phi + lam, item.qubits[0])
    return result


def needs_own_rotations(target: Target) -> bool:
    """Return whether the target has `r` and `rz`. Qiskit would spend two `r` where one of each will do."""
    return "r" in target and "rz" in target

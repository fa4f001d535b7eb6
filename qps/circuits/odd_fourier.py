"""A cheaper way into the eigenbasis, for `cosine` and `multiplexed`; docs/explanation/cosine.md derives it.

The odd extension of b to 2N points has Fourier modes j and 2N − j with the same eigenvalue, so the
gain can act on the Fourier index itself. Phases that depend on that index cancel on the way back,
and the index may be left in any code.
"""

from collections.abc import Sequence
from math import pi

from qiskit import QuantumCircuit
from qiskit.circuit import Gate


def _margolus() -> Gate:
    """A Toffoli gate in 3 CX, but for a sign on first = 1, second = 0, target = 1. Its own inverse."""
    gate = Gate("margolus", 3, [])
    gate.definition = QuantumCircuit(3)
    for angle, control in ((pi / 4, 1), (pi / 4, 0), (-pi / 4, 1)):
        gate.definition.ry(angle, 2)
        gate.definition.cx(control, 2)
    gate.definition.ry(-pi / 4, 2)
    return gate


MARGOLUS = _margolus()


def undo(circuit: QuantumCircuit) -> QuantumCircuit:
    """The inverse of a circuit, with Margolus gates left under their name."""
    result = circuit.copy_empty_like()
    for item in reversed(circuit.data):
        operation = item.operation if item.name == MARGOLUS.name else item.operation.inverse()
        result.append(operation, item.qubits)
    return result


def and_not(circuit: QuantumCircuit, yes: int, no: int, target: int) -> None:
    """Compute (`yes` and not `no`) into a qubit in state 0, or clear it again."""
    circuit.x(no)
    circuit.append(MARGOLUS, [yes, no, target])
    circuit.x(no)


def extend(circuit: QuantumCircuit, n: int, borrowed: Sequence[int]) -> None:
    """|0, k> → (|k> − |2N − k>)/√2 on qubits 0..n for k ≥ 1, with n − 2 `borrowed` qubits in state 0.

    Negating k flips every bit above its lowest one. Borrowed qubits come back as they were found,
    whatever their state.
    """
    circuit.x(n)
    circuit.h(n)
    # zeros[p] holds: the top qubit is 1 and the low p bits of k are 0.
    zeros = [n, *borrowed[: n - 2]]
    for p in range(1, n - 1):
        and_not(circuit, zeros[p - 1], p - 1, zeros[p])
    # Conjugated by X, the stray sign of this gate falls on k = 0, which is unused.
    circuit.x(n - 1)
    circuit.append(MARGOLUS, [zeros[n - 2], n - 2, n - 1])
    circuit.x(n - 1)
    if n > 2:
        circuit.cx([n, zeros[n - 2]], n - 1)
    for p in range(n - 2, 0, -1):
        circuit.cx([n, zeros[p]], p)
        and_not(circuit, zeros[p - 1], p - 1, zeros[p])


def _twiddle(circuit: QuantumCircuit, n: int, t: int, chain: Sequence[tuple[int, int]]) -> None:
    """Make bit t of j on qubit n − t, at one CX for each earlier bit.

    Each (wire, p) of `chain` turns the target into x ⊕ j_p, and 2·x·j_p = x + j_p − (x ⊕ j_p).
    The term in j_p alone is dropped, as is the sign that H leaves when its input is x ⊕ j_p.
    """
    target = n - t
    if chain:
        circuit.p(sum(pi / 2 ** (t - p + 1) for _, p in chain), target)
    for wire, p in chain:
        circuit.cx(wire, target)
        circuit.p(-pi / 2 ** (t - p + 1), target)
    circuit.h(target)


def fourier_to_gray(circuit: QuantumCircuit, n: int, spare: int) -> None:
    """The QFT of qubits 0..n, in linear depth. It leaves j_0 on `spare` and j_p ⊕ j_(p+1) on qubit n − p."""
    for t in range(n + 1):
        _twiddle(circuit, n, t, [(n - p + 1 if p else spare, p) for p in range(t)])
        circuit.cx(n - t, n - t + 1 if t else spare)


def fourier_in_place(circuit: QuantumCircuit, n: int) -> None:
    """The same without a spare qubit. Qubits 0 and 1 keep the plain bits j_n and j_(n−1)."""
    for t in range(n + 1):
        _twiddle(circuit, n, t, [(n - p, p) for p in reversed(range(t))])
        if 0 < t < n:
            circuit.cx(n - t, n - t + 1)

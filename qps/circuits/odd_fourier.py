"""Changes to the eigenbasis of A more cheaply than the paper does; docs/explanation/cosine.md derives how.

The odd extension of b to 2N points has Fourier modes j and 2N − j with the same eigenvalue, so in one
dimension the gain can act on the Fourier index itself. Phases that depend on that index cancel on the way
back, and the index may be left in any code. `transform_axes` goes on to the plain index j below N.
"""

from collections.abc import Sequence
from math import pi

from qiskit import QuantumCircuit

from qps.circuits.logic import MARGOLUS, and_not, undo
from qps.poisson.grid import Grid


def extend(circuit: QuantumCircuit, n: int, borrowed: Sequence[int]) -> None:
    """Append |0, k⟩ → (|k⟩ − |2N − k⟩)/√2 on the qubits 0 to n, for k ≥ 1.

    Negating k flips every bit above its lowest 1. That takes n − 2 `borrowed` qubits in state 0. They come
    back in the state that they had, whatever it was.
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


def _half_twiddle(t: int, p: int) -> float:
    """Return half of the phase π/2^(t − p) that bit p of j gives to the qubit which becomes bit t."""
    return pi / 2.0 ** (t - p + 1)


def _fourier_bit(circuit: QuantumCircuit, n: int, t: int, chain: Sequence[tuple[int, int]]) -> None:
    """Make bit t of the Fourier index j on qubit n − t, at one CX for each earlier bit.

    The target x needs a phase in x·j_p for each p < t, and 2·x·j_p = x + j_p − (x ⊕ j_p). A CX from each
    (wire, p) of `chain` turns the target into x ⊕ j_p. Two phases in j are dropped: the term in j_p alone,
    and the sign that H leaves because its input is x ⊕ j_p for the chain's last p.
    """
    target = n - t
    if chain:
        circuit.p(sum(_half_twiddle(t, p) for _, p in chain), target)
    for wire, p in chain:
        circuit.cx(wire, target)
        circuit.p(-_half_twiddle(t, p), target)
    circuit.h(target)


def fourier_to_gray(circuit: QuantumCircuit, n: int, spare: int) -> None:
    """Append the QFT of the qubits 0 to n in linear depth, up to phases in the index j.

    It leaves j_0 on `spare`, and j_p ⊕ j_(p+1) on qubit n − p.
    """
    for t in range(n + 1):
        _fourier_bit(circuit, n, t, [(n - p + 1 if p else spare, p) for p in range(t)])
        circuit.cx(n - t, n - t + 1 if t else spare)


def fourier_in_place(circuit: QuantumCircuit, n: int) -> None:
    """Append the QFT of the qubits 0 to n without a spare qubit, up to phases in the index j.

    It leaves j_n on qubit 0, j_(n−1) on qubit 1, and j_p ⊕ j_(p+1) on every other qubit n − p.
    """
    for t in range(n + 1):
        _fourier_bit(circuit, n, t, [(n - p, p) for p in reversed(range(t))])
        if 0 < t < n:
            circuit.cx(n - t, n - t + 1)


def _to_mode_index(n: int) -> QuantumCircuit:
    """Return the sine transform of one axis, up to a phase for each mode, on 2n − 1 qubits.

    The grid index comes in on the qubits 0 to n − 1, and the others are 0. Bit p of the mode's index j ends
    on qubit n − p, and the others are 0 again.
    """
    extension = QuantumCircuit(2 * n - 1)
    work = range(n + 1, 2 * n - 1)
    extend(extension, n, work)
    circuit = extension.copy()
    fourier_in_place(circuit, n)
    for qubit in range(2, n + 1):
        circuit.cx(qubit - 1, qubit)
    # The modes j and 2N − j merge into one only if the dropped phases are the same for both.
    for p in range(n):
        circuit.p(sum(_half_twiddle(t, p) for t in range(p + 1, n + 1)), n - p)
    # The dropped signs are (−1)^(j_0·(j_1 + ... + j_n)). For odd j, 2N − j differs in all those n bits.
    if n % 2:
        circuit.cz(n, 0)
    return circuit.compose(undo(extension), [*range(n, -1, -1), *work])


def transform_axes(
    circuit: QuantumCircuit, grid: Grid, helper: int, work: Sequence[int]
) -> tuple[list[list[int]], int]:
    """Append the sine transform of every axis, up to a phase for each mode.

    The data are the first d·n qubits. `helper` and n − 2 `work` qubits must be 0. No swaps are spent, so the
    qubits change their roles, and each axis hands a qubit in state 0 on to the next as its helper.

    Returns:
        The qubits of each axis's mode index, least significant first, and the last qubit that was left in 0.
    """
    n, one_axis, indexes = grid.n, _to_mode_index(grid.n), []
    for axis in range(grid.dimensions):
        qubits = [*range(axis * n, (axis + 1) * n), helper]
        circuit.compose(one_axis, [*qubits, *work[: n - 2]], inplace=True)
        *index, helper = reversed(qubits)
        indexes.append(index)
    return indexes, helper

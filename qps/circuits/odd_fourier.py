"""Changes to the eigenbasis of A more cheaply than the paper does; docs/explanation/cosine.md derives how.

The *odd extension* of b has 2N points, with b_k at k and −b_k at 2N − k. Its Fourier modes j and 2N − j
belong to the same eigenvalue, so in one dimension the gain can act on the Fourier index itself. The transform
is undone afterwards, which allows two savings. Phases that depend only on j may be left out, since they
cancel on the way back. And the qubits need not hold the bits j_p of j themselves: it is cheaper to leave the
XOR j_p ⊕ j_(p+1) of neighbouring bits, which is called the *Gray code* of j.

`transform_axes` serves several dimensions, and goes on to the plain index j below N.
"""

from collections.abc import Sequence
from math import pi

from qiskit import QuantumCircuit

from qps.circuits.logic import MARGOLUS, and_not, undo
from qps.poisson.grid import Grid


def extend(circuit: QuantumCircuit, n: int, borrowed: Sequence[int]) -> None:
    """Append the odd extension |0, k⟩ → (|k⟩ − |2N − k⟩)/√2 on the qubits 0 to n, for k ≥ 1.

    The top qubit n is put into (|0⟩ − |1⟩)/√2. Where it is 1, k becomes N − k, by a flip of every bit above
    the lowest 1 of k. Finding that 1 takes n − 2 `borrowed` qubits, which must be 0 for the result to be
    right. Even if they are not 0, the gates return them to the state that they had.
    """
    circuit.x(n)
    circuit.h(n)
    # zeros[p] holds: the top qubit is 1 and the low p bits of k are 0.
    zeros = [n, *borrowed[: n - 2]]
    for p in range(1, n - 1):
        and_not(circuit, zeros[p - 1], p - 1, zeros[p])
    # A Margolus gate is a Toffoli gate that also negates one basis state. With an X before and after it, that
    # state is k = 0, which has no amplitude.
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
    """Append the step of the QFT that turns qubit n − t into bit t of the Fourier index j.

    Let x be that qubit's value. The textbook step gives it the phase π·x·j_p/2^(t − p) for each earlier bit p
    < t, at two CX each, and then an H. Since 2·x·j_p = x + j_p − (x ⊕ j_p), one CX for each bit is enough: a
    phase gate acts once on x, and once on each x ⊕ j_p.

    `chain` lists pairs (wire, p). The caller must order them so that, after the CX from each wire in turn,
    the qubit holds x ⊕ j_p for that pair's p.

    The result differs from the textbook's by two phases that depend only on j. The term in j_p alone is left
    out. And the H acts on x ⊕ j_p for the last p of the chain instead of on x, which gives a sign.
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

    It leaves j_0 on `spare`, and the Gray code of j on the other qubits: j_p ⊕ j_(p+1) on qubit n − p.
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

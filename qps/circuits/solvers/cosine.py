"""Builds `cosine`, which has O(n²) gates and still no arithmetic; docs/explanation/cosine.md derives it.

    8/λ_j = ∏_{t=1}^{n−1} f_t(j),   f_t(j) = cos²(πj / 2^(t+2)), or 1/4 if 2^t divides j

Factor t ≥ 2 is the amplitude of 00 on a pair of qubits, and factor 1 that of 0 on a single qubit.

Throughout, `gray` lists the qubits that hold j in Gray code (see odd_fourier.py): j_0, then j_0 ⊕ j_1, j_1 ⊕
j_2 and so on.
"""

from math import acos, cos, pi

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister

from qps.circuits.logic import and_not, undo
from qps.circuits.multiplexer import multiplex
from qps.circuits.odd_fourier import extend, fourier_to_gray
from qps.circuits.solver import mark

# Where 2^(t+1) divides j the pair starts at these angles: their cosines multiply to 1/4, their sines to 1/8.
OFFSETS = ((acos(1 / 8) + acos(3 / 8)) / 2, (acos(1 / 8) - acos(3 / 8)) / 2)

Pairs = dict[int, tuple[int, int]]
"""The two rotated qubits of each factor t ≥ 2."""


def _first_factor(n: int) -> list[float]:
    """Return factor 1 for each value of j mod 8.

    Where j mod 8 is 4, the other factors come out twice too large in all, so for n > 2 this one is halved.
    """
    factors = [cos(pi * j / 8) ** 2 if j % 2 else 1 / 4 for j in range(8)]
    if n > 2:
        factors[4] = 1 / 8
    return factors


def _add_offsets(circuit: QuantumCircuit, gray: list[int], pairs: Pairs, first: int) -> None:
    """Start the pair of factor t at `OFFSETS` where 2^(t+1) divides j. `first` is the qubit of factor 1."""
    n, work = len(gray) - 1, circuit.num_qubits - 1
    # zeros[p] says that 2^p divides j. Most of them sit on a rotation qubit that is not yet in use.
    zeros = {1: gray[0], 2: work, 3: first} | {p: pairs[p - 2][0] for p in range(4, n)}
    circuit.x(gray[0])
    for p in range(2, n):
        and_not(circuit, zeros[p - 1], gray[p - 1], zeros[p])
    for p in range(n - 1, 1, -1):
        for qubit, offset in zip(pairs.get(p - 1, ()), OFFSETS, strict=False):
            circuit.ry(-offset, qubit)
            circuit.cz(zeros[p], qubit)
            circuit.ry(offset, qubit)
        and_not(circuit, zeros[p - 1], gray[p - 1], zeros[p])
    circuit.x(gray[0])


def _rotate_pairs(circuit: QuantumCircuit, gray: list[int], pairs: Pairs) -> None:
    """Rotate both qubits of each factor t by 2·πj/2^(t+2), with one CZ for each bit of j that matters."""
    # Each CZ negates the angle so far, so the next Ry counts with the sign (−1)^(bit of j).
    for t, pair in reversed(pairs.items()):
        angles = [pi / 2 ** (t + 2 - bit) for bit in range(t + 2)]
        for qubit in pair:
            circuit.ry(sum(angles), qubit)
            for wire, angle in zip(gray, angles, strict=False):
                circuit.cz(wire, qubit)
                circuit.ry(-angle, qubit)


def cosine(n: int) -> QuantumCircuit:
    """Build the solver: into the Fourier basis, the offsets, the rotations of each factor, and back."""
    sizes = {"B": n, "anc": 1, "j0": 1, "E": 2 * n - 3, "work": int(n > 3)}
    circuit = QuantumCircuit(
        *(QuantumRegister(size, key) for key, size in sizes.items() if size), name="cosine"
    )
    rotations = range(n + 2, 3 * n - 1)
    first = rotations[0]
    pairs = {t: (first + 2 * t - 3, first + 2 * t - 2) for t in range(2, n)}
    # The parity of the first p + 1 of these wires is bit p of j.
    gray = [n + 1, *range(n, 0, -1)]

    forward = circuit.copy_empty_like()
    extend(forward, n, rotations)
    fourier_to_gray(forward, n, gray[0])
    circuit.compose(forward, inplace=True)

    if n > 3:
        _add_offsets(circuit, gray, pairs, first)
    _rotate_pairs(circuit, gray, pairs)

    # The first three wires hold j mod 8 as j ⊕ 2j.
    j = np.arange(8)
    table = np.empty(8)
    table[(j ^ j << 1) & 7] = 2 * np.arccos(_first_factor(n))
    multiplex(circuit, table, gray[:3], first)

    circuit.compose(undo(forward), inplace=True)
    return mark(
        circuit,
        data=range(n),
        success=[(qubit, 0) for qubit in rotations],
        helpers=[(qubit, 0) for qubit in (gray[0], *range(3 * n - 1, circuit.num_qubits))],
        failures_avoid_boundary=False,
    )

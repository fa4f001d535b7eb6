"""`multiplexed`: one uniformly controlled Ry with cos(θ_j/2) = λ_1/λ_j, for small n.

The scale C = λ_1 is the largest that any solver can have.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.synthesis import qs_decomposition

from qps.circuits.multiplexer import multiplex
from qps.circuits.odd_fourier import extend, fourier_in_place, undo
from qps.circuits.solver import mark
from qps.poisson.grid import eigenvalues, sine_matrix

# Up to here a dense change of basis costs fewer CX than the Fourier route, and needs no helper qubit.
DENSE_UP_TO = 3


def _dense(n: int) -> QuantumCircuit:
    """With the sine transform as one general gate."""
    basis = np.eye(2**n)
    basis[1:, 1:] = sine_matrix(n)
    # With determinant 1 a real two-qubit gate takes 2 CX, and the sign at the unused index is free.
    basis[0, 0] = np.sign(np.linalg.det(basis))
    forward = QuantumCircuit(n + 1, name="multiplexed").compose(qs_decomposition(basis), range(n))
    circuit = forward.copy()
    values = eigenvalues(n)
    multiplex(circuit, np.append(0.0, 2 * np.arccos(values[0] / values)), range(n), n, free=1)
    circuit.compose(forward.inverse(), inplace=True)
    return mark(circuit, data=range(n), success=[(n, 0)], scale=float(values[0]))


def _fourier(n: int) -> QuantumCircuit:
    """With the Fourier transform of the odd extension, whose modes j and 2N − j share an angle."""
    flag = n + 1
    carries = range(flag + 1, 2 * n - 1)
    forward = QuantumCircuit(2 * n - 1, name="multiplexed")
    extend(forward, n, [*carries, flag])
    fourier_in_place(forward, n)

    values = eigenvalues(n)
    half = 2 * np.arccos(values[0] / values)
    j = np.arange(2 ** (n + 1))
    gray = j ^ (j >> 1 & 2 ** (n - 1) - 1)
    wires = sum((gray >> p & 1) << (n - p) for p in range(n + 1))
    table = np.empty(len(j))
    # j = 0 and j = N carry no weight, and land on the first two entries.
    table[wires] = np.concatenate([[0.0], half, [0.0], half[::-1]])

    circuit = forward.copy()
    multiplex(circuit, table, range(n + 1), flag, free=2)
    circuit.compose(undo(forward), inplace=True)
    return mark(
        circuit,
        data=range(n),
        success=[(flag, 0)],
        scale=float(values[0]),
        helpers=[(qubit, 0) for qubit in carries],
        keeps_index_zero_empty=False,
    )


def multiplexed(n: int) -> QuantumCircuit:
    return _dense(n) if n <= DENSE_UP_TO else _fourier(n)

"""Builds the gates that take the data register from 0 to a real unit vector b.

A b of rank at most 2 across every cut of the register takes at most 2n − 3 CZ between neighbours.
That covers every b up to n = 3, and every named input but `random`. Any other takes 2ⁿ − n − 1.
Here n is the width of the whole register, which in d dimensions is d times the grid's n.
"""

from math import atan2

import numpy as np
from qiskit import QuantumCircuit
from scipy.linalg import cossin, null_space

from qps.circuits.multiplexer import multiplex
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.poisson.grid import Grid

# Singular values below this share of the norm are rounding.
NEGLIGIBLE = 1e-12
MAX_GENERAL_N = 14


def prepare(b: Vector) -> QuantumCircuit:
    """Return the circuit that takes |0⟩ to Σ b_k |k⟩, for a unit vector b on a grid's interior points."""
    grid = Grid.of(b)
    n, amplitudes = grid.data_qubits, grid.to_register(b)
    if (circuit := _staircase(n, amplitudes)) is not None:
        return circuit
    if n > MAX_GENERAL_N:
        width = "n" if grid.dimensions == 1 else f"({grid.dimensions}n)"
        limit = MAX_GENERAL_N // grid.dimensions
        raise CannotRun(f"Preparing a general b takes 2^{width} gates; the limit is n = {limit}.")
    return _tree(n, amplitudes)


def _orthogonal(circuit: QuantumCircuit, matrix: Vector, qubit: int) -> None:
    """Append a real one-qubit gate, whose matrix is given by its first column or by both."""
    if matrix.shape[1] == 2 and np.linalg.det(matrix) < 0:
        circuit.z(qubit)
    circuit.ry(2 * atan2(matrix[1, 0], matrix[0, 0]), qubit)


def _pass_down(circuit: QuantumCircuit, blocks: Vector, qubit: int) -> None:
    """Append one site of a matrix product state, in at most two CZ.

    `qubit` holds the bond from above. The isometry blocks[bond below, bit, bond above] leaves the site's bit
    on it, and the next bond on the fresh qubit below it.
    """
    if blocks.shape[2] == 1:
        below, weights, above = np.linalg.svd(blocks[:, :, 0])
        _orthogonal(circuit, weights[:, None], qubit)
        circuit.cx(qubit, qubit - 1)
        _orthogonal(circuit, below, qubit - 1)
        _orthogonal(circuit, above.T, qubit)
        return
    columns = blocks.reshape(4, 2)
    (upper, lower), angles, (before, _) = cossin(
        np.hstack([columns, null_space(columns.T)]), p=2, q=2, separate=True
    )
    # One CZ switches between two real gates only if exactly one of them is a reflection.
    if np.linalg.det(upper) * np.linalg.det(lower) > 0:
        lower, angles = lower * [1, -1], angles * [1, -1]
    _orthogonal(circuit, before, qubit)
    circuit.ry(angles[0] - angles[1], qubit - 1)
    circuit.cz(qubit, qubit - 1)
    circuit.ry(angles[0] + angles[1], qubit - 1)
    axes = np.linalg.eigh(upper.T @ lower)[1][:, ::-1]
    _orthogonal(circuit, axes.T, qubit)
    circuit.cz(qubit - 1, qubit)
    _orthogonal(circuit, upper @ axes, qubit)


def _staircase(n: int, amplitudes: Vector) -> QuantumCircuit | None:
    """Prepare a matrix product state from the top qubit down, or return None if its rank exceeds 2."""
    sites = []
    rest = amplitudes.reshape(-1, 1)
    for _ in range(n):
        left, weights, right = np.linalg.svd(rest.reshape(-1, 2 * rest.shape[1]), full_matrices=False)
        rank = int((weights > NEGLIGIBLE).sum())
        if rank > 2:
            return None
        sites.append(right[:rank].reshape(rank, 2, -1).T)
        rest = left[:, :rank] * weights[:rank]
    sites[-1] = sites[-1] * np.sign(rest[0, 0])
    circuit = QuantumCircuit(n)
    for qubit in reversed(range(n)):
        if len(sites[qubit]) == 1:
            _orthogonal(circuit, sites[qubit][0], qubit)
        else:
            _pass_down(circuit, sites[qubit], qubit)
    return circuit


def _tree(n: int, amplitudes: Vector) -> QuantumCircuit:
    """Prepare any real state: a multiplexed Ry for each bit splits the weight, and the last sets signs."""
    circuit = QuantumCircuit(n)
    for qubit in reversed(range(n)):
        halves = amplitudes.reshape(-1, 2, 2**qubit)
        at_zero, at_one = (np.linalg.norm(halves, axis=2) if qubit else halves[:, :, 0]).T
        angles = 2 * np.arctan2(at_one, at_zero)
        if len(angles) > 1:
            # The multiplexer negates the angle wherever its last control is 1.
            angles[len(angles) // 2 :] *= -1
        multiplex(circuit, angles, range(qubit + 1, n), qubit)
    return circuit

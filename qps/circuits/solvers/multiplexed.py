"""Builds `multiplexed`, an exact solver for small grids in one, two or three dimensions.

In the eigenbasis, one uniformly controlled Ry turns a flag by θ with cos(θ/2) = λ_min/λ for each mode. That
takes about one CZ for each mode. The scale C = λ_min is the largest that any solver can have.
"""

from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.synthesis import qs_decomposition

from qps.circuits.logic import undo
from qps.circuits.multiplexer import WalshSeries, gray_code, multiplex, rotate_by_series, walsh_sums
from qps.circuits.odd_fourier import extend, fourier_in_place, transform_axes
from qps.circuits.solver import mark
from qps.model.arrays import Vector
from qps.poisson.grid import Grid, sine_matrix

# Up to this n a dense change of basis costs fewer CX than the Fourier route, and needs no helper qubit.
DENSE_UP_TO = 3


def _angles(grid: Grid) -> Vector:
    """Return the flag's angle for each mode, in the grid's shape."""
    eigenvalues = grid.eigenvalues()
    return np.asarray(2 * np.arccos(eigenvalues.min() / eigenvalues))


def _series(grid: Grid) -> WalshSeries:
    """Return the flag's angle as a Walsh series with one term for each mode, and one CZ between terms.

    No mode has the index 0 on any axis. So of an axis's N masks in Gray order, the first N − 1 are enough.
    """
    size = 2**grid.n
    axis_masks = gray_code(size)[:-1]
    signs = walsh_sums(np.eye(size))[1:, axis_masks]
    coefficients = reduce(
        lambda values, _: np.tensordot(values, np.linalg.inv(signs), ([0], [1])),
        range(grid.dimensions),
        _angles(grid),
    )
    # The path snakes through the terms: it runs through the earlier axes forth and back in turn.
    path: list[tuple[int, ...]] = [()]
    for _ in range(grid.dimensions):
        path = [(*earlier, step) for step in range(size - 1) for earlier in path[:: (-1) ** step]]
    return {
        sum(int(axis_masks[step]) << axis * grid.n for axis, step in enumerate(steps)): coefficients[steps]
        for steps in path
    }


def _with_dense_transform(grid: Grid) -> QuantumCircuit:
    """Build the solver with the sine transform of each axis as one general gate."""
    n, data, flag = grid.n, range(grid.data_qubits), grid.data_qubits
    basis = np.eye(2**n)
    basis[1:, 1:] = sine_matrix(n)
    # With determinant 1 a real two-qubit gate takes 2 CX, and the sign at the unused index is free.
    basis[0, 0] = np.sign(np.linalg.det(basis))
    forward, one_axis = QuantumCircuit(flag + 1, name="multiplexed"), qs_decomposition(basis)
    for first in data[::n]:
        forward.compose(one_axis, range(first, first + n), inplace=True)
    circuit = forward.copy()
    rotate_by_series(circuit, _series(grid), data, flag)
    circuit.compose(forward.inverse(), inplace=True)
    scale = float(grid.eigenvalues().min())
    return mark(circuit, data=data, success=[(flag, 0)], scale=scale, dimensions=grid.dimensions)


def _with_odd_extension(grid: Grid) -> QuantumCircuit:
    """Build the solver for one axis on the odd extension, whose Fourier modes j and 2N − j share an angle."""
    n = grid.n
    flag = n + 1
    carries = range(flag + 1, 2 * n - 1)
    forward = QuantumCircuit(2 * n - 1, name="multiplexed")
    extend(forward, n, [*carries, flag])
    fourier_in_place(forward, n)

    # `fourier_in_place` leaves j in Gray code but for its top two bits, with the qubits in reverse order.
    j = np.arange(2 ** (n + 1))
    gray = j ^ (j >> 1 & 2 ** (n - 1) - 1)
    basis_state = sum((gray >> p & 1) << (n - p) for p in range(n + 1))
    angles = np.empty(len(j))
    # j = 0 and j = N carry no weight, and land on the first two entries.
    angles[basis_state] = np.concatenate([[0.0], _angles(grid), [0.0], _angles(grid)[::-1]])

    circuit = forward.copy()
    multiplex(circuit, angles, range(n + 1), flag, free=2)
    circuit.compose(undo(forward), inplace=True)
    return mark(
        circuit,
        data=range(n),
        success=[(flag, 0)],
        scale=float(grid.eigenvalues().min()),
        helpers=[(qubit, 0) for qubit in carries],
        failures_avoid_boundary=False,
    )


def _with_sine_transforms(grid: Grid) -> QuantumCircuit:
    """Build the solver for several axes, whose sine transforms share their helper qubits."""
    flag, helper, *work = range(grid.data_qubits, grid.data_qubits + grid.n)
    forward = QuantumCircuit(grid.data_qubits + grid.n, name="multiplexed")
    indexes, _ = transform_axes(forward, grid, helper, work)
    circuit = forward.copy()
    rotate_by_series(circuit, _series(grid), [qubit for index in indexes for qubit in index], flag)
    circuit.compose(undo(forward), inplace=True)
    return mark(
        circuit,
        data=range(grid.data_qubits),
        success=[(flag, 0)],
        scale=float(grid.eigenvalues().min()),
        helpers=[(qubit, 0) for qubit in (helper, *work)],
        dimensions=grid.dimensions,
    )


def multiplexed(n: int, *, dimensions: int = 1) -> QuantumCircuit:
    """Build the solver with whichever change of basis takes the fewest CX on this grid."""
    grid = Grid(n, dimensions)
    if n <= DENSE_UP_TO:
        return _with_dense_transform(grid)
    return _with_odd_extension(grid) if dimensions == 1 else _with_sine_transforms(grid)

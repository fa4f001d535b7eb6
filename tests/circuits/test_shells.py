"""The solvers for two and three dimensions, against eigenvalues in closed form and a sparse solve."""

from functools import reduce

import numpy as np
import pytest
from qiskit.circuit.library import RYGate
from qiskit.quantum_info import Operator
from scipy import sparse
from scipy.fft import dstn
from scipy.sparse.linalg import spsolve

import qps
from qps.circuits.resources import lower, two_qubit_gates
from qps.circuits.solvers import shells
from qps.circuits.solvers.shell_angles import fit_angles
from qps.poisson.grid import Grid
from qps.simulators.exact.run import on_aer, run
from tests.helpers import matrix

slow = pytest.mark.slow


def eigenvalue(j, n):
    return 4.0 ** (n + 1) * np.sin(np.pi * j / 2 ** (n + 1)) ** 2


def laplacian(n, dimensions):
    return reduce(sparse.kronsum, [sparse.csc_array(matrix(n))] * dimensions).tocsc()


def worst_gain_error(circuit, n, dimensions, method=run):
    """Run all modes at once, with random signs. A leak from one mode to another shows as an error too."""
    eigenvalues = reduce(np.add.outer, [eigenvalue(np.arange(1, 2**n), n)] * dimensions)
    weights = np.random.default_rng(n).choice([-1, 1], eigenvalues.shape) * np.sqrt(eigenvalues)
    weights /= np.linalg.norm(weights)
    b = dstn(weights, type=1, norm="ortho")
    after = dstn(method(circuit, b).aligned(b), type=1, norm="ortho")
    return np.abs(after / weights * eigenvalues / circuit.metadata["scale"] - 1).max()


@pytest.mark.parametrize(
    ("dimensions", "n", "tolerance"),
    [
        *((2, n, tolerance) for n in (2, 3, 5) for tolerance in (1e-1, 1e-2, 1e-3)),
        (2, 6, 0.03),
        pytest.param(2, 8, 1e-2, marks=slow),
        (3, 2, 1e-3),
        (3, 4, 1e-1),
        (3, 5, 1e-2),
        *(pytest.param(2, n, tolerance, marks=slow) for n in (4, 7, 8) for tolerance in (1e-1, 4e-3, 1e-3)),
        *(pytest.param(3, n, tolerance, marks=slow) for n in (3, 5) for tolerance in (1e-1, 4e-3, 1e-3)),
    ],
)
def test_every_mode_has_its_gain_to_the_tolerance(dimensions, n, tolerance):
    circuit = qps.build("shells", n, dimensions=dimensions, tolerance=tolerance)
    assert worst_gain_error(circuit, n, dimensions) < tolerance


@pytest.mark.parametrize(
    ("dimensions", "n"), [(2, 2), pytest.param(3, 2, marks=slow), pytest.param(2, 3, marks=slow)]
)
def test_aer_agrees_where_the_circuit_fits(dimensions, n):
    circuit = qps.build("shells", n, dimensions=dimensions)
    on_statevector = worst_gain_error(circuit, n, dimensions, on_aer)
    assert on_statevector < 1e-2
    assert on_statevector == pytest.approx(worst_gain_error(circuit, n, dimensions), abs=1e-10)


@pytest.mark.parametrize(("dimensions", "n"), [(2, 2), (2, 3), (2, 4), (2, 5), (3, 2), (3, 3), (3, 4)])
def test_multiplexed_is_exact_with_the_largest_scale(dimensions, n):
    circuit = qps.build("multiplexed", n, dimensions=dimensions)
    assert circuit.metadata["scale"] == pytest.approx(dimensions * eigenvalue(1, n))
    assert worst_gain_error(circuit, n, dimensions, on_aer if dimensions * n <= 8 else run) < 1e-10


@pytest.mark.parametrize(("dimensions", "n"), [(2, 6), (3, 4)])
def test_a_rough_input_agrees_with_a_sparse_solve(dimensions, n):
    b = np.random.default_rng(1).standard_normal((2**n - 1,) * dimensions)
    wanted = spsolve(laplacian(n, dimensions), b.ravel()).reshape(b.shape)
    solution = qps.solve(b, circuit="shells", dimensions=dimensions)["solution"]
    assert np.linalg.norm(solution - wanted) < 1e-2 * np.linalg.norm(wanted)


def test_x_comes_first_in_the_register():
    """The register is read here without the help of `Grid`."""
    b = np.zeros((3, 3))
    b[0, 2] = 1
    circuit = qps.build("multiplexed", 2, dimensions=2)
    probabilities = on_aer(circuit, b).probabilities
    assert probabilities.argmax() == 1 + 4 * 3


def gains_of_basis_states(circuit, index_qubits, modes, dense_qubits):
    """Return ⟨mode, 0|circuit|mode, 0⟩ for each row of `modes`, from the matrices of the gates.

    The `dense_qubits` get a state vector for each mode. All others must stay in a basis state.
    """
    rows = np.arange(len(modes))
    bits = np.zeros((len(modes), circuit.num_qubits), dtype=int)
    for qubits, j in zip(index_qubits, modes.T, strict=True):
        bits[:, qubits] = j[:, None] >> np.arange(len(qubits)) & 1
    start, factors = bits.copy(), np.ones(len(modes))
    state = np.zeros((len(modes), *[2] * len(dense_qubits)))
    state.reshape(len(modes), -1)[:, 0] = 1
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        gate = (item.matrix if item.is_standard_gate() else Operator(item.operation).data).real
        if set(qubits).isdisjoint(dense_qubits):
            column = bits[:, qubits] @ 2 ** np.arange(len(qubits))
            row = np.abs(gate).argmax(axis=0)[column]
            assert np.abs(gate[row, column]).min() > 1 - 1e-12
            factors *= np.sign(gate[row, column])
            bits[:, qubits] = row[:, None] >> np.arange(len(qubits)) & 1
            continue
        axes = [1 + dense_qubits.index(qubit) for qubit in reversed(qubits) if qubit in dense_qubits]
        moved = np.moveaxis(state, axes, range(1, 1 + len(axes)))
        if len(axes) < len(qubits):
            assert item.name == "cz" and qubits[1] in dense_qubits
            moved[bits[:, qubits[0]] == 1, 1] *= -1
        else:
            moved[:] = (gate @ moved.reshape(len(modes), len(gate), -1)).reshape(moved.shape)
    assert (bits == start).all()
    return factors * state.reshape(len(modes), -1)[rows, 0]


def sampled_gain_error(n, dimensions, tolerance, samples):
    """Take modes from every shell: its corners, and random ones whose indexes have any sizes."""
    grid, random = Grid(n, dimensions), np.random.default_rng(n)
    angles = fit_angles(grid, tolerance)
    helpers = shells.Helpers.for_angles(grid, angles)
    indexes = [list(range(axis * n, axis * n + n)) for axis in range(dimensions)]
    circuit = shells.inversion(angles, helpers, indexes, helpers.extension)
    corners = [[2**k] + [1] * (dimensions - 1) for k in range(n)] + [
        [2**k - 1] * dimensions for k in range(1, n + 1)
    ]
    limits = 2 ** random.integers(1, n + 1, (samples, 1))
    modes = np.vstack([corners, random.integers(1, limits, (samples, dimensions))])
    dense = [helpers.extension, *helpers.high_term_bit, *helpers.flags]
    gains = gains_of_basis_states(circuit, indexes, modes, dense)
    return np.abs(gains * eigenvalue(modes, n).sum(axis=1) / angles.scale - 1).max()


@pytest.mark.parametrize(
    ("dimensions", "n", "tolerance", "samples"),
    [
        (2, 15, 1e-2, 40),
        pytest.param(3, 22, 1e-2, 100, marks=slow),
        *(pytest.param(d, n, 10.0**-k, 100, marks=slow) for d, n, k in ((2, 22, 2), (3, 15, 2), (2, 22, 3))),
    ],
)
def test_sampled_modes_of_the_diagonal_part_have_their_gain(dimensions, n, tolerance, samples):
    assert sampled_gain_error(n, dimensions, tolerance, samples) < tolerance


def test_a_changed_angle_or_a_missing_gate_is_noticed():
    whole = qps.build("shells", 4, dimensions=2)
    places = [place for place, item in enumerate(whole.data) if item.name == "ry"]
    changed, shortened = whole.copy(), whole.copy()
    item = whole.data[places[20]]
    changed.data[places[20]] = item.replace(operation=RYGate(item.params[0] + 0.05))
    del shortened.data[next(k for k in range(places[20], len(whole.data)) if whole.data[k].name == "cz")]
    assert worst_gain_error(whole, 4, 2) < 1e-2
    assert worst_gain_error(changed, 4, 2) > 1e-2
    assert worst_gain_error(shortened, 4, 2) > 1e-2


@pytest.mark.parametrize(("dimensions", "most"), [(2, 4000), pytest.param(3, 6500, marks=slow)])
def test_the_cost_at_the_papers_largest_n(dimensions, most):
    circuit = qps.build("shells", 15, dimensions=dimensions)
    assert two_qubit_gates(lower(circuit)) <= most
    assert circuit.metadata["scale"] >= 0.99 * dimensions * eigenvalue(1, 15)


def test_best_takes_the_cheaper_solver():
    small, large = (qps.solve("point", n=n, dimensions=2) for n in (2, 6))
    assert (small["circuit"], small["two_qubit_gates"], large["circuit"]) == ("multiplexed", 16, "shells")

"""`hats` beyond the sizes of the common checker, and its two building blocks."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from scipy.linalg import expm
from scipy.stats import special_ortho_group

import qps
from qps.circuits.orthogonal import real_gate
from qps.circuits.resources import count
from qps.circuits.rung import rung_for
from qps.simulators.exact.run import on_aer, run
from tests.helpers import matrix, unit_vector


def relative_error(found, b, wanted):
    assert abs(found.amplitudes[0]) < 1e-12
    return np.linalg.norm(found.aligned(b) - wanted) / np.linalg.norm(wanted)


def mode_error(circuit, n, j):
    size = 2**n
    b = np.sin(np.pi * (j * np.arange(1, size) % (2 * size)) / size) * np.sqrt(2 / size)
    eigenvalue = (2 * size * np.sin(np.pi * j / (2 * size))) ** 2
    return relative_error(run(circuit, b), b, circuit.metadata["scale"] * b / eigenvalue)


def by_summing_twice(b):
    """A⁻¹b in extended precision: the second difference is undone by two running sums."""
    size = len(b) + 1
    bent = -np.cumsum(np.cumsum(b.astype(np.longdouble)))
    return ((np.append(0, bent[:-1]) - bent[-1] * np.arange(1, size) / size) / size**2).astype(float)


@pytest.mark.parametrize("n", [pytest.param(2, marks=pytest.mark.fast), 3, 4, 5, 6, 7])
def test_on_aer_it_agrees_with_a_dense_solve(n):
    circuit, b = qps.build("hats", n), unit_vector(n, seed=1)
    wanted = circuit.metadata["scale"] * np.linalg.solve(matrix(n), b)
    assert relative_error(on_aer(circuit, b), b, wanted) < 1e-10


@pytest.mark.parametrize(
    ("n", "modes"),
    [
        (6, range(1, 64)),
        (10, [1, 2, 3, 255, 256, 341, 511, 512, 513, 683, 768, 1000, 1022, 1023]),
        *(pytest.param(n, range(1, 2**n), marks=pytest.mark.slow) for n in (7, 8, 9, 10)),
    ],
)
def test_each_mode_gets_its_gain(n, modes):
    circuit = qps.build("hats", n)
    assert max(mode_error(circuit, n, j) for j in modes) < 1e-9


def test_a_million_random_values_are_solved():
    circuit, b = qps.build("hats", 20), unit_vector(20)
    assert relative_error(run(circuit, b), b, circuit.metadata["scale"] * by_summing_twice(b)) < 1e-8


def test_a_change_to_any_gate_is_noticed():
    circuit, b = qps.build("hats", 4), unit_vector(4)
    wanted = circuit.metadata["scale"] * np.linalg.solve(matrix(4), b)
    for index, item in enumerate(circuit.data):
        changed = circuit.copy()
        if item.name == "ry":
            changed.data[index] = item.replace(operation=type(item.operation)(item.params[0] + 1e-3))
        else:
            del changed.data[index]
        assert np.linalg.norm(on_aer(changed, b).aligned(b) - wanted) > 1e-9, (index, item.name)


@pytest.mark.parametrize("n", [3, 4, pytest.param(15, marks=pytest.mark.fast), 22])
def test_its_size_is_linear_and_its_scale_above_the_papers(n):
    circuit = qps.build("hats", n)
    counted = count(circuit)
    assert (counted.two_qubit_gates, counted.qubits) == (10 * n - 6, 2 * n + 1)
    assert 8.25 < circuit.metadata["scale"] < np.pi**2


@pytest.mark.fast
@pytest.mark.parametrize("term", [[[0, 0], [0, 0]], [[-3e-9, 1e-9], [1e-9, 0]], [[0.3, -0.1], [-0.1, 0.1]]])
def test_a_rung_adds_its_term_and_drops_the_rest(term):
    rung, circuit = rung_for(np.array(term)), QuantumCircuit(3)
    rung.append_to(circuit, carry=0, detail=1, fresh=2)
    # By the new carry, the detail after, the detail before and the old carry.
    action = Operator(circuit).data.reshape([2] * 6)[:, :, 0, 0]
    assert np.abs(action[0, :, :, 0] - np.diag([rung.keep, 0])).max() < 1e-14
    assert np.abs(action[1, :, :, 0] - rung.fade * np.array(term)).max() < 1e-14
    assert np.abs(action[1, :, :, 1] - rung.fade * np.eye(2)).max() < 1e-14
    assert np.abs(action[0, :, :, 1]).max() < 1e-14


def test_a_real_gate_takes_two_cz_even_next_to_a_simpler_one():
    turn = np.random.default_rng(0).standard_normal((4, 4))
    nearly_plain = [expm(size * (turn - turn.T)) for size in (0, 1e-9, 1e-5)]
    for wanted in (*special_ortho_group.rvs(4, size=10, random_state=0), *nearly_plain, -np.eye(4)[::-1]):
        circuit = real_gate(wanted)
        assert circuit.count_ops() == {"ry": 6, "cz": 2}
        assert np.abs(Operator(circuit).data - wanted).max() < 1e-14

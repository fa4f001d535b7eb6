"""The preparation of b, and amplitude amplification."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector

import qps
from qps.circuits import amplification
from qps.circuits.catalog import candidates_for_best
from qps.circuits.preparation import prepare
from qps.circuits.resources import two_qubit_gates
from qps.poisson.grid import normalised
from qps.readers.inputs import right_hand_side
from qps.simulators.exact.run import on_aer
from tests.helpers import matrix, unit_vector


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(
    st.sampled_from([3, 7, 15, 31])
    .flatmap(lambda size: st.lists(st.integers(-2, 2), min_size=size, max_size=size))
    .filter(any)
)
def test_any_real_input_is_prepared_with_its_signs(values):
    b = normalised(np.array(values, dtype=float))[0]
    assert np.abs(Statevector(prepare(b)).data - np.append(0, b)).max() < 1e-10


@pytest.mark.parametrize("name", ["constant", "sine", "step", "point", "dipole", "mode:77"])
def test_named_inputs_take_a_linear_number_of_gates(name):
    b = normalised(right_hand_side(name, 10))[0]
    circuit = prepare(b)
    assert two_qubit_gates(circuit) <= 2 * 10 - 3
    assert np.abs(Statevector(circuit).data[1:] - b).max() < 1e-10


@pytest.mark.parametrize(("name", "n"), [(name, n) for n in (2, 3) for name in candidates_for_best(n)])
def test_amplification_follows_the_sine_law_and_keeps_the_solution(name, n):
    solver, b = qps.build(name, n), unit_vector(n)
    v = solver.metadata["scale"] * np.linalg.solve(matrix(n), b)
    for rounds in (1, 3):
        found = on_aer(amplification.amplify(solver, prepare(b), rounds), None)
        size = abs(np.sin((2 * rounds + 1) * np.arcsin(np.linalg.norm(v))))
        assert found.probabilities.sum() == pytest.approx(size**2, abs=1e-9)
        assert np.abs(found.aligned(b) / size - v / np.linalg.norm(v)).max() < 1e-9


@pytest.mark.parametrize("probability", [1e-4, 0.02, 0.24, 0.26, 0.9])
def test_the_law_is_inverted_on_every_branch(probability):
    assert amplification.branch(probability, amplification.automatic_rounds(probability)) == 0
    assert amplification.branch(probability, amplification.automatic_rounds(probability) + 1) > 0
    for rounds in range(6):
        amplified, branch = (
            amplification.amplified_probability(probability, rounds),
            amplification.branch(probability, rounds),
        )
        assert amplification.unamplified_probability(amplified, rounds, branch) == pytest.approx(probability)

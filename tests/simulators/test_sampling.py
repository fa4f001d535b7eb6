"""`Simulation` against Aer's density matrix, and at widths where only a network runs."""

from math import inf

import numpy as np
import pytest
from qiskit import QuantumCircuit

import qps
from qps.circuits.preparation import prepare
from qps.circuits.solver import Roles
from qps.errors import CannotRun
from qps.poisson.grid import classical_solution
from qps.simulators.sampling import Simulation, check_reach
from tests.simulators.simulated import (
    device_of,
    in_basis,
    ladder,
    misread,
    p_value,
    routed_on,
    small_case,
    tangle,
)

BACKENDS = ["aer", "lab", "fake_fez"]


@pytest.mark.parametrize("backend", BACKENDS)
def test_each_basis_has_the_probabilities_of_aers_density_matrix(backend):
    routed, device, state = small_case(backend)
    simulation, seen = Simulation(routed, device), misread(state, routed.readout_errors())
    for basis in ("", "X", "XYZ", "YYX", "ZXYYX"):
        assert simulation.probabilities(basis) == pytest.approx(in_basis(seen, basis), abs=1e-8), basis
    assert p_value(*simulation.draw(20_000, 1, "YYX"), in_basis(seen, "YYX")) > 0.001


@pytest.mark.parametrize("undo", [False, True])
@pytest.mark.parametrize("backend", BACKENDS)
def test_chances_are_those_of_aers_density_matrix(backend, undo):
    routed, device, state = small_case(backend)
    simulation = Simulation(routed, device)
    matrix = (state if undo else misread(state, routed.readout_errors())).data
    # Bit 4 is 1, and bit 3 is not looked at.
    block = matrix[16:24, 16:24] + matrix[24:, 24:]
    v = np.random.default_rng(0).normal(size=8)
    v /= np.linalg.norm(v)
    assert simulation.chance([(4, 1)], undo_readout=undo) == pytest.approx(np.trace(block).real, abs=1e-8)
    assert simulation.chance([(4, 1)], solution=v, undo_readout=undo) == pytest.approx(
        v @ block @ v, abs=1e-8
    )
    assert simulation.joint(3, [(4, 1)], undo_readout=undo) == pytest.approx(np.diag(block).real, abs=1e-8)


def test_a_solvers_state_fidelity_is_that_of_aers_density_matrix():
    from qiskit_aer import AerSimulator

    from qps.simulators.noisy.aer_shots import with_noise

    b, solver = np.array([1.0, 1, 1, 1, 0, 0, 0]) / 2, qps.build("multiplexed", 3)
    v = np.append(0, classical_solution(b))
    v /= np.linalg.norm(v)
    roles = Roles.of(solver)
    whole = QuantumCircuit(solver.num_qubits).compose(prepare(b), roles.data).compose(solver)
    routed, device = routed_on(whole, "fake_fez", roles.measured)
    success = [(roles.measured.index(qubit), bit) for qubit, bit in roles.success]

    noisy = with_noise(routed, device.noise).remove_final_measurements(inplace=False)
    noisy.save_density_matrix(routed.measured)
    state = np.asarray(AerSimulator(method="density_matrix").run(noisy).result().data()["density_matrix"])
    outcomes = np.arange(len(state))
    kept = outcomes[np.all([outcomes >> bit & 1 == value for bit, value in success], axis=0)].reshape(-1, 8)
    block = sum(state[np.ix_(rows, rows)] for rows in kept)

    simulation = Simulation(routed, device)
    both = simulation.chance(success, solution=v, undo_readout=True)
    fidelity = both / simulation.chance(success, undo_readout=True)
    assert fidelity == pytest.approx((v @ block @ v / np.trace(block)).real, abs=1e-6)
    assert 0.2 < fidelity < 0.99


@pytest.mark.fast
def test_a_cat_state_of_46_qubits_has_its_parities():
    cat = QuantumCircuit(46)
    cat.h(0)
    cat.cx(range(45), range(1, 46))
    simulation = Simulation(*routed_on(cat, "aer"))
    assert simulation.probabilities() is None
    outcomes, counts = simulation.draw(1000, seed=0)
    assert outcomes.tolist() == [0, 2**46 - 1]
    assert abs(counts[0] - 500) < 60
    for basis, parity in (("X" * 46, 0), ("YY" + "X" * 44, 1), ("XYYYY" + "X" * 41, 0)):
        outcomes, counts = simulation.draw(200, 0, basis)
        assert len(outcomes) == 200
        assert set(np.bitwise_count(outcomes) % 2) == {parity}


@pytest.mark.parametrize("backend", ["aer", "lab"])
def test_the_shots_of_40_qubits_fit_their_predictions(backend):
    simulation = Simulation(*routed_on(ladder(40), backend))
    assert simulation.why_not(4000) == simulation.why_not() == ""
    outcomes, counts = simulation.draw(4000, seed=2)
    assert counts.sum() == 4000
    assert p_value(outcomes % 8, counts, simulation.joint(3, [])) > 0.001
    far = np.array([simulation.chance([(20, k & 1), (39, k >> 1)]) for k in range(4)])
    assert p_value(outcomes >> 20 & 1 | outcomes >> 39 << 1, counts, far) > 0.001
    again = Simulation(simulation.routed, simulation.device).draw(4000, seed=2)
    assert np.array_equal(again, (outcomes, counts))


@pytest.mark.parametrize("backend", ["aer", "lab"])
def test_a_wide_circuit_without_structure_is_refused_with_a_reason(backend):
    circuit = tangle(30, 300)
    check_reach(ladder(30), device_of(backend))
    with pytest.raises(CannotRun, match="narrow"):
        check_reach(circuit, device_of(backend))
    simulation = Simulation(*routed_on(circuit, backend))
    assert simulation.probabilities() is simulation.joint(3, []) is None
    assert simulation.work() == simulation.work(100) == inf
    assert "30 qubits is out of reach" in simulation.why_not()
    with pytest.raises(CannotRun, match="Drawing 100 shots for this circuit of 30 qubits"):
        simulation.draw(100, seed=0)


def test_too_much_memory_or_time_is_refused_before_it_is_spent():
    assert "GiB, and the limit is 3 GiB" in Simulation(*routed_on(tangle(15, 200), "lab")).why_not()
    with pytest.raises(CannotRun, match="hours, and the limit is 1"):
        Simulation(*routed_on(ladder(40, legs=4), "lab")).draw(10**9, seed=0)

"""`certify` and the predictions, against closed forms and Aer's density matrix."""

from dataclasses import replace
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from qiskit import qpy
from qiskit.quantum_info import Operator, Pauli, Statevector, partial_trace
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qps
from qps.certification import paulis
from qps.certification.bases import Bases
from qps.certification.basis_change import with_measurement_basis
from qps.certification.weights import weights_for
from qps.model.cell import Cell
from qps.readers.inputs import right_hand_side
from tests.helpers import matrix, routed_problem_of, scored, unit_vector


def solution(name, n):
    v = np.linalg.solve(matrix(n), right_hand_side(name, n))
    return np.append(0, v) / np.linalg.norm(v)


def in_basis(rho, basis):
    """The outcome distribution of a density matrix, by Qiskit's own Pauli matrices."""
    signs = product((1, -1), repeat=len(basis))
    letters = [Pauli(letter).to_matrix() for letter in basis[::-1]]
    projectors = ([(np.eye(2) + sign * p) / 2 for sign, p in zip(own, letters, strict=True)] for own in signs)
    return np.array([np.trace(reduce(np.kron, factors) @ rho).real for factors in projectors])


@pytest.mark.fast
@pytest.mark.parametrize("n", [2, 3])
def test_the_weights_give_the_fidelity_of_any_state(n):
    v, random = np.append(0, unit_vector(n)), np.random.default_rng(n)
    root = random.standard_normal((2**n, 2**n)) + 1j * random.standard_normal((2**n, 2**n))
    rho = root @ root.conj().T / np.sum(np.abs(root) ** 2)
    bases = Bases(v)
    weights = weights_for(v, bases.fixed)
    found = 1 + sum(weights.fixed[basis] @ in_basis(rho, basis) for basis in bases.fixed)
    assert found == pytest.approx((v @ rho @ v).real) and not bases.drawn(0)


def test_drawn_strings_make_up_what_the_fixed_bases_leave():
    v, other = (np.append(0, unit_vector(5, seed)) for seed in (0, 1))
    state, bases = (v + other) / np.linalg.norm(v + other), Bases(v)
    weights = weights_for(v, bases.fixed)
    fixed = 1 + sum(weights.fixed[basis] @ paulis.distribution_in(basis, state) for basis in bases.fixed)
    strings = [string for seed in range(60) for string in bases.drawn(seed)]
    terms = np.array([weights.of_drawn(string) @ paulis.distribution_in(string, state) for string in strings])
    error = terms.std() / np.sqrt(len(terms))
    assert abs(fixed + terms.mean() - (v @ state) ** 2) < 3 * error < abs(terms.mean()) / 2


def test_the_number_of_circuits_is_bounded():
    counts = {}
    for n in (2, 3, 4, 6, 12):
        bases = Bases(np.append(0, unit_vector(n)))
        counts[n] = len(bases.fixed) + len(bases.drawn(0))
    assert counts == {2: 5, 3: 14, 4: 41, 6: 74, 12: 74}


@pytest.mark.parametrize("backend", ["fake_fez", "fake_essex"])
def test_a_devices_change_of_basis_reads_plus_one_as_zero(backend):
    routed = routed_problem_of(Cell(3, "synthesized", "step", backend)).routed
    empty = replace(routed, circuit=routed.circuit.copy_empty_like())
    layer = Operator(with_measurement_basis(empty, "XYZ").circuit)
    for qubit, letter in zip(routed.measured, "XYZ", strict=False):
        read, wanted = (
            Operator(Pauli(("I" * qubit + own).ljust(layer.num_qubits, "I")[::-1])) for own in ("Z", letter)
        )
        assert layer.adjoint() @ read @ layer == wanted


@pytest.mark.parametrize("backend", ["exact", "aer"])
@pytest.mark.parametrize("phase", [np.pi, 1.0])
@pytest.mark.parametrize("n", [2, 5])
def test_a_wrong_sign_or_phase_gets_its_closed_form(n, phase, backend):
    faulty = qps.build("multiplexed", n)
    faulty.p(phase, faulty.metadata["data"][0])
    with Path("faulty.qpy").open("wb") as stream:
        qpy.dump(faulty, stream)
    odd = np.sum(solution("step", n)[1::2] ** 2)
    wanted = abs(1 - odd + odd * np.exp(1j * phase)) ** 2
    shots = 10**6 if backend == "aer" else 0
    (row,) = scored(
        [Cell(n, "file:faulty.qpy", "step", backend, shots=shots, certify=bool(shots))]
    ).itertuples()
    assert row.fidelity > 0.999 and row.predicted_state_fidelity == pytest.approx(wanted, abs=1e-9)
    margin = row.state_fidelity_high - row.state_fidelity_low if shots else 1e-9
    assert abs(row.state_fidelity - wanted) < margin < 0.02
    assert row.beats_floors == (wanted > row.input_state_fidelity)


@pytest.mark.parametrize("mitigation", ["none", "readout", "leakage-discard"])
def test_the_prediction_agrees_with_aers_density_matrix(mitigation):
    rates = '{"two_qubit": 0.01, "one_qubit": 0.001, "readout": 0.03}'
    cell = Cell(2, "compact", "step", "lab", shots=10**6, noise=rates, certify=True).mitigated(mitigation)
    routed = routed_problem_of(cell).routed
    circuit = routed.circuit.copy()
    circuit.save_density_matrix()
    noise = NoiseModel(basis_gates=["cx", "sx", "x", "rz"])
    # An average infidelity r on d levels is depolarising noise of strength r·d/(d − 1).
    noise.add_all_qubit_quantum_error(depolarizing_error(0.01 * 4 / 3, 2), "cx")
    noise.add_all_qubit_quantum_error(depolarizing_error(0.001 * 2, 1), ["sx", "x"])
    rho = (
        AerSimulator(method="density_matrix", noise_model=noise)
        .run(circuit)
        .result()
        .data()["density_matrix"]
    )
    for qubit in range(3) if mitigation != "readout" else ():
        rho = rho.evolve(depolarizing_error(2 * 0.03, 1).to_quantumchannel(), [qubit])
    solver = qps.build("compact", 2).metadata
    ((flag, value),) = solver["success"]
    assert solver["data"] == [2, 1]
    kept = rho.evolve(Statevector.from_int(value, 2).to_operator(), [flag])
    block, v = partial_trace(kept, [flag]).reverse_qargs().data.real, solution("step", 2)
    wanted = v @ block @ v / (np.trace(block) - block[0, 0] * (mitigation == "leakage-discard"))
    (row,) = scored([cell]).itertuples()
    assert row.predicted_state_fidelity == pytest.approx(wanted, abs=1e-9)
    assert abs(row.state_fidelity - wanted) < row.state_fidelity_high - row.state_fidelity_low < 0.005


def test_a_smooth_distribution_hides_a_state_that_is_worse_than_doing_nothing():
    (row,) = scored([Cell(5, "multiplexed", "step", "fake_fez")]).itertuples()
    b = np.append(0, right_hand_side("step", 5))
    assert row.input_state_fidelity == pytest.approx((solution("step", 5) @ b) ** 2 / (b @ b))
    assert row.noise_state_fidelity == pytest.approx(1 / 32)
    assert row.state_fidelity < 0.25 and row.fidelity > 0.75 and not row.beats_floors


def test_the_bases_count_in_the_cost():
    cell = Cell(2, "compact", "step", "fake_santiago", shots=1700, certify=True)
    rows = scored(replace(cell, equal_shots=equal).mitigated("readout+zne") for equal in (False, True))
    assert list(rows.circuits) == [17, 17] and list(rows.total_shots) == [17 * 1700, 1700]

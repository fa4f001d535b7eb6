"""Any Qiskit `Target` as a backend."""

from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Measure
from qiskit.circuit import library as gates
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector, random_unitary
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors

import qps
from qps.backends.catalog import simulated_device
from qps.backends.synthesis import synthesizer_for
from qps.backends.user_device import user_backend
from qps.certification.basis_change import with_measurement_basis
from qps.experiment.choice import route_problem
from qps.experiment.routed_problem import any_width
from qps.model.cell import Cell
from qps.routing.placement import place
from qps.simulators.sampling import Simulation
from tests.backends.made_up import KINDS, THETA, run_on, target_of
from tests.helpers import matrix


def routed_on(target, n=2, **settings):
    backend = user_backend(target)
    cell = Cell(n, "hats", "step", backend.name, noise=backend.noise, **settings)
    return route_problem(cell, simulated_device(*backend).for_cell(cell), any_width), cell


def by_aer(routed, target):
    """The chances of the outcomes, from Aer's density matrix under the user's own target."""
    errors = {(name, tuple(on)): error for name, on, error in basic_device_gate_errors(target=target)}
    noisy = QuantumCircuit(len(routed.physical))
    for operation, qubits in routed.operations():
        physical = tuple(routed.physical[qubit] for qubit in qubits)
        if operation.name == "delay":
            times = target.qubit_properties[physical[0]]
            noisy.append(thermal_relaxation_error(times.t1, times.t2, operation.duration * 1e-9), qubits)
            continue
        noisy.unitary(Operator(operation), qubits)
        if error := errors.get((operation.name, physical)):
            noisy.append(error, qubits)
    noisy.save_probabilities(routed.measured)
    chances = AerSimulator(method="density_matrix").run(noisy).result().data()["probabilities"]
    confusion = np.eye(1)
    for qubit in routed.measured:
        error = target["measure"][routed.physical[qubit],].error
        confusion = np.kron([[1 - error, error], [error, 1 - error]], confusion)
    return confusion @ chances


@pytest.mark.parametrize("kind", list(KINDS)[:4])
@pytest.mark.parametrize("n", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_the_prediction_is_that_of_aers_density_matrix(kind, n):
    problem, cell = routed_on(target := target_of(kind), n)
    routed = problem.programs(cell)[0].routed
    assert np.abs(Simulation(routed, problem.device).probabilities() - by_aer(routed, target)).max() < 1e-7


@pytest.mark.parametrize("kind", KINDS)
def test_every_circuit_is_native_and_still_solves_the_equation(kind):
    problem, plain = routed_on(target := target_of(kind))
    solution = np.append(0, np.linalg.solve(matrix(2), problem.problem.b))
    cells = [
        plain.mitigated("readout+zne+twirling", zne_scales="1,3", zne_folding=folding, twirls=1)
        for folding in ("global", "local")
    ]
    at_n_3 = routed_on(target, n=3)[0]
    amplitudes = at_n_3.bits.scale * np.linalg.solve(matrix(3), at_n_3.problem.b)
    chances = Statevector(at_n_3.routed.circuit).probabilities(at_n_3.routed.measured)
    assert np.allclose(chances[1:8], amplitudes**2, rtol=0, atol=1e-9)
    for program in (program for cell in cells for program in problem.programs(cell)):
        in_basis = with_measurement_basis(program.routed, "XY")
        for gate, qubits in in_basis.operations():
            physical = tuple(in_basis.physical[qubit] for qubit in qubits)
            assert target.instruction_supported(gate.name, physical, parameters=gate.params)
            assert gate.name not in ("rzz", "rxx") or 0 < gate.params[0] <= pi / 2
        chances = Statevector(program.routed.circuit).probabilities(program.routed.measured)
        if program.purpose.role == "solver":
            assert np.allclose(chances[:4], (problem.bits.scale * solution) ** 2, rtol=0, atol=1e-9)
        else:
            assert chances[0 if program.purpose.role == "zeros" else -1] == pytest.approx(1)


@pytest.mark.parametrize(
    "gate", [gates.RZZGate(THETA), gates.CPhaseGate(THETA), gates.RXXGate(-pi / 2), gates.iSwapGate()]
)
def test_any_unitary_takes_three_gates(gate):
    unitary = random_unitary(4, seed=1)
    circuit = synthesizer_for(gate)(unitary.data)
    assert unitary.equiv(circuit) and circuit.count_ops()[gate.name] == 3


def test_a_circuit_in_the_devices_own_gates_gains_no_pulse():
    circuit = QuantumCircuit(3)
    for step, angle in enumerate([0.3, -0.7, 1e-7, pi / 2, -0.2]):
        circuit.rxx(angle, step % 3, (step + 1) % 3)
    circuit.r(0.4, 0.9, 1)
    routed = place(circuit, [], simulated_device(*user_backend(target_of("ions")))).circuit
    assert Operator(routed).equiv(circuit, rtol=0, atol=1e-12)
    assert (routed.count_ops()["rxx"], routed.count_ops()["r"]) == (5, 1)


@pytest.mark.parametrize("kind", KINDS)
def test_a_circuit_with_free_angles_is_translated_too(kind):
    circuit = QuantumCircuit(3)
    for pair in ((0, 1), (0, 1), (1, 2)):
        circuit.u(THETA, 0.2, 2 * THETA, pair[1])
        circuit.cx(*pair)
    routed = place(circuit, [], simulated_device(*user_backend(target_of(kind))), (0, 1, 2)).circuit
    assert Operator(routed.assign_parameters([0.7])).equiv(circuit.assign_parameters([0.7]))


def test_on_ions_hats_takes_at_most_30_gates_and_a_native_solver_no_more_than_it_has():
    target, solver = target_of("ions"), qps.build("hats", 3)
    # Small angles, which cost one rxx but two CX, and which undo each other.
    for step in range(21):
        solver.rxx(0.1 * (-1) ** (step // 3) * (step < 18), step % 3, (step + 1) % 3)
    native = transpile(solver, basis_gates=["r", "rz", "rxx"], optimization_level=0)
    table = run_on(target, solvers={"mine": native}, n=3, circuits=["hats", "mine"]).set_index("circuit")
    assert table.two_qubit_gates["hats"] <= 30
    own_gates = table.two_qubit_gates["mine"] - table.preparation_two_qubit_gates["mine"]
    assert own_gates <= native.count_ops()["rxx"]


@pytest.mark.parametrize(
    ("kind", "refused"),
    [
        ("ions", []),
        pytest.param("iswap", ["decoupling"], marks=pytest.mark.slow),
        pytest.param("no rz", ["leakage-pulses"], marks=pytest.mark.slow),
    ],
)
def test_certify_and_each_mitigation_work_or_say_why_not(kind, refused):
    mitigations = ["none", "readout", "zne", "twirling", "decoupling", "leakage-pulses", "leakage-discard"]
    keys = {"mitigations": mitigations, "shots": 20_000, "certify": True, "twirls": 2}
    table = run_on(target_of(kind), **keys)
    skipped, ran = table[table.status == "skipped"], table[table.status != "skipped"]
    assert list(skipped.mitigation) == refused and skipped.reason.str.contains("does not have").all()
    assert np.abs(ran.state_fidelity - ran.predicted_state_fidelity).max() < 0.03


@pytest.mark.parametrize(
    ("left_out", "words"),
    [
        ({"errors": False}, "No error is given for r, rz, rxx"),
        ({"durations": False}, "No duration is given for r, rz, rxx"),
        ({"decay": False}, "No T1 or T2"),
        ({"measure": False}, "No readout error"),
    ],
)
def test_what_a_target_leaves_out_is_named_and_raises_the_fidelity(left_out, words):
    whole, partial = (run_on(target_of("ions", **keys)).iloc[0] for keys in ({}, left_out))
    assert words in partial.assumptions and whole.isna().assumptions
    assert partial.predicted_state_fidelity > whole.predicted_state_fidelity


def test_a_clock_is_not_needed_but_pulses_need_durations():
    with_clock, without = (run_on(target_of("mixed", dt=dt)).iloc[0] for dt in (1e-9, None))
    assert without.predicted_state_fidelity == pytest.approx(with_clock.predicted_state_fidelity, abs=1e-12)
    timeless = run_on(target_of("mixed", durations=False), mitigations=["none", "decoupling"]).iloc[1]
    assert timeless.status == "skipped" and "durations" in timeless.reason


@pytest.mark.parametrize("size", [None, 5])
def test_gates_without_qubits_are_offered_everywhere(size):
    target = Target(num_qubits=size)
    target.add_instruction(gates.get_standard_gate_name_mapping()["u"])
    target.add_instruction(gates.CXGate(), {None: InstructionProperties(error=0.01)})
    target.add_instruction(Measure())
    row, uniform = run_on(target).iloc[0], run_on({"two_qubit": 0.01}).iloc[0]
    assert row.predicted_state_fidelity == pytest.approx(uniform.predicted_state_fidelity, abs=1e-9)


def test_a_gate_of_unknown_error_beside_known_ones_is_avoided():
    target = target_of("ions")
    for pair in target["rxx"]:
        if 0 in pair:
            target.update_instruction_properties("rxx", pair, InstructionProperties(2e-7, None))
    row = run_on(target).iloc[0]
    assert "0" not in row.physical_qubits and "6 of its 21 edges" in row.assumptions


def test_a_gate_without_any_error_does_not_replace_one_that_has_errors():
    target = target_of("mixed")
    before = run_on(target).iloc[0]
    target.add_instruction(gates.CZGate())
    after = run_on(target).iloc[0]
    assert after.predicted_state_fidelity == before.predicted_state_fidelity and "cz" in after.assumptions


def test_on_all_pairs_the_best_qubits_are_chosen_unless_a_layout_is_given():
    target, circuit = target_of("ions"), QuantumCircuit(2)
    target.update_instruction_properties("rxx", (3, 6), InstructionProperties(2e-7, 1e-6))
    for _ in range(20):
        circuit.cx(0, 1)
        circuit.barrier(0)
    device = simulated_device(*user_backend(target))
    assert sorted(place(circuit, [], device).physical) == [3, 6]
    assert place(circuit, [], device, (4, 1)).physical == (4, 1)


def test_a_backend_is_simulated_whatever_its_name_and_never_run(monkeypatch):
    backend = GenericBackendV2(4, seed=1)
    backend.name = "ibm_fez"
    monkeypatch.setattr(backend, "run", None)
    row = run_on(backend, "ibm_fez", shots=100).iloc[0]
    assert (row.backend, row.source, row.status) == ("user_ibm_fez", "simulated", "ok")


def test_scale_multiplies_the_error_and_a_changed_target_is_another_cell():
    target = target_of("rzz")
    plain, doubled = (run_on(entry).iloc[0] for entry in (target, {"Target": target, "scale": 2}))
    ratio = (1 - doubled.predicted_state_fidelity) / (1 - plain.predicted_state_fidelity)
    assert ratio == pytest.approx(2, abs=0.2)
    assert user_backend(target_of("rzz")).noise == plain.noise
    target.update_instruction_properties("measure", (6,), InstructionProperties(1e-6, 0.3))
    assert user_backend(target).noise != plain.noise


def test_a_target_that_cannot_run_a_circuit_is_refused_in_words():
    clifford = Target.from_configuration(["h", "s", "cx", "measure"], 3)
    foreign = Target.from_configuration(["rz", "sx", "measure"], 3)
    foreign.add_instruction(Gate("ms", 2, []))
    in_nanoseconds = target_of("ions")
    in_nanoseconds.update_instruction_properties("rxx", (0, 1), InstructionProperties(200, 0.01))
    for target, words in (
        (clifford, "every rotation"),
        (foreign, "cannot use ms"),
        (in_nanoseconds, "seconds"),
    ):
        with pytest.raises(qps.QpsError, match=f"noise, lab.*{words}"):
            run_on(target)
    too_small = run_on(target_of("ions"), n=[2, 5]).iloc[1]
    assert too_small.status == "skipped" and "has 7" in too_small.reason

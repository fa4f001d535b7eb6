"""`noise_model: extended` against Aer with explicit phase gates and readout errors, and against formulas."""

import json
from dataclasses import replace
from functools import reduce
from itertools import combinations, pairwise

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Measure, Parameter
from qiskit.circuit.library import RGate, RXXGate, UnitaryGate, iSwapGate
from qiskit.quantum_info import DensityMatrix, Statevector, random_unitary
from qiskit.transpiler import InstructionProperties, QubitProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors

from qps.backends.catalog import simulated_device, snapshot_file
from qps.backends.device import Device, RoutedCircuit
from qps.backends.noise import NoiseModel, ReadoutRates
from qps.model.cell import Cell
from qps.simulators.noisy import density, network, observables
from qps.simulators.noisy.fusion import fuse
from qps.simulators.noisy.state import NoisyState
from qps.simulators.sampling import Simulation
from tests.helpers import routed_problem_of, scored
from tests.simulators.simulated import in_basis, ladder, p_value, routed_on

HATS = Cell(3, "hats", "step", "fake_sherbrooke", noise_model="extended")


def listed_noise(backend, routed):
    """The ZZ of each pair in Hz and each read bit's matrix [read, true], straight from IBM's file."""
    properties = json.loads(snapshot_file(backend, "props").read_text())
    general = {entry["name"]: entry["value"] * 1e9 for entry in properties["general"]}
    couplings = {frozenset(gate["qubits"]) for gate in properties["gates"]}
    zz = {
        (i, j): general.get(f"zz_{a}{b}") or general.get(f"zz_{b}{a}", 0)
        for (i, a), (j, b) in combinations(enumerate(routed.physical), 2)
        if {a, b} in couplings
    }
    confusions = []
    for qubit in routed.measured:
        rates = {entry["name"]: entry["value"] for entry in properties["qubits"][routed.physical[qubit]]}
        up, down = rates["prob_meas1_prep0"], rates["prob_meas0_prep1"]
        confusions.append(np.array([[1 - up, down], [up, 1 - down]]))
    return zz, confusions


def state_from_aer(routed, zz):
    """Every pair gets a phase gate between any two instants at which something happens anywhere."""
    target, width = routed.target, routed.circuit.num_qubits
    errors = {(name, tuple(qubits)): error for name, qubits, error in basic_device_gate_errors(target=target)}
    clock, latest, events, pair_gates = [0] * width, [0] * width, {}, []
    for item in routed.circuit.data:
        qubits = tuple(routed.circuit.find_bit(qubit).index for qubit in item.qubits)
        start = clock[qubits[0]]
        if item.name == "delay":
            ticks, times = item.params[0], target.qubit_properties[qubits[0]]
            steps = [thermal_relaxation_error(times.t1, min(times.t2, 2 * times.t1), ticks * target.dt)]
        else:
            ticks = round(target[item.name][qubits].duration / target.dt)
            steps = [item.operation, *filter(None, [errors.get((item.name, qubits))])]
        for qubit in qubits:
            clock[qubit] += ticks
            if ticks and item.name != "delay":
                latest[qubit] = start + ticks / 2
        events.setdefault(latest[qubits[0]], []).extend((step, qubits) for step in steps)
        if len(qubits) == 2:
            pair_gates.append((item.name, set(qubits), start, start + ticks))
    circuit = QuantumCircuit(width)
    for now, later in pairwise(
        sorted({*events, *(time for gate in pair_gates for time in gate[2:]), max(clock)})
    ):
        for step, qubits in events.get(now, []):
            circuit.append(step, qubits)
        running = [(name, qubits) for name, qubits, start, end in pair_gates if start <= now < end]
        echoed = {qubit for name, qubits in running if name != "cz" for qubit in qubits}
        for pair, shift in zz.items():
            angle, free = -2 * np.pi * shift * (later - now) * target.dt, set(pair) - echoed
            if len(free) == 1:
                circuit.p(angle / 2, *free)
            elif free and ("cz", free) not in running:
                circuit.cp(angle, *pair)
    circuit.save_density_matrix(routed.measured)
    simulator = AerSimulator(method="density_matrix", fusion_enable=False)
    return DensityMatrix(simulator.run(circuit).result().data()["density_matrix"])


@pytest.mark.parametrize(
    "cell",
    [
        HATS,
        replace(HATS, backend="fake_boston").mitigated("decoupling"),
        replace(HATS, n=2, circuit="compact", backend="fake_yorktown"),
    ],
    ids=lambda cell: cell.backend,
)
def test_extended_is_aer_with_explicit_zz_gates_and_readout_errors(cell):
    problem = routed_problem_of(cell)
    routed = problem.programs(cell)[0].routed
    zz, confusions = listed_noise(cell.backend, routed)
    state, misreading = state_from_aer(routed, zz), reduce(np.kron, confusions[::-1])
    simulation = Simulation(routed, problem.device)
    for basis in ("", "XY"):
        assert simulation.probabilities(basis) == pytest.approx(misreading @ in_basis(state, basis), abs=1e-8)
    # The test is sharp enough to see ZZ.
    assert not np.allclose(state_from_aer(routed, {}).data, state.data, atol=1e-4)


def test_all_noisy_methods_ask_the_same_model():
    routed, device = routed_on(ladder(5, legs=3), "fake_sherbrooke", [3, 0, 4, 1])
    noise = replace(device.noise, extended=True, uniform_zz=3e5).scaled(4)
    asked, fused = observables.measurements("YX", noise.readout(routed)), fuse(routed, noise)
    wanted = density.expectations(fused, asked).run()
    assert network.expectations(fused, asked).run() == pytest.approx(wanted, rel=1e-9)
    without = Simulation(routed, device).probabilities("YX")
    for plan in NoisyState(routed, noise).shots(3000, 0, "YX"):
        counts = plan.run()
        assert p_value(*counts, wanted) > 0.001
        assert p_value(*counts, without) < 1e-9


def test_without_zz_and_with_equal_rates_extended_is_aer():
    noise = '{"two_qubit": 0.02, "one_qubit": 0.002, "readout": 0.03, "coherent": 0.05}'
    cell = Cell(2, "compact", "step", "lab", noise=noise)
    rows = scored([cell, replace(cell, noise_model="extended")])
    assert rows.state_fidelity[0] == rows.state_fidelity[1] < 0.99


def waiting(first_gates, ticks, noise):
    """Two perfect qubits that get instant gates, and then wait."""
    target = Target(num_qubits=2, dt=1e-9, qubit_properties=[QubitProperties()] * 2)
    circuit = QuantumCircuit(2)
    for qubit, name in enumerate(first_gates):
        getattr(circuit, name)(qubit)
    for item in {item.name: item for item in circuit.data}.values():
        target.add_instruction(item.operation, {(qubit,): InstructionProperties(0, 0) for qubit in (0, 1)})
    circuit.delay(ticks)
    return Simulation(
        RoutedCircuit(circuit, (0, 1), (0, 1), target), Device("two", lambda _: target, noise=noise)
    )


def mean_of_first_bit(simulation, basis):
    return simulation.probabilities(basis) @ [1, -1, 1, -1]


def test_zz_shifts_a_qubit_only_while_its_neighbour_is_excited():
    noise, angle = NoiseModel(zz={(0, 1): 50e3}, extended=True), 2 * np.pi * 50e3 * 3e-6
    assert mean_of_first_bit(waiting("hz", 3000, noise), "X") == pytest.approx(1)
    assert mean_of_first_bit(waiting("hx", 3000, noise), "X") == pytest.approx(np.cos(angle))
    # A higher energy turns the phase backwards.
    assert mean_of_first_bit(waiting("hx", 3000, noise), "Y") == pytest.approx(-np.sin(angle))
    assert mean_of_first_bit(waiting("hx", 3000, replace(noise, extended=False)), "X") == pytest.approx(1)


@pytest.mark.parametrize(("ticks", "tolerance"), [(2000, 1e-5), (10_000, 1e-3), (20_000, 0.01)])
def test_detuning_gives_the_gaussian_decay_of_a_ramsey_fringe(ticks, tolerance):
    simulation = waiting("hh", ticks, NoiseModel(detuning=8e3, extended=True))
    decay = np.exp(-((2 * np.pi * 8e3 * ticks * 1e-9) ** 2) / 2)
    assert mean_of_first_bit(simulation, "X") == pytest.approx(decay, abs=tolerance)
    # The two qubits' frequencies are independent.
    assert simulation.probabilities("XX") @ [1, -1, -1, 1] == pytest.approx(decay**2, abs=3 * tolerance)


def test_detuning_is_fixed_within_a_shot_so_an_echo_undoes_it():
    simulation = waiting("hx", 20_000, NoiseModel(detuning=8e3, extended=True))
    echoed = simulation.routed.circuit.copy()
    echoed.x(0)
    echoed.delay(20_000)
    assert mean_of_first_bit(Simulation(simulation.routed.with_circuit(echoed), simulation.device), "X") == (
        pytest.approx(1)
    )
    by_sweep = next(NoisyState(simulation.routed, simulation.device.noise).shots(20_000, 0, "XZ")).run()
    assert by_sweep[1].sum() == 20_000
    assert p_value(by_sweep[0] - 2, by_sweep[1], simulation.probabilities("XZ")[2:]) > 0.001


def test_predictions_are_what_many_shots_measure_under_lopsided_readout():
    noise = '{"snapshot": "fake_jakarta", "scale": 3.0}'
    cell = Cell(
        2, "compact", "step", "noisier", shots=10**8, certify=True, noise=noise, noise_model="extended"
    )
    rows = scored([cell, cell.mitigated("readout")])
    assert list(rows.state_fidelity) == pytest.approx(list(rows.predicted_state_fidelity), abs=1e-3)
    assert list(rows.fidelity) == pytest.approx(list(rows.predicted_fidelity), abs=1e-3)
    problem = routed_problem_of(cell)
    assert (
        max(rates.false_zero - rates.false_one for rates in problem.device.noise.readout(problem.routed))
        > 0.04
    )


def test_scaling_keeps_the_ratio_of_the_readout_rates_and_stops_at_a_blind_readout():
    assert ReadoutRates(0.01, 0.04).scaled(3) == pytest.approx((0.03, 0.12))
    assert ReadoutRates(0.01, 0.04).scaled(1000) == pytest.approx((0.2, 0.8))


def test_the_model_says_where_the_calibration_lists_no_zz():
    def note(backend, **changes):
        routed, _ = routed_on(ladder(3), backend)
        return replace(simulated_device(backend).noise, **changes).caveats(routed)

    assert "no ZZ" in note("fake_fez", extended=True)[0]
    assert "estimate" in note("fake_boston", extended=True, detuning=1e3)[0]
    assert "extended" in note("fake_boston", uniform_zz=5e3)[0]
    assert (
        note("fake_fez", extended=True, uniform_zz=5e3)
        == note("fake_boston", extended=True)
        == note("fake_fez")
        == []
    )


@pytest.mark.parametrize("error", [0.0, 0.03])
def test_any_gate_of_a_target_is_simulated(error):
    own = UnitaryGate(random_unitary(4, seed=0))
    target = Target(num_qubits=2, dt=1e-9, qubit_properties=[QubitProperties()] * 2)
    for gate in (RGate(Parameter("a"), Parameter("b")), RXXGate(Parameter("a")), iSwapGate(), own, Measure()):
        places = [(0,), (1,)] if gate.num_qubits == 1 else [(0, 1), (1, 0)]
        target.add_instruction(gate, dict.fromkeys(places, InstructionProperties(0, error * (gate is own))))
    target.add_instruction(Delay(Parameter("t")), {(0,): None, (1,): None})
    circuit = QuantumCircuit(2)
    circuit.r(1.0, 0.4, 0)
    circuit.rxx(0.7, 1, 0)
    circuit.iswap(0, 1)
    circuit.append(own, [1, 0])
    mixed = error * 4 / 3
    wanted = (1 - mixed) * Statevector(circuit).probabilities() + mixed / 4
    routed, device = (
        RoutedCircuit(circuit, (0, 1), (0, 1), target),
        Device("own", lambda _: target, noiseless=not error),
    )
    assert Simulation(routed, device).probabilities() == pytest.approx(wanted, abs=1e-10)
    *_, by_aer = NoisyState(routed, device.noise).shots(5000, 0, "")
    assert p_value(*by_aer.run(), wanted) > 0.001

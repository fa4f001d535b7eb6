"""Routing on a line, the marks at which qubits wait, and the error that a placed circuit expects."""

from itertools import pairwise, permutations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, average_gate_fidelity
from qiskit_aer.noise import thermal_relaxation_error

import qps
from qps.backends.catalog import simulated_device
from qps.circuits.amplification import amplify
from qps.circuits.preparation import prepare
from qps.circuits.resources import two_qubit_gates
from qps.circuits.solver import LINE_PLACES, Roles, mark
from qps.mitigation.programs import programs_for
from qps.model.cell import Cell
from qps.poisson.grid import normalised
from qps.poisson.inputs import named_input
from qps.routing.line.path import Load, QubitCosts, best_path
from qps.routing.line.router import route_on_line
from qps.routing.line.sweep import sweep
from qps.routing.placement import place
from qps.routing.qiskit_router import route_with_qiskit
from qps.routing.scheduling import schedule
from qps.simulators.sampling import Simulation
from tests.helpers import matrix


def with_input(name, n, rounds=0):
    """`hats` with its input, the qubits to read, and the input."""
    solver, b = qps.build("hats", n), normalised(named_input(name, n))[0]
    return amplify(solver, prepare(b), rounds), Roles.of(solver).measured, b


def on_success(circuit, measured, n):
    """The amplitudes of the first n read qubits where all others are 0, in the phase of the largest."""
    index = sum((np.arange(2**n) >> bit & 1) << qubit for bit, qubit in enumerate(measured[:n]))
    amplitudes = Statevector(circuit).data[index]
    return amplitudes * np.exp(-1j * np.angle(amplitudes @ np.cos(np.arange(2**n))))


def swept_circuit(circuit, places):
    swept, line = sweep(circuit, places), QuantumCircuit(circuit.num_qubits)
    for gate, qubits in swept.operations:
        assert max(qubits) - min(qubits) == len(qubits) - 1
        line.append(gate, qubits)
    return line, swept.ends


def state_fidelity(routed, device, b):
    n = len(b).bit_length()
    size = 2**n
    # The solution by two running sums, which needs no dense matrix.
    bent = -np.cumsum(np.cumsum(b))
    solution = np.append(0, np.append(0, bent[:-1]) - bent[-1] * np.arange(1, size) / size)
    simulation, success = Simulation(routed, device), [(bit, 0) for bit in range(n, len(routed.measured))]
    both = simulation.chance(success, solution=solution / np.linalg.norm(solution), undo_readout=True)
    return both / simulation.chance(success, undo_readout=True)


@pytest.mark.parametrize(
    ("name", "n", "rounds"),
    [
        pytest.param("step", 2, 0, marks=pytest.mark.fast),
        ("dipole", 3, 1),
        ("random:1", 4, 0),
        ("point", 5, 0),
        ("step", 6, 0),
    ],
)
def test_on_a_line_hats_gives_the_solution(name, n, rounds):
    circuit, _, b = with_input(name, n, rounds)
    found = on_success(*swept_circuit(circuit, circuit.metadata[LINE_PLACES]), n)
    wanted = np.append(0, circuit.metadata["scale"] * np.linalg.solve(matrix(n), b))
    size = np.linalg.norm(wanted)
    wanted *= np.sin((2 * rounds + 1) * np.arcsin(size)) / size
    assert min(np.abs(found - wanted).max(), np.abs(found + wanted).max()) < 1e-10


@pytest.mark.parametrize("seed", range(25))
def test_any_circuit_does_the_same_on_success_from_any_places(seed):
    random, circuit = np.random.default_rng(seed), QuantumCircuit(6)
    for step in range(random.integers(2, 12)):
        first, second, third = random.permutation(3 if step < 2 else 6)[:3].tolist()
        circuit.u(*random.uniform(0, 2, 3), first)
        (circuit.cz if random.integers(2) else circuit.cx)(first, second)
        if random.integers(2):
            circuit.cx(third, second)
        circuit.ry(random.uniform(0, 2), int(random.integers(3 if step < 2 else 6)))
    mark(circuit, data=range(3), success=[(3, 0), (4, 0), (5, 0)], failures_avoid_boundary=False)
    line, ends = swept_circuit(circuit, random.permutation(6)[:3].tolist())
    assert np.abs(on_success(line, ends, 3) - on_success(circuit, range(6), 3)).max() < 1e-12


def test_a_flag_is_passed_in_full_where_failed_shots_matter_too():
    circuit, _, _ = with_input("step", 4)
    circuit.metadata["never"] = [[[qubit, 0] for qubit in range(4)]]
    line, ends = swept_circuit(circuit, circuit.metadata[LINE_PLACES])
    assert np.allclose(Statevector(line).probabilities(ends), Statevector(circuit).probabilities())


@pytest.mark.parametrize("backend", ["fake_guadalupe", "fake_fez"])
def test_in_native_gates_and_on_the_clock_it_is_still_the_solver(backend):
    circuit, measured, _ = with_input("dipole", 4)
    routed = schedule(route_on_line(circuit, measured, simulated_device(backend)))
    found, wanted = on_success(routed.circuit, routed.measured, 4), on_success(circuit, measured, 4)
    assert np.abs(found - wanted).max() < 1e-9
    # Every qubit is busy or waiting for the whole length of the circuit, and no mark is left.
    lengths = np.zeros(len(routed.physical))
    for operation, qubits in routed.operations():
        assert len(set(lengths[list(qubits)])) == 1 and (operation.name != "delay" or operation.duration)
        lengths[list(qubits)] += routed.ticks(operation, qubits)
    assert len(set(lengths)) == 1


@pytest.mark.parametrize(
    ("backend", "n", "least"), [("fake_fez", 5, 0.80), ("fake_boston", 8, 0.82), ("fake_boston", 15, 0.62)]
)
def test_hats_keeps_its_state_on_recent_snapshots(backend, n, least):
    circuit, measured, b = with_input("step", n)
    routed = place(circuit, measured, device := simulated_device(backend))
    assert two_qubit_gates(routed.circuit) <= 20 * n - 6
    assert state_fidelity(schedule(routed), device, b) > least


@pytest.mark.parametrize(
    ("mitigation", "options", "n", "least"),
    [("twirling", {"twirls": 1}, 7, 0.02), ("zne", {"zne_scales": "1,3"}, 4, 0.001)],
)
def test_waiting_at_the_marks_helps_and_outlasts_twirling_and_folding(mitigation, options, n, least):
    circuit, measured, b = with_input("step", n)
    routed = place(circuit, measured, device := simulated_device("fake_fez"))
    unmarked = routed.circuit.copy_empty_like()
    for item in routed.circuit.data:
        if item.name != "delay":
            unmarked.append(item)
    cell = Cell(n, "hats", "step", "fake_fez").mitigated(mitigation, **options)
    with_marks, without = (
        state_fidelity(programs_for(own, cell)[-1].routed, device, b)
        for own in (routed, routed.with_circuit(unmarked))
    )
    assert with_marks > without + least


def test_flags_that_wait_upside_down_let_fewer_failures_through(monkeypatch):
    circuit, measured, b = with_input("point", 5)
    device = simulated_device("fake_fez")
    inverted = state_fidelity(schedule(route_on_line(circuit, measured, device)), device, b)
    monkeypatch.setattr("qps.routing.line.sweep.INVERTED_FLAGS", 0)
    assert inverted > state_fidelity(schedule(route_on_line(circuit, measured, device)), device, b) + 0.05


def test_the_general_router_serves_where_there_is_no_path_or_a_layout():
    # The longest path of this device has 13 of its 16 qubits.
    device = simulated_device("fake_guadalupe")
    circuit, measured, _ = with_input("step", 7)
    assert route_on_line(circuit, measured, device) is None
    assert len(place(circuit, measured, device).physical) >= 15
    circuit, measured, _ = with_input("step", 2)
    assert place(circuit, measured, device, (5, 3, 2)).physical == (5, 3, 2)


def test_the_general_router_wins_over_poor_places():
    circuit, measured, _ = with_input("step", 5)
    circuit.metadata[LINE_PLACES] = [0, 10, 1, 9, 2]
    device = simulated_device("fake_fez")
    assert place(circuit, measured, device).circuit == route_with_qiskit(circuit, measured, device).circuit


def test_the_router_qiskit_denies_hats_its_line():
    circuit, measured, _ = with_input("step", 4)
    device = simulated_device("fake_guadalupe")
    denied = place(circuit, measured, device, router="qiskit")
    assert denied.circuit == route_with_qiskit(circuit, measured, device).circuit
    assert two_qubit_gates(denied.circuit) > two_qubit_gates(place(circuit, measured, device).circuit)


@pytest.mark.parametrize("backend", ["aer", "fake_guadalupe"])
def test_every_optimization_level_keeps_the_state_and_higher_ones_save_gates(backend):
    circuit = QuantumCircuit(3)
    circuit.ry(0.3, 0)
    circuit.ry(1.1, 1)
    # Level 1 cancels the two CX, and level 2 removes the swap by renaming its qubits.
    circuit.cx(0, 1)
    circuit.cx(0, 1)
    circuit.swap(0, 1)
    circuit.cx(1, 2)
    gates = []
    for level in range(4):
        routed = place(circuit, range(3), simulated_device(backend), optimization_level=level)
        chances = Statevector(routed.circuit).probabilities(routed.measured)
        assert np.allclose(chances, Statevector(circuit).probabilities())
        gates.append(two_qubit_gates(routed.circuit))
    assert gates == [6, 4, 1, 1]


@pytest.mark.parametrize("places", [[0], [1, 1], [0, 3], [0, "1"], 5, [[0], [1]]])
def test_wrong_places_are_refused(places):
    circuit, measured, _ = with_input("step", 2)
    circuit.metadata[LINE_PLACES] = places
    with pytest.raises(qps.QpsError, match="line_places must give each data qubit a place"):
        place(circuit, measured, simulated_device("fake_guadalupe"))


@pytest.mark.fast
def test_the_best_path_is_that_of_trying_all():
    random = np.random.default_rng(0)
    errors = {edge: random.random() for edge in [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (2, 5), (5, 6)]}
    errors |= {(second, first): error for (first, second), error in errors.items()}
    own, weights = random.random((7, 3)), random.random((5, 4))
    qubits = {q: QubitCosts({b: e for (a, b), e in errors.items() if a == q}, *own[q]) for q in range(7)}

    def cost(path):
        edges = [errors.get(edge, np.inf) for edge in pairwise(path)]
        return weights[1:, 0] @ edges + (weights[:, 1:] * own[list(path)]).sum()

    loads = [Load(*row) for row in weights]
    assert tuple(best_path(loads, qubits)) == min(permutations(range(7), 5), key=cost)
    assert best_path([*loads, *loads], qubits) is None


def test_the_expected_error_counts_decay_from_a_qubits_first_gate_on():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1)
    for _ in range(5):
        circuit.sx(2)
        circuit.cx(1, 2)
    routed = place(circuit, range(3), simulated_device("fake_toronto"))
    scheduled, target = schedule(routed), routed.target
    fidelity, started = np.prod(1 - np.array(routed.readout_errors())), set()
    waited = np.zeros(3)
    for operation, qubits in scheduled.operations():
        if operation.name != "delay":
            started.update(qubits)
            fidelity *= 1 - (target[operation.name][qubits].error or 0)
        elif qubits[0] in started:
            waited[qubits[0]] += operation.duration * target.dt
    without_decay = 1 - fidelity
    for qubit, seconds in zip(target.qubit_properties, waited, strict=True):
        decay = thermal_relaxation_error(qubit.t1, min(qubit.t2, 2 * qubit.t1), seconds)
        fidelity *= average_gate_fidelity(decay.to_quantumchannel())
    assert 1 - fidelity > without_decay + 0.002
    assert scheduled.expected_error() == pytest.approx(1 - fidelity, abs=1e-9)
    assert routed.expected_error() == pytest.approx(1 - fidelity, abs=1e-4)

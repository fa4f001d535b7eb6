"""`decoupling_sequence: staggered`: what it gains, and that it leaves the circuit's meaning alone."""

from dataclasses import replace
from functools import cache

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qps.backends.catalog import simulated_device
from qps.backends.device import RoutedCircuit
from qps.backends.targets import cut
from qps.mitigation.decoupling import Decoupling
from qps.mitigation.technique import Program
from qps.model.cell import Cell
from qps.simulators.noisy.timeline import timed_operations
from qps.simulators.sampling import Simulation
from tests.helpers import routed_problem_of, scored

HATS = Cell(3, "hats", "step", "fake_sherbrooke", "readout", noise_model="extended")
HERONS = ["aachen", "boston", "fez", "kingston", "marrakesh", "pittsburgh", "torino"]


def decoupled(cell, sequence="staggered"):
    return cell.mitigated("readout+decoupling", decoupling_sequence=sequence)


def test_it_gains_on_an_eagle_and_more_than_equal_pulses_do():
    plain, equal, staggered = scored([HATS, decoupled(HATS, "xx"), decoupled(HATS)]).state_fidelity
    assert staggered > plain + 0.03
    assert staggered > equal


@pytest.mark.parametrize(
    "name", [name if name == "pittsburgh" else pytest.param(name, marks=pytest.mark.slow) for name in HERONS]
)
def test_it_loses_next_to_nothing_on_a_heron(name):
    cell = replace(HATS, backend=f"fake_{name}")
    plain, staggered = scored([cell, decoupled(cell)]).state_fidelity
    assert staggered > plain - 0.01


def test_it_places_no_pulses_under_a_model_without_coherent_errors():
    cell = replace(HATS, n=2, noise_model="aer")
    problem = routed_problem_of(cell)
    assert problem.programs(decoupled(cell))[0].routed.circuit == problem.programs(cell)[0].routed.circuit


@cache
def sherbrooke():
    device = simulated_device("fake_sherbrooke")
    return replace(device, noise=replace(device.noise, extended=True))


def waiting(first_gates, **changes):
    """A row of Sherbrooke's qubits that wait for 7 µs, without and with pulses."""
    qubits = tuple(range(len(first_gates)))
    circuit = QuantumCircuit(len(qubits))
    for qubit, name in enumerate(first_gates):
        for _ in range(1 if name == "+" else 4):
            circuit.sx(qubit)
    circuit.delay(32_000)
    device = replace(sherbrooke(), noise=replace(sherbrooke().noise, **changes))
    routed = RoutedCircuit(circuit, qubits, qubits, cut(device.target_for(0), qubits))
    return routed, Decoupling().fill(Program(routed, noise=device.noise), decoupled(HATS)).routed, device


def pulse_times(routed, qubit):
    return [t.start for t in timed_operations(routed) if t.operation.name == "x" and t.qubits == (qubit,)]


def test_neighbours_are_offset_so_that_their_zz_cancels():
    plain, pulsed, device = waiting("+++")
    assert pulse_times(pulsed, 0) != pulse_times(pulsed, 1) != pulse_times(pulsed, 2)
    assert pulsed.duration == plain.duration
    assert Operator(pulsed.circuit).equiv(Operator(plain.circuit))
    assert all(start % pulsed.target.pulse_alignment == 0 for start in pulse_times(pulsed, 1))

    def unchanged(routed, noise):
        """SX leaves each qubit in the state −Y."""
        return Simulation(routed, replace(device, noise=noise)).probabilities("YYY")[7]

    without_zz = unchanged(plain, replace(device.noise, uniform_zz=0.0))
    assert unchanged(plain, device.noise) < 0.3
    assert unchanged(pulsed, device.noise) == pytest.approx(without_zz, abs=0.01)


def test_a_qubit_that_rests_in_zero_is_left_alone():
    _, pulsed, _ = waiting("+0", detuning=2e4)
    assert pulse_times(pulsed, 0)
    assert not pulse_times(pulsed, 1)

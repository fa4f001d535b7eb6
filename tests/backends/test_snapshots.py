"""Snapshots as we read them, and scaled."""

import numpy as np
import pytest
from qiskit import QuantumCircuit

from qps import QpsError
from qps.backends.catalog import simulated_device, snapshots
from qps.backends.device import RoutedCircuit
from qps.backends.snapshots import snapshot
from qps.backends.targets import TIMING, cut, scaled, working_gates
from qps.experiment.choice import route_problem
from qps.experiment.routed_problem import any_width
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.simulators.sampling import Simulation
from qps.study.expansion import cells_of
from qps.study.freezing import freeze
from qps.study.schema import read_study
from tests.helpers import scored, write_study

# Old gates, a missing readout length, a second calibration file, mixed CX and ECR, and a missing T1.
VARIED = ["fake_santiago", "fake_almaden", "fake_cambridge", "fake_cairo", "fake_kingston"]
INVENTED = ["fake_nighthawk", "fake_fractional"]
# One has a single qubit, and all the other's couplings are marked as broken.
TOO_SMALL = ["fake_armonk", "fake_kyoto"]
UNUSUAL = ["fake_cairo", *INVENTED, *TOO_SMALL]


def contents(target):
    gates = [(key, known.duration, known.error) for key, known in working_gates(target).items()]
    decay = [(qubit.t1, qubit.t2) for qubit in target.qubit_properties]
    return gates, decay, [getattr(target, name) for name in ("num_qubits", "dt", *TIMING)]


@pytest.mark.parametrize(
    "name", [name if name in VARIED else pytest.param(name, marks=pytest.mark.slow) for name in snapshots()]
)
def test_a_snapshot_is_read_as_the_client_library_reads_it(name):
    ours, theirs = simulated_device(name), snapshot(name)
    assert contents(ours.target_for(0)) == contents(theirs.target)
    assert ours.repetition_delay == pytest.approx(
        getattr(theirs.configuration(), "default_rep_delay", 250e-6)
    )


def test_twice_the_noise_is_twice_the_decay_and_twice_the_misreading():
    device = simulated_device("fake_santiago")
    plain = device.target_for(0)
    wait = QuantumCircuit(1)
    wait.x(0)
    wait.delay(160_000, 0)
    for scale in (1, 2):
        routed = RoutedCircuit(wait, (0,), (3,), cut(scaled(plain, scale), [3]))
        survives = np.exp(-scale * 160_000 * plain.dt / plain.qubit_properties[3].t1)
        misread = scale * plain["measure"][3,].error
        expected = survives * (1 - misread) + (1 - survives) * misread
        assert Simulation(routed, device).probabilities()[1] == pytest.approx(expected, abs=1e-3)


def test_scaled_errors_stop_at_what_is_physical_and_dead_gates_stay_dead():
    plain = simulated_device("fake_fez").target_for(0)
    before = working_gates(plain)
    assert contents(scaled(plain, 1)) == contents(plain)
    doubled = working_gates(scaled(plain, 2))
    assert doubled["cz", (0, 1)].error == 2 * before["cz", (0, 1)].error
    assert scaled(plain, 2).qubit_properties[0].t2 == plain.qubit_properties[0].t2 / 2
    assert working_gates(scaled(plain, 0.1)).keys() == before.keys()
    worst = working_gates(scaled(plain, 1000))
    assert worst.keys() == before.keys()
    most = {
        name: max(own.error for key, own in worst.items() if key[0] == name)
        for name in ("sx", "cz", "measure")
    }
    assert most == {"sx": 2 / 3, "cz": 0.8, "measure": 0.5}


def test_a_study_runs_on_a_scaled_snapshot_and_other_noise_keeps_its_json():
    noise = {"worse": {"snapshot": "Fake_Santiago", "scale": 2}, "gates": {"two_qubit": 0.01}}
    cells = cells_of(read_study(write_study(noise=noise, backends=["fake_santiago", "worse", "gates"])))
    assert cells[2].noise == '{"two_qubit":0.01,"one_qubit":0.0,"readout":0.0,"coherent":0.0}'
    plain, worse = 1 - scored(cells[:2]).predicted_state_fidelity
    assert worse / plain == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"scale": 2}, "noise, worse: The key 'snapshot' is missing"),
        ({"snapshot": "ibm_fez"}, "Did you mean 'fake_fez'"),
        ({"snapshot": "fake_fez", "scale": 0}, "worse, scale: Input should be greater than 0"),
        ({"snapshot": "fake_fez", "readout": 0.1}, "not 'readout'"),
        ({"readout": 2}, "noise, worse, readout: Input should be less"),
    ],
)
def test_a_bad_scaled_snapshot_is_named(model, words):
    with pytest.raises(QpsError, match=words):
        read_study(write_study(noise={"worse": model}, backends="worse"))


@pytest.mark.parametrize(
    "name",
    [name if name in UNUSUAL else pytest.param(name, marks=pytest.mark.slow) for name in snapshots()],
)
def test_every_snapshot_runs_or_is_refused_in_words(name):
    (record,) = simulate([Cell(2, "hats", "step", name, shots=100)])
    assert record.metadata.status == ("skipped" if name in TOO_SMALL else "ok"), record.metadata.reason
    assert ("invented" in (record.metadata.assumptions or "")) == (name in INVENTED)


def test_cairo_runs_a_circuit_that_needs_both_its_gates():
    setup = Cell(3, "hats", "step", "fake_cairo")
    routed = route_problem(setup, simulated_device("fake_cairo"), any_width).routed
    assert {"cx", "ecr"} <= routed.circuit.count_ops().keys()


def test_fractional_gates_are_never_submitted():
    sweep = {"n": 2, "circuits": "hats", "inputs": "step", "backends": "ibm_fez", "fractional_gates": True}
    with pytest.raises(QpsError, match="does not submit fractional gates"):
        freeze({"sweeps": [sweep]})

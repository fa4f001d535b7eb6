"""The fast noisy path against Aer and Runtime."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import Sampler as RuntimeSampler
from scipy.stats import chisquare

from qps import QpsError
from qps.backends.catalog import simulated_device, snapshots
from qps.backends.description import describe, restore
from qps.backends.device import REGISTER, check
from qps.backends.snapshots import snapshot
from qps.backends.targets import working_gates
from qps.model.cell import Cell
from qps.simulators.noisy.aer_shots import with_noise
from qps.simulators.sampling import Simulation
from tests.helpers import routed_problem_of, scored

CELL = Cell(2, "compact", "random:1", "fake_santiago", shots=100_000)
LAB = replace(
    CELL, backend="lab", noise='{"two_qubit": 0.02, "one_qubit": 0.002, "readout": 0.03, "coherent": 0.05}'
)


def scheduled(cell):
    routed_problem = routed_problem_of(cell)
    return routed_problem.requests(cell)[0].routed, routed_problem.device


def p_value(counts, probabilities):
    seen = np.bincount(list(counts), list(counts.values()), len(probabilities))
    return chisquare(seen, probabilities * seen.sum()).pvalue


@pytest.mark.parametrize(
    "cell",
    [
        CELL,
        replace(CELL, backend="fake_sherbrooke"),
        replace(CELL, n=3, circuit="multiplexed", backend="fake_fez"),
        LAB,
    ],
)
def test_the_distribution_is_that_of_aers_density_matrix(cell):
    routed, device = scheduled(cell)
    noisy = with_noise(routed, device.noise).remove_final_measurements(inplace=False)
    noisy.save_probabilities(routed.measured)
    wanted = AerSimulator(method="density_matrix").run(noisy).result().data()["probabilities"]
    for bit, error in enumerate(routed.readout_errors()):
        wanted = (1 - error) * wanted + error * wanted[np.arange(len(wanted)) ^ 1 << bit]
    assert Simulation(routed, device).probabilities() == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("backend", ["fake_santiago", "fake_yorktown"])
def test_the_distribution_fits_the_samples_of_aer_and_runtime(backend):
    routed, device = scheduled(replace(CELL, backend=backend).mitigated("decoupling"))
    probabilities, circuit = Simulation(routed, device).probabilities(), routed.on_device(5)
    from_aer = (
        AerSimulator.from_backend(snapshot(backend))
        .run(circuit, shots=10**6, seed_simulator=1)
        .result()
        .get_counts()
    )
    sampler = RuntimeSampler(snapshot(backend), options={"simulator": {"seed_simulator": 2}})
    from_runtime = sampler.run([circuit], shots=200_000).result()[0].data[REGISTER].get_int_counts()
    assert p_value(from_aer.int_outcomes(), probabilities) > 0.001
    assert p_value(from_runtime, probabilities) > 0.001
    # The test is sharp enough to see idle noise.
    unscheduled = Simulation(routed_problem_of(replace(CELL, backend=backend)).routed, device).probabilities()
    assert p_value(from_aer.int_outcomes(), unscheduled) < 1e-6


def test_a_gate_on_a_missing_edge_is_refused():
    circuit = QuantumCircuit(5)
    circuit.cx(2, 3)
    check(circuit, snapshot("fake_santiago").target, "fake_santiago")
    with pytest.raises(QpsError, match=r"fake_vigo has no cx on qubits \[2, 3\]"):
        check(circuit, snapshot("fake_vigo").target, "fake_vigo")


def test_placement_avoids_the_worst_qubit_of_yorktown():
    assert 4 not in routed_problem_of(replace(CELL, backend="fake_yorktown")).routed.physical


@pytest.mark.filterwarnings("ignore:Properties of")
def test_every_snapshot_runs_or_says_why_not():
    rows = scored(
        [
            replace(CELL, circuit="synthesized", backend=name, shots=500).mitigated("decoupling")
            for name in snapshots()
        ]
    )
    assert set(rows.backend[rows.status != "ok"]) <= {"fake_armonk", "fake_kyoto"}, rows[
        rows.status != "ok"
    ].reason.tolist()
    assert set(rows.status) == {"ok", "skipped"}


def test_a_stored_calibration_gives_the_same_gates():
    target = simulated_device("fake_sherbrooke").target_for(0)
    restored = restore(describe(target))
    assert describe(restored) == describe(target)
    assert len(working_gates(restored)) > 500

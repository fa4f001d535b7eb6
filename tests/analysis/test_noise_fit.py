"""The fitted noise scale, on counts that were drawn at a known scale."""

import json
from dataclasses import replace
from functools import cache
from math import inf

import numpy as np
import pytest

from qps.analysis.noise_fit import fit_noise
from qps.analysis.pooling import pool
from qps.analysis.scoring import score
from qps.backends.catalog import simulated_device
from qps.backends.targets import cut
from qps.experiment.measured import Measurement, measured_record
from qps.model.cell import Cell
from qps.model.names import Role, Source
from qps.simulators.sampling import Simulation
from tests.helpers import pooled, routed_problem_of

SMALL = Cell(2, "compact", "step", "fake_fez", shots=4096)
HATS = Cell(3, "hats", "step", "fake_boston", shots=4096)
problem_of = cache(routed_problem_of)


def on_noisier_device(cell, routed, scale):
    """The same gates on the backend that a user gets from `{snapshot: ..., scale: ...}`."""
    device = simulated_device("noisier", json.dumps({"snapshot": cell.backend, "scale": scale})).for_cell(
        cell
    )
    return Simulation(replace(routed, target=cut(device.target_for(0), routed.physical)), device)


def measured(cell, scale, seed=0, alter=lambda routed: routed):
    problem = problem_of(cell.setup)
    counts, simulations = {}, {}
    for number, request in enumerate(problem.requests(cell)):
        outcomes, times = on_noisier_device(cell, alter(request.routed), scale).draw(
            request.shots, [seed, number]
        )
        counts[request.purpose] = dict(zip(outcomes.tolist(), times.tolist(), strict=True))
        simulations[request.purpose] = Simulation(request.routed, problem.device)
    metadata = replace(problem.metadata(cell), source=Source.IMPORTED)
    return measured_record(cell, problem.problem.b, Measurement(metadata, problem.bits, counts, simulations))


def fits(cell, scale, runs):
    """The circuit is simulated once, and many sets of counts are drawn from it."""
    record, problem = measured(cell, scale), problem_of(cell.setup)
    (run,) = record.counted
    truth = on_noisier_device(cell, problem.requests(cell)[0].routed, scale).probabilities()
    for counts in np.random.default_rng([cell.shots, round(100 * scale)]).multinomial(
        cell.shots, truth, runs
    ):
        drawn = replace(run, outcomes=np.flatnonzero(counts), values=counts[counts > 0])
        yield fit_noise([replace(record, executions=(drawn, *record.with_role(Role.AT_NOISE_SCALE)))])


def coverage_and_false_alarms(cell, scales, runs):
    results = [(scale, fit) for scale in scales for fit in fits(cell, scale, runs)]
    covered = [fit.fitted_noise_scale.low <= scale <= fit.fitted_noise_scale.high for scale, fit in results]
    return np.mean(covered), np.mean([bool(fit.fitted_noise_flagged) for _, fit in results])


def test_the_interval_covers_the_true_scale():
    coverage, false_alarms = coverage_and_false_alarms(SMALL, (0.5, 2.0, 3.3), runs=100)
    assert 0.9 <= coverage <= 0.99
    assert false_alarms <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize("shots", [1000, 100_000])
@pytest.mark.parametrize(
    "cell",
    [SMALL, HATS, replace(HATS, backend="fake_sherbrooke", noise_model="extended")],
    ids=lambda cell: f"{cell.backend}-{cell.n}",
)
def test_the_interval_covers_the_true_scale_on_more_devices(cell, shots):
    for scale in (0.5, 1.3, 2.0, 3.0, 4.0):
        coverage, false_alarms = coverage_and_false_alarms(replace(cell, shots=shots), [scale], runs=200)
        print(cell.backend, cell.n, shots, scale, f"{coverage:.3f} {false_alarms:.3f}")
        assert 0.9 <= coverage <= 0.99
        assert false_alarms <= 0.01


def overrotated(routed):
    """Each SX gate is followed by a stray turn of 0.1 about Z."""
    circuit = routed.circuit.copy_empty_like()
    for item in routed.circuit.data:
        circuit.append(item)
        if item.name == "sx":
            circuit.rz(0.1, item.qubits[0])
    return routed.with_circuit(circuit)


@pytest.mark.parametrize("cell", [SMALL, pytest.param(HATS, marks=pytest.mark.slow)], ids=["compact", "hats"])
def test_a_coherent_error_is_flagged(cell):
    fit = fit_noise([measured(cell, 1.0, alter=overrotated)])
    assert fit.fitted_noise_flagged
    assert fit.fitted_noise_misfit > 0.005


def test_zz_is_flagged_unless_the_model_has_it():
    cell = replace(SMALL, backend="fake_sherbrooke", noise_model="extended")
    record = measured(cell, 2.0)
    assert fit_noise([record]).fitted_noise_flagged is False
    under_aer = measured(replace(cell, noise_model="aer"), 2.0).with_role(Role.AT_NOISE_SCALE)
    assert fit_noise([replace(record, executions=(*record.counted, *under_aer))]).fitted_noise_flagged


@pytest.mark.parametrize("mitigation", ["none", "readout+zne", "twirling"])
def test_pooled_repeats_give_one_narrower_fit(mitigation):
    cell = replace(SMALL, shots=10**6).mitigated(mitigation, twirls=2)
    records = [measured(replace(cell, repeat=repeat), 2.2, seed=repeat) for repeat in range(2)]
    (row,) = (setting.columns() for setting in pool((record, score(record)) for record in records))
    assert row["fitted_noise_scale"] == pytest.approx(2.2, abs=0.03)
    width = row["fitted_noise_scale_high"] - row["fitted_noise_scale_low"]
    assert width == pytest.approx(np.ptp(fit_noise(records[:1]).fitted_noise_scale.bounds) / 2**0.5, rel=0.05)


def test_a_wide_circuit_is_fitted_on_some_of_its_bits():
    record = measured(replace(HATS, n=4, shots=10**6), 3.0)
    assert {len(prediction.values) for prediction in record.with_role(Role.AT_NOISE_SCALE)} == {256}
    assert fit_noise([record]).fitted_noise_scale.value == pytest.approx(3.0, abs=0.03)


def test_the_interval_is_open_where_the_counts_cannot_bound_the_scale():
    assert fit_noise([measured(SMALL, 1e-6)]).fitted_noise_scale.low == 0
    assert fit_noise([measured(SMALL, 200.0)]).fitted_noise_scale.high == inf


def test_simulated_counts_get_no_fit():
    assert "fitted_noise_scale" not in pooled([SMALL]).columns

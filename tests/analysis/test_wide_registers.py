"""Scores of registers with more indexes than shots, and of cells with few successes."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from qps.analysis import estimating
from qps.analysis.scoring import score
from qps.experiment.simulate import ShotRunner
from qps.model.cell import Cell
from qps.model.names import Role, Status
from qps.model.record import Purpose
from tests.analysis.made_up_counts import SUCCESS, drawn_record, hump
from tests.helpers import routed_problem_of

NOISY = Cell(6, "hats", "step", "lab", shots=3000, noise='{"two_qubit": 0.002, "readout": 0.03}')


@pytest.fixture(scope="module")
def runner():
    return ShotRunner(routed_problem_of(NOISY))


@pytest.mark.parametrize(
    ("mitigation", "certify"), [("none", True), ("readout+leakage-discard", True), ("readout+zne", False)]
)
def test_bins_give_what_every_index_gives(runner, monkeypatch, mitigation, certify):
    cell = replace(NOISY, certify=certify).mitigated(mitigation, zne_scales="1,3")
    record = runner.counts(cell.mitigated(mitigation.removesuffix("+zne")))
    if "zne" in mitigation:
        # A folded circuit is slow to simulate, and any other counts serve for the second scale.
        (other,) = runner.counts(replace(NOISY, seed=1)).counted
        record = replace(
            record, cell=cell, executions=(*record.executions, replace(other, purpose=Purpose(scale=3)))
        )
    monkeypatch.setattr(estimating, "MAX_RESAMPLED_N", 5)
    monkeypatch.setattr("qps.mitigation.estimate.resample_count", lambda n: 20)
    bins = estimating.bins_for(record)
    # Both draw the same resamples of the counts.
    dense, binned = estimating.from_counts(record), estimating.from_counts(record, bins=bins)
    assert len(bins.singles) and binned.joint == pytest.approx(dense.joint, abs=1e-12)
    added_up = np.array([bins.add_up(resample) for resample in dense.distribution.resamples])
    assert binned.distribution.resamples == pytest.approx(added_up, abs=1e-12)
    ideal = record.by_index(Role.WANTED)
    assert binned.at_targets(ideal)[0].resamples == pytest.approx(dense.at_targets(ideal)[0].resamples)
    if certify:
        assert binned.state.estimate.value == pytest.approx(dense.state.estimate.value, abs=1e-12)
        # The calibration's scatter is taken to first order.
        assert np.abs(binned.state.resamples - dense.state.resamples).max() < dense.state.resamples.std() / 20


def test_memory_takes_a_few_vectors_and_not_one_for_each_resample():
    n = 18
    record = drawn_record(hump(n), hump(n), shots=1000, seed=0)
    tracemalloc.start()
    scores = score(record).scores
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 8 * 2**n
    assert scores.fidelity.high > 0.999
    assert scores.success_probability.low < SUCCESS < scores.success_probability.high


@pytest.mark.parametrize(("n", "shots"), [(8, 300), (13, 4096)])
def test_the_fidelity_is_covered_where_most_indexes_have_no_shot(n, shots):
    ideal, flat = hump(n), np.full(2**n, 0.5**n)
    truth = np.sqrt(ideal * flat).sum() ** 2
    intervals = [score(drawn_record(ideal, flat, shots, seed)).scores.fidelity for seed in range(12)]
    assert sum(interval.low <= truth <= interval.high for interval in intervals) >= 10
    assert np.mean([interval.high for interval in intervals]) < 0.95


def test_a_cell_is_flagged_until_it_has_ten_successes():
    for shots in (1, 3, 10, 20, 30, 40, 60):
        record = drawn_record(hump(2), hump(2), shots, seed=shots)
        successes = record.counted[0].values[record.counted[0].outcomes >= 4].sum()
        assert score(record).metadata.status is (Status.FLAGGED if successes < 10 else Status.OK)
    assert successes >= 10

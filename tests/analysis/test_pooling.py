from dataclasses import replace

import numpy as np
import pytest

from qps.analysis.pooling import pool
from qps.analysis.scoring import score
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from tests.helpers import pooled, routed_problem_of, scored

SANTIAGO = Cell(2, "compact", "paper", "fake_santiago", shots=1000, layout="2,3,4")
DRIVEN = Cell(2, "compact", "paper", "lab", shots=10**5, noise='{"coherent": 0.05}')


def repeated(cell, mitigations, repeats):
    return [replace(cell, repeat=k).mitigated(name) for name in mitigations for k in range(repeats)]


def test_pooled_counts_lose_the_bias_that_a_mean_of_scores_keeps():
    cells = repeated(Cell(3, "multiplexed", "step", "aer", shots=200), ["none"], 50)
    (row,) = pooled(cells).itertuples()
    assert (row.repeats, row.shots, row.total_shots) == (50, 200, 10_000)
    assert row.single_run_fidelity == pytest.approx(scored(cells).fidelity.mean())
    assert 1 - row.fidelity < (1 - row.single_run_fidelity) / 10
    assert row.target_error < row.single_run_target_error / 3


def test_shared_counts_show_an_effect_that_is_smaller_than_either_interval():
    cell = replace(SANTIAGO, shots=4096)
    plain, kept = pooled(repeated(cell, ["none", "leakage-discard"], 5)).itertuples()
    assert kept.effect == "helps" and kept.effect_size == pytest.approx(
        plain.target_error - kept.target_error
    )
    assert (
        kept.effect_size_high - kept.effect_size_low < (plain.target_error_high - plain.target_error_low) / 3
    )


def test_discarding_hurts_on_a_step():
    cell = replace(SANTIAGO, input="step", shots=10**5)
    assert pooled(repeated(cell, ["none", "leakage-discard"], 2)).effect[1] == "hurts"


def test_effects_help_and_do_nothing_where_they_should():
    cell = replace(SANTIAGO, shots=10**5, certify=True)
    rows = pooled(repeated(cell, ["none", "readout", "leakage-pulses"], 2))
    assert list(rows.effect[1:]) == list(rows.state_effect[1:]) == ["helps", "nothing measurable"]
    assert rows.effect.isna()[0]


def test_a_twin_under_another_calibration_is_named_and_not_compared():
    plain, corrected = simulate([SANTIAGO, SANTIAGO.mitigated("readout")])
    later = replace(corrected, metadata=replace(corrected.metadata, calibration="the next day"))
    _, setting = pool((record, score(record)) for record in (plain, later))
    assert setting.effects.effect == "no twin under this calibration" and setting.effects.effect_size is None


def test_each_repeat_draws_its_own_twirls_and_the_interval_carries_their_luck():
    cells = repeated(DRIVEN, ["twirling"], 6)
    routed_problem = routed_problem_of(DRIVEN)
    assert (
        routed_problem.requests(cells[0])[0].routed.circuit
        != routed_problem.requests(cells[1])[0].routed.circuit
    )
    rows, (plain,) = scored(cells), scored([DRIVEN]).itertuples()
    width = (rows.success_probability_high - rows.success_probability_low).mean()
    assert width > 2 * (plain.success_probability_high - plain.success_probability_low)
    assert np.ptp(rows.predicted_success_probability) > width / 5


def test_a_single_twirl_is_flagged():
    (row,) = scored([DRIVEN.mitigated("twirling", twirls=1)]).itertuples()
    assert row.status == "flagged" and "single twirl" in row.reason

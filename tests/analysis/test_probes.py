"""How the instances' scores become the probe fidelity, its interval and a pass."""

from dataclasses import replace

import numpy as np
import pytest

from qps.analysis.probe_floors import guess_fidelity, pass_mark
from qps.analysis.probe_statistics import InstanceScore, probe_fidelity
from qps.analysis.probes import probe_results
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import Status
from qps.model.record import RunMetadata
from qps.model.scores import Effects, PooledSetting, Scores, SingleRun
from tools import probe_shortcuts


def row(instance, value, *, depth=1, status=Status.OK, mitigation="none", error=None):
    """The pooled row of one instance, with a state fidelity unless the value is None."""
    cell = Cell(5, "hats", f"probes:{depth}", "fake_boston", instance=instance).mitigated(mitigation)
    bounds = () if error is None else (value - error, value + error)
    scores = Scores(state_fidelity=None if value is None else Estimate(value, *bounds))
    return PooledSetting(cell, RunMetadata(status, "why"), 1, scores, SingleRun(), Effects())


def result_of(rows):
    (result,) = probe_results(rows)
    return result


def test_an_instance_without_success_counts_as_zero():
    rows = [row(k, 1.0) for k in range(1, 25)] + [row(k, None, status=Status.FLAGGED) for k in range(25, 33)]
    result = result_of(rows)
    assert (result.probe_fidelity.value, result.empty_instances, result.passed) == (0.75, 8, False)
    assert result.probe_fidelity.high == 1 and result.status is Status.FLAGGED


def test_flagged_instances_stay_in_the_mean_and_buy_no_pass():
    result = result_of([row(k, 0.95, status=Status.FLAGGED) for k in range(1, 33)])
    assert result.probe_fidelity.value == pytest.approx(0.95)
    assert (result.flagged_instances, result.passed) == (32, False)


@pytest.mark.parametrize("status", [Status.PENDING, Status.SKIPPED, Status.FAILED])
def test_a_setting_has_no_score_until_every_instance_has_run(status):
    result = result_of([*(row(k, 1.0) for k in range(1, 32)), row(32, None, status=status)])
    assert (result.status, result.probe_fidelity, result.passed, result.instances) == (
        status,
        None,
        False,
        32,
    )


@pytest.mark.parametrize("error", [None, 0.5])
def test_an_overshoot_counts_as_a_shortfall(error):
    rows = [row(k, (0.7, 1.3)[k % 2], mitigation="zne", error=error) for k in range(1, 401)]
    result = result_of(rows)
    assert result.extrapolated and not result.passed
    assert result.probe_fidelity.value == pytest.approx(0.7)


@pytest.mark.parametrize(("noiseless", "bound"), [(0.75, 0.75), (1.0, 0.9)])
def test_an_overshoot_that_stays_below_one_buys_no_pass(noiseless, bound):
    wanted, left = np.array([0.1, 0]), 0.3 * np.sqrt([noiseless, 1 - noiseless])
    metadata = RunMetadata(
        noiseless_error=np.linalg.norm(left - wanted) / np.linalg.norm(wanted), noiseless_success=left @ left
    )
    scores = Scores(state_fidelity=Estimate(0.9, 0.85, 0.95), ideal_success_probability=wanted @ wanted)
    rows = [replace(row(k, 0.9, mitigation="zne"), metadata=metadata, scores=scores) for k in range(1, 33)]
    result = result_of(rows)
    assert result.probe_fidelity_bound == pytest.approx(bound)
    assert result.passed == (noiseless == 1)


def test_shot_noise_above_one_is_not_cut_off_without_extrapolation():
    result = result_of([row(k, (0.7, 1.1)[k % 2], error=0.4) for k in range(1, 33)])
    assert result.probe_fidelity.value == pytest.approx(0.9)


def test_one_instance_passes_nothing():
    assert not result_of([row(1, 1.0)]).passed


@pytest.mark.parametrize(("passing", "resolved"), [({1, 2, 3}, 3), ({1, 3}, 1), ({2, 3}, 0)])
def test_the_resolved_depth_needs_every_depth_below_it(passing, resolved):
    rows = [row(k, 1.0 if depth in passing else 0.5, depth=depth) for depth in (1, 2, 3) for k in (1, 2)]
    assert {result.resolved_depth for result in probe_results(rows)} == {resolved}


# Each draws fidelities whose true mean is 0.8.
AT_THE_MARK = {
    "a long lower tail": lambda random, size: random.beta(4, 1, size),
    "all or nothing": lambda random, size: 1.0 * (random.random(size) < 0.8),
    "with shot noise": lambda random, size: random.beta(8, 2, size) + random.normal(0, 0.1, size),
}


@pytest.mark.parametrize("kind", AT_THE_MARK)
def test_the_interval_covers_and_a_solver_at_the_mark_does_not_pass(kind):
    runs = [
        probe_fidelity([InstanceScore(Estimate(value, value - 0.2, value + 0.2)) for value in values])
        for values in AT_THE_MARK[kind](np.random.default_rng(0), (1000, 32))
    ]
    assert 0.9 <= np.mean([run.estimate.low <= 0.8 <= run.estimate.high for run in runs]) <= 0.99
    assert np.mean([run.bound > 0.8 for run in runs]) < 0.01


@pytest.mark.parametrize(
    ("n", "depth", "nothing", "guess"),
    [
        (3, 1, 0.49, 0.45),
        (4, 2, 0.43, 0.27),
        *(
            pytest.param(7, *case, marks=pytest.mark.slow)
            for case in [(1, 0.28, 0.50), (2, 0.25, 0.30), (3, 0.24, 0.16)]
        ),
    ],
)
def test_no_shortcut_that_ignores_a_level_reaches_the_mark(n, depth, nothing, guess):
    scores, mark = probe_shortcuts.scores(n, depth), pass_mark(n, depth)
    assert scores["Doing nothing"] == pytest.approx(nothing, abs=0.02)
    assert [scores["The best fixed guess"], guess_fidelity(n, depth)] == pytest.approx(
        [guess, guess], abs=0.02
    )
    assert (
        scores["A fitted matrix of rank 2^(d−1), plus the identity"]
        > scores["2^(d−1) modes, plus the identity"]
    )
    del scores["Solving d + 1 levels"]
    # This one passes from depth 2 on, but it fails depth 1 and so resolves nothing.
    assert (scores.pop("Leaving the top bit alone") > mark) == (depth > 1)
    assert max(scores.values()) < mark

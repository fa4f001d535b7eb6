"""The time left, on runs whose course is worked out by hand."""

import pytest

from qps.progress import duration
from qps.study.job import Action, Job
from qps.study.workspace import Progress
from qps.workflow.forecast import Forecast

pytestmark = pytest.mark.fast

FIRST, SECOND, TIMING = Job(Action.COUNTS, "a"), Job(Action.COUNTS, "b"), Job(Action.TIMING)


def test_jobs_share_the_workers_but_timing_runs_alone():
    assert Forecast({FIRST: 100, SECOND: 100, TIMING: 30}, workers=2).seconds_left(0) == pytest.approx(130)
    assert Forecast({FIRST: 100, SECOND: 100, TIMING: 30}, workers=1).seconds_left(0) == pytest.approx(230)
    assert Forecast({FIRST: 100, SECOND: 10}, workers=8).seconds_left(0) == pytest.approx(100)


def test_a_slow_machine_corrects_the_guess():
    forecast = Forecast({FIRST: 1000, SECOND: 1000}, workers=1)
    forecast.finished.add(FIRST)
    forecast.note(SECOND, Progress(0.5), now=4500)
    assert forecast.share_done() == pytest.approx(0.75) and forecast.running == [SECOND]
    assert forecast.seconds_left(4500) == pytest.approx(1500, rel=0.02)


def test_a_silent_job_that_is_late_is_never_taken_for_done():
    forecast = Forecast({FIRST: 1}, workers=1)
    for now in (0, 600):
        forecast.note(FIRST, Progress(), now)
    assert forecast.share_done() < 1 and forecast.seconds_left(600) > 0


def test_a_guess_that_may_be_far_off_counts_only_once_its_job_has_corrected_it():
    forecast = Forecast({FIRST: 5400, SECOND: 20}, workers=1, unsure={FIRST})
    assert forecast.is_lower_bound and forecast.seconds_left(0) < 25
    forecast.note(FIRST, Progress(0.0, seconds=100), now=0)
    assert not forecast.is_lower_bound and forecast.seconds_left(0) == pytest.approx(120)


def test_durations_are_round():
    assert [duration(s) for s in (0.1, 42, 200, 9000)] == ["1 s", "40 s", "3 min", "2.5 h"]

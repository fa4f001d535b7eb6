"""What a killed or failed job keeps, and what the next run does again."""

from pathlib import Path

import pandas as pd
import pytest

import qps
from qps.experiment.simulate import ShotRunner
from qps.study import saved_work
from qps.study.job import Action
from qps.study.steps import STEPS
from qps.study.workspace import Workspace

STUDY = {"sweeps": {"n": 2, "circuits": "compact", "inputs": "step", "backends": "aer", "repeats": 6}}


@pytest.fixture
def simulated(monkeypatch):
    """The repeats that were simulated. One that is listed in `simulated.fails` raises that error once."""

    class Simulated(list):
        pass

    repeats, record = Simulated(), ShotRunner.record
    repeats.fails = {}

    def watched(runner, cell):
        if error := repeats.fails.pop(cell.repeat, None):
            raise error
        repeats.append(cell.repeat)
        return record(runner, cell)

    monkeypatch.setattr(ShotRunner, "record", watched)
    monkeypatch.setattr(saved_work, "SECONDS_BETWEEN_SAVES", 0)
    # The figures and the page have tests of their own.
    monkeypatch.setattr(Workspace, "figures", [])
    monkeypatch.setitem(
        STEPS, Action.REPORT, lambda workspace, job, saved: setattr(saved, "has_failures", True)
    )
    return repeats


def killed_at_the_fifth_cell(simulated):
    simulated.fails[4] = KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt):
        qps.run(STUDY, ".")
    simulated.clear()


def assert_as_in_one_go(results):
    for table in ("counts", "fidelity", "pooled"):
        pd.testing.assert_frame_equal(
            getattr(results, table), getattr(qps.run(STUDY), table), check_exact=True
        )


def test_a_killed_job_resumes_after_its_last_saved_cell(simulated):
    killed_at_the_fifth_cell(simulated)
    results = qps.run(STUDY, ".")
    assert simulated == [4, 5] and not list(Path("results/study/.work/saved").glob("*/*/*/*"))
    assert_as_in_one_go(results)


def test_damaged_saved_work_is_done_again(simulated):
    killed_at_the_fifth_cell(simulated)
    next(Path("results").rglob("1-2-*.parquet")).write_bytes(b"PAR1")
    results = qps.run(STUDY, ".")
    assert simulated == [1, 4, 5]
    assert_as_in_one_go(results)


def test_saved_work_does_not_serve_an_edited_study(simulated):
    killed_at_the_fifth_cell(simulated)
    qps.run(STUDY | {"seed": 1}, ".")
    assert simulated == list(range(6))


def test_only_a_failed_cell_is_tried_again(simulated, caplog):
    simulated.fails[2] = MemoryError((2, 2, 2))
    failed = qps.run(STUDY, ".").fidelity.query("status == 'failed'")
    assert list(failed.repeat) == [2] and "memory" in failed.reason.item() and "Traceback" in caplog.text
    simulated.clear()
    results = qps.run(STUDY, ".")
    qps.run(STUDY, ".")
    assert simulated == [2]
    assert_as_in_one_go(results)


def test_finished_files_come_back_unless_their_copy_is_damaged():
    saved, picture = saved_work.SavedWork(Path("saved")), Path("figure.png")
    picture.write_text("whole")
    saved.keep_files("figure", [picture])
    assert saved.restore_files("figure", Path("again")) and Path("again/figure.png").read_text() == "whole"
    Path("saved/figure.png").write_text("who")
    assert not saved.restore_files("figure", Path("again")) and not saved.restore_files(
        "other", Path("again")
    )

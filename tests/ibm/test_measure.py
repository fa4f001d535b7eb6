"""The ordinary course of a device study, and crashes in the middle of it."""

import multiprocessing
import os
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from qps import QpsError
from qps.ibm.ledger import Ledger
from qps.ibm.stored import stored_circuits
from tests.helpers import LEDGER
from tests.ibm.crashing import measure_until
from tests.ibm.user import assert_no_token


def in_processes(*steps):
    """Starts one run for each step at once, and returns their exit codes."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.ibm.crashing"])
    runs = [
        context.Process(target=measure_until, args=(step, Path.cwd(), dict(os.environ))) for step in steps
    ]
    for run in runs:
        run.start()
    for run in runs:
        run.join()
    return [run.exitcode for run in runs]


def test_a_cell_is_measured_once_and_stored_whole(user, service):
    (row,) = user.edit(mitigations="readout").run()
    assert (row["status"], row["source"], row["total_shots"]) == ("ok", "device", 600)
    assert row["calibration"] == "2026-01-05T08:00:00+00:00"
    assert row["predicted_fidelity"] == pytest.approx(row["fidelity"], abs=0.05)
    (job,) = Ledger(LEDGER).jobs()
    assert len(stored_circuits(job)) == 3 and job.charged_seconds == service.charged > 2
    service.requests.clear()
    assert user.edit(budget=0).run() == [row]
    assert user.edit(seed=5, name="another").run()[0]["fidelity"] == row["fidelity"]
    assert service.requests == []
    assert_no_token()


def test_a_new_label_measures_again_under_its_own_calibration(user, service):
    user.run()
    service.calibrated = "2026-01-06T08:00:00Z"
    rows = user.edit(measurements=["1", "2"]).run()
    assert [row["calibration"][:10] for row in rows] == ["2026-01-05", "2026-01-06"]
    assert len(service.jobs) == 2


def test_cells_that_are_the_same_measurement_are_paid_for_once(user, service):
    for folder in ("one", "two"):
        Path(folder).mkdir()
        Path(folder, "b.txt").write_text("1\n2\n4\n")
    rows = user.edit(inputs=["file:one/b.txt", "file:two/b.txt"], noise_model=["aer", "extended"]).run()
    assert len(rows) == 4 and len({row["fidelity"] for row in rows}) == 1
    assert [job.total_shots for job in service.jobs.values()] == [200]


def test_a_crash_at_any_step_loses_nothing_and_repeats_nothing(user, service):
    for step in count():
        was_killed = user.edit(measurements=str(step)).run_until(step)
        (row,) = user.run()
        assert (row["status"], row["total_shots"], len(service.jobs)) == ("ok", 200, step + 1), step
        assert Ledger(LEDGER).jobs()[-1].is_settled
        if not was_killed:
            break
    assert step == 20


def test_a_killed_process_frees_the_lock_and_two_runs_at_once_submit_once(user, service):
    assert in_processes("before intent.json") == [-9]
    assert in_processes("never", "never") == [0, 0]
    assert len(service.jobs) == 1
    user.edit(shots=300)
    assert in_processes("after the upload") == [-9]
    assert (user.statuses(), len(service.jobs)) == (["ok"], 2)


def test_jobs_collects_and_stored_counts_need_no_service(user, service):
    service.new_status, service.usage_pending = "Queued", True
    assert user.statuses(wait=100) == ["pending"]
    assert user.jobs()[0]["state"] == "waiting" and service.skipped == pytest.approx(100, abs=10)
    service.finish()
    assert (user.jobs()[0]["state"], user.jobs()[0]["used_seconds"]) == ("done", None)
    assert "used not yet known, id job0" in user.command("jobs", "--offline").stdout
    service.fail(".*", 503)
    assert user.statuses() == ["ok"]


def test_a_calibration_that_could_not_be_fetched_is_fetched_later(user, service):
    service.new_status = "Queued"
    user.run()
    service.finish()
    service.fail(r"GET /backends/\w+/configuration", 503)
    assert user.run()[0]["calibration"].startswith("unknown")
    service.faults.clear()
    assert user.run()[0]["calibration"].startswith("2026-01-05")


def test_the_users_layout_is_kept_and_a_wide_cell_is_skipped(user):
    wide, routed = user.edit(layout=[4, 3, 2], circuits=["synthesized", "serial"]).run()
    assert routed["physical_qubits"] == "4,3,2"
    assert wide["status"] == "skipped" and "needs 7" in wide["reason"]


def test_a_damaged_ledger_stops_the_run_before_anything_is_paid_again(user, service):
    user.run()
    next(LEDGER.glob("*/intent.json")).write_text('{"format_version": 1, "study": "study"}')
    with pytest.raises(QpsError, match=r"intent\.json is damaged"):
        user.run()
    assert len(service.jobs) == 1


def test_counts_are_not_scored_against_another_reading_of_their_file(user, service):
    Path("b.txt").write_text("1\n2\n4\n")
    assert user.edit(inputs="file:b.txt").statuses() == ["ok"]
    user.patch.setattr("qps.experiment.contents.Contents.b", lambda self, cell: np.array([0.6, 0, 0.8]))
    (row,) = user.run()
    assert (row["status"], len(service.jobs)) == ("failed", 1) and "read as another b" in row["reason"]


@pytest.mark.fast
def test_an_unknown_tag_is_named(user):
    for option in ("--retry", "--cancel"):
        with pytest.raises(QpsError, match="Unknown job 'qps-1'"):
            user.jobs(option, "qps-1")

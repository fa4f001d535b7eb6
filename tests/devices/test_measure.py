import json
import multiprocessing
import os
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest
from click.testing import CliRunner

from qps import QpsError
from qps.analysis.scoring import score
from qps.cli import qps as cli
from qps.devices import ledger, submission
from qps.devices.measure import measure
from qps.model.cell import Cell
from tests.devices.crashing import measure_until
from tests.standin import TOKEN

CELL = Cell(2, "synthesized", "step", "ibm_small", shots=200, measurement="1").mitigated("readout")


@pytest.fixture(autouse=True)
def _retry_at_once(monkeypatch):
    monkeypatch.setattr("urllib3.util.retry.Retry.get_backoff_time", lambda self: 0)


def run(cells=(CELL,), budget=100, wait=0):
    return [score(record).columns() for record in measure(list(cells), "study", budget, wait)]


def jobs(*options):
    result = CliRunner().invoke(cli, ["jobs", "--json", *options], catch_exceptions=False)
    return json.loads(result.stdout)


def assert_no_token(*texts):
    files = [path.read_bytes() for path in Path().rglob("*") if path.is_file()]
    assert not any(TOKEN.encode() in content for content in [*files, *(text.encode() for text in texts)])


def processes():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.devices.crashing"])
    return context


def test_a_cell_is_measured_once_and_stored_whole(service):
    (row,) = run()
    assert (row["status"], row["source"], row["total_shots"]) == ("ok", "device", 600)
    assert row["calibration"] == "2026-01-05T08:00:00+00:00"
    assert row["predicted_fidelity"] == pytest.approx(row["fidelity"], abs=0.05)
    (entry,) = ledger.entries()
    assert len(submission.stored_circuits(entry)) == 3
    assert entry.used_seconds == pytest.approx(2.18)
    service.requests.clear()
    assert run(budget=0) == [row]
    assert run([replace(CELL, seed=5)])[0]["fidelity"] == row["fidelity"]
    assert service.requests == []
    assert_no_token()


def test_a_new_label_measures_again_under_its_own_calibration(service):
    run()
    service.calibrated = "2026-01-06T08:00:00Z"
    rows = run([CELL, replace(CELL, measurement="2")])
    assert [row["calibration"][:10] for row in rows] == ["2026-01-05", "2026-01-06"]
    assert len(service.jobs) == 2


def test_a_kill_at_any_step_loses_nothing_and_repeats_nothing(service, tmp_path, monkeypatch):
    for step in count():
        (folder := tmp_path / str(step)).mkdir()
        monkeypatch.chdir(folder)
        service.jobs.clear()
        process = processes().Process(target=measure_until, args=(step, folder, dict(os.environ), [CELL]))
        process.start()
        process.join()
        (row,) = run()
        (entry,) = ledger.entries()
        assert (row["status"], row["total_shots"], len(service.jobs)) == ("ok", 600, 1), step
        assert entry.closed and list(entry.notes("remote")) == ["job0"]
        if process.exitcode == 0:
            break
        assert process.exitcode == -9
    assert step == 20


def test_two_runs_at_once_submit_once(service, tmp_path):
    both = [
        processes().Process(target=measure_until, args=(-1, tmp_path, dict(os.environ), [CELL]))
        for _ in range(2)
    ]
    for process in both:
        process.start()
    for process in both:
        process.join()
    assert [process.exitcode for process in both] == [0, 0]
    assert len(service.jobs) == 1


def test_a_request_that_is_listed_late_is_not_sent_again(service, tmp_path, monkeypatch):
    service.list_after = 3
    process = processes().Process(target=measure_until, args=(7, tmp_path, dict(os.environ), [CELL]))
    process.start()
    process.join()
    assert (ledger.entries()[0].state, len(service.jobs)) == ("sending", 1)
    monkeypatch.setattr(submission, "LISTING_LAG", 60)
    assert (run()[0]["status"], len(service.jobs)) == ("ok", 1)


def test_a_twin_from_a_502_is_cancelled(service):
    service.bad_gateways, service.new_state = 1, "Queued"
    assert run()[0]["status"] == "pending"
    assert sorted(job["state"]["status"] for job in service.jobs.values()) == ["Cancelled", "Queued"]
    service.finish()
    assert run()[0]["total_shots"] == 600
    assert sorted(jobs()[0]["job_ids"]) == ["job0", "job1"]
    assert ledger.entries()[0].closed


def test_a_twin_that_ran_is_stored_and_charged(service):
    service.bad_gateways, service.new_state, service.too_late_to_cancel = 1, "Running", True
    run()
    service.finish()
    assert run()[0]["total_shots"] == 600
    (entry,) = ledger.entries()
    assert len(entry.notes("counts")) == 2
    assert entry.used_seconds == pytest.approx(2 * 2.18)


def test_twins_are_found_past_the_first_page(service):
    service.new_state = "Queued"
    run()
    for _ in range(44):
        service.add(service.jobs["job0"])
    run()
    assert [job["state"]["status"] for job in service.jobs.values()].count("Cancelled") == 44
    assert len(ledger.entries()[0].notes("remote")) == 45


@pytest.mark.parametrize(("status", "words"), [(503, "run the same command again"), (401, "API token")])
@pytest.mark.parametrize(
    "request_",
    ["POST /identity/token", "POST /jobs", "GET /jobs", r"GET /jobs/\w+/results", r"GET /jobs/\w+/metrics"],
)
def test_a_refusal_is_explained_and_then_overcome(service, capfd, request_, status, words):
    service.faults[request_] = status
    with pytest.raises(QpsError, match=words) as caught:
        run()
    service.faults.clear()
    assert (run()[0]["total_shots"], len(service.jobs)) == (600, 1)
    assert_no_token(str(caught.value), *capfd.readouterr())


@pytest.mark.parametrize(
    ("state", "reason"), [("Failed", f"Overheated, {TOKEN}"), ("Cancelled", "The batch expired")]
)
def test_a_failed_job_keeps_its_reason_and_is_retried_alone(service, state, reason):
    cells = [CELL, replace(CELL, repeat=1)]
    run(cells[:1])
    service.new_state, service.new_reason = state, reason
    for _ in range(2):
        done, failed = run(cells)
        assert (done["status"], failed["status"], len(service.jobs)) == ("ok", "failed", 2)
    assert reason[:10] in failed["reason"] and reason[:10] in jobs()[1]["reason"]
    service.new_state = "Completed"
    jobs("--retry", failed["job"])
    assert [row["status"] for row in run(cells)] == ["ok", "ok"]
    assert len(service.program("job2").items) == 3
    assert not any("sessions" in request for request in service.requests)
    assert_no_token()


def test_an_empty_result_is_fetched_again_and_not_resubmitted(service):
    service.empty_results = True
    assert "empty" in run()[0]["reason"]
    service.empty_results = False
    assert (run()[0]["status"], len(service.jobs)) == ("ok", 1)


def test_jobs_collects_and_stored_counts_need_no_service(service):
    service.new_state, service.usage_pending = "Queued", True
    run()
    assert jobs()[0]["state"] == "waiting"
    service.finish()
    assert (jobs()[0]["state"], jobs()[0]["used_seconds"]) == ("done", None)
    service.faults[".*"] = 503
    assert run()[0]["status"] == "ok"


def test_without_a_budget_the_service_is_not_even_asked(service):
    with pytest.raises(QpsError, match="must state `budget`"):
        run(budget=0)
    assert service.requests == []


def test_the_budget_counts_what_earlier_runs_spent(service):
    with pytest.raises(QpsError, match="budget is 2"):
        run(budget=2)
    assert not service.jobs
    run(budget=4)
    with pytest.raises(QpsError, match="has spent 2"):
        run([CELL, replace(CELL, repeat=1)], budget=4)
    assert len(service.jobs) == 1


def test_the_quota_is_checked(service):
    service.quota = 1
    with pytest.raises(QpsError, match="account has 1 left"):
        run()
    assert not service.jobs


def test_a_retired_device_and_a_bad_or_missing_account_say_what_to_do(service, monkeypatch):
    with pytest.raises(QpsError, match=r"ibm_santiago is retired.*ibm_fez"):
        run([replace(CELL, backend="ibm_santiago")])
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "a-wrong-key")
    with pytest.raises(QpsError, match="refused the account's API token"):
        run()
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    with pytest.raises(QpsError, match="No IBM Quantum account"):
        run()


def test_the_users_layout_is_kept_and_a_wide_cell_is_skipped(service):
    wide, placed = run([replace(CELL, layout="4,3,2"), replace(CELL, circuit="serial")])
    assert placed["physical_qubits"] == "4,3,2"
    assert wide["status"] == "skipped" and "needs 7" in wide["reason"]

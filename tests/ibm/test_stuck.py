"""Whatever the service does to one job or one request, the study goes on, and says why."""

from contextlib import suppress

import pytest

from qps import QpsError
from tests.ibm.user import assert_no_token
from tests.standin import HANG, INSTANCE, PAID_INSTANCE, REFUSAL, TOKEN

REQUESTS = [
    "POST /identity/token",
    "POST /v3/resources/search",
    "GET /backends",
    r"GET /backends/\w+/configuration",
    r"GET /backends/\w+/properties",
    "GET /instances/usage",
    "POST /jobs",
    r"GET /jobs/\w+",
    r"GET /jobs/\w+/results",
    r"GET /jobs/\w+/metrics",
]


def two_finished_jobs(user, service):
    service.new_status = "Queued"
    user.edit(measurements=["old", "new"]).run()
    service.new_status = "Completed"
    service.finish()
    return "job0", user.jobs("--offline")[0]["tag"]


def by_job(rows, tag):
    """The row of the job with this tag, and the other one."""
    return sorted(rows, key=lambda row: row["job"] != tag)


@pytest.mark.parametrize("part", ["", "/results"])
def test_a_forbidden_job_stands_alone_and_comes_back(user, service, part):
    key, tag = two_finished_jobs(user, service)
    service.fail(f"GET /jobs/{key}{part}", 403)
    forbidden, other = by_job(user.run(wait=600), tag)
    assert (forbidden["status"], other["status"]) == ("failed", "ok")
    assert "HTTP 403" in forbidden["reason"] and REFUSAL in forbidden["reason"]
    assert service.skipped == 0
    service.faults.clear()
    assert (user.statuses(), len(service.jobs)) == (["ok", "ok"], 2)


def test_qps_jobs_collects_past_a_forbidden_job(user, service):
    key, _ = two_finished_jobs(user, service)
    service.fail(f"GET /jobs/{key}", 403)
    assert [job["state"] for job in user.jobs()] == ["lost", "done"]


def test_a_deleted_job_can_be_given_up_and_still_counts_against_the_budget(user, service):
    key, tag = two_finished_jobs(user, service)
    service.jobs[key].deleted = True
    deleted, other = by_job(user.run(), tag)
    assert (deleted["status"], other["status"]) == ("failed", "ok")
    assert "deleted" in deleted["reason"] and f"--retry {tag}" in deleted["reason"]
    assert user.jobs("--retry", tag)[0]["reserved_seconds"] == service.jobs[key].limit
    assert (user.statuses(), len(service.jobs)) == (["ok", "ok"], 3)


def test_a_job_that_the_service_does_not_show_at_first_is_not_taken_for_deleted(user, service):
    service.fail(r"GET /jobs/\w+", 404, times=2)
    assert user.statuses(wait=600) == ["ok"]


def test_a_job_of_an_instance_that_the_account_has_left_stands_alone(user, service):
    service.new_status = "Queued"
    user.run()
    service.offered = {PAID_INSTANCE: ["ibm_small"]}
    user.patch.setenv("QISKIT_IBM_INSTANCE", PAID_INSTANCE)
    service.new_status = "Completed"
    old, new = user.edit(repeats=2).run()
    assert (old["status"], new["status"]) == ("failed", "ok") and INSTANCE in old["reason"]


def test_a_refused_job_does_not_hold_back_the_others(user, service):
    service.fail("POST /jobs", 400, times=1)
    assert sorted(user.edit(measurements=["a", "b"]).statuses()) == ["failed", "ok"]


def said_by_a_run(user, capsys):
    try:
        said = " ".join(row["reason"] for row in user.run())
    except QpsError as error:
        said = str(error)
    return said + "".join(capsys.readouterr())


def test_the_reason_for_a_refusal_is_shown_without_the_token(user, service, capsys):
    service.fail("POST /jobs", 400)
    said = said_by_a_run(user, capsys)
    assert f"{REFUSAL}, with the key [token]" in said and "again later" not in said
    assert_no_token(said)


@pytest.mark.parametrize("request_", REQUESTS)
def test_any_failed_request_is_explained_and_then_overcome(user, service, capsys, request_):
    for label, (status, words) in enumerate([(503, "again later"), (401, "API token"), (403, REFUSAL)]):
        user.edit(measurements=str(label))
        service.fail(request_, status)
        said = said_by_a_run(user, capsys)
        assert words in said and f"HTTP {status}" in said
        service.faults.clear()
        assert (user.statuses(), len(service.jobs)) == (["ok"], label + 1)
        assert_no_token(said)


@pytest.mark.parametrize("request_", [*REQUESTS, "GET /jobs"])
def test_no_request_waits_for_ever(user, service, request_):
    service.fail(request_, HANG)
    with suppress(QpsError):
        user.run()
    assert 0 < service.skipped < 3600
    service.faults.clear()
    assert (user.statuses(), len(service.jobs)) == (["ok"], 1)


def test_a_listing_without_end_is_given_up(user, service):
    service.endless_listing = True
    assert user.statuses() == ["ok"]


def test_a_short_outage_does_not_end_the_wait(user, service):
    service.fail(r"GET /jobs/\w+", 503, times=10)
    assert user.statuses(wait=600) == ["ok"]


@pytest.mark.parametrize(
    ("status", "reason"), [("Failed", f"Overheated, {TOKEN}"), ("Cancelled", "The batch expired")]
)
def test_a_failed_job_keeps_its_reason_and_is_retried_alone(user, service, status, reason):
    user.run()
    service.new_status, service.new_reason = status, reason
    service.fail(r"GET /jobs/job1/results", 404)
    for _ in range(2):
        done, failed = user.edit(repeats=2).run()
        assert (done["status"], failed["status"], len(service.jobs)) == ("ok", "failed", 2)
    assert reason[:10] in failed["reason"] and reason[:10] in user.jobs()[1]["reason"]
    with pytest.raises(QpsError, match="is done, and only a failed"):
        user.jobs("--retry", done["job"])
    service.new_status = "Completed"
    user.jobs("--retry", failed["job"])
    assert user.statuses() == ["ok", "ok"] and service.jobs["job2"].total_shots == 200
    assert_no_token()


def test_an_empty_result_is_fetched_again_and_not_resubmitted(user, service):
    service.empty_results = True
    assert "empty" in user.run()[0]["reason"]
    service.empty_results = False
    assert (user.statuses(), len(service.jobs)) == (["ok"], 1)


def test_a_retired_device_and_a_bad_or_missing_account_say_what_to_do(user):
    with pytest.raises(QpsError, match=r"ibm_santiago is retired.*ibm_small"):
        user.service.offered = {INSTANCE: ["ibm_small"]}
        user.edit(backends="ibm_santiago").run()
    user.patch.setenv("QISKIT_IBM_TOKEN", "a-wrong-key")
    with pytest.raises(QpsError, match="refused the account's API token") as caught:
        user.run()
    assert "a-wrong-key" not in str(caught.value)
    user.patch.delenv("QISKIT_IBM_TOKEN")
    with pytest.raises(QpsError, match="No IBM Quantum account"):
        user.run()


@pytest.mark.parametrize(
    ("qubits", "missing"),
    [
        ([0], "readout_error"),
        ([0], "gate_error"),
        ([0, 1], "gate_error"),
        ([0], "gate_length"),
        ([0, 1], "gate_length"),
        ([0], "T1"),
    ],
)
def test_what_the_calibration_leaves_out_is_avoided(user, service, qubits, missing):
    # Qubit 4 is spoilt, so that the whole calibration would put the circuit on qubit 0.
    machine = service.machine("ibm_small").with_value([4], "readout_error", 0.4)
    machine = machine.with_value([3], "readout_error", 0.3)
    service.machines["ibm_small"] = machine
    assert "0" in user.run()[0]["physical_qubits"]
    service.machines["ibm_small"] = machine.with_value(qubits, missing)
    (row,) = user.edit(measurements="2").run()
    assert row["status"] == "ok" and "0" not in row["physical_qubits"]


def test_dead_edges_are_named_as_the_cause(user):
    warnings = user.edit(backends="ibm_kyoto").plan()["warnings"]
    assert "144 of its 144 edges" in warnings[0] and "dead" in warnings[0]

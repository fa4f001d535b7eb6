"""Nothing is paid twice, and nothing beyond the budget. The stand-in's own accounts are the judge."""

import os
import re

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService

from qps import QpsError
from tests.standin import HANG, INSTANCE, PAID_INSTANCE, REFUSAL, TOKEN

pytestmark = pytest.mark.usefixtures("no_trial_runs")

SUBMIT = "POST /jobs"


@pytest.mark.parametrize("device", ["ibm_fez", "ibm_berlin"])
def test_the_plan_has_the_shots_that_are_sent_and_the_seconds_that_are_charged(user, service, device):
    service.new_status = "Queued"
    mitigations = ["none", "readout+zne", "twirling"]
    user.edit(backends=device, inputs=["step", "point"], mitigations=mitigations, twirls=3, shots=1000)
    plan = user.edit(equal_shots=[False, True], budget=400).plan()
    assert service.requests == []
    user.run()
    (job,) = service.jobs.values()
    assert plan["shots"] == job.total_shots
    assert plan["seconds_to_submit"] == pytest.approx(job.formula_seconds, rel=0.01)


def test_a_slow_device_is_not_started_on_a_budget_that_would_do_for_a_fast_one(user, service):
    user.edit(shots=10_000, budget=30).run()
    with pytest.raises(QpsError, match="`budget` is 30 and must be at least 58"):
        user.edit(backends="ibm_slow").run()
    assert len(service.jobs) == 1


def test_limits_stay_within_the_budget_and_leave_room(user, service):
    service.new_status = "Queued"
    user.edit(shots=40_000, measurements=["a", "b"], budget=34).run()
    jobs = list(service.jobs.values())
    assert all(job.limit and job.limit >= 1.25 * job.formula_seconds for job in jobs)
    assert sum(job.limit for job in jobs) <= 34
    # The estimates of all three jobs add up to less than the budget, but the limits are what counts.
    with pytest.raises(QpsError, match="held for jobs whose charge is not known"):
        user.edit(shots=100, measurements="a").run()
    service.slowness = 1.2
    service.finish()
    assert user.edit(shots=40_000, measurements=["a", "b"]).statuses() == ["ok", "ok"]


def test_the_least_budget_of_the_plan_is_just_enough(user, service):
    least = user.edit(backends="ibm_manila", shots=30_000, budget=1).plan()["least_budget"]
    with pytest.raises(QpsError, match=f"must be at least {least}"):
        user.edit(budget=least - 1).run()
    assert "Nothing will be submitted" in user.warnings()
    assert "Nothing will be submitted" not in user.edit(budget=least).warnings()
    assert user.statuses() == ["ok"]


def test_a_runaway_job_stops_at_its_limit_and_gets_more_room_when_retried(user, service):
    service.slowness = 2.1
    (row,) = user.edit(shots=40_000, budget=25).run()
    assert service.charged <= 25
    assert row["status"] == "failed" and "stopped at its limit" in row["reason"]
    user.jobs("--retry", row["job"])
    assert user.edit(budget=100).statuses() == ["ok"]


def test_a_job_that_is_stopped_late_counts_with_all_that_it_was_charged(user, service):
    service.slowness, service.overshoot = 50, 2
    user.edit(backends="ibm_manila").run()
    assert user.plan()["seconds_spent"] == service.charged == service.jobs["job0"].limit + 2


def test_a_device_that_has_overrun_its_estimates_gets_more_room(user, service):
    service.slowness = 1.45
    assert user.edit(backends="ibm_manila", shots=100_000).statuses() == ["ok"]
    plan = user.edit(measurements="2").plan()
    assert re.search(r"cost 1\.4\d times", " ".join(plan["warnings"]))
    assert user.edit(budget=plan["least_budget"]).statuses() == ["ok"]


def test_a_charge_that_the_service_does_not_name_is_not_taken_for_none(user, service):
    service.accounts_in = set()
    assert user.statuses() == ["ok"]
    service.new_status = "Failed"
    user.edit(measurements="2").run()
    ran, never_started = user.jobs()
    assert (ran["used_seconds"], ran["reserved_seconds"]) == (None, service.jobs["job0"].limit)
    assert (never_started["used_seconds"], never_started["reserved_seconds"]) == (0, 0)


@pytest.mark.parametrize("status", [400, 404, 429])
def test_a_refused_request_is_closed_and_the_study_is_planned_anew(user, service, status):
    service.fail(SUBMIT, status)
    user.edit(backends="ibm_manila", shots=50_000)
    before = user.plan()["seconds_to_submit"]
    (row,) = user.run()
    assert row["status"] == "failed" and REFUSAL in row["reason"]
    assert (user.plan()["seconds_to_submit"], user.plan()["seconds_spent"]) == (before, 0)
    assert {job["state"] for job in user.jobs()} == {"closed"}
    service.faults.clear()
    assert user.statuses() == ["ok"] and len(service.jobs) == 1


def _refused_once(user, service):
    service.fail(SUBMIT, 400)
    try:
        user.run()
    except QpsError as error:
        assert "400" in str(error)
    service.faults.clear()


def test_after_a_refusal_only_the_shrunken_study_is_sent(user, service):
    _refused_once(user.edit(repeats=5), service)
    user.edit(repeats=1).run()
    assert [job.total_shots for job in service.jobs.values()] == [200]


def test_after_a_refusal_qubits_that_have_died_are_avoided(user, service):
    user.edit(name="probe", measurements="probe")
    used = [int(qubit) for qubit in user.run()[0]["physical_qubits"].split(",")]
    _refused_once(user.edit(name="study", measurements="1"), service)
    victim = max(used, key=lambda qubit: abs(qubit - 2))
    service.machines["ibm_small"] = service.machine("ibm_small").with_value([victim], "gate_error", 1)
    (row,) = user.run()
    assert row["status"] == "ok" and str(victim) not in row["physical_qubits"].split(",")


def test_after_a_refusal_the_plan_still_names_the_cost(user, service):
    cost = user.edit(backends="ibm_manila").plan()["seconds_to_submit"]
    _refused_once(user, service)
    assert user.plan()["seconds_to_submit"] == cost > 2


def test_a_slow_upload_that_is_cut_off_is_paid_once(user, service):
    service.upload_seconds, service.listing_lag = 300, 40
    assert user.run_until("after the upload")
    assert (user.statuses(), len(service.jobs)) == (["ok"], 1)


@pytest.mark.parametrize("status", [502, 504, HANG])
def test_a_submission_whose_answer_is_lost_is_paid_once(user, service, status):
    service.listing_lag = 40
    service.fail(SUBMIT, status, times=1, served=True)
    assert (user.statuses(), len(service.jobs)) == (["ok"], 1)


def test_a_submission_that_never_arrived_is_sent_again_after_the_listing_had_its_time(user, service):
    service.fail(SUBMIT, 502, times=1)
    assert (user.statuses(), len(service.jobs)) == (["ok"], 1)
    assert service.skipped >= 59
    assert [job["state"] for job in user.jobs()] == ["closed", "done"]


def test_a_request_stays_open_while_the_listing_is_down(user, service):
    service.fail(SUBMIT, 502, served=True)
    service.fail("GET /jobs", 503)
    for _ in range(2):
        assert user.edit(backends="ibm_manila").statuses() == ["pending"]
    assert "not known whether the request" in user.warnings()
    service.faults.clear()
    assert (user.statuses(), len(service.jobs)) == (["ok"], 1)


def test_the_least_budget_allows_for_an_unanswered_request_that_the_study_has_left_behind(user, service):
    service.new_status = "Queued"
    assert user.edit(backends="ibm_manila", shots=40_000).run_until("after the upload")
    assert user.plan()["seconds_reserved"] == 0
    plan = user.edit(shots=300).plan()
    assert plan["seconds_reserved"] == service.jobs["job0"].limit
    assert user.edit(budget=plan["least_budget"]).statuses() == ["pending"]
    assert sum(job.limit for job in service.jobs.values()) == plan["least_budget"]


def test_a_job_that_is_listed_later_than_any_should_be_is_still_recorded_and_stopped(user, service):
    service.new_status, service.listing_lag = "Queued", 600
    user.run_until("after the upload")
    user.run()
    service.skipped += 600
    user.run()
    assert sorted(job.status for job in service.jobs.values()) == ["Cancelled", "Queued"]
    service.finish()
    assert user.statuses() == ["ok"]
    assert sorted(key for job in user.jobs() for key in job["job_ids"]) == ["job0", "job1"]


def test_a_queued_job_that_the_study_has_left_behind_is_named(user, service, capsys):
    service.new_status = "Queued"
    tag = user.edit(backends="ibm_manila").run()[0]["job"]
    assert any(f"qps jobs --cancel {tag}" in warning for warning in user.edit(shots=300).plan()["warnings"])
    user.run()
    assert f"qps jobs --cancel {tag}" in capsys.readouterr().err


def test_a_cancelled_job_costs_nothing_and_is_not_sent_again_unasked(user, service):
    service.new_status = "Queued"
    tag = user.edit(backends="ibm_manila").run()[0]["job"]
    assert user.jobs("--cancel", tag)[0]["state"] == "failed"
    service.finish()
    assert service.charged == user.plan()["seconds_spent"] == 0
    assert (user.statuses(), len(service.jobs)) == (["failed"], 1)
    user.jobs("--retry", tag)
    assert "nothing to cancel" in user.command("jobs", "--cancel", tag).stderr


def test_a_cancellation_that_comes_too_late_keeps_the_counts(user, service):
    service.new_status, service.too_late_to_cancel = "Running", True
    tag = user.run()[0]["job"]
    assert "has not yet ended it" in user.command("jobs", "--cancel", tag).stderr
    service.finish()
    assert user.statuses() == ["ok"]
    assert "nothing to cancel" in user.command("jobs", "--cancel", tag).stderr


def test_a_cancellation_during_an_outage_is_finished_later(user, service):
    service.new_status = "Queued"
    tag = user.run()[0]["job"]
    service.fail(".*/cancel", 503)
    with pytest.raises(QpsError, match="not cancelled yet"):
        user.command("jobs", "--cancel", tag)
    service.faults.clear()
    assert user.jobs()[0]["state"] == "failed" and service.jobs["job0"].status == "Cancelled"


def test_a_failed_job_that_cost_nothing_frees_its_share_after_a_retry(user, service):
    service.new_status, service.usage_pending = "Failed", True
    (row,) = user.edit(shots=40_000, budget=20).run()
    user.jobs("--retry", row["job"])
    service.new_status, service.usage_pending = "Completed", False
    assert user.statuses() == ["ok"]


def test_the_instance_and_its_plan_are_shown_before_submitting(user, service, capsys):
    user.run_until("before the upload")
    said = capsys.readouterr().err
    assert INSTANCE in said and "plan open (free)" in said and "Warning" not in said


@pytest.mark.parametrize("named", [False, True])
def test_a_paid_instance_draws_a_warning_only_if_the_client_picked_it(user, service, capsys, named):
    service.offered = {INSTANCE: ["ibm_fez"], PAID_INSTANCE: ["ibm_manila"]}
    user.patch.delenv("QISKIT_IBM_INSTANCE")
    if named:
        user.patch.setenv("QISKIT_IBM_INSTANCE", PAID_INSTANCE)
    assert user.edit(backends="ibm_manila").statuses() == ["ok"]
    said = capsys.readouterr().err
    assert "pay-as-you-go" in said and ("client picked 'lab'" in said) != named
    plan = user.edit(shots=300).plan("--account")
    assert PAID_INSTANCE in plan["billing"][0] and ("client picked" in str(plan["warnings"])) != named


@pytest.mark.parametrize(
    ("request_", "status", "times"),
    [("GET /backends", HANG, 1), ("GET /backends", 429, 4), ("GET /plan-open", 503, 4)],
)
def test_an_outage_of_the_free_instance_does_not_move_the_job_to_a_paid_one(
    user, service, request_, status, times
):
    service.offered = {INSTANCE: ["ibm_small"], PAID_INSTANCE: ["ibm_small"]}
    user.patch.delenv("QISKIT_IBM_INSTANCE")
    service.fail(request_, status, times=times)
    with pytest.raises(QpsError, match="busy or silent"):
        user.run()
    user.run()
    assert [job.instance for job in service.jobs.values()] == [INSTANCE]


def test_the_instance_in_the_environment_counts_for_a_saved_account_too(user, service):
    service.offered = {INSTANCE: ["ibm_fez"], PAID_INSTANCE: ["ibm_small"]}
    QiskitRuntimeService.save_account(token=TOKEN, url=os.environ["QISKIT_IBM_URL"], set_as_default=True)
    user.patch.delenv("QISKIT_IBM_TOKEN")
    with pytest.raises(QpsError, match="not open to this account"):
        user.run()
    assert not service.jobs


def test_a_quota_in_seconds_is_checked(user, service):
    service.quota = 1
    with pytest.raises(QpsError, match="account has 1 left"):
        user.run()
    assert not service.jobs


def test_without_a_budget_the_service_is_not_even_asked(user, service):
    with pytest.raises(QpsError, match="must state `budget`"):
        user.edit(budget=0).run()
    assert service.requests == []


def test_the_budget_counts_what_earlier_runs_spent(user, service):
    user.edit(budget=4).run()
    with pytest.raises(QpsError, match="has spent 2"):
        user.edit(repeats=2).run()
    assert len(service.jobs) == 1

"""How IBM bills, paces and answers today. Only the stand-in's accounts and what the user sees are judged."""

import pytest
import requests
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.api.rest.runtime import Runtime

from qps import QpsError

pytestmark = pytest.mark.usefixtures("no_trial_runs")

SUBMIT = "POST /jobs"


def stopped(service):
    return [job.id for job in service.jobs.values() if job.reason_code == 1305]


@pytest.mark.parametrize(
    ("device", "shots"),
    [("ibm_fez", 100_000), ("ibm_berlin", 10_000), ("ibm_phoenix", 200), ("ibm_phoenix", 5_000_000)],
)
def test_three_times_the_true_charge_is_budget_enough_and_the_estimate_is_near(user, service, device, shots):
    service.new_status, service.quota = "Queued", 10**4
    user.edit(backends=device, shots=shots, budget=10**4, name="trial", measurements="trial").run()
    true_charge = service.jobs["job0"].formula_seconds
    user.edit(budget=3 * true_charge, name="study", measurements="1").run()
    service.finish()
    assert stopped(service) == [] and len(service.jobs) == 2
    assert user.jobs("--offline")[1]["estimated_seconds"] == pytest.approx(true_charge, rel=0.15)


@pytest.mark.parametrize(("device", "slowness"), [("ibm_small", 3.5), ("ibm_quick", 8)])
def test_spare_budget_lets_a_job_take_far_longer_than_its_estimate(user, service, device, slowness):
    service.slowness = slowness
    assert user.edit(backends=device, shots=40_000, budget=1000).statuses() == ["ok"]


def test_on_a_tight_budget_a_pilot_finds_the_cost_before_a_large_job_is_lost(user, service):
    service.new_status, service.slowness, service.quota = "Queued", 2.5, 10**4
    plan = user.edit(backends="ibm_quick", shots=5_000_000, budget=1).plan()
    user.edit(budget=plan["least_budget"])
    for _ in range(2):
        assert user.statuses() == ["pending"]
    (pilot,) = service.jobs.values()
    assert pilot.formula_seconds < 0.1 * plan["seconds_to_submit"]
    assert "Nothing will be submitted" not in user.warnings()
    service.finish()
    with pytest.raises(QpsError, match="must be at least"):
        user.run()
    user.edit(budget=user.plan()["least_budget"]).run()
    service.finish()
    assert stopped(service) == [] and service.jobs["job1"].total_shots == 5_000_000
    assert plan["shots_to_submit"] == sum(job.total_shots for job in service.jobs.values())


def test_one_run_goes_on_from_its_pilot_to_the_cells(user, service):
    least = user.edit(backends="ibm_quick", shots=1_500_000, budget=1).plan()["least_budget"]
    (row,) = user.edit(budget=least + 5).run()
    assert (row["status"], row["total_shots"]) == ("ok", 1_500_000)
    assert [job["pilot"] for job in user.jobs()] == [True, False] and service.charged <= least + 5


@pytest.mark.parametrize(
    "keys",
    [
        {"mitigations": ["none", "twirling"], "twirls": 32, "shots": 1000, "certify": True},
        {"mitigations": ["none", "leakage-pulses"], "repeats": 20},
        {"mitigations": ["none", "readout+zne"], "equal_shots": [False, True], "shots": 1001},
        {"inputs": ["step", "point"], "mitigations": "readout", "shots": [7, 1000, 30_000]},
    ],
    ids=["twirls", "repeats", "uneven shares", "unlike shots"],
)
def test_a_job_has_few_copies_of_its_circuits_and_wastes_few_shots(user, service, keys):
    service.new_status = "Queued"
    wanted = user.edit(backends="ibm_manila", rehearse=True, **keys).plan()["shots"]
    user.edit(rehearse=False).run()
    jobs = list(service.jobs.values())
    assert all(len(job.circuits) <= 3 * len(set(job.circuits)) for job in jobs)
    assert wanted <= sum(job.total_shots for job in jobs) <= 1.05 * wanted
    service.finish()
    assert stopped(service) == []


def test_repeats_that_share_a_circuit_get_their_own_shots_from_all_through_the_job(user, service):
    service.breaks_halfway = True
    rows = user.edit(shots=2001, repeats=4).run()
    assert [row["total_shots"] for row in rows] == [2001] * 4 and len(service.jobs["job0"].circuits) == 1
    fidelities = [row["fidelity"] for row in rows]
    assert len(set(fidelities)) == 4 and max(fidelities) - min(fidelities) < 0.05
    assert max(fidelities) < rows[0]["predicted_fidelity"] - 0.1


@pytest.mark.parametrize(
    ("accounts_in", "units_per_second"), [({"units", "details"}, 1 / 20), ({"units"}, 1 / 60)]
)
def test_a_charge_in_resource_units_is_known(user, service, accounts_in, units_per_second):
    service.accounts_in, service.units_per_second = accounts_in, units_per_second
    user.run()
    (job,) = user.jobs()
    assert (job["used_seconds"], job["reserved_seconds"]) == (pytest.approx(service.charged), 0)


def test_a_quota_in_resource_units_is_checked_before_the_first_job(user, service):
    service.accounts_in, service.quota = {"units", "details"}, 6
    with pytest.raises(QpsError, match="account has 6 left"):
        user.edit(shots=40_000).run()
    assert not service.jobs


def test_the_worth_of_a_resource_unit_is_learnt_from_a_charge(user, service):
    service.accounts_in, service.units_per_second, service.quota = {"units", "details"}, 1 / 6, 10
    user.run()
    with pytest.raises(QpsError, match="account has 8 left"):
        user.edit(shots=40_000).run()


@pytest.mark.parametrize("accounts_in", [{"seconds"}, {"units", "details"}], ids=["seconds", "units"])
def test_a_soft_allocation_may_be_exceeded(user, service, capsys, accounts_in):
    service.quota, service.quota_kind, service.accounts_in = 0, "allocation", accounts_in
    assert user.statuses() == ["ok"]
    assert "exceed the allocation" in capsys.readouterr().err


def test_submissions_keep_to_five_a_minute(user, service):
    service.new_status = "Queued"
    assert user.edit(measurements=list("abcdefg")).statuses() == ["pending"] * 7
    assert (len(service.jobs), service.throttled) == (7, 0)


@pytest.mark.parametrize(
    ("request_", "status"), [(SUBMIT, 429), ("GET /backends", 429), ("GET /backends", 503)]
)
def test_retry_after_is_obeyed(user, service, request_, status):
    service.fail(request_, status, times=2, retry_after=90)
    assert (user.statuses(), len(service.jobs), service.too_early) == (["ok"], 1, 0)


def test_a_retry_after_of_an_hour_ends_the_run_and_is_named(user, service):
    service.fail(SUBMIT, 429, retry_after=3600)
    (row,) = user.run()
    assert row["status"] == "failed" and "3600 s" in row["reason"]
    assert service.too_early == 0 and service.skipped < 60


@pytest.mark.parametrize("status", [520, 521, 522, 524])
def test_an_error_of_the_proxy_is_retried_on_a_read_and_never_on_a_submission(user, service, status):
    service.fail(r"GET /backends/\w+/properties", status, times=2)
    service.fail(SUBMIT, status, times=1, served=True)
    assert (user.statuses(), len(service.jobs)) == (["ok"], 1)


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ({"state": True, "status": "maintenance"}, "maintenance"),
        ({"state": False, "status": "offline"}, "offline"),
    ],
)
def test_a_device_that_runs_no_jobs_is_named(user, service, capsys, status, words):
    service.device_status, service.new_status = status, "Queued"
    assert words in user.warnings()
    assert user.statuses() == ["pending"] and words in capsys.readouterr().err


def test_a_client_whose_requests_are_out_of_our_reach_submits_nothing(user, service):
    class OtherTransport(requests.adapters.HTTPAdapter):
        send = requests.adapters.HTTPAdapter.send

    user.patch.setattr(requests.Session, "get_adapter", lambda session, url: OtherTransport())
    with pytest.raises(QpsError, match="double payment"):
        user.run()
    assert not service.jobs


@pytest.mark.parametrize("option", ["job_tags", "max_execution_time"])
def test_a_client_that_drops_the_tag_or_the_limit_submits_nothing(user, service, option):
    plain = Runtime.program_run
    user.patch.setattr(Runtime, "program_run", lambda api, **options: plain(api, **options | {option: None}))
    (row,) = user.run()
    assert SUBMIT not in service.requests and "double payment" in row["reason"]


def test_a_client_that_posts_again_by_itself_makes_one_job(user, service):
    plain = Sampler.run

    def run_with_a_retry(*arguments, **options):
        try:
            return plain(*arguments, **options)
        except Exception:
            return plain(*arguments, **options)

    user.patch.setattr(Sampler, "run", run_with_a_retry)
    service.fail(SUBMIT, 502, times=1, served=True)
    assert (user.statuses(), len(service.jobs)) == (["ok"], 1)

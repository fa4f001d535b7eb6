"""ledger-format-1.tar.gz was written by the first release, against the stand-in, and is never made again.

It has one job for each label of `measurements` below, and service.json has what the stand-in then held.
"""

import json
import tarfile
from pathlib import Path

import pytest

from qps import QpsError
from qps.ibm.methods import methods
from tests.helpers import LEDGER

SAMPLE = Path(__file__).with_name("ledger-format-1.tar.gz")
PAID_FOR = ["done", "failed", "queued", "twins", "cut-off"]
NEVER_SENT = ["unsent", "refused"]


@pytest.fixture
def released(user, service):
    with tarfile.open(SAMPLE) as archive:
        archive.extractall(filter="data")
    for job in json.loads(Path("service.json").read_text()):
        service.new_status = job["status"]
        service.add(job["request"])
    service.new_status = "Completed"
    return user.edit(backends="ibm_manila", mitigations="readout+zne", budget=1000)


def test_nothing_in_it_is_paid_for_again(released, service):
    stored = {path: path.read_bytes() for path in Path("results").rglob("*.*")}
    states = [job["state"] for job in released.jobs("--offline")]
    assert states == ["done", "failed", *["waiting"] * 3, "unsent", "sending", "waiting"]
    assert released.edit(measurements=PAID_FOR).plan()["seconds_to_submit"] == 0
    assert released.statuses() == ["ok", "failed", "pending", "pending", "pending"]
    assert sorted(service.jobs[key].status for key in ("job3", "job4")) == ["Cancelled", "Queued"]
    service.finish()
    rows = released.run()
    assert [row["status"] for row in rows] == ["ok", "failed", "ok", "ok", "ok"]
    assert rows[2]["total_shots"] == 1000 and 0.9 < rows[2]["predicted_state_fidelity"] < 1.05
    assert "POST /jobs" not in service.requests
    assert all(path.read_bytes() == content for path, content in stored.items())
    assert methods("study", [], {rows[0]["job"]}, LEDGER).jobs[0].qubits


def test_its_requests_that_made_no_job_are_planned_anew(released, service):
    assert released.edit(measurements=NEVER_SENT).plan()["shots_to_submit"] == 2000
    assert released.statuses() == ["ok", "ok"]
    assert all(job.limit for job in list(service.jobs.values())[7:]) and len(service.jobs) == 9


def test_twins_that_both_ran_are_both_charged_even_past_the_first_page_of_the_listing(released, service):
    for _ in range(22):
        service.add(service.jobs["job3"].request)
    service.finish()
    (row,) = released.edit(measurements="twins").run()
    (job,) = (job for job in released.jobs("--offline") if job["tag"] == row["job"])
    assert row["total_shots"] == 1000 and len(job["job_ids"]) == 24
    assert job["used_seconds"] == pytest.approx(24 * service.jobs["job3"].charged)


def test_its_queued_job_on_a_slow_device_counts_at_its_true_cost(released, service):
    # The release estimated it at 4 s.
    assert service.jobs["job6"].formula_seconds > 22
    with pytest.raises(QpsError, match="28 are held"):
        released.edit(name="slow", budget=25).run()
    assert f"will be billed about {service.jobs['job6'].formula_seconds:.0f} s" in released.warnings()

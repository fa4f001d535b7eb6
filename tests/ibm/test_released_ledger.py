"""The two sample ledgers were written by releases, against the stand-in, and are never made again.

Each has one job for each label of `measurements` below, and service.json has what the stand-in then held.
That of format 2 names its file of b by an absolute path, in a folder that no longer exists.
"""

import json
import tarfile
from collections import Counter
from pathlib import Path

import pytest

from qps import QpsError
from qps.ibm.methods import methods
from tests.helpers import LEDGER

PAID_FOR = ["done", "failed", "queued", "twins", "cut-off"]
NEVER_SENT = ["unsent", "refused"]


def unpack(version, service):
    with tarfile.open(Path(__file__).with_name(f"ledger-format-{version}.tar.gz")) as archive:
        archive.extractall(filter="data")
    for job in json.loads(Path("service.json").read_text()):
        service.new_status = job["status"]
        service.add(job["request"])
    service.new_status = "Completed"


@pytest.fixture
def released(user, service):
    unpack(1, service)
    return user.edit(backends="ibm_manila", mitigations="readout+zne", budget=1000)


def test_a_ledger_of_format_2_serves_its_cells_after_their_folder_has_moved(user, service):
    unpack(2, service)
    stored = {path: path.read_bytes() for path in Path("results").rglob("*.*")}
    assert any(b'"file:/' in content for content in stored.values())
    user.edit(backends="ibm_manila", inputs="file:dir/b.csv", mitigations=["none", "readout+zne"])
    user.edit(equal_shots=True, shots=1000, repeats=2, measurements=["done", "queued", "failed"])
    assert Counter(user.statuses()) == {"ok": 4, "pending": 4, "failed": 4}
    service.finish()
    rows = user.run()
    # As the release scored them.
    assert [row["fidelity"] for row in rows if row["measurement"] == "done"] == pytest.approx(
        [0.9687234001839269, 0.9742198701589498, 0.9450313650645079, 0.8969043655519529], abs=1e-10
    )
    assert [row["total_shots"] for row in rows if row["measurement"] == "queued"] == [1000] * 4
    assert "POST /jobs" not in service.requests
    assert all(path.read_bytes() == content for path, content in stored.items())

    Path("dir/b.csv").write_text("1\n2\n5\n")
    assert (user.edit(measurements="done").statuses(), len(service.jobs)) == (["ok"] * 4, 4)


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

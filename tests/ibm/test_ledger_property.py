"""Random histories of a study on a service that misbehaves, judged by the stand-in's own accounts."""

import json
import random
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest

from qps import QpsError
from qps.ibm import pilot
from tests.ibm.user import assert_no_token, user_in
from tests.standin import HANG, Fault

# At the start: one that a single job uses up, and one that only a slow device does.
BUDGETS = [7, 40]
STATUSES = [400, 403, 404, 429, 502, 503, 522, HANG]
# Submissions come up most, since they are where money is lost.
REQUESTS = [
    *["POST /jobs"] * 4,
    "GET /jobs",
    r"GET /jobs/\w+",
    r"GET /jobs/\w+/(results|metrics)",
    "GET /jobs.*|POST .*/cancel",
    r"GET /backends.*|GET /instances/usage",
    ".*",
]
ACCOUNTS = [{"seconds", "units", "details"}, {"units", "details"}, {"units"}]
STEPS = 12


class History:
    """One study, and what its user does and suffers. `seen` counts the events that really took place."""

    def __init__(self, user, seed, seen):
        self.user, self.service, self.seen = user.edit(budget=BUDGETS[seed % 2]), user.service, seen
        self.chance = random.Random(seed)
        self.service.quota = 10**6
        # A fast device, on which the most shots are worth a pilot. They are cheap to simulate there.
        self.is_on_fast_device = seed % 4 == 3
        if self.is_on_fast_device:
            user.patch.setattr(pilot, "WORTH_A_PILOT_SECONDS", 3.3)
            user.patch.setattr(pilot, "PILOT_SHOT_SECONDS", 0.1)
            user.edit(backends="ibm_quick", shots=20_000, budget=5)
        self.given_up, self.files, self.fidelities = set(), {}, {}

    def misbehave(self):
        """Sets how the service behaves until the next step."""
        service = self.service
        service.new_status = self.chance.choice(["Queued", "Queued", "Running", "Completed", "Failed"])
        service.listing_lag, service.upload_seconds = self.chance.choice([(0, 0), (55, 0), (55, 200)])
        service.usage_pending, service.slowness = (
            self.chance.random() < 0.3,
            self.chance.choice([1, 1, 1.2, 5]),
        )
        service.accounts_in = self.chance.choice(ACCOUNTS)
        service.charges_whole_seconds = self.chance.random() < 0.5
        service.posts_per_minute = self.chance.choice([5, 1])
        service.quota, service.quota_kind = self.chance.choice([(10**6, "limit"), (1, "allocation")])
        service.device_status["status"] = self.chance.choice(["active", "active", "maintenance"])
        service.faults.clear()
        for _ in range(self.chance.choice([0, 1, 1, 2])):
            status = self.chance.choice(STATUSES)
            # A service that refuses a request has not carried it out.
            served = status in (502, 503, 522, HANG) and self.chance.random() < 0.6
            pause = self.chance.choice([None, 30, 3600]) if status in (429, 503) else None
            pattern, times = self.chance.choice(REQUESTS), self.chance.choice([1, 1000])
            service.faults.append(Fault(pattern, status, times, served, pause))

    def note_faults(self):
        self.seen.update(fault.status for fault in self.service.faults if fault.hits)
        self.seen["over the rate"] += self.service.throttled

    def run(self, wait=0):
        """A cell that had a result once has the same one in every later run."""
        rows = self.user.run(wait)
        for row in rows:
            if row["cell"] in self.fidelities:
                assert row.get("fidelity") == self.fidelities[row["cell"]]
            elif "fidelity" in row:
                self.fidelities[row["cell"]] = row["fidelity"]
            assert "fidelity" in row or row["reason"]
        return rows

    def edit_study(self):
        choices = {"shots": [200, 400, 20_000], "repeats": [1, 2, 3], "measurements": [["1"], ["1", "2"]]}
        choices["backends"] = ["ibm_quick"] if self.is_on_fast_device else ["ibm_small", "ibm_slow"]
        key = self.chance.choice(list(choices))
        self.user.edit(**{key: self.chance.choice(choices[key])})

    def edit_and_run(self):
        self.edit_study()
        self.run_again()

    def run_again(self):
        self.misbehave()
        try:
            self.run(wait=self.chance.choice([0, 0, 5]))
        except QpsError as error:
            if least := re.search(r"must be at least (\d+)", str(error)):
                self.raise_budget_and_run(int(least[1]))
        self.note_faults()

    def raise_budget_and_run(self, least):
        """To just what the refusal asks for, so that any second the ledger overlooks is one too many."""
        self.check()
        self.seen["over budget"] += 1
        self.seen["over budget, with a job open"] += any(job.is_open for job in self.service.jobs.values())
        self.user.edit(budget=least)
        with suppress(QpsError):
            self.run()

    def edit_run_and_kill(self):
        self.edit_study()
        self.misbehave()
        step = self.chance.choice(["after the upload", self.chance.randrange(14)])
        if step == "after the upload" and self.chance.random() < 0.5:
            self.service.listing_lag, self.service.upload_seconds = 55, 200
        with suppress(QpsError):
            if self.user.run_until(step):
                self.seen["kill"] += 1
                is_hidden = self.service.listing_lag and self.service.upload_seconds
                self.seen["slow upload, listed late"] += bool(is_hidden and step == "after the upload")
        self.note_faults()

    def let_the_service_work(self):
        self.service.finish()
        if self.chance.random() < 0.5:
            # Counts without a charge leave a job open to whatever the service does next.
            self.service.faults.clear()
            self.service.usage_pending = True
            self.user.jobs()
            self.check()
        # Only a job whose id was stored: one that is deleted before anyone has seen it leaves no trace.
        known = [key for job in self.user.jobs("--offline") for key in job["job_ids"]]
        if known and self.chance.random() < 0.4:
            self.service.jobs[self.chance.choice(known)].deleted = True

    def command(self, option, states):
        """Mostly on a job for which the option is meant, and sometimes on any."""
        jobs = self.user.jobs("--offline")
        suitable = [job for job in jobs if job["state"] in states]
        tag = self.chance.choice(suitable if suitable and self.chance.random() < 0.8 else jobs)["tag"]
        self.misbehave()
        with suppress(QpsError):
            (job,) = (job for job in self.user.jobs(option, tag) if job["tag"] == tag)
            self.seen[option] += job["state"] in ("failed", "retried")
            if job["state"] == "retried":
                self.given_up.add(tag)

    def cancel(self):
        self.command("--cancel", ("waiting", "sending"))

    def retry(self):
        self.command("--retry", ("failed", "lost"))

    def nothing_is_paid_twice(self):
        """Only the user, by giving up a job, may have its cells sent again."""
        assert max(Counter(job.tags[0] for job in self.service.jobs.values()).values(), default=1) == 1
        sent, pilots = Counter(), 0
        for job in self.service.jobs.values():
            folder = Path("results/jobs", job.tags[0])
            intent = json.loads((folder / "intent.json").read_text())
            assert intent["shots"] * len(intent["sequence"]) == job.total_shots
            assert len(job.circuits) <= 3 * len(set(job.circuits))
            pilots += not intent["cells"]
            if job.tags[0] not in self.given_up:
                sent.update(json.dumps(cell["settings"]) for cell in intent["cells"])
        assert max(sent.values(), default=1) == 1 and pilots <= 1
        self.seen["pilot"] += pilots

    def spending_cannot_pass_the_budget(self):
        at_stake = sum(job.limit for job in self.service.jobs.values() if job.is_open)
        assert self.service.charged + at_stake <= self.user.keys["budget"]

    def nothing_stored_is_lost_or_changed(self):
        now = {path: path.read_bytes() for path in Path("results/jobs").glob("*/[!.]*")}
        assert self.files.items() <= now.items()
        troubled = {path.parent for path in now.keys() - self.files if path.match("trouble-*")}
        counted = {path.parent for path in self.files if path.match("counts-*")}
        self.seen["fault after counts"] += len(troubled & counted)
        self.files = now

    def recover(self):
        """On a healthy service no cell stays pending, and after retries every cell has its result."""
        service = self.service
        service.faults.clear()
        service.new_status, service.slowness, service.usage_pending = "Completed", 1, False
        service.finish()
        self.user.edit(budget=10_000)
        rows = self.run()
        assert "pending" not in {row["status"] for row in rows}
        for tag in {row["job"] for row in rows if row["status"] == "failed"}:
            self.user.jobs("--retry", tag)
            self.given_up.add(tag)
            rows = []
        assert all("fidelity" in row for row in rows or self.run())
        self.check()
        assert_no_token()

    def check(self):
        self.nothing_is_paid_twice()
        self.spending_cannot_pass_the_budget()
        self.nothing_stored_is_lost_or_changed()

    def play(self):
        running = [self.edit_and_run, self.edit_and_run, self.edit_run_and_kill, self.run_again]
        for _ in range(STEPS):
            with_jobs = [self.let_the_service_work, self.cancel, self.retry] if self.service.jobs else []
            self.chance.choice(running + with_jobs)()
            self.check()
        self.recover()


def play(seeds, folder):
    seen = Counter()
    for seed in seeds:
        print(f"History {seed}")
        (folder / str(seed)).mkdir()
        with user_in(folder / str(seed)) as user:
            History(user, seed, seen).play()
    events = [*STATUSES, "kill", "slow upload, listed late", "--cancel", "--retry", "over budget"]
    events += ["over budget, with a job open", "fault after counts", "over the rate", "pilot"]
    print(seen)
    assert [event for event in events if not seen[event]] == [], seen


def test_no_history_pays_twice_overspends_loses_counts_or_gets_stuck(tmp_path):
    play(range(12), tmp_path)


@pytest.mark.slow
def test_many_more_histories(tmp_path):
    play(range(12, 200), tmp_path)

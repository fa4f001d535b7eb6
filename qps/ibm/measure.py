"""Runs cells on devices: collects what is out, sends what is missing, waits, and reports what there is."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from qps.errors import QpsError
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.drafting import Draft
from qps.experiment.failures import from_error, without_result
from qps.ibm import clock, pilot
from qps.ibm.budget import Budget
from qps.ibm.client import Account
from qps.ibm.collection import CUT_OFF, await_listing, collect_all
from qps.ibm.drafting import NewJobs, draft, packages_of
from qps.ibm.failures import ServiceError
from qps.ibm.holdings import Holdings, holdings, leftover_warnings
from qps.ibm.ledger import JobState, Ledger, LedgerJob
from qps.ibm.ledger_events import Billing, Cause
from qps.ibm.packing import Package
from qps.ibm.quota import Quota
from qps.ibm.stored import records_of
from qps.ibm.submission import post, write_down
from qps.model.cell import Cell
from qps.model.names import Status
from qps.model.record import Record

_BEHIND_A_PILOT = (
    "A small job first measures what a shot costs on this device. Run the same command again to submit "
    "the rest, or raise `budget` so far that they need not wait for it."
)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@dataclass
class _DeviceRun:
    """One run of a study's device cells. Each method that calls IBM expects the ledger's lock to be held."""

    cells: list[Cell]
    study: str
    budget: float
    ledger: Ledger
    contents: Contents
    account: Account = field(default_factory=Account)
    # By identity, the cells that this run could not send, each with the record that says why.
    unsent: dict[str, Record] = field(default_factory=dict)
    # Whether the missing cells are held back until a pilot has been charged.
    is_behind_pilot: bool = False
    already_said: set[str] = field(default_factory=set)

    def say_once(self, text: str) -> None:
        if text not in self.already_said:
            self.already_said.add(text)
            _say(text)

    def holdings(self) -> Holdings:
        return holdings(self.cells, self.ledger.jobs())

    def pilots(self) -> list[LedgerJob]:
        """Return the pilots on the study's devices, whichever study sent them."""
        backends, jobs = {cell.backend for cell in self.cells}, self.ledger.jobs()
        return [job for backend in sorted(backends) for job in pilot.pilots_on(backend, jobs)]

    def relevant_jobs(self) -> list[LedgerJob]:
        """Return the jobs that count against the study's budget, carry any of its cells or are its pilots."""
        wanted, pilots = {cell.identity for cell in self.cells}, self.pilots()
        return [
            job
            for job in self.ledger.jobs()
            if job.intent.study == self.study or not wanted.isdisjoint(job.cells) or job in pilots
        ]

    def collect(self, jobs: list[LedgerJob]) -> None:
        """Store what IBM has on the jobs, and tell the user of each that could not be collected."""
        for job, error in collect_all(jobs, self.account).items():
            self.say_once(f"{job.tag} could not be collected in full. {error}")

    def announce(self, packages: list[Package]) -> dict[str, Billing]:
        """Tell the user who pays for the jobs, and return that for each device.

        Raises:
            QpsError: An instance's quota does not cover its jobs, or it is not safe to submit.
        """
        billing = {package.backend: self.account.billing(package.backend) for package in packages}
        for instance in dict.fromkeys(billing.values()):
            seconds = sum(package.seconds for package in packages if billing[package.backend] == instance)
            quota = Quota.of(instance.crn, self.account.usage(instance.crn), self.ledger.jobs())
            quota.check(seconds)
            _say(
                f"About {seconds:.0f} device seconds will be billed to the {instance.text}. "
                f"{quota.describe(seconds)}"
            )
            if instance.warning:
                self.say_once(f"Warning: {instance.warning}")
        for backend in billing:
            self.account.check_supervision(backend)
            if warning := self.account.status_warning(backend):
                self.say_once(f"Warning: {warning}")
        return billing

    def fail(self, packages: list[Package], error: ServiceError) -> None:
        """Note that the cells of the packages were not submitted in this run."""
        for cell in (cell for package in packages for cell in package.cells):
            self.unsent[cell.identity] = without_result(cell, Status.FAILED, f"It was not submitted. {error}")

    def send(self, cells: list[Cell], drafted: Draft) -> list[Cell]:
        """Submit the cells, or first their pilots. Return the cells that are worth another try at once."""
        earlier = self.ledger.jobs()
        new_jobs = NewJobs(packages_of(cells, drafted), Budget.of(self.study, self.budget, earlier), earlier)
        limits = new_jobs.to_send_now()
        self.is_behind_pilot = new_jobs.wait_for_pilots
        billing = self.announce(new_jobs.with_pilots) if limits else {}
        for place, (package, limit) in enumerate(limits.items()):
            self.account.await_turn_to_submit()
            job = self.ledger.new_job()
            circuits = write_down(
                job, package, drafted, study=self.study, billing=billing[package.backend], limit=limit
            )
            if (error := post(job, circuits, self.account)) is None:
                what = f"the pilot {job.tag}" if package.is_pilot else job.tag
                _say(f"Submitted {what} to {package.backend}, with a limit of {limit} s.")
                continue
            _say(f"{job.tag} was not submitted. {error}")
            # A refusal concerns one job. In an outage, each of the others would only wait in vain.
            if error.cause is not Cause.OUTAGE and not package.is_pilot:
                self.fail([package], error)
                continue
            stranded = list(new_jobs.packages[0 if package.is_pilot else place :])
            self.fail(stranded, error)
            self.is_behind_pilot = False
            was_swallowed = error.may_have_made_job and job.state is JobState.CLOSED
            return [cell for package in stranded for cell in package.cells] if was_swallowed else []
        return []

    def submit_missing(self) -> None:
        """Route the cells that no job holds on today's calibration, submit them, and take a first look."""
        missing, before = self.holdings().missing, set(self.ledger.jobs())
        try:
            if missing and not self.budget:
                raise QpsError(
                    "A study on a device must state `budget`, in device seconds. "
                    "`qps plan STUDY` gives the estimate."
                )
            drafted = draft(
                missing, lambda cell: self.account.device(cell.backend).for_cell(cell), self.contents
            )
            self.unsent = {cell.identity: from_error(cell, error) for cell, error in drafted.errors.items()}
            if swallowed := self.send(missing, drafted):
                self.unsent = {
                    cell.identity: from_error(cell, error) for cell, error in drafted.errors.items()
                }
                self.send(swallowed, drafted)
        except QpsError as error:
            outcome = (
                "Nothing was submitted." if before == set(self.ledger.jobs()) else "Not all was submitted."
            )
            leftovers = leftover_warnings(self.study, self.cells, list(before))
            raise QpsError(" ".join([outcome, str(error), *leftovers])) from None
        self.collect(
            [job for job in self.ledger.jobs() if job not in before and job.state is JobState.WAITING]
        )

    def submit_if_pilots_ended(self) -> None:
        """Submit the cells that were held back, once no pilot's charge is still to come."""
        if self.is_behind_pilot and not any(map(pilot.is_awaited, self.pilots())):
            self.account.forget_calibrations()
            self.submit_missing()

    def begin(self) -> None:
        """Bring the ledger up to date, and submit what it lacks."""
        self.collect(self.relevant_jobs())
        await_listing(self.relevant_jobs(), self.account, reason=CUT_OFF)
        for warning in leftover_warnings(self.study, self.cells, self.ledger.jobs()):
            _say(f"Warning: {warning}")
        self.submit_missing()
        self.submit_if_pilots_ended()

    def poll(self) -> None:
        """Look at the open jobs once more, and submit what a pilot has held back."""
        self.collect([job for job in self.relevant_jobs() if job.state is not JobState.RETRIED])
        self.submit_if_pilots_ended()

    def is_waiting(self) -> bool:
        """Return whether waiting may still bring counts for a cell."""
        return self.is_behind_pilot or any(job.state is JobState.WAITING for job in self.holdings().held)

    def records(self) -> Iterator[Record]:
        """Yield the record of each cell, as the ledger now stands."""
        now = self.holdings()
        reason = _BEHIND_A_PILOT if self.is_behind_pilot else "Its job was given up. The next run submits it."
        for cell in now.missing:
            unsent = self.unsent.get(cell.identity)
            yield replace(unsent, cell=cell) if unsent else without_result(cell, Status.PENDING, reason)
        for job, cells in now.held.items():
            yield from records_of(job, cells, self.contents)


def measure(
    cells: list[Cell],
    study: str,
    budget: float,
    wait: float,
    ledger_folder: Path,
    contents: Contents = BUILT_IN,
) -> Iterator[Record]:
    """Yield one record for each cell, from the ledger where it can and otherwise from a new job.

    Args:
        study: The name under which the ledger counts what is spent of the `budget`, in device seconds.
        wait: The seconds to wait for queued jobs. Their cells are then pending.

    Raises:
        QpsError: Cells are missing and cannot be sent, for want of budget, quota, account or device.
    """
    run = _DeviceRun(cells, study, budget, Ledger(ledger_folder), contents)
    with run.ledger.lock():
        run.begin()
    for _ in clock.pauses(wait if run.is_waiting() else 0):
        with run.ledger.lock():
            run.poll()
        if not run.is_waiting():
            break
    yield from run.records()


def is_settled(study: str, ledger_folder: Path) -> bool:
    """Return whether IBM has nothing more to tell about any job of the study, such as its charge."""
    return all(job.is_settled for job in Ledger(ledger_folder).jobs() if job.intent.study == study)

"""Runs cells on devices: collect what is out, send what is missing, wait, and report what there is."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from qps.errors import QpsError
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.drafting import Draft
from qps.experiment.failures import from_error, without_result
from qps.ibm import clock, ledger
from qps.ibm.budget import Budget, check_quota
from qps.ibm.client import Account
from qps.ibm.collection import CUT_OFF, await_listing, collect_all
from qps.ibm.drafting import draft, limit_ranges, packages_of
from qps.ibm.holdings import holdings, leftover_warnings
from qps.ibm.ledger import JobState, LedgerJob
from qps.ibm.ledger_events import Billing, Cause
from qps.ibm.packing import Package
from qps.ibm.stored import records_of
from qps.ibm.submission import post, write_down
from qps.model.cell import Cell
from qps.model.names import Status
from qps.model.record import Record

# A request that an outage swallowed is planned and sent once more in the same run.
ATTEMPTS = 2


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@dataclass
class _Measurement:
    """One run of a study's device cells. Each method expects the ledger's lock to be held."""

    cells: list[Cell]
    study: str
    budget: float
    ledger_folder: Path
    contents: Contents
    account: Account = field(default_factory=Account)
    # The cells that this run could not send, each with the record that says why.
    unsent: dict[Cell, Record] = field(default_factory=dict)
    said: set[str] = field(default_factory=set)

    def say_once(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            _say(text)

    def own_jobs(self) -> list[LedgerJob]:
        """Those that count against the study's budget, and those that carry any of its cells."""
        wanted = {cell.identity for cell in self.cells}
        return [
            job
            for job in ledger.jobs(self.ledger_folder)
            if job.intent.study == self.study or not wanted.isdisjoint(job.cells)
        ]

    def collect(self, jobs: list[LedgerJob]) -> None:
        for job, error in collect_all(jobs, self.account).items():
            self.say_once(f"{job.tag} could not be collected in full. {error}")

    def show_billing(self, packages: list[Package]) -> dict[str, Billing]:
        """By device. Raises if an instance's quota does not cover its jobs."""
        billing = {package.device.name: self.account.billing(package.device.name) for package in packages}
        for instance in dict.fromkeys(billing.values()):
            seconds = sum(own.seconds for own in packages if billing[own.device.name] == instance)
            left = check_quota(
                seconds, self.account.quota(instance.crn), instance.crn, ledger.jobs(self.ledger_folder)
            )
            _say(f"About {seconds:.0f} device seconds will be billed to the {instance.text}. {left}")
            if instance.warning:
                self.say_once(f"Warning: {instance.warning}")
        return billing

    def send(self, drafted: Draft, packages: list[Package]) -> list[Cell]:
        """Returns the cells that an outage kept from being sent."""
        jobs = ledger.jobs(self.ledger_folder)
        limits = Budget.of(self.study, self.budget, jobs).limits(limit_ranges(packages, jobs))
        billing = self.show_billing(packages)
        for place, (package, limit) in enumerate(zip(packages, limits, strict=True)):
            job, circuits = write_down(
                package,
                drafted,
                self.ledger_folder,
                study=self.study,
                billing=billing[package.device.name],
                limit=limit,
            )
            if (error := post(job, circuits, self.account)) is None:
                _say(f"Submitted {job.tag} to {package.device.name}, with a limit of {limit} s.")
                continue
            _say(f"{job.tag} was not submitted. {error}")
            # A refusal concerns one job. In an outage, each of the others would only wait in vain.
            is_outage = error.cause is Cause.OUTAGE
            stranded = [cell for own in (packages[place:] if is_outage else [package]) for cell in own.cells]
            for cell in stranded:
                self.unsent[cell] = without_result(cell, Status.FAILED, f"It was not submitted. {error}")
            if is_outage:
                return stranded if job.state is JobState.CLOSED else []
        return []

    def submit_missing(self) -> None:
        """Routes on today's calibration, for the study as it is now."""
        missing = holdings(self.cells, ledger.jobs(self.ledger_folder)).missing
        if missing and not self.budget:
            raise QpsError(
                "A study on a device must state `budget`, in device seconds. "
                "`qps plan STUDY` gives the estimate."
            )
        drafted = draft(missing, lambda cell: self.account.device(cell.backend), self.contents)
        self.unsent |= {cell: from_error(cell, error) for cell, error in drafted.errors.items()}
        for _ in range(ATTEMPTS):
            missing = self.send(drafted, packages_of(missing, drafted))

    def begin(self) -> None:
        self.collect(self.own_jobs())
        await_listing(self.own_jobs(), self.account, reason=CUT_OFF)
        leftovers = leftover_warnings(self.study, self.cells, ledger.jobs(self.ledger_folder))
        for warning in leftovers:
            _say(f"Warning: {warning}")
        before = set(ledger.jobs(self.ledger_folder))
        try:
            self.submit_missing()
        except QpsError as error:
            outcome = (
                "Nothing was submitted."
                if before == set(ledger.jobs(self.ledger_folder))
                else "Not all was submitted."
            )
            raise QpsError(" ".join([outcome, str(error), *leftovers])) from None
        self.collect(
            [
                job
                for job in ledger.jobs(self.ledger_folder)
                if job not in before and job.state is JobState.WAITING
            ]
        )


def measure(
    cells: list[Cell],
    study: str,
    budget: float,
    wait: float,
    ledger_folder: Path,
    contents: Contents = BUILT_IN,
) -> Iterator[Record]:
    """One record for each cell. Those whose job is still queued after `wait` seconds are pending.

    Raises:
        QpsError: cells are missing and none can be sent, for want of budget, quota, account or device.
    """
    run = _Measurement(cells, study, budget, ledger_folder, contents)
    with ledger.lock(ledger_folder):
        run.begin()
        found = holdings(cells, ledger.jobs(ledger_folder))

    def is_waiting() -> bool:
        return any(job.state is JobState.WAITING for job in found.held)

    for _ in clock.pauses(wait if is_waiting() else 0):
        with ledger.lock(ledger_folder):
            run.collect([job for job in run.own_jobs() if job.state is not JobState.RETRIED])
            found = holdings(cells, ledger.jobs(ledger_folder))
        if not is_waiting():
            break
    for cell in found.missing:
        given_up = without_result(cell, Status.PENDING, "Its job was given up. The next run submits it.")
        yield run.unsent.get(cell, given_up)
    for job, own in found.held.items():
        yield from records_of(job, own, contents)


def is_settled(study: str, ledger_folder: Path) -> bool:
    """Whether the service has nothing more to tell about any job of the study, such as its charge."""
    return all(job.is_settled for job in ledger.jobs(ledger_folder) if job.intent.study == study)

"""The part of `qps plan` that concerns money: what a study would still pay, to whom, and for what.

The ledger is only read. The jobs are packed and priced by the code that a run uses.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from qps.backends.catalog import backend_of, snapshot_of, snapshots
from qps.backends.device import Device
from qps.errors import QpsError
from qps.experiment.contents import Contents
from qps.experiment.drafting import Draft
from qps.ibm.budget import Budget, measured_overrun
from qps.ibm.drafting import NewJobs, packages_of
from qps.ibm.holdings import holdings, leftover_warnings
from qps.ibm.ledger import JobState, LedgerJob
from qps.ibm.ledger_events import Billing
from qps.ibm.packing import Package
from qps.ibm.pilot import is_cost_unsure
from qps.ibm.quota import Quota
from qps.model.cell import Cell
from qps.model.names import Source
from qps.model.parsing import NO_MITIGATION
from qps.study.power_analysis import setting_name
from qps.study.schema import Study

if TYPE_CHECKING:
    from qps.ibm.client import Account


def is_on_real_device(cell: Cell) -> bool:
    """Return whether the cell is submitted to IBM and paid for."""
    return not cell.external and backend_of(cell.backend).source is Source.DEVICE


@dataclass
class Calibrations:
    """Gives a plan its devices. It logs in only if it is told to, or if a device has no snapshot."""

    use_account: bool
    contents: Contents

    @cached_property
    def account(self) -> "Account":
        from qps.ibm.client import Account

        return Account()

    def asks_account(self, backend: str) -> bool:
        """Return whether a real device is planned on today's calibration, and not on its snapshot."""
        return self.use_account or snapshot_of(backend) not in snapshots()

    def device_of(self, cell: Cell) -> Device:
        """Return the device on which the cell is planned."""
        if is_on_real_device(cell) and self.asks_account(cell.backend):
            return self.account.device(cell.backend).for_cell(cell)
        return self.contents.device(cell)


@dataclass(frozen=True)
class SettingCost:
    """The device seconds of one setting's shots, over all its repeats, labels and instances.

    The fields are the keys of an item of `settings` in `qps plan --json`.
    """

    setting: str
    shots: int
    # A circuit that several settings share is divided equally among them.
    seconds: float
    # Of the circuits that no other setting needs. Dropping the setting would save this much.
    unshared_seconds: float


def setting_costs(packages: Sequence[Package]) -> list[SettingCost]:
    """Return what each setting costs in these jobs, without the jobs' overhead."""
    seconds: dict[Cell, float] = {}
    unshared: dict[Cell, float] = {}
    for package in packages:
        sharers = Counter(request.key for requests in package.cells.values() for request in requests)
        for cell, requests in package.cells.items():
            setting = replace(cell.setting, measurement="", instance=0)
            for request in requests:
                cost, cells = request.shots * package.distinct.of(request).shot_seconds, sharers[request.key]
                seconds[setting] = seconds.get(setting, 0.0) + cost / cells
                unshared[setting] = unshared.get(setting, 0.0) + (cost if cells == 1 else 0.0)
    return [
        SettingCost(setting_name(setting), setting.shots, seconds[setting], unshared[setting])
        for setting in sorted(seconds, key=seconds.__getitem__, reverse=True)
    ]


@dataclass(frozen=True)
class Spending:
    """What the next run of a study would submit."""

    new_jobs: NewJobs
    # A sentence on each instance that would be billed, as far as the account was asked.
    billing: list[str]
    warnings: list[str]


def _ledger_warnings(held: dict[LedgerJob, list[Cell]]) -> Iterator[str]:
    """Yield a warning for each job whose state leaves the plan's figures in doubt."""
    for job, cells in held.items():
        if job.state is JobState.SENDING:
            yield (
                f"It is not known whether the request {job.tag} made a job. A run looks first, and submits "
                f"its {len(cells)} cells only if it did not. They are counted as still to be paid for."
            )
        elif job.state in (JobState.FAILED, JobState.LOST):
            yield f"{len(cells)} cells are not counted: their job is {job.state}. See `qps jobs`."


def _cost_warnings(new_jobs: NewJobs) -> Iterator[str]:
    """Yield a warning wherever the new jobs may cost more than their estimate."""
    for package in new_jobs.packages:
        if (overrun := measured_overrun(package.backend, new_jobs.earlier) or 1.0) > 1:
            yield (
                f"The shots of earlier jobs on {package.backend} cost {overrun:.2f} times their estimate. "
                "Expect as much of the new ones. Their limits and the least budget allow for it."
            )
        elif is_cost_unsure(package, new_jobs.earlier):
            yield f"IBM does not publish what a shot costs on {package.backend}, so the estimate is rough."
    if new_jobs.wait_for_pilots:
        yield (
            "The budget leaves the jobs little room, so a small pilot job measures the cost of a shot "
            "first. The other jobs are submitted once it has been charged."
        )


def _waste_warnings(packages: Sequence[Package], on_devices: list[Cell], drafted: Draft) -> Iterator[str]:
    """Yield a warning wherever the new jobs would tell less than the user may expect."""
    new = {cell for package in packages for cell in package.cells}
    earlier = set(on_devices).intersection(drafted.requests) - new
    if late := [cell for cell in new if cell.mitigated(NO_MITIGATION) in earlier]:
        yield (
            f"{len(late)} mitigated cells would run in a later job than their unmitigated twins. If the "
            "device has been calibrated in between, the report cannot compare them at any number of shots. "
            "To measure all together, put a new label in `measurements`."
        )
    # Each setup under the name of the solver that it turned out to have, with the name that the study gave.
    solvers = {
        (replace(cell.setup, circuit=drafted.routed_problems[cell].problem.name), cell.circuit)
        for cell in new
    }
    for setup, named in sorted(solvers, key=lambda pair: pair[0].id):
        if named != setup.circuit and (setup, setup.circuit) in solvers:
            yield (
                f"{named} at n = {setup.n} on {setup.backend} is {setup.circuit}, which the study has too. "
                "Each is paid for."
            )


def _ask_account(new_jobs: NewJobs, calibrations: Calibrations) -> tuple[list[str], list[str]]:
    """Return a sentence on each instance that would be billed, and warnings about them and the devices."""
    asked = [package for package in new_jobs.with_pilots if calibrations.asks_account(package.backend)]
    seconds: dict[Billing, float] = {}
    for package in asked:
        instance = calibrations.account.billing(package.backend)
        seconds[instance] = seconds.get(instance, 0.0) + package.seconds
    sentences, warnings = [], [instance.warning for instance in seconds]
    for backend in dict.fromkeys(package.backend for package in asked):
        warnings.append(calibrations.account.status_warning(backend))
    for instance, needed in seconds.items():
        quota = Quota.of(instance.crn, calibrations.account.usage(instance.crn), new_jobs.earlier)
        sentences.append(f"{instance.text}. {quota.describe(needed)}")
        try:
            quota.check(needed)
        except QpsError as error:
            warnings.append(f"Nothing will be submitted. {error}")
    return sentences, [warning for warning in warnings if warning]


def plan_spending(
    study: Study, on_devices: list[Cell], drafted: Draft, jobs: list[LedgerJob], calibrations: Calibrations
) -> Spending:
    """Return what a run would submit of the cells `on_devices`, given the `jobs` on the ledger."""
    answered = [job for job in jobs if job.state is not JobState.SENDING]
    packages = packages_of(holdings(on_devices, answered).missing, drafted)
    # Of an unanswered request and the job that would replace it, only one is ever paid for. But nothing
    # replaces cells that the study has dropped, so a request with such cells keeps its share of the budget.
    wanted = {cell.identity for cell in on_devices}
    counted = [job for job in jobs if job.state is not JobState.SENDING or job.cells.keys() - wanted]
    new_jobs = NewJobs(packages, Budget.of(study.name, study.budget, counted), jobs)
    billing, account_warnings = _ask_account(new_jobs, calibrations)
    warnings = [
        *_ledger_warnings(holdings(on_devices, jobs).held),
        *leftover_warnings(study.name, on_devices, jobs),
        *_cost_warnings(new_jobs),
        *_waste_warnings(packages, on_devices, drafted),
        *account_warnings,
    ]
    if new_jobs.shortfall:
        warnings.append(f"Nothing will be submitted. {new_jobs.shortfall}")
    return Spending(new_jobs, billing, warnings)

"""What a study would execute and cost. Nothing is submitted, and the ledger is only read.

The cells are routed and packed by the code that a run uses. A device is planned on its snapshot if it
has one, so a run, which routes on the day's calibration, checks the budget again.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from qps.backends.catalog import EXACT_BACKEND, backend_of, snapshot_of, snapshots
from qps.backends.device import Device
from qps.errors import QpsError
from qps.experiment.contents import Contents
from qps.experiment.drafting import Draft
from qps.experiment.routed_problem import RoutedProblem, by_setup
from qps.ibm import ledger
from qps.ibm.budget import Budget, check_quota, overrun_on
from qps.ibm.drafting import draft, limit_ranges, packages_of
from qps.ibm.holdings import holdings, leftover_warnings
from qps.ibm.ledger import JobState, LedgerJob
from qps.ibm.ledger_events import Billing
from qps.ibm.packing import Package
from qps.model.cell import Cell
from qps.model.names import Source
from qps.model.parsing import AUTO, NO_MITIGATION
from qps.simulators.sampling import Simulation
from qps.store.folders import ResultsFolder
from qps.study.frozen import FrozenStudy
from qps.study.obstacles import obstacles, what_is_read
from qps.study.power_analysis import Comparison, resolution

if TYPE_CHECKING:
    from qps.ibm.client import Account

# Above this chance of at least one error in a shot, noise may outweigh the solution.
TOO_DEEP = 0.5
# Estimated seconds that a simulation may take to find out.
CHECK_SECONDS = 3.0
# On a simulator, only so many inputs of each solver are routed. Nothing is paid there, and routing is slow.
ROUTED_INPUTS = 20
HERE = ResultsFolder.under(Path())


@dataclass(frozen=True)
class Plan:
    """The fields are the keys of `qps plan --json`."""

    study: str
    cells: int
    skipped_cells: int
    # On real devices.
    device_cells: int
    # Of the whole study, with snapshots counted as their devices.
    circuits: int
    shots: int
    jobs: int
    device_seconds: float
    # Of the cells on real devices that no job holds yet.
    shots_to_submit: int
    seconds_to_submit: float
    # Charged, plus the limits of jobs whose charge is not known; `seconds_reserved` is the latter part.
    seconds_spent: float
    seconds_reserved: float
    budget: float
    least_budget: int
    # For each instance that would be billed, a sentence. Known only if the account was asked.
    billing: list[str]
    # For each file of b, what was read from it.
    read: list[str]
    # Of the cells on real devices, or in a rehearsal on their snapshots.
    comparisons: list[Comparison]
    warnings: list[str]


def _is_real(cell: Cell) -> bool:
    return backend_of(cell.backend).source is Source.DEVICE


@dataclass
class _Calibrations:
    """Where a plan gets its devices from. It logs in only if it must, or is told to."""

    use_account: bool
    contents: Contents

    @cached_property
    def account(self) -> "Account":
        from qps.ibm.client import Account

        return Account()

    def asks_account(self, backend: str) -> bool:
        return self.use_account or snapshot_of(backend) not in snapshots()

    def device_of(self, cell: Cell) -> Device:
        if _is_real(cell) and self.asks_account(cell.backend):
            return self.account.device(cell.backend)
        return self.contents.device(cell)


def _draft(cells: list[Cell], calibrations: _Calibrations, *, rehearse: bool) -> Draft:
    """Past ROUTED_INPUTS, a simulated cell is counted with the circuits of an input that was routed."""
    routed: dict[Cell, list[Cell]] = {}
    later: list[tuple[list[Cell], list[Cell]]] = []
    inputs = Counter[Cell]()
    for setup, own in by_setup(cells).items():
        needs_its_own = rehearse or _is_real(setup) or setup.amplify == AUTO
        kind = setup if needs_its_own else replace(setup, input="", input_digest="")
        inputs[kind] += 1
        if inputs[kind] <= ROUTED_INPUTS:
            routed.setdefault(kind, []).extend(own)
        else:
            later.append((own, routed[kind]))
    drafted = draft(
        (cell for own in routed.values() for cell in own), calibrations.device_of, calibrations.contents
    )
    for own, alike in later:
        if routed_problem := next(
            (drafted.routed_problems[cell] for cell in alike if cell in drafted.routed_problems), None
        ):
            drafted.add_like(own, routed_problem)
        else:
            drafted.add(own, calibrations.device_of(own[0]))
    return drafted


def _too_deep(routed_problem: RoutedProblem) -> str:
    """Why noise will outweigh the solution, if it will.

    Many errors only fail a shot, so a high chance of error is checked against the simulated state.
    """
    chance = routed_problem.metadata(routed_problem.setup).expected_error or 0.0
    if chance <= TOO_DEEP:
        return ""
    simulation = Simulation(routed_problem.programs(routed_problem.setup)[0].routed, routed_problem.device)
    v, success = routed_problem.problem.solution, routed_problem.bits.success
    if simulation.work(solution=v) > CHECK_SECONDS:
        return f"may be too deep to beat noise: {chance:.0%} of its shots will meet an error."
    fidelity = simulation.chance(success, solution=v) / max(simulation.chance(success), 1e-24)
    untouched = float(v @ routed_problem.problem.grid.to_register(routed_problem.problem.b)) ** 2
    if fidelity > max(untouched, 1 / len(v)):
        return ""
    return (
        f"is too deep to beat noise for {routed_problem.setup.input}: without mitigation "
        f"its state fidelity will be {fidelity:.2f}, and doing nothing scores {untouched:.2f}."
    )


def _circuit_warnings(drafted: Draft) -> Iterator[str]:
    def where(cell: Cell) -> str:
        return f"{cell.circuit} at n = {cell.n} on {cell.backend}"

    for cell, error in drafted.errors.items():
        yield f"{where(cell)} is skipped: {error}"
    for routed_problem in dict.fromkeys(drafted.routed_problems.values()):
        if verdict := _too_deep(routed_problem):
            yield f"{where(routed_problem.setup)} {verdict}"
    if unrouted := sum(
        routed_problem.setup != cell.setup for cell, routed_problem in drafted.routed_problems.items()
    ):
        yield (
            f"{unrouted:,} simulated cells are counted with the circuits of another input, since only "
            f"{ROUTED_INPUTS} inputs of each solver are routed."
        )


def _ledger_warnings(held: dict[LedgerJob, list[Cell]]) -> Iterator[str]:
    for job, cells in held.items():
        if job.state is JobState.SENDING:
            yield (
                f"It is not known whether the request {job.tag} made a job. A run looks first, and submits "
                f"its {len(cells)} cells only if it did not. They are counted as still to be paid for."
            )
        elif job.state in (JobState.FAILED, JobState.LOST):
            yield f"{len(cells)} cells are not counted: their job is {job.state}. See `qps jobs`."


def _spending_warnings(
    to_submit: list[Package], on_devices: list[Cell], drafted: Draft, jobs: list[LedgerJob]
) -> Iterator[str]:
    """Where the new jobs may cost more, or tell less, than the plan's figures say."""
    for backend in dict.fromkeys(package.backend for package in to_submit):
        if (overrun := overrun_on(backend, jobs)) > 1:
            yield (
                f"Earlier jobs on {backend} were charged {overrun:.2f} times their estimate. Expect as much "
                "of the new ones. Their limits and the least budget allow for it."
            )
    new = {cell for package in to_submit for cell in package.cells}
    earlier = set(on_devices).intersection(drafted.requests) - new
    if late := [cell for cell in new if cell.mitigated(NO_MITIGATION) in earlier]:
        yield (
            f"{len(late)} mitigated cells would run in a later job than their unmitigated twins. If the "
            "device has been calibrated in between, the report cannot compare them at any number of shots. "
            "To measure all together, put a new label in `measurements`."
        )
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


def _billing(
    packages: list[Package], calibrations: _Calibrations, jobs: list[LedgerJob]
) -> tuple[list[str], list[str]]:
    """A sentence on each instance that would be billed, and the warnings about them."""
    seconds: dict[Billing, float] = {}
    for package in packages:
        if calibrations.asks_account(package.backend):
            instance = calibrations.account.billing(package.backend)
            seconds[instance] = seconds.get(instance, 0.0) + package.seconds
    sentences, warnings = [], [instance.warning for instance in seconds if instance.warning]
    for instance, needed in seconds.items():
        quota, left = calibrations.account.quota(instance.crn), ""
        try:
            left = check_quota(needed, quota, instance.crn, jobs)
        except QpsError as error:
            warnings.append(f"Nothing will be submitted. {error}")
        sentences.append(f"{instance.text}. {left}".strip())
    return sentences, warnings


def plan(frozen: FrozenStudy, results: ResultsFolder = HERE, *, use_account: bool = False) -> Plan:
    """With `use_account`, devices are planned on today's calibration, and the instance is looked up."""
    study, cells, reasons = frozen.study, frozen.cells, obstacles(frozen)
    possible = [cell for cell, reason in zip(cells, reasons, strict=True) if not reason]
    without_shots = [cell for cell in possible if cell.backend == EXACT_BACKEND]
    calibrations = _Calibrations(use_account, frozen.contents)
    with_shots = [cell for cell in possible if cell.backend != EXACT_BACKEND]
    drafted = _draft(with_shots, calibrations, rehearse=study.rehearse)

    as_on_devices = [cell for cell in drafted.requests if backend_of(cell.backend, cell.noise).has_layout]
    packages = packages_of(as_on_devices, drafted)
    # A simulation runs each execution once, with just its shots. Jobs may round them, or repeat one.
    simulated = {o.key: o.shots for cell, own in drafted.requests.items() if not _is_real(cell) for o in own}
    real = [package for package in packages if _is_real(next(iter(package.cells)))]

    jobs = ledger.jobs(results.ledger)
    on_devices = [cell for cell in cells if _is_real(cell)]
    answered = [job for job in jobs if job.state is not JobState.SENDING]
    to_submit = packages_of(holdings(on_devices, answered).missing, drafted)
    # Of an unanswered request and the job that would replace it, only one is ever paid for. But nothing
    # replaces cells that the study has dropped, so a request with such cells keeps its share of the budget.
    wanted = {cell.identity for cell in on_devices}
    counted = [job for job in jobs if job.state is not JobState.SENDING or job.cells.keys() - wanted]
    budget, ranges = Budget.of(study.name, study.budget, counted), limit_ranges(to_submit, jobs)
    billing, billing_warnings = _billing(to_submit, calibrations, jobs)

    resolvable = resolution(
        [cell for cell in as_on_devices if cell.shots and (study.rehearse or _is_real(cell))], drafted
    )

    warnings = [
        *(f"Cells are skipped: {reason}" for reason in reasons if reason),
        *_circuit_warnings(drafted),
        *resolvable.warnings,
        *_ledger_warnings(holdings(on_devices, jobs).held),
        *leftover_warnings(study.name, on_devices, jobs),
        *_spending_warnings(to_submit, on_devices, drafted, jobs),
        *billing_warnings,
    ]
    if shortfall := budget.shortfall(ranges):
        warnings.append(f"Nothing will be submitted. {shortfall}")
    solved_exactly = {cell.setup for cell in without_shots}
    return Plan(
        study=study.name,
        cells=len(cells),
        skipped_cells=len(cells) - len(without_shots) - len(drafted.requests),
        device_cells=len(on_devices),
        circuits=len(solved_exactly) + len(simulated) + sum(len(package.executions) for package in real),
        shots=sum(simulated.values()) + sum(package.total_shots for package in real),
        jobs=len(packages),
        device_seconds=sum(package.seconds for package in packages),
        shots_to_submit=sum(package.total_shots for package in to_submit),
        seconds_to_submit=sum(package.seconds for package in to_submit),
        seconds_spent=budget.charged + budget.reserved,
        seconds_reserved=budget.reserved,
        budget=study.budget,
        least_budget=budget.needed_for(ranges),
        billing=billing,
        read=what_is_read(frozen),
        comparisons=resolvable.comparisons,
        warnings=list(dict.fromkeys(warnings)),
    )

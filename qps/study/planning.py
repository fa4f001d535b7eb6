"""What a study would execute and cost. Nothing is submitted, and the ledger is only read.

The cells are routed and packed by the code that a run uses. A device is planned on its snapshot if it
has one, so a run, which routes on the day's calibration, checks the budget again.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from qps.backends.catalog import EXACT_BACKEND, backend_of
from qps.experiment.drafting import Draft
from qps.experiment.routed_problem import RoutedProblem, by_setup
from qps.ibm.drafting import draft, packages_of
from qps.ibm.ledger import Ledger
from qps.model.cell import Cell
from qps.model.parsing import AUTO
from qps.simulators.sampling import Simulation
from qps.store.folders import ResultsFolder
from qps.study.frozen import FrozenStudy
from qps.study.obstacles import obstacles, what_is_read
from qps.study.power_analysis import Comparison, resolution
from qps.study.spending import Calibrations, SettingCost, is_on_real_device, plan_spending, setting_costs

# Above this chance of at least one error in a shot, noise may outweigh the solution.
TOO_DEEP = 0.5
# Estimated seconds that a simulation may take to find out.
CHECK_SECONDS = 3.0
# Below that chance, a circuit that costs no money is checked only if its simulation is this quick.
QUICK_CHECK_SECONDS = 0.1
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
    settings: list[SettingCost]
    warnings: list[str]


def _draft(cells: list[Cell], calibrations: Calibrations, *, rehearse: bool) -> Draft:
    """Past ROUTED_INPUTS, a simulated cell is counted with the circuits of an input that was routed."""
    routed: dict[Cell, list[Cell]] = {}
    later: list[tuple[list[Cell], list[Cell]]] = []
    inputs = Counter[Cell]()
    for setup, own in by_setup(cells).items():
        needs_its_own = rehearse or is_on_real_device(setup) or setup.amplify == AUTO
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
    """Return why the solver will do no better than doing nothing or a guess, or "" if it will.

    The chance of an error does not tell: many errors only fail a shot, and few can spoil the rare successes.
    So the state is simulated.
    """
    chance = routed_problem.metadata(routed_problem.setup).expected_error or 0.0
    if not chance:
        return ""
    simulation = Simulation(routed_problem.programs(routed_problem.setup)[0].routed, routed_problem.device)
    v, success = routed_problem.problem.solution, routed_problem.bits.success
    is_worth_waiting = chance > TOO_DEEP or is_on_real_device(routed_problem.setup)
    if simulation.work(solution=v) > (CHECK_SECONDS if is_worth_waiting else QUICK_CHECK_SECONDS):
        doubt = f"may be too deep to beat noise: {chance:.0%} of its shots will meet an error."
        return doubt if chance > TOO_DEEP else ""
    fidelity = simulation.chance(success, solution=v) / max(simulation.chance(success), 1e-24)
    untouched = float(v @ routed_problem.problem.grid.to_register(routed_problem.problem.b)) ** 2
    if fidelity > max(untouched, 1 / len(v)):
        return ""
    verdict = "is too deep to beat noise" if chance > TOO_DEEP else "will lose to doing nothing"
    return (
        f"{verdict} for {routed_problem.setup.input}: without mitigation "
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


def plan(frozen: FrozenStudy, results: ResultsFolder = HERE, *, use_account: bool = False) -> Plan:
    """With `use_account`, devices are planned on today's calibration, and the instance is looked up."""
    study, cells, reasons = frozen.study, frozen.cells, obstacles(frozen)
    possible = [cell for cell, reason in zip(cells, reasons, strict=True) if not reason]
    without_shots = [cell for cell in possible if cell.backend == EXACT_BACKEND]
    calibrations = Calibrations(use_account, frozen.contents)
    with_shots = [cell for cell in possible if cell.backend != EXACT_BACKEND]
    drafted = _draft(with_shots, calibrations, rehearse=study.rehearse)

    as_on_devices = [cell for cell in drafted.requests if backend_of(cell.backend, cell.noise).has_layout]
    packages = packages_of(as_on_devices, drafted)
    # A simulation runs each execution once, with just its shots. Jobs may round them, or repeat one.
    simulated = {
        o.key: o.shots for cell, own in drafted.requests.items() if not is_on_real_device(cell) for o in own
    }
    real = [package for package in packages if is_on_real_device(next(iter(package.cells)))]

    on_devices = [cell for cell in cells if is_on_real_device(cell)]
    spending = plan_spending(study, on_devices, drafted, Ledger(results.ledger).jobs(), calibrations)
    to_submit, budget = spending.new_jobs.with_pilots, spending.new_jobs.budget

    resolvable = resolution(
        [cell for cell in as_on_devices if cell.shots and (study.rehearse or is_on_real_device(cell))],
        drafted,
    )

    warnings = [
        *(f"Cells are skipped: {reason}" for reason in reasons if reason),
        *_circuit_warnings(drafted),
        *resolvable.warnings,
        *spending.warnings,
    ]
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
        least_budget=spending.new_jobs.least_budget,
        billing=spending.billing,
        read=what_is_read(frozen),
        comparisons=resolvable.comparisons,
        settings=setting_costs(packages if study.rehearse else real),
        warnings=list(dict.fromkeys(warnings)),
    )

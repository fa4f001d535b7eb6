"""Plans a study: what it would run, skip and cost. Nothing is submitted, and the ledger is only read.

The cells are routed and packed by the code that a run uses. A device is planned on its snapshot if it
has one, so a run, which routes on the day's calibration, checks the budget again.
"""

import time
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
from qps.study.effort import seconds_to_score
from qps.study.frozen import FrozenStudy
from qps.study.job import Action
from qps.study.job_seconds import expected_seconds
from qps.study.obstacles import obstacles, what_is_read
from qps.study.power_analysis import PlannedComparison, resolution
from qps.study.simulation_time import SimulationTimes
from qps.study.spending import Calibrations, SettingCost, is_on_real_device, plan_spending, setting_costs
from qps.study.sweep_costs import SweepCost, sweep_costs
from qps.study.workspace import Workspace

# Above this chance of at least one error in a shot, noise may outweigh the solution.
TOO_DEEP = 0.5
# Estimated seconds that a simulation may take to find out.
CHECK_SECONDS = 3.0
# Below that chance, a circuit that costs no money is checked only if its simulation is this quick.
QUICK_CHECK_SECONDS = 0.1
# On a simulator, only so many inputs of each solver are routed. Nothing is paid there, and routing is slow.
ROUTED_INPUTS = 20
# Starting Snakemake and loading the libraries.
LOADING_SECONDS = 8.0
HERE = ResultsFolder.under(Path())


@dataclass(frozen=True)
class Plan:
    """What a run of a study would do. The fields are the keys of `qps plan --json`."""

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
    # The whole run on one core: simulating, scoring, the figures and the timing, but no device's queue.
    simulation_seconds: float
    sweeps: list[SweepCost]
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
    comparisons: list[PlannedComparison]
    settings: list[SettingCost]
    warnings: list[str]


def _any_input(cell: Cell) -> Cell:
    """Return what a cell has in common with those that differ only in their input."""
    return replace(cell, input="", input_digest="", instance=0)


def _draft(cells: list[Cell], calibrations: Calibrations, *, rehearse: bool) -> Draft:
    """Route the cells. Past ROUTED_INPUTS, a simulated one takes the circuits of an input that was routed."""
    to_route: dict[Cell, list[Cell]] = {}
    to_copy: list[tuple[list[Cell], list[Cell]]] = []
    inputs = Counter[Cell]()
    for setup, group in by_setup(cells).items():
        must_be_routed = rehearse or not _is_simulated(setup) or setup.amplify == AUTO or setup.instance
        kind = setup if must_be_routed else _any_input(setup)
        inputs[kind] += 1
        if inputs[kind] <= ROUTED_INPUTS:
            to_route.setdefault(kind, []).extend(group)
        else:
            to_copy.append((group, to_route[kind]))
    routed = (cell for group in to_route.values() for cell in group)
    drafted = draft(routed, calibrations.device_of, calibrations.contents)
    for group, alike in to_copy:
        if model := next((cell for cell in alike if cell in drafted.routed_problems), None):
            drafted.add_like(group, drafted.routed_problems[model])
        else:
            drafted.add(group, calibrations.device_of(group[0]))
    return drafted


def _is_simulated(cell: Cell) -> bool:
    return not (is_on_real_device(cell) or cell.external)


def _judge_simulations(drafted: Draft, on_exact: list[Cell], routing_seconds: float) -> SimulationTimes:
    """Time the simulated cells, and reject from the draft those that the simulators would refuse.

    The time that routing took in the plan is shared among the setups, by the length of their circuits.
    """
    times = SimulationTimes()
    for group in by_setup(on_exact).values():
        times.add_exact(group, drafted.contents)
    lengths = {problem: len(problem.routed.circuit.data) for problem in drafted.routed_problems.values()}
    seconds_per_gate = routing_seconds / max(sum(lengths.values()), 1)
    judged: dict[Cell, Cell] = {}
    for setup, group in by_setup(filter(_is_simulated, drafted.requests)).items():
        problem = drafted.routed_problems[group[0]]
        if problem.setup != setup and all(_any_input(cell) in judged for cell in group):
            for cell in group:
                times.add_like(cell, judged[_any_input(cell)])
        else:
            times.add_routed(group, problem, lengths[problem] * seconds_per_gate)
            judged |= {_any_input(cell): cell for cell in group}
    for cell, error in times.errors.items():
        if cell in drafted.requests:
            drafted.reject(cell, error)
        drafted.errors[cell] = error
    return times


def _seconds_beside_cells(workspace: Workspace) -> float:
    """Return the seconds of the jobs that neither simulate nor score, such as drawing the figures."""
    by_job = expected_seconds(workspace)
    on_cells = (Action.COUNTS, Action.DEVICES, Action.SCORES)
    return LOADING_SECONDS + sum(seconds for job, seconds in by_job.items() if job.action not in on_cells)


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
    """Yield a warning for each solver that is skipped, or that noise will outweigh."""

    def where(cell: Cell) -> str:
        return f"{cell.circuit} at n = {cell.n} on {cell.backend}"

    for cell, error in drafted.errors.items():
        yield f"{where(cell)} is skipped: {error}"
    for routed_problem in dict.fromkeys(drafted.routed_problems.values()):
        # One instance of the probes decides nothing: only their mean is scored.
        if not routed_problem.setup.instance and (verdict := _too_deep(routed_problem)):
            yield f"{where(routed_problem.setup)} {verdict}"
    if unrouted := sum(
        routed_problem.setup != cell.setup for cell, routed_problem in drafted.routed_problems.items()
    ):
        yield (
            f"{unrouted:,} simulated cells are counted with the circuits of another input, since only "
            f"{ROUTED_INPUTS} inputs of each solver are routed."
        )


def plan(frozen: FrozenStudy, results: ResultsFolder = HERE, *, use_account: bool = False) -> Plan:
    """Plan a study. With `use_account`, log in to get today's calibrations and the billed instance."""
    study, cells, reasons = frozen.study, frozen.cells, obstacles(frozen)
    possible = [cell for cell, reason in zip(cells, reasons, strict=True) if not reason]
    without_shots = [cell for cell in possible if cell.backend == EXACT_BACKEND]
    calibrations = Calibrations(use_account, frozen.contents)
    with_shots = [cell for cell in possible if cell.backend != EXACT_BACKEND]
    started = time.process_time()
    drafted = _draft(with_shots, calibrations, rehearse=study.rehearse)
    times = _judge_simulations(drafted, without_shots, time.process_time() - started)
    without_shots = [cell for cell in without_shots if cell in times.seconds]
    running = [*without_shots, *drafted.requests]
    seconds = {cell: times.seconds.get(cell, 0.0) + seconds_to_score(cell) for cell in running}
    skipped = set(cells).difference(running)

    as_on_devices = [cell for cell in drafted.requests if backend_of(cell.backend, cell.noise).has_layout]
    packages = packages_of(as_on_devices, drafted)
    # A simulation runs each execution once, with just its shots. Jobs may round them, or repeat one.
    simulated = {
        request.key: request.shots
        for cell, requests in drafted.requests.items()
        if not is_on_real_device(cell)
        for request in requests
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
        skipped_cells=len(skipped),
        device_cells=len(on_devices),
        circuits=len(solved_exactly) + len(simulated) + sum(len(package.executions) for package in real),
        shots=sum(simulated.values()) + sum(package.total_shots for package in real),
        jobs=len(packages),
        device_seconds=sum(package.seconds for package in packages),
        simulation_seconds=sum(seconds.values()) + _seconds_beside_cells(Workspace(frozen, results)),
        sweeps=sweep_costs(frozen, skipped, drafted.requests, seconds),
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

"""Which solver a cell gets. `best` is the one with the highest state fidelity for its input on its device."""

from dataclasses import replace

from qps.backends.device import Device
from qps.circuits.catalog import BEST, best_without_noise, candidates_for_best
from qps.circuits.resources import lower, two_qubit_gates
from qps.errors import CannotRun
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.problem import Problem
from qps.experiment.routed_problem import Reach, RoutedProblem
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.simulators.sampling import Simulation

# A solver with this many times the two-qubit gates of another that runs, and at least so many more, is not
# tried. Neither routing nor the errors that fail a shot make up for that.
HOPELESS_RATIO = 4
HOPELESS_GATES = 40
# Estimated seconds. A solver whose simulation takes longer is judged by its expected error.
AFFORDABLE_SECONDS = 5.0


def _problem(name: str, setup: Cell, b: Vector, contents: Contents = BUILT_IN) -> Problem:
    return Problem(name, contents.solver(replace(setup, circuit=name)), b, setup.amplify)


def problem_on_exact(setup: Cell, b: Vector, contents: Contents = BUILT_IN) -> Problem:
    name = best_without_noise(setup.n, setup.dimensions) if setup.circuit == BEST else setup.circuit
    return _problem(name, setup, b, contents)


def _state_fidelity(routed_problem: RoutedProblem) -> float:
    """Without mitigation. Where that cannot be simulated, any error is taken to leave pure noise."""
    routed, v = routed_problem.programs(routed_problem.setup)[0].routed, routed_problem.problem.solution
    simulation = Simulation(routed, routed_problem.device)
    if simulation.work(solution=v) > AFFORDABLE_SECONDS:
        error = routed.expected_error()
        return 1 - error + error / len(v)
    success = simulation.chance(routed_problem.bits.success)
    return simulation.chance(routed_problem.bits.success, solution=v) / success if success > 1e-24 else 0.0


def _best(setup: Cell, b: Vector, device: Device, reach: Reach) -> RoutedProblem:
    """Without noise, the fewest two-qubit gates decide."""
    problems = [_problem(name, setup, b) for name in candidates_for_best(setup.n, setup.dimensions)]
    sizes = {problem: two_qubit_gates(lower(problem.solver)) for problem in problems}
    routed_problems: list[RoutedProblem] = []
    reasons: dict[Problem, CannotRun] = {}
    for problem in sorted(problems, key=sizes.__getitem__):
        if routed_problems:
            least = sizes[routed_problems[0].problem]
            if device.noiseless or sizes[problem] > max(HOPELESS_RATIO * least, least + HOPELESS_GATES):
                break
        try:
            routed_problems.append(RoutedProblem(setup, problem, device, reach))
        except CannotRun as error:
            reasons[problem] = error
    if not routed_problems:
        narrowest = min(problems, key=lambda problem: problem.solver.num_qubits)
        raise CannotRun(
            f"No circuit for n = {setup.n} can run on {device.name}, not even the narrowest. "
            f"{reasons[narrowest]}"
        )
    if len(routed_problems) == 1:
        return routed_problems[0]
    # Rounded, so that a tie goes to the smaller circuit on every machine.
    return max(routed_problems, key=lambda routed_problem: round(_state_fidelity(routed_problem), 9))


def route_problem(
    setup: Cell, device: Device, reach: Reach, b: Vector | None = None, contents: Contents = BUILT_IN
) -> RoutedProblem:
    """The cell's solver, routed on the device. The unit vector `b` takes the place of the cell's input."""
    b = contents.b(setup) if b is None else b
    if setup.circuit == BEST:
        return _best(setup, b, device, reach)
    return RoutedProblem(setup, _problem(setup.circuit, setup, b, contents), device, reach)

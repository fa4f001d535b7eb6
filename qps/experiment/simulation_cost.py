"""Tells what simulating a cell would cost, and whether a run would refuse it, without simulating it.

It asks the simulators for the same plans that a run executes, so the two cannot disagree.
"""

from qps.circuits.resources import lower
from qps.experiment.predict import DISTRIBUTION_SECONDS, PREDICTION_SECONDS
from qps.experiment.problem import Problem
from qps.experiment.routed_problem import ProgramKey, RoutedProblem
from qps.experiment.simulate import ShotRunner
from qps.model.cell import Cell
from qps.model.names import Role
from qps.simulators import statevector
from qps.simulators.plans import SimulationPlan

# The overhead of drawing the shots of one circuit, and of storing them.
SECONDS_PER_DRAW = 5e-4
# Building a program and fusing its gates takes about this long for each gate.
SECONDS_PER_GATE = 6e-5


class SimulationCost(ShotRunner):
    """Estimates the CPU seconds of one setup's cells. Work that cells share is charged to the first."""

    def __init__(self, routed_problem: RoutedProblem) -> None:
        super().__init__(routed_problem)
        self._charged: set[object] = set()

    def _once(self, key: object, seconds: float) -> float:
        """Return the seconds of a piece of work the first time that it is asked for, and then 0."""
        is_new = key not in self._charged
        self._charged.add(key)
        return seconds if is_new else 0.0

    def _running(self, plan: SimulationPlan[object], program: ProgramKey, *, in_z: bool) -> float:
        """Return the seconds of a plan. A simulation keeps one state for Z, and one for all other bases."""
        return self._once((program, in_z), plan.setup) + plan.seconds

    def _drawing(self, cell: Cell) -> float:
        """Return the seconds to draw the shots of all the cell's circuits."""
        requests = self.routed_problem.requests(cell)
        if requests and cell.certify:
            self._check_reach(requests)
        seconds = 0.0
        for request in requests:
            simulation = self._simulation(request.program, request.program_key)
            plan = simulation.plan_of_draw(request.shots, request.basis)
            seconds += SECONDS_PER_DRAW + self._running(plan, request.program_key, in_z=not request.basis)
        return seconds

    def _predicting(self, cell: Cell) -> float:
        """Return the seconds to predict what infinitely many shots would give."""
        routed_problem, seconds = self.routed_problem, 0.0
        solution, programs = routed_problem.problem.solution, routed_problem.programs(cell)
        solvers = [program for program in programs if program.purpose.role is Role.SOLVER]
        # Like a run, this begins with the deepest circuit, which decides whether there is a prediction.
        for program in reversed(solvers):
            key = routed_problem.program_key(program, cell)
            simulation = self._simulation(program, key)
            seconds += self._once(key, SECONDS_PER_GATE * len(program.routed.circuit.data))
            if cell.shots and simulation.work(solution=solution) > PREDICTION_SECONDS:
                break
            plan = simulation.plan_of_prediction(solution)
            # The overlap with the solution, the chance of success, and the distribution if it is affordable.
            seconds += self._running(plan, key, in_z=False) + plan.seconds
            seconds += self._once((key, True), min(plan.setup + plan.seconds, 5 * DISTRIBUTION_SECONDS))
        return seconds

    def seconds(self, cell: Cell) -> float:
        """Return the CPU seconds of the cell's shots and predictions, or raise `CannotRun` as a run would."""
        drawing = self._drawing(cell)
        prediction = (self.routed_problem.program_settings(cell), not cell.shots)
        if prediction in self._charged:
            return drawing
        return drawing + self._once(prediction, self._predicting(cell))


def seconds_on_state_vector(problem: Problem) -> float:
    """Return the CPU seconds that `exact` spends on a whole state vector, or raise `CannotRun` as it would.

    Only amplification needs one for certain. A solver that is too wide for one is run to find out.
    """
    if problem.rounds:
        statevector.check_width(problem.solver.num_qubits)
        return statevector.estimated_seconds(lower(problem.whole_circuit()))
    if problem.solver.num_qubits > statevector.MAX_QUBITS:
        _ = problem.noiseless
    return 0.0

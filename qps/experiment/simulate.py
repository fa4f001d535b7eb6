"""Run cells on the backend `exact` and on simulated devices."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qps.backends.catalog import EXACT_BACKEND, NOTHING_TO_MITIGATE
from qps.circuits.resources import lower, two_qubit_gates
from qps.errors import CannotRun
from qps.experiment.choice import ProbeRoutings, problem_on_exact, route_problem
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.failures import from_error
from qps.experiment.predict import Predictor, prepared_ones
from qps.experiment.problem import Problem
from qps.experiment.routed_problem import CircuitRequest, ProgramKey, RoutedProblem, by_setup
from qps.mitigation.catalog import postprocessing_for
from qps.mitigation.technique import Program
from qps.model.cell import Cell
from qps.model.hashing import derived_seed
from qps.model.names import Role, Source
from qps.model.record import Execution, Purpose, Record
from qps.poisson.grid import Grid
from qps.simulators.sampling import Simulation, check_reach

# A setup keeps many simulations of a small circuit, and few of a wide one, which holds a large state.
SMALL_QUBITS = 6
KEPT_IF_SMALL, KEPT_IF_WIDE = 512, 20


class ExactRunner:
    """Makes the records of one problem's cells on the backend `exact`."""

    def __init__(self, problem: Problem) -> None:
        self._problem, success = problem, problem.exact_result
        # P(success and the solution's state), and P(success).
        self.state_chances = np.array([success.chance_of(problem.solution), success.probabilities.sum()])
        self._results = (
            Execution.of_vector(Purpose(Role.WITHOUT_SHOTS), success.probabilities),
            Execution.of_vector(Purpose(Role.STATE), self.state_chances),
        )
        lowered = lower(problem.whole_circuit() if problem.rounds else problem.solver)
        self.metadata = replace(
            problem.metadata(),
            source=Source.WITHOUT_SHOTS,
            qubits=lowered.num_qubits,
            two_qubit_gates=two_qubit_gates(lowered),
            depth=lowered.depth(),
        )

    def record(self, cell: Cell) -> Record:
        """Return the cell's record, which has probabilities in the place of counts."""
        if cell.techniques:
            raise CannotRun(NOTHING_TO_MITIGATE)
        return Record(cell, self.metadata, None, (*self._problem.references(cell), *self._results))


class ShotRunner:
    """Makes the records of one setup's cells on a simulated device. They share its simulations."""

    def __init__(self, routed_problem: RoutedProblem) -> None:
        self.routed_problem = routed_problem
        self._simulations: OrderedDict[ProgramKey, Simulation] = OrderedDict()
        self._predictions: dict[tuple[Cell, bool], list[Execution]] = {}
        self._prepared: Execution | None = None

    def _simulation(self, program: Program, key: ProgramKey) -> Simulation:
        """Return the simulation of a program, which is kept for the cells that follow."""
        simulation = self._simulations.pop(key, None) or Simulation(
            program.routed, self.routed_problem.device
        )
        self._simulations[key] = simulation
        if len(self._simulations) > (
            KEPT_IF_SMALL if len(program.routed.physical) <= SMALL_QUBITS else KEPT_IF_WIDE
        ):
            self._simulations.popitem(last=False)
        return simulation

    def _execute(self, request: CircuitRequest, seed: int) -> Execution:
        """Draw a request's shots. A change of basis has no noise, so that all bases share one simulation."""
        simulation = self._simulation(request.program, request.program_key)
        return Execution(
            request.purpose, *simulation.draw(request.shots, derived_seed(seed, request.key), request.basis)
        )

    def _check_reach(self, requests: list[CircuitRequest]) -> None:
        """Refuse a cell whose bases together would take too long, though each alone would not."""
        deepest = max(requests, key=lambda request: request.purpose.scale)
        shots = [request.shots for request in requests if request.program is deepest.program]
        simulation = self._simulation(deepest.program, deepest.program_key)
        if reason := simulation.why_not(
            sum(shots), solution=self.routed_problem.problem.solution, bases=len(shots)
        ):
            raise CannotRun(reason)

    def counts(self, cell: Cell) -> Record:
        """Draw the cell's shots, and return its record without the predictions of its scores."""
        routed_problem, requests = self.routed_problem, self.routed_problem.requests(cell)
        if requests and cell.certify:
            self._check_reach(requests)
        executions = [self._execute(request, cell.seed) for request in requests]
        for request in requests:
            if cell.certify and request.purpose.role is Role.ONES:
                self._prepared = self._prepared or prepared_ones(
                    self._simulation(request.program, request.program_key)
                )
                executions.append(self._prepared)
        return Record(
            cell,
            routed_problem.metadata(cell),
            routed_problem.bits,
            (*routed_problem.problem.references(cell), *executions),
        )

    def _predicted(self, cell: Cell) -> list[Execution]:
        """Return what infinitely many shots would give. All repeats of a setting share it."""
        routed_problem, required = self.routed_problem, not cell.shots
        key = routed_problem.program_settings(cell), required
        if key not in self._predictions:
            programs = {program.purpose: program for program in routed_problem.programs(cell)}

            def simulation_of(purpose: Purpose) -> Simulation:
                return self._simulation(
                    programs[purpose], routed_problem.program_key(programs[purpose], cell)
                )

            predictor = Predictor(
                postprocessing_for(cell, routed_problem.bits),
                Grid.of_cell(cell),
                routed_problem.problem.solution,
                simulation_of,
            )
            self._predictions[key] = predictor.executions(programs, required=required)
        return self._predictions[key]

    def record(self, cell: Cell) -> Record:
        """Return the cell's whole record: its counts, and the predictions beside them."""
        record = self.counts(cell)
        return replace(record, executions=(*record.executions, *self._predicted(cell)))


def _runner(setup: Cell, contents: Contents, routings: ProbeRoutings) -> ExactRunner | ShotRunner:
    """Return what makes the records of a setup's cells on its backend."""
    if setup.backend == EXACT_BACKEND:
        return ExactRunner(problem_on_exact(setup, contents.b(setup), contents))
    return ShotRunner(
        route_problem(setup, contents.device(setup), check_reach, contents=contents, routings=routings)
    )


def simulate(cells: Iterable[Cell], contents: Contents = BUILT_IN) -> Iterator[Record]:
    """Yield one record for each cell, grouped by setup. A cell's counts depend on that cell alone."""
    routings: ProbeRoutings = {}
    for setup, group in by_setup(cells).items():
        try:
            runner = _runner(setup, contents, routings)
        except Exception as error:
            yield from (from_error(cell, error) for cell in group)
            continue
        for cell in group:
            try:
                yield runner.record(cell)
            except Exception as error:
                yield from_error(cell, error)

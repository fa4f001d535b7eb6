"""Runs cells on `exact` and on simulated devices."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from qps.backends.catalog import EXACT_BACKEND, NOTHING_TO_MITIGATE, simulated_device
from qps.backends.sampling import Sampler, check_width
from qps.circuits.resources import lower, two_qubit_gates
from qps.errors import CannotRun
from qps.experiment.choice import problem_of
from qps.experiment.design import Design, Order, by_setup
from qps.experiment.failures import from_error
from qps.experiment.problem import Problem, unit_input
from qps.model.cell import Cell
from qps.model.hashing import derived_seed
from qps.model.names import Role, Source
from qps.model.record import Execution, Purpose, Record


class ExactBench:
    """Makes the records of one problem's cells on the backend `exact`."""

    def __init__(self, problem: Problem) -> None:
        found = Execution.of_vector(Purpose(Role.WITHOUT_SHOTS), problem.exact_result.probabilities)
        self._executions = (*problem.references, found)
        lowered = lower(problem.whole_circuit() if problem.rounds else problem.solver)
        self._facts = replace(
            problem.facts(),
            source=Source.WITHOUT_SHOTS,
            qubits=lowered.num_qubits,
            two_qubit_gates=two_qubit_gates(lowered),
            depth=lowered.depth(),
        )

    def record(self, cell: Cell) -> Record:
        if cell.techniques:
            raise CannotRun(NOTHING_TO_MITIGATE)
        return Record(cell, self._facts, None, self._executions)


class ShotBench:
    """Makes the records of one design's cells on a simulated device. Each circuit is simulated once."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self._samplers: dict[str, Sampler] = {}

    def _execute(self, order: Order, seed: int) -> Execution:
        if order.circuit_key not in self._samplers:
            self._samplers[order.circuit_key] = Sampler(order.placed, self.design.device)
        outcomes, counts = self._samplers[order.circuit_key].draw(order.shots, derived_seed(seed, order.key))
        return Execution(order.purpose, outcomes, counts)

    def record(self, cell: Cell) -> Record:
        design = self.design
        counted = [self._execute(order, cell.seed) for order in design.orders(cell)]
        return Record(cell, design.facts(cell), design.bits, (*design.problem.references, *counted))


def _bench(setup: Cell) -> ExactBench | ShotBench:
    if setup.backend == EXACT_BACKEND:
        return ExactBench(problem_of(setup, unit_input(setup), None, check_width))
    return ShotBench(Design.of(setup, simulated_device(setup.backend, setup.noise), check_width))


def simulate(cells: Iterable[Cell]) -> Iterator[Record]:
    """One record for each cell, grouped by setup. A cell's counts depend on that cell alone."""
    for setup, group in by_setup(cells).items():
        try:
            bench = _bench(setup)
        except Exception as error:
            yield from (from_error(cell, error) for cell in group)
            continue
        for cell in group:
            try:
                yield bench.record(cell)
            except Exception as error:
                yield from_error(cell, error)

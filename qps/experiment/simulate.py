"""Runs cells on `exact` and on simulated devices."""

from collections.abc import Callable, Iterable, Iterator

from qps.backends.catalog import EXACT, simulated_device
from qps.backends.sampling import Sampler, check_width
from qps.circuits.resources import lower, two_qubit_gates
from qps.errors import CannotRun
from qps.experiment.design import Design, by_setup, from_error, problem_of, unit_input
from qps.experiment.problem import Problem, references
from qps.mitigation.catalog import NONE, NOTHING_TO_MITIGATE
from qps.model.cell import Cell
from qps.store.counts import EXACT_RESULT, Execution, Record
from qps.store.files import derived_seed

Runner = Callable[[Cell], Record]


def exact_cost(problem: Problem) -> dict[str, int]:
    lowered = lower(problem.whole_circuit() if problem.rounds else problem.solver)
    return {
        "qubits": lowered.num_qubits,
        "two_qubit_gates": two_qubit_gates(lowered),
        "depth": lowered.depth(),
    }


def _on_exact(setup: Cell) -> Runner:
    problem = problem_of(setup, unit_input(setup), None, check_width)
    found = problem.exact_result.probabilities
    executions = references(problem.b, problem.roles.scale, problem.rounds)
    executions.append(Execution(EXACT_RESULT, executions[0].outcomes, found))
    facts = {**problem.facts(), **exact_cost(problem), "source": EXACT}

    def run(cell: Cell) -> Record:
        if cell.mitigation != NONE:
            raise CannotRun(NOTHING_TO_MITIGATE)
        return Record(cell, facts, executions)

    return run


def runner(design: Design) -> Runner:
    samplers: dict[str, Sampler] = {}

    def run(cell: Cell) -> Record:
        executions = list(design.references)
        for order in design.orders(cell):
            sampler = samplers.setdefault(order.circuit_key, Sampler(order.run.placed, design.device))
            counts = sampler.draw(order.shots, derived_seed(cell.seed, order.key))
            executions.append(Execution(order.run.role, *counts, order.run.scale, order.run.variant))
        return Record(cell, design.facts(cell), executions)

    return run


def _on_device(setup: Cell) -> Runner:
    return runner(Design.of(setup, simulated_device(setup.backend, setup.noise), check_width))


def simulate(cells: Iterable[Cell]) -> Iterator[Record]:
    """One record for each cell. Its counts depend on the cell alone, not on the others."""
    for setup, group in by_setup(cells):
        try:
            run = (_on_exact if setup.backend == EXACT else _on_device)(setup)
        except Exception as error:
            yield from (from_error(cell, error) for cell in group)
            continue
        for cell in group:
            try:
                yield run(cell)
            except Exception as error:
                yield from_error(cell, error)

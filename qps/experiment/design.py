"""From a cell to the circuits that it needs. Cells with the same setup share all of this work."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from qps.backends.catalog import kind_of
from qps.backends.device import Device, Placed
from qps.backends.routing import place
from qps.circuits.catalog import BEST, NOISELESS_BEST, build
from qps.circuits.resources import two_qubit_gates
from qps.errors import CannotRun, QpsError
from qps.experiment.choice import WidthCheck, best_circuit
from qps.experiment.problem import Problem, references
from qps.mitigation.catalog import Options
from qps.mitigation.recipe import SOLVER
from qps.mitigation.runs import Run, runs_for, share_shots
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.poisson.grid import normalised
from qps.readers.inputs import right_hand_side
from qps.store.counts import Execution, Record
from qps.store.files import digest


def any_width(qubits: int, device: Device) -> None:
    """A real device is limited only by its own size, which routing checks."""


def unit_input(cell: Cell) -> Vector:
    return normalised(right_hand_side(cell.input, cell.n, cell.ends))[0]


def problem_of(setup: Cell, b: Vector, device: Device | None, check_width: WidthCheck) -> Problem:
    """No `device` means `exact`."""
    name = setup.circuit
    if name == BEST:
        name = best_circuit(setup.n, device, setup.qubits, check_width) if device else NOISELESS_BEST
    return Problem(name, build(name, setup.n, as_published=setup.as_published), b, setup.amplify)


def without_result(cell: Cell, status: str, reason: str, **facts: Any) -> Record:
    return Record(cell, {"status": status, "reason": reason, "source": kind_of(cell.backend).source, **facts})


def from_error(cell: Cell, error: Exception) -> Record:
    """One cell's trouble must not end the study."""
    if isinstance(error, CannotRun):
        return without_result(cell, "skipped", str(error))
    return without_result(cell, "failed", str(error) if isinstance(error, QpsError) else repr(error))


def by_setup(cells: Iterable[Cell]) -> Iterator[tuple[Cell, list[Cell]]]:
    groups: dict[Cell, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(cell.setup, []).append(cell)
    return iter(groups.items())


@dataclass(frozen=True)
class Order:
    """One circuit of a cell with its shots. Orders with the same `key` are one execution."""

    run: Run
    shots: int
    duration: float
    circuit_key: str
    key: str


class Design:
    """The routed circuit of one setup on one device, and the circuits of each mitigation."""

    def __init__(self, setup: Cell, problem: Problem, device: Device, check_width: WidthCheck) -> None:
        self.setup, self.problem, self.device = setup, problem, device
        check_width(self.problem.solver.num_qubits, device)
        self.bits = self.problem.bits()
        self.placed: Placed = place(
            self.problem.whole_circuit(), self.problem.roles.measured, device, setup.qubits
        )
        check_width(len(self.placed.physical), device)
        self._runs: Callable[[str, Options], tuple[list[Run], dict[str, Any]]] = cache(self._make_runs)

    @classmethod
    def of(cls, setup: Cell, device: Device, check_width: WidthCheck) -> "Design":
        return cls(setup, problem_of(setup, unit_input(setup), device, check_width), device, check_width)

    @cached_property
    def references(self) -> list[Execution]:
        return references(self.problem.b, self.problem.roles.scale, self.problem.rounds)

    @cached_property
    def _shared_facts(self) -> dict[str, Any]:
        return {
            **self.problem.facts(),
            "source": kind_of(self.setup.backend).source,
            "calibration": self.device.calibration,
            "bits": self.bits,
            "qubits": len(self.placed.physical),
            "physical_qubits": ",".join(map(str, self.placed.physical)),
            "preparation_two_qubit_gates": two_qubit_gates(self.problem.preparation),
        }

    def _make_runs(self, mitigation: str, options: Options) -> tuple[list[Run], dict[str, Any]]:
        runs = runs_for(self.placed, mitigation, options, self.device.name)
        first = runs[0].placed
        return runs, {
            **self._shared_facts,
            "two_qubit_gates": two_qubit_gates(first.circuit),
            "depth": first.depth(),
            "duration": first.duration,
            "expected_error": first.expected_error(),
        }

    def facts(self, cell: Cell) -> dict[str, Any]:
        return self._runs(cell.mitigation, cell.options)[1]

    def orders(self, cell: Cell) -> list[Order]:
        """Keys come from settings and not from gates, so a seed draws the same on any machine."""
        runs = self._runs(cell.mitigation, cell.options)[0]
        solver = replace(cell.setup, noise="").id
        read = [self.placed.physical[qubit] for qubit in self.placed.measured]
        orders = []
        for run, shots in zip(runs, share_shots(runs, cell.shots, equal_total=cell.equal_shots), strict=True):
            circuit_key = digest([solver if run.role == SOLVER else [cell.backend, read], run.steps])
            key = digest([circuit_key, shots, cell.repeat, cell.measurement])
            orders.append(Order(run, shots, run.placed.duration, circuit_key, key))
        return orders

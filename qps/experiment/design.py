"""From a cell to the circuits that it needs. Cells with the same setup share all of this work."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from qps.backends.catalog import backend_of
from qps.backends.device import Device, Placed
from qps.backends.routing import place
from qps.circuits.resources import two_qubit_gates
from qps.experiment.choice import WidthCheck, problem_of
from qps.experiment.problem import Problem, unit_input
from qps.mitigation.programs import programs_for, share_shots
from qps.mitigation.technique import Program
from qps.model.cell import Cell
from qps.model.hashing import digest
from qps.model.names import Role
from qps.model.record import Facts, Purpose


def any_width(qubits: int, device: Device) -> None:
    """A real device is limited only by its own size, which routing checks."""


def by_setup(cells: Iterable[Cell]) -> dict[Cell, list[Cell]]:
    """The cells, grouped by the routed circuit that they share."""
    groups: dict[Cell, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(cell.setup, []).append(cell)
    return groups


@dataclass(frozen=True)
class Order:
    """One circuit of a cell, with its shots."""

    program: Program
    shots: int
    # Orders with the same `circuit_key` have the same gates.
    circuit_key: str
    # Orders with the same `key` are one execution, whose counts their cells share.
    key: str

    @property
    def purpose(self) -> Purpose:
        return self.program.purpose

    @property
    def placed(self) -> Placed:
        """The circuit as a device runs it."""
        return self.program.placed

    @property
    def duration(self) -> float:
        return self.placed.duration


class Design:
    """The routed circuit of one setup on one device, and the circuits of each mitigation."""

    def __init__(self, setup: Cell, problem: Problem, device: Device, check_width: WidthCheck) -> None:
        self.setup, self.problem, self.device = setup, problem, device
        check_width(problem.solver.num_qubits, device)
        self.bits = problem.bits()
        self.placed = place(problem.whole_circuit(), problem.roles.measured, device, setup.qubits)
        check_width(len(self.placed.physical), device)
        self._programs: dict[Cell, list[Program]] = {}
        self._facts: dict[Cell, Facts] = {}

    @classmethod
    def of(cls, setup: Cell, device: Device, check_width: WidthCheck) -> "Design":
        return cls(setup, problem_of(setup, unit_input(setup), device, check_width), device, check_width)

    def _shape(self, cell: Cell) -> Cell:
        """The part of a cell that decides its programs."""
        return self.setup.mitigated(cell.mitigation, **cell.options)

    def programs(self, cell: Cell) -> list[Program]:
        shape = self._shape(cell)
        if shape not in self._programs:
            self._programs[shape] = programs_for(self.placed, shape)
        return self._programs[shape]

    @cached_property
    def _facts_of_setup(self) -> Facts:
        return replace(
            self.problem.facts(),
            source=backend_of(self.setup.backend).source,
            calibration=self.device.calibration,
            qubits=len(self.placed.physical),
            physical_qubits=",".join(map(str, self.placed.physical)),
            preparation_two_qubit_gates=two_qubit_gates(self.problem.preparation),
        )

    def facts(self, cell: Cell) -> Facts:
        """The costs are those of the solver at its least noise."""
        shape = self._shape(cell)
        if shape not in self._facts:
            first = self.programs(cell)[0].placed
            self._facts[shape] = replace(
                self._facts_of_setup,
                two_qubit_gates=two_qubit_gates(first.circuit),
                depth=first.depth(),
                duration=first.duration,
                expected_error=first.expected_error(),
            )
        return self._facts[shape]

    @cached_property
    def _solver_name(self) -> str:
        return replace(self.setup, noise="").id

    def _circuit_key(self, program: Program) -> str:
        """Made from settings and not from gates, so that a seed draws the same on any machine."""
        if program.purpose.role is Role.SOLVER:
            return digest([self._solver_name, program.steps])
        # A calibration serves every solver that reads the same qubits.
        read = [self.placed.physical[qubit] for qubit in self.placed.measured]
        return digest([[self.setup.backend, read], program.steps])

    def orders(self, cell: Cell) -> list[Order]:
        programs = self.programs(cell)
        shares = share_shots(
            [program.purpose for program in programs], cell.shots, equal_total=cell.equal_shots
        )
        orders = []
        for program, shots in zip(programs, shares, strict=True):
            circuit_key = self._circuit_key(program)
            key = digest([circuit_key, shots, cell.repeat, cell.measurement])
            orders.append(Order(program, shots, circuit_key, key))
        return orders

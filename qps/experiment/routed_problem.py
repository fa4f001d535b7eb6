"""From a cell to the circuits that it needs. Cells with the same setup share all of this work.

Nothing is built, simulated or paid for twice, so each stage has a key that tells when two are the same:

    shape         the setup and the mitigation      -> the same list of programs
    program_key   one of those programs             -> the same gates, before any change of basis
    circuit_key   a program and a basis             -> the same gates as a device runs them
    key           a circuit, its shots and repeat   -> the same counts
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from qiskit import QuantumCircuit

from qps.backends.catalog import backend_of
from qps.backends.device import Device, RoutedCircuit
from qps.certification.bases import Bases
from qps.certification.basis_change import with_measurement_basis
from qps.circuits.resources import two_qubit_gates
from qps.experiment.problem import Problem
from qps.mitigation.programs import programs_for, share_shots
from qps.mitigation.technique import Program
from qps.model.cell import Cell
from qps.model.hashing import derived_seed, digest
from qps.model.names import Role
from qps.model.record import Purpose, RunMetadata
from qps.routing.placement import place

# How many mitigations, or repeats of a random one, keep their circuits.
REMEMBERED = 64

Reach = Callable[[QuantumCircuit, Device], None]
"""Raises `CannotRun` for a solver that is not worth routing, since it could not be run."""


def any_width(solver: QuantumCircuit, device: Device) -> None:
    """A real device is limited only by its own size, which routing checks."""


def by_setup(cells: Iterable[Cell]) -> dict[Cell, list[Cell]]:
    """The cells, grouped by the routed circuit that they share."""
    groups: dict[Cell, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(cell.setup, []).append(cell)
    return groups


@lru_cache(maxsize=4096)
def _in_basis(routed: RoutedCircuit, basis: str) -> RoutedCircuit:
    return with_measurement_basis(routed, basis)


@dataclass(frozen=True)
class CircuitRequest:
    """One circuit of a cell, with its shots. `program` is the circuit before any change of basis."""

    program: Program
    purpose: Purpose
    shots: int
    # Orders with the same `program_key` have the same program.
    program_key: str
    # Orders with the same `key` are one execution, whose counts their cells share.
    key: str

    @property
    def basis(self) -> str:
        """The basis in which the data register is read. Blank is Z on all."""
        return self.purpose.basis.replace("I", "Z")

    @property
    def circuit_key(self) -> str:
        """Orders with the same one have the same gates."""
        return digest([self.program_key, self.basis]) if self.basis else self.program_key

    @property
    def routed(self) -> RoutedCircuit:
        """The circuit as a device runs it."""
        return _in_basis(self.program.routed, self.basis) if self.basis else self.program.routed

    @property
    def duration(self) -> float:
        return self.routed.duration


class RoutedProblem:
    """The routed circuit of one setup on one device, and the circuits of each of its cells."""

    def __init__(self, setup: Cell, problem: Problem, device: Device, reach: Reach) -> None:
        self.setup, self.problem, self.device = setup, problem, device
        reach(problem.solver, device)
        self.bits = problem.bits()
        self.routed = place(problem.whole_circuit(), problem.roles.measured, device, setup.qubits)
        self._programs = lru_cache(REMEMBERED)(lambda shape: programs_for(self.routed, shape))
        self._metadata = lru_cache(REMEMBERED)(self._metadata_of)
        self._drawn = lru_cache(REMEMBERED)(lambda seed: self._bases.drawn(seed))

    def shape(self, cell: Cell) -> Cell:
        """The part of a cell that decides its programs."""
        shape = self.setup.mitigated(cell.mitigation, **cell.options)
        return replace(shape, seed=cell.seed, repeat=cell.repeat) if cell.is_random else shape

    def programs(self, cell: Cell) -> list[Program]:
        return self._programs(self.shape(cell))

    @cached_property
    def _metadata_of_setup(self) -> RunMetadata:
        return replace(
            self.problem.metadata(),
            source=backend_of(self.setup.backend).source,
            calibration=self.device.calibration,
            qubits=len(self.routed.physical),
            physical_qubits=",".join(map(str, self.routed.physical)),
            preparation_two_qubit_gates=two_qubit_gates(self.problem.preparation),
        )

    def _metadata_of(self, shape: Cell) -> RunMetadata:
        first = self._programs(shape)[0].routed
        return replace(
            self._metadata_of_setup,
            two_qubit_gates=two_qubit_gates(first.circuit),
            depth=first.depth(),
            duration=first.duration,
            expected_error=first.expected_error(),
        )

    def metadata(self, cell: Cell) -> RunMetadata:
        """The costs are those of the solver at its least noise."""
        return self._metadata(self.shape(cell))

    @cached_property
    def _solver_name(self) -> str:
        return replace(self.setup, noise="").id

    def _name(self, program: Program) -> str:
        """Made from settings and not from gates, so that a seed draws the same on any machine."""
        if program.purpose.role is Role.SOLVER:
            return digest([self._solver_name, program.steps])
        # A calibration serves every solver that reads the same qubits.
        read = [self.routed.physical[qubit] for qubit in self.routed.measured]
        return digest([[self.setup.backend, read], program.steps])

    def program_key(self, program: Program, cell: Cell) -> str:
        """What tells one program's gates from another's."""
        if program.purpose.role is Role.SOLVER and cell.is_random:
            return digest([self._name(program), cell.seed, cell.repeat])
        return self._name(program)

    @cached_property
    def _bases(self) -> Bases:
        return Bases(self.problem.solution)

    def _readings(self, program: Program, cell: Cell) -> list[Purpose]:
        """A program is read in Z, and with `certify` the solver in further bases too."""
        plain = program.purpose
        if not (cell.certify and plain.role is Role.SOLVER):
            return [plain]
        # Each repeat draws anew, and all mitigations of one repeat draw the same.
        drawn = self._drawn(derived_seed("certify", self._solver_name, cell.seed, cell.repeat))
        return [
            plain,
            *(replace(plain, basis=basis) for basis in self._bases.fixed[1:]),
            *(replace(plain, basis=string, draw=number) for number, string in enumerate(drawn, start=1)),
        ]

    def requests(self, cell: Cell) -> list[CircuitRequest]:
        """Every circuit that the cell executes. A cell with `shots: infinite` has none."""
        if not cell.shots:
            return []
        programs = self.programs(cell)
        readings = [self._readings(program, cell) for program in programs]
        purposes = [purpose for own in readings for purpose in own]
        shares = iter(share_shots(purposes, cell.shots, equal_total=cell.equal_shots))
        requests = []
        for program, own in zip(programs, readings, strict=True):
            name, program_key = self._name(program), self.program_key(program, cell)
            for purpose, shots in zip(own, shares, strict=False):
                turn = [purpose.basis, purpose.draw] if purpose.basis else []
                key = digest([name, shots, cell.repeat, cell.measurement, *turn])
                requests.append(CircuitRequest(program, purpose, shots, program_key, key))
        return requests

"""Route a problem on a device once, and derive from that the circuits of each of its cells.

Nothing is built, simulated or paid for twice. So each stage has a key of its own type, and two things with
the same key are the same:

    key             made from                                         equal keys mean
    ProgramName     the setup, and the steps that mitigation took     the same gates, unless they are random
    ProgramKey      the name, and the seed and repeat if it is random the same gates, read in Z
    CircuitKey      the program's key and the measurement basis       the same gates as a device runs them
    ExecutionKey    the name, basis, shots, repeat and measurement    the same counts

Keys are made from settings and never from gates, so that a seed draws the same shots on any machine.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NewType

from qiskit import QuantumCircuit

from qps.backends.catalog import backend_of
from qps.backends.device import Device, RoutedCircuit
from qps.backends.noise import NoiseModel
from qps.certification.bases import Bases
from qps.certification.basis_change import with_measurement_basis
from qps.circuits.amplification import check_length_under_noise
from qps.circuits.resources import two_qubit_gates
from qps.experiment.problem import Problem
from qps.mitigation.programs import programs_for, share_shots
from qps.mitigation.technique import Program
from qps.model.cell import Cell
from qps.model.hashing import derived_seed, digest
from qps.model.names import Role
from qps.model.record import Purpose, RunMetadata
from qps.routing.placement import place_for

# How many mitigations, or repeats of a random one, keep their circuits.
REMEMBERED = 64

ProgramName = NewType("ProgramName", str)
ProgramKey = NewType("ProgramKey", str)
CircuitKey = NewType("CircuitKey", str)
ExecutionKey = NewType("ExecutionKey", str)

WidthCheck = Callable[[QuantumCircuit, Device], None]
"""A function that raises `CannotRun` for a solver that is too wide to run, before it is routed."""


def any_width(solver: QuantumCircuit, device: Device) -> None:
    """Accept every solver. A real device is limited only by its own size, which routing checks."""


def by_setup(cells: Iterable[Cell]) -> dict[Cell, list[Cell]]:
    """Group the cells by the routed circuit that they share."""
    groups: dict[Cell, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(cell.setup, []).append(cell)
    return groups


@dataclass(frozen=True)
class CircuitRequest:
    """Asks for shots of one circuit of a cell. `program` is the circuit before any change of basis."""

    program: Program
    purpose: Purpose
    shots: int
    program_key: ProgramKey
    # Requests with the same key are executed once, and their cells share the counts.
    key: ExecutionKey

    @property
    def basis(self) -> str:
        """Return the basis in which the data register is read. Blank means Z on every qubit."""
        return self.purpose.basis.replace("I", "Z")

    @property
    def circuit_key(self) -> CircuitKey:
        """Return what tells these gates, with their change of basis, from those of other requests."""
        return CircuitKey(digest([self.program_key, self.basis]) if self.basis else self.program_key)

    @cached_property
    def routed(self) -> RoutedCircuit:
        """Return the circuit as a device runs it, with the change of basis at its end."""
        routed = self.program.routed
        return with_measurement_basis(routed, self.basis) if self.basis else routed

    @property
    def duration(self) -> float:
        """Return the seconds from the circuit's first gate to its measurement."""
        return self.routed.duration


class RoutedProblem:
    """Holds the routed circuit of one setup on one device, and derives the circuits of the setup's cells."""

    def __init__(
        self,
        setup: Cell,
        problem: Problem,
        device: Device,
        check_width: WidthCheck,
        routed: RoutedCircuit | None = None,
    ) -> None:
        """Route the problem's whole circuit, unless `routed` is that already."""
        self.setup, self.problem, self.device = setup, problem, device
        check_width(problem.solver, device)
        if problem.rounds and not device.noiseless:
            check_length_under_noise(problem.solver.num_qubits, problem.two_qubit_gates(), problem.rounds)
        self.bits = problem.bits()
        self.routed = routed or place_for(setup, problem.whole_circuit(), problem.roles.measured, device)
        self._programs = lru_cache(REMEMBERED)(
            lambda settings: programs_for(self.routed, settings, self._expected_noise)
        )
        self._metadata = lru_cache(REMEMBERED)(self._metadata_of)
        self._drawn_strings = lru_cache(REMEMBERED)(lambda seed: self._bases.drawn(seed))

    @property
    def _expected_noise(self) -> NoiseModel:
        """Return the noise that a technique may plan for. A real device has ZZ under any `noise_model`."""
        is_real = backend_of(self.setup.backend).source.is_measured or self.setup.external
        return replace(self.device.noise, extended=True) if is_real else self.device.noise

    def program_settings(self, cell: Cell) -> Cell:
        """Return the cell with only those settings that decide its programs."""
        settings = self.setup.mitigated(cell.mitigation, **cell.options)
        return replace(settings, seed=cell.seed, repeat=cell.repeat) if cell.is_random else settings

    def programs(self, cell: Cell) -> list[Program]:
        """Return the circuits of the cell's mitigation. The first is the solver at its least noise."""
        return self._programs(self.program_settings(cell))

    @cached_property
    def _metadata_of_setup(self) -> RunMetadata:
        """Return the metadata that no mitigation changes."""
        return replace(
            self.problem.metadata(),
            source=backend_of(self.setup.backend).source,
            calibration=self.device.calibration,
            assumptions=self.device.assumptions_for(self.routed) or None,
            qubits=len(self.routed.physical),
            physical_qubits=",".join(map(str, self.routed.physical)),
            preparation_two_qubit_gates=two_qubit_gates(self.problem.preparation),
        )

    def _metadata_of(self, settings: Cell) -> RunMetadata:
        """Return the setup's metadata, with the costs of the first program of these settings."""
        first = self._programs(settings)[0].routed
        return replace(
            self._metadata_of_setup,
            two_qubit_gates=two_qubit_gates(first.circuit),
            depth=first.depth(),
            duration=first.duration,
            expected_error=first.expected_error(),
        )

    def metadata(self, cell: Cell) -> RunMetadata:
        """Return what is known of the cell without counts. The costs are the solver's at its least noise."""
        return self._metadata(self.program_settings(cell))

    @cached_property
    def _setup_id(self) -> str:
        """Return the setup's id without its noise, so that an edit of the noise keeps the seeds."""
        return replace(self.setup, noise="", noise_model="aer").id

    def _program_name(self, program: Program) -> ProgramName:
        """Return the hash of the settings and steps that made the program."""
        if program.purpose.role is Role.SOLVER:
            return ProgramName(digest([self._setup_id, program.steps]))
        # A calibration serves every solver that reads the same qubits. But each instance of the probes has
        # its own: the shot noise of a shared one would shift them all alike, unseen in their scatter.
        instance = [self.setup.input, self.setup.instance] if self.setup.instance else []
        read = [self.routed.physical[qubit] for qubit in self.routed.measured]
        return ProgramName(digest([[self.setup.backend, read, *instance], program.steps]))

    def program_key(self, program: Program, cell: Cell) -> ProgramKey:
        """Return what tells one program's gates from another's."""
        name = self._program_name(program)
        if program.purpose.role is Role.SOLVER and cell.is_random:
            return ProgramKey(digest([name, cell.seed, cell.repeat]))
        return ProgramKey(name)

    @cached_property
    def _bases(self) -> Bases:
        return Bases(self.problem.solution)

    def _purposes(self, program: Program, cell: Cell) -> list[Purpose]:
        """List the ways in which a program is read: in Z, and with `certify` in further bases."""
        plain = program.purpose
        if not (cell.certify and plain.role is Role.SOLVER):
            return [plain]
        # Each repeat draws anew, and all mitigations of one repeat draw the same.
        drawn = self._drawn_strings(derived_seed("certify", self._setup_id, cell.seed, cell.repeat))
        return [
            plain,
            *(replace(plain, basis=basis) for basis in self._bases.fixed[1:]),
            *(replace(plain, basis=string, draw=number) for number, string in enumerate(drawn, start=1)),
        ]

    def requests(self, cell: Cell) -> list[CircuitRequest]:
        """List every circuit that the cell executes. A cell with `shots: infinite` has none."""
        # Built in any case, so that a plan meets the same refusals as a run.
        programs = self.programs(cell)
        if not cell.shots:
            return []
        purposes_by_program = [self._purposes(program, cell) for program in programs]
        all_purposes = [purpose for purposes in purposes_by_program for purpose in purposes]
        shares = iter(share_shots(all_purposes, cell.shots, equal_total=cell.equal_shots))
        requests = []
        for program, purposes in zip(programs, purposes_by_program, strict=True):
            name, program_key = self._program_name(program), self.program_key(program, cell)
            for purpose, shots in zip(purposes, shares, strict=False):
                basis = [purpose.basis, purpose.draw] if purpose.basis else []
                key = ExecutionKey(digest([name, shots, cell.repeat, cell.measurement, *basis]))
                requests.append(CircuitRequest(program, purpose, shots, program_key, key))
        return requests

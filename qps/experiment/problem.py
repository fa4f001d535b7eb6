"""A problem is a solver with its input. This module finds what it gives without noise, and should give."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
from qiskit import QuantumCircuit

from qps.circuits.amplification import (
    amplified_probability,
    amplified_two_qubit_gates,
    amplify,
    automatic_rounds,
)
from qps.circuits.preparation import prepare
from qps.circuits.solver import Roles
from qps.circuits.transpiled import inference_about
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.model.bits import Bits, Pattern
from qps.model.cell import Cell
from qps.model.names import Role
from qps.model.parsing import AUTO
from qps.model.record import Execution, Purpose, RunMetadata
from qps.poisson.grid import Grid, classical_solution, normalised
from qps.simulators.exact import run as exact

# An outcome is stored as one 64-bit integer.
MAX_MEASURED_BITS = 63


def solution_for(b: Vector) -> Vector:
    """Return the normalised classical solution, as a solver should leave it in the data register."""
    return Grid.of(b).to_register(normalised(classical_solution(b))[0])


def references(b: Vector, scale: float, rounds: int, *, certify: bool = False) -> tuple[Execution, ...]:
    """Return the classical vectors that a result is scored against, each under its `Role`.

    They are the wanted P(success and index) = (scale·A⁻¹b)², raised by `rounds` of amplification, the
    distribution b², and the state fidelities of doing nothing and of guessing the lowest mode.
    """
    grid, classical = Grid.of(b), classical_solution(b)
    v = normalised(classical)[0]
    wanted = grid.to_register((scale * classical) ** 2)
    if rounds:
        wanted *= amplified_probability(wanted.sum(), rounds) / wanted.sum()
    lowest_mode = normalised(grid.mode(1))[0]
    vectors = {
        Role.WANTED: wanted,
        Role.INPUT: grid.to_register(b**2),
        Role.INPUT_OVERLAP: np.array([min(np.vdot(v, b) ** 2, 1.0)]),
        Role.GUESS_OVERLAP: np.array([min(np.vdot(v, lowest_mode) ** 2, 1.0)]),
    }
    if certify:
        vectors[Role.SOLUTION] = grid.to_register(v)
    return tuple(Execution.of_vector(Purpose(role), values) for role, values in vectors.items())


def _can_match(pattern: Pattern) -> bool:
    """Tell whether any outcome matches the pattern, which fails if it asks for both values of a bit."""
    return not any((bit, 1 - value) in pattern for bit, value in pattern)


@dataclass(frozen=True, eq=False)
class Problem:
    """Joins a solver to the unit vector `b`. `amplify` is a number of rounds of amplification, or `auto`."""

    name: str
    solver: QuantumCircuit
    b: Vector
    amplify: str = "0"

    @property
    def grid(self) -> Grid:
        """Return the grid on which b is given."""
        return Grid.of(self.b)

    @cached_property
    def roles(self) -> Roles:
        """Return which qubits hold the data, and which outcome means success."""
        return Roles.of(self.solver)

    @cached_property
    def noiseless(self) -> exact.Success:
        """Run the solver's gates without noise or amplification, and return what they leave on success."""
        return exact.run(self.solver, self.b)

    @cached_property
    def rounds(self) -> int:
        """Return the number of rounds of amplification."""
        if self.amplify == AUTO:
            return automatic_rounds(self.noiseless.probabilities.sum())
        return int(self.amplify)

    @cached_property
    def preparation(self) -> QuantumCircuit:
        """Return the gates that take the data register from 0 to b."""
        return prepare(self.b)

    @cached_property
    def prepared_length(self) -> float:
        """Return the length of what the preparation leaves on the interior points, which is all of it."""
        return 1.0

    @property
    def scale(self) -> float:
        """Return the factor on A⁻¹b that the preparation and the solver together leave on success."""
        return self.roles.scale * self.prepared_length

    def whole_circuit(self) -> QuantumCircuit:
        """Return the preparation of b, the solver, and the rounds of amplification."""
        return amplify(self.solver, self.preparation, self.rounds)

    def two_qubit_gates(self) -> int:
        """Count the two-qubit gates of the whole circuit before routing, without building it."""
        return amplified_two_qubit_gates(self.solver, self.preparation, self.rounds)

    @cached_property
    def exact_result(self) -> exact.Success:
        """Return what the whole circuit leaves on success, without noise."""
        if not self.rounds:
            return self.noiseless
        exact.check_reach_of_aer(self.solver.num_qubits, self.two_qubit_gates())
        return exact.on_aer(self.whole_circuit(), None)

    @cached_property
    def classical(self) -> Vector:
        """Return A⁻¹b, found classically."""
        return classical_solution(self.b)

    @cached_property
    def solution(self) -> Vector:
        """Return the unit vector that the solver should leave in the data register."""
        return self.grid.to_register(normalised(self.classical)[0])

    @cached_property
    def _references(self) -> Callable[..., tuple[Execution, ...]]:
        return cache(partial(references, self.b, self.scale, self.rounds))

    def references(self, cell: Cell) -> tuple[Execution, ...]:
        """Return the classical vectors that the cell is scored against. Cells share them."""
        return self._references(certify=cell.certify)

    def bits(self) -> Bits:
        """Return the solver's roles, in terms of an outcome's bits and not of qubits."""
        measured, n = self.roles.measured, len(self.roles.data)
        if len(measured) > MAX_MEASURED_BITS:
            raise CannotRun(
                f"At most {MAX_MEASURED_BITS} qubits are measured, and this needs {len(measured)}."
            )
        success, *never = (
            tuple((measured.index(qubit), value) for qubit, value in pattern)
            for pattern in (self.roles.success, *self.roles.never)
        )
        # No solver succeeds on the boundary of the grid.
        never += [boundary + success for boundary in self.grid.boundary_patterns()]
        return Bits(n, len(measured), success, tuple(filter(_can_match, never)), self.scale)

    def noiseless_error(self) -> float:
        """Return the relative distance of the state on success from scale·A⁻¹b, in the best global phase."""
        wanted = self.grid.to_register(self.roles.scale * self.classical)
        return self.noiseless.distance_from(wanted) / float(np.linalg.norm(wanted))

    def metadata(self) -> RunMetadata:
        """Return what is known of the problem on any backend.

        Where the solver is too wide to run without noise, its noiseless error and success stay null.
        """
        metadata = RunMetadata(
            reason=inference_about(self.solver), chosen_circuit=self.name, rounds=self.rounds
        )
        try:
            success = float(self.noiseless.probabilities.sum()) * self.prepared_length**2
        except CannotRun:
            return metadata
        notes = " ".join(filter(None, [metadata.reason, self.noiseless.note_on_entanglement()]))
        return replace(
            metadata, reason=notes, noiseless_error=self.noiseless_error(), noiseless_success=success
        )

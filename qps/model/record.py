"""The raw record of a cell: what was run, and what came out. All scores are functions of it."""

from dataclasses import dataclass

import numpy as np

from qps.model.arrays import Vector
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.names import Role, Source, Status


@dataclass(frozen=True)
class RunMetadata:
    """How a cell was run and what became of it. docs/reference/tables.md explains each field."""

    status: Status = Status.OK
    reason: str = ""
    source: Source | None = None
    chosen_circuit: str | None = None
    calibration: str | None = None
    job: str | None = None
    measured_at: str | None = None
    physical_qubits: str | None = None
    qubits: int | None = None
    two_qubit_gates: int | None = None
    depth: int | None = None
    preparation_two_qubit_gates: int | None = None
    rounds: int | None = None
    duration: float | None = None
    expected_error: float | None = None
    noiseless_error: float | None = None
    noiseless_success: float | None = None
    assumptions: str | None = None


@dataclass(frozen=True)
class Purpose:
    """Tells apart the circuits of one cell, such as the solver, its folded forms and the calibrations."""

    role: Role = Role.SOLVER
    # The factor by which its noise was scaled.
    scale: float = 1.0
    # Which of the random variants of one circuit.
    variant: int = 0
    # For `certify`: a letter of XYZ for each data qubit, qubit 0 first. Blank is Z on all.
    basis: str = ""
    # If not 0, `basis` is the Pauli string of this number among those drawn at random, and I is read as Z.
    draw: int = 0

    @property
    def circuit(self) -> "Purpose":
        """The purpose without its variant, which all random variants of one circuit share."""
        return Purpose(self.role, self.scale, 0, self.basis, self.draw) if self.variant else self


@dataclass(frozen=True, eq=False)
class Execution:
    """The result of one circuit: `values[i]` belongs to the bit string whose number is `outcomes[i]`.

    Values of an integer type are counts, and others are probabilities.
    """

    purpose: Purpose
    outcomes: Vector
    values: Vector
    # Whether it was simulated beside the counts, and not measured.
    predicted: bool = False

    @classmethod
    def of_vector(cls, purpose: Purpose, values: Vector, *, predicted: bool = False) -> "Execution":
        """Return the execution that has `values[k]` for the outcome k."""
        return cls(purpose, np.arange(len(values)), values, predicted)

    @classmethod
    def sparse(cls, purpose: Purpose, probabilities: Vector, *, predicted: bool = False) -> "Execution":
        """Return the execution of a vector of probabilities, without the outcomes that have none."""
        outcomes = np.flatnonzero(probabilities)
        return cls(purpose, outcomes, probabilities[outcomes], predicted)

    @property
    def counted(self) -> bool:
        """Whether the values are counts of shots."""
        return self.values.dtype.kind == "i"


@dataclass(frozen=True, eq=False)
class Record:
    """All that is stored of one cell: its executions, and the classical references beside them.

    A cell that did not run has only `metadata`, and one on the backend `exact` has no `bits`.
    """

    cell: Cell
    metadata: RunMetadata
    bits: Bits | None = None
    executions: tuple[Execution, ...] = ()

    @property
    def counted(self) -> list[Execution]:
        """The executions that hold counts."""
        return [execution for execution in self.executions if execution.counted]

    def with_role(self, role: Role) -> list[Execution]:
        """Return the executions that have the role."""
        return [execution for execution in self.executions if execution.purpose.role is role]

    def by_index(self, role: Role) -> Vector:
        """Return the stored vector of the role, with one entry for each data index."""
        execution = self.with_role(role)[0]
        return np.bincount(execution.outcomes, execution.values, 2**self.cell.data_qubits)

"""Defines what makes a Qiskit circuit a solver: the roles that its metadata gives to its qubits."""

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit

from qps.errors import QpsError
from qps.model.parsing import MAX_DIMENSIONS
from qps.poisson.grid import MIN_N, Grid

Pattern = tuple[tuple[int, int], ...]
"""Pairs (qubit, bit) that must all hold."""

# The paper's circuits leave 8·A⁻¹b.
PAPER_SCALE = 8.0
# Optional keys of the metadata.
LINE_PLACES = "line_places"
DIMENSIONS = "dimensions"
DIMENSION_COUNTS = tuple(range(1, MAX_DIMENSIONS + 1))


@dataclass(frozen=True)
class Roles:
    """Says which qubits of a solver do what.

    When the pattern `success` holds, the `data` qubits hold scale·A⁻¹b. Without noise, no b gives an
    outcome that matches a pattern in `never`.
    """

    data: tuple[int, ...]
    success: Pattern
    scale: float
    never: tuple[Pattern, ...] = ()

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> "Roles":
        """Read the roles from a circuit's metadata."""
        metadata = circuit.metadata
        return cls(
            tuple(int(qubit) for qubit in metadata["data"]),
            as_pattern(metadata["success"]),
            float(metadata["scale"]),
            tuple(as_pattern(pattern) for pattern in metadata.get("never") or ()),
        )

    @property
    def measured(self) -> list[int]:
        """Return the qubits that a run reads, in the order of an outcome's bits: data, success, helpers."""
        named = [qubit for pattern in (self.success, *self.never) for qubit, _ in pattern]
        return list(dict.fromkeys([*self.data, *named]))


def as_pattern(pairs: Sequence[Sequence[int]]) -> Pattern:
    """Return a pattern from nested lists, which is how metadata comes back from a file."""
    return tuple((int(qubit), int(bit)) for qubit, bit in pairs)


def possible_grids(circuit: QuantumCircuit) -> list[Grid]:
    """Return the grids that a solver's data register fits, with the fewest dimensions first.

    If the metadata states the dimensions, there is only one.
    """
    data_qubits = len(circuit.metadata["data"])
    stated = circuit.metadata.get(DIMENSIONS)
    grids = [
        Grid(data_qubits // dimensions, dimensions)
        for dimensions in DIMENSION_COUNTS
        if (stated == dimensions or stated not in DIMENSION_COUNTS)
        and data_qubits % dimensions == 0
        and data_qubits >= MIN_N * dimensions
    ]
    if not grids:
        raise QpsError(
            f"the metadata has dimensions = {stated}, so data must list {stated}·n qubits, with n ≥ {MIN_N}."
        )
    return grids


def line_places(circuit: QuantumCircuit) -> list[int] | None:
    """Return where each data qubit should stand on a line of all the qubits, if the solver says so."""
    if (places := circuit.metadata.get(LINE_PLACES)) is None:
        return None
    allowed = list(range(circuit.num_qubits))
    is_valid = isinstance(places, list | tuple) and all(place in allowed for place in places)
    if not is_valid or not len(set(places)) == len(places) == len(circuit.metadata["data"]):
        raise QpsError(
            f"In the solver's metadata, {LINE_PLACES} must give each data qubit a place of its own "
            f"from 0 to {circuit.num_qubits - 1}."
        )
    return [int(place) for place in places]


def mark(
    circuit: QuantumCircuit,
    *,
    data: Sequence[int],
    success: Sequence[tuple[int, int]],
    scale: float = PAPER_SCALE,
    helpers: Sequence[tuple[int, int]] = (),
    failures_avoid_boundary: bool = True,
    dimensions: int = 1,
) -> QuantumCircuit:
    """Give a circuit the metadata of a solver, and return it.

    Args:
        circuit: The solver's gates.
        data: The qubits that hold b and then the solution, least significant first.
        success: The pairs (qubit, bit) that hold when the solver succeeds.
        scale: The factor C in the result C·A⁻¹b.
        helpers: Qubits with the bit in which they end on every shot, failed or not.
        failures_avoid_boundary: Whether even a failed shot never ends on the boundary of the grid.
        dimensions: The number of axes, among which `data` is shared equally.
    """
    success_pairs = [list(pair) for pair in success]
    boundaries = [
        [[data[bit], value] for bit, value in pattern]
        for pattern in Grid(len(data) // dimensions, dimensions).boundary_patterns()
    ]
    circuit.metadata = {
        "data": list(data),
        "success": success_pairs,
        "scale": scale,
        "never": [
            *(boundary if failures_avoid_boundary else boundary + success_pairs for boundary in boundaries),
            *([[qubit, 1 - bit]] for qubit, bit in helpers),
        ],
    }
    if dimensions > 1:
        circuit.metadata[DIMENSIONS] = dimensions
    return circuit

"""What makes a Qiskit circuit a solver: its metadata."""

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit

from qps.errors import QpsError

Pattern = tuple[tuple[int, int], ...]
"""Pairs (qubit, bit) that must all hold."""

PAPER_SCALE = 8.0
# The key of the metadata that `line_places` reads.
LINE_PLACES = "line_places"


@dataclass(frozen=True)
class Roles:
    """On `success`, the `data` qubits hold scale·A⁻¹b. No b produces an outcome in `never`."""

    data: tuple[int, ...]
    success: Pattern
    scale: float
    never: tuple[Pattern, ...] = ()

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> "Roles":
        """Read from the circuit's metadata."""
        metadata = circuit.metadata
        return cls(
            tuple(int(qubit) for qubit in metadata["data"]),
            as_pattern(metadata["success"]),
            float(metadata["scale"]),
            tuple(as_pattern(pattern) for pattern in metadata.get("never") or ()),
        )

    @property
    def measured(self) -> list[int]:
        """The qubits that a run reads, in the order of an outcome's bits: data, success, helpers."""
        named = [qubit for pattern in (self.success, *self.never) for qubit, _ in pattern]
        return list(dict.fromkeys([*self.data, *named]))


def as_pattern(pairs: Sequence[Sequence[int]]) -> Pattern:
    """From lists, which is how metadata comes back from a file."""
    return tuple((int(qubit), int(bit)) for qubit, bit in pairs)


def line_places(circuit: QuantumCircuit) -> list[int] | None:
    """Where each data qubit should stand on a line of all the circuit's qubits, if the solver says so."""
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
    keeps_index_zero_empty: bool = True,
) -> QuantumCircuit:
    """Give a circuit its metadata. `helpers` are qubits with the bit they end in on every shot."""
    index_zero = [[qubit, 0] for qubit in data]
    pairs = [list(pair) for pair in success]
    circuit.metadata = {
        "data": list(data),
        "success": pairs,
        "scale": scale,
        "never": [
            index_zero if keeps_index_zero_empty else index_zero + pairs,
            *([[qubit, 1 - bit]] for qubit, bit in helpers),
        ],
    }
    return circuit

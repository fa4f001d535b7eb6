"""Finds the path of a device on which a line of qubits gathers the least error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from heapq import nsmallest

# The search keeps this many of the best paths of each length.
BEAM = 2000


@dataclass(frozen=True)
class Load:
    """What one place of the line asks of its qubit. `pair_gates` are those shared with the place before."""

    pair_gates: float
    single_gates: float
    waiting_seconds: float
    readings: float


@dataclass(frozen=True)
class QubitCosts:
    """A qubit's −log fidelity: per gate with each neighbour, per one-qubit gate, per second, per reading."""

    pair_gate: Mapping[int, float]
    single_gate: float
    waiting: float
    reading: float

    def cost(self, load: Load) -> float:
        """Return the cost of a load on this qubit, without its two-qubit gates."""
        return (
            load.single_gates * self.single_gate
            + load.waiting_seconds * self.waiting
            + load.readings * self.reading
        )


def best_path(loads: Sequence[Load], qubits: Mapping[int, QubitCosts]) -> list[int] | None:
    """Return a path with one qubit for each load, by beam search, or None if none that long is found."""
    beam: list[tuple[float, tuple[int, ...]]] = [
        (costs.cost(loads[0]), (qubit,)) for qubit, costs in qubits.items()
    ]
    for load in loads[1:]:
        alone = {qubit: costs.cost(load) for qubit, costs in qubits.items()}
        longer = (
            (cost + load.pair_gates * error + alone[neighbour], (*path, neighbour))
            for cost, path in beam
            for neighbour, error in qubits[path[-1]].pair_gate.items()
            if neighbour not in path
        )
        beam = nsmallest(BEAM, longer)
    return list(beam[0][1]) if beam else None

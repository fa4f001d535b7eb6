"""The path of a device on which a line of qubits gathers the least error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from heapq import nsmallest

BEAM = 2000


@dataclass(frozen=True)
class Load:
    """What one place of the line asks of its qubit. `pair_gates` are those shared with the place before."""

    pair_gates: float
    single_gates: float
    waiting_seconds: float
    readings: float


@dataclass(frozen=True)
class Quality:
    """A qubit's −log fidelity: per gate with each neighbour, per own gate, per second and per reading."""

    pair_gate: Mapping[int, float]
    single_gate: float
    waiting: float
    reading: float

    def cost(self, load: Load) -> float:
        return (
            load.single_gates * self.single_gate
            + load.waiting_seconds * self.waiting
            + load.readings * self.reading
        )


def best_path(loads: Sequence[Load], qubits: Mapping[int, Quality]) -> list[int] | None:
    """One qubit for each load, by beam search. None if no path that long is found."""
    beam: list[tuple[float, tuple[int, ...]]] = [
        (own.cost(loads[0]), (qubit,)) for qubit, own in qubits.items()
    ]
    for load in loads[1:]:
        alone = {qubit: own.cost(load) for qubit, own in qubits.items()}
        longer = (
            (cost + load.pair_gates * error + alone[neighbour], (*path, neighbour))
            for cost, path in beam
            for neighbour, error in qubits[path[-1]].pair_gate.items()
            if neighbour not in path
        )
        beam = nsmallest(BEAM, longer)
    return list(beam[0][1]) if beam else None

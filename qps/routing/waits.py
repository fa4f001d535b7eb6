"""Where a qubit spends a long wait.

A qubit in state 0 neither decays nor dephases. But the last CZ on a qubit seldom leaves it in 0: that
takes one more one-qubit gate, which the schedule would merge with later ones and put after the wait.
So an unscheduled circuit may hold a delay of length 0, a mark, which says: wait here. Inverting and
twirling keep it, and merge no gates across it.
"""

from collections import Counter

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Qubit


def _marks(circuit: QuantumCircuit) -> set[tuple[Qubit, int]]:
    """Each mark's qubit, and the number of gates on it before the mark."""
    gates: Counter[Qubit] = Counter()
    marks = set()
    for item in circuit.data:
        if item.name != "delay":
            gates.update(item.qubits)
        elif not item.params[0]:
            marks.add((item.qubits[0], gates[item.qubits[0]]))
    return marks


def wait_at_marks(scheduled: QuantumCircuit, marked: QuantumCircuit) -> QuantumCircuit:
    """Move each delay to the mark between the same two-qubit gates, if any. Those gates keep their times."""
    marks = _marks(marked)
    if not marks:
        return scheduled
    result = scheduled.copy_empty_like()
    gates: Counter[Qubit] = Counter()
    stretches: dict[Qubit, list[CircuitInstruction]] = {qubit: [] for qubit in scheduled.qubits}

    def flush(qubit: Qubit) -> None:
        stretch, stretches[qubit] = stretches[qubit], []
        singles = [item for item in stretch if item.name != "delay"]
        delays = [item for item in stretch if item.name == "delay" and item.params[0]]
        for before in range(len(singles) + 1):
            if (qubit, gates[qubit] + before) in marks:
                stretch = [*singles[:before], *delays, *singles[before:]]
        gates[qubit] += len(singles)
        for item in stretch:
            result.append(item, copy=False)

    for item in scheduled.data:
        if len(item.qubits) == 1:
            stretches[item.qubits[0]].append(item)
            continue
        for qubit in item.qubits:
            flush(qubit)
        gates.update(item.qubits)
        result.append(item, copy=False)
    for qubit in scheduled.qubits:
        flush(qubit)
    return result

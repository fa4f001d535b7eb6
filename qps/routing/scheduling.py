"""Puts a routed circuit on the device's clock, and decides where each qubit spends a long wait.

A qubit in state 0 neither decays nor dephases. But the last CZ on a qubit seldom leaves it in 0: that
takes one more one-qubit gate, which the schedule would merge with later ones and put after the wait.
So an unscheduled circuit may hold a delay of length 0, a mark, which says: wait here. Inverting and
twirling keep it, and merge no gates across it.
"""

import warnings
from collections import Counter
from itertools import cycle

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, ASAPScheduleAnalysis, PadDelay

from qps.backends.device import RoutedCircuit


def schedule(routed: RoutedCircuit) -> RoutedCircuit:
    """Return the circuit with its gates as late as possible, and a delay in every gap between them.

    The simulators let an idle qubit decay only during a delay, so every circuit is scheduled.

    A barrier marks where a folded circuit turns round. Its backward legs start as early as possible
    instead, so that each leg waits in the same states and the idle noise grows with the fold.
    """
    gates_of_legs: list[list[CircuitInstruction]] = [[]]
    for item in routed.circuit.data:
        if item.name == "barrier":
            gates_of_legs.append([])
        else:
            gates_of_legs[-1].append(item)
    legs = [_circuit_like(routed.circuit, gates) for gates in gates_of_legs]
    whole = routed.circuit.copy_empty_like()
    with warnings.catch_warnings():
        # The oldest snapshots give durations that are no whole number of time steps.
        warnings.filterwarnings("ignore", "Duration is rounded")
        for leg, analysis in zip(legs, cycle((ALAPScheduleAnalysis, ASAPScheduleAnalysis))):
            passes = PassManager([analysis(target=routed.target), PadDelay(target=routed.target)])
            whole.compose(_wait_at_marks(passes.run(leg), leg), inplace=True, copy=False)
    return routed.with_circuit(whole)


def _circuit_like(model: QuantumCircuit, instructions: list[CircuitInstruction]) -> QuantumCircuit:
    """Return a circuit of these instructions on the model's qubits."""
    circuit = model.copy_empty_like()
    for item in instructions:
        # This is Qiskit's documented fast path. The checks of `append` would take most of the time.
        circuit._append(item)
    return circuit


def _marks(circuit: QuantumCircuit) -> set[tuple[Qubit, int]]:
    """Return each mark's qubit, and the number of gates on that qubit before the mark."""
    gates_so_far: Counter[Qubit] = Counter()
    marks = set()
    for item in circuit.data:
        if item.name != "delay":
            gates_so_far.update(item.qubits)
        elif not item.params[0]:
            marks.add((item.qubits[0], gates_so_far[item.qubits[0]]))
    return marks


def _wait_at_marks(scheduled: QuantumCircuit, marked: QuantumCircuit) -> QuantumCircuit:
    """Move each delay to the mark between the same two-qubit gates, if any. Those gates keep their times."""
    marks = _marks(marked)
    if not marks:
        return scheduled
    result: list[CircuitInstruction] = []
    gates_so_far: Counter[Qubit] = Counter()
    # For each qubit, its gates and delays since its latest two-qubit gate.
    stretches: dict[Qubit, list[CircuitInstruction]] = {qubit: [] for qubit in scheduled.qubits}

    def flush(qubit: Qubit) -> None:
        """Write out the qubit's pending gates and delays, with the delays at the mark if there is one."""
        stretch, stretches[qubit] = stretches[qubit], []
        gates = [item for item in stretch if item.name != "delay"]
        delays = [item for item in stretch if item.name == "delay" and item.params[0]]
        for before in range(len(gates) + 1):
            if (qubit, gates_so_far[qubit] + before) in marks:
                stretch = [*gates[:before], *delays, *gates[before:]]
        gates_so_far[qubit] += len(gates)
        result.extend(stretch)

    for item in scheduled.data:
        if len(item.qubits) == 1:
            stretches[item.qubits[0]].append(item)
            continue
        for qubit in item.qubits:
            flush(qubit)
        gates_so_far.update(item.qubits)
        result.append(item)
    for qubit in scheduled.qubits:
        flush(qubit)
    return _circuit_like(scheduled, result)

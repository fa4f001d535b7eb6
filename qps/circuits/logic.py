"""Provides reversible logic for circuits that later undo it, where a Toffoli gate takes 3 CX and not 6."""

from collections.abc import Sequence
from math import pi

from qiskit import QuantumCircuit
from qiskit.circuit import Gate


def _margolus() -> Gate:
    """Return the Margolus gate: a Toffoli gate in 3 CX that also negates one basis state.

    That state has the first control at 1, the second at 0, and the target at 1.
    """
    gate = Gate("margolus", 3, [])
    gate.definition = QuantumCircuit(3)
    for angle, control in ((pi / 4, 1), (pi / 4, 0), (-pi / 4, 1)):
        gate.definition.ry(angle, 2)
        gate.definition.cx(control, 2)
    gate.definition.ry(-pi / 4, 2)
    return gate


# It is its own inverse, so its stray sign cancels when it is undone.
MARGOLUS = _margolus()


def undo(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the inverse of a circuit. Unlike Qiskit's `inverse`, it leaves Margolus gates their name."""
    inverse = circuit.copy_empty_like()
    for item in reversed(circuit.data):
        operation = item.operation if item.name == MARGOLUS.name else item.operation.inverse()
        inverse.append(operation, item.qubits, copy=False)
    return inverse


def and_not(circuit: QuantumCircuit, yes: int, no: int, target: int) -> None:
    """Compute (`yes` and not `no`) into a qubit in state 0, or clear it again."""
    circuit.x(no)
    circuit.append(MARGOLUS, [yes, no, target])
    circuit.x(no)


def flag_all_zero(circuit: QuantumCircuit, qubits: Sequence[int], target: int, work: Sequence[int]) -> None:
    """Set `target` from 0 to 1 where all the qubits are 0. It needs len(qubits) − 2 `work` qubits in 0."""
    # partial[p] comes to hold whether the qubits 0 to p are all 0.
    partial = [qubits[0], *work[: len(qubits) - 2], target]
    steps = list(zip(partial, qubits[1:], partial[1:], strict=False))
    circuit.x(qubits[0])
    for step in (*steps, *reversed(steps[:-1])):
        and_not(circuit, *step)
    circuit.x(qubits[0])


def swap_if(circuit: QuantumCircuit, control: int, first: int, second: int) -> None:
    """Swap two qubits where the control is 1, in 5 CX and up to a sign."""
    circuit.cx(first, second)
    circuit.append(MARGOLUS, [control, second, first])
    circuit.cx(first, second)

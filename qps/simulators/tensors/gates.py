"""Write a circuit without noise as a network of amplitudes, in which each wire has size 2."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qps.model.arrays import Vector
from qps.simulators.tensors.chain import MAX_FRONT
from qps.simulators.tensors.network import Tensor
from qps.simulators.tensors.order import swept
from qps.simulators.tensors.wiring import OpenLeg, Wiring

BASIS_STATES: Vector = np.eye(2)
_IDLE = ("delay", "barrier")
# A gate on more qubits is taken apart, since its matrix would hide how narrow it is.
MAX_GATE_QUBITS = 3


class NotUnitary(Exception):
    """The circuit holds an operation that is no gate, such as a measurement."""


def _gates(circuit: QuantumCircuit, wires: list[int]) -> list[tuple[Vector, list[int]]]:
    """Return the matrix and the wires of each gate. A gate without a small matrix is taken apart."""
    wire_of = dict(zip(circuit.qubits, wires, strict=True))
    gates = []
    for item in circuit.data:
        if item.name in _IDLE or not item.qubits:
            continue
        qubits = [wire_of[qubit] for qubit in item.qubits]
        if len(qubits) <= MAX_GATE_QUBITS and (matrix := item.matrix) is not None:
            gates.append((matrix if matrix.imag.any() else matrix.real, qubits))
        elif isinstance(item.operation, Gate) and item.operation.definition is not None:
            gates += _gates(item.operation.definition, qubits)
        else:
            raise NotUnitary(item.name)
    return gates


def add_gates(wiring: Wiring, circuit: QuantumCircuit) -> None:
    """Add the gates of a circuit to a network, without their global phases.

    Each run of one-qubit gates is multiplied into the next larger gate.
    """
    waiting = [BASIS_STATES] * circuit.num_qubits
    for matrix, qubits in _gates(circuit, list(range(circuit.num_qubits))):
        if len(qubits) == 1:
            waiting[qubits[0]] = matrix @ waiting[qubits[0]]
            continue
        earlier: Vector = np.ones((1, 1))
        for qubit in qubits:
            earlier, waiting[qubit] = np.kron(waiting[qubit], earlier), BASIS_STATES
        wiring.apply(matrix @ earlier, qubits)
    for qubit, matrix in enumerate(waiting):
        wiring.apply(matrix, [qubit])


def final_state(circuit: QuantumCircuit) -> list[Tensor]:
    """Return the network of the state that the circuit makes of |0...0⟩, with legs OpenLeg("qubit", q)."""
    wiring = Wiring()
    for qubit in range(circuit.num_qubits):
        wiring.start(qubit, BASIS_STATES[0])
    add_gates(wiring, circuit)
    for qubit in range(circuit.num_qubits):
        wiring.finish(qubit, BASIS_STATES, OpenLeg("qubit", qubit))
    return wiring.tensors


def is_narrow(circuit: QuantumCircuit) -> bool:
    """Return whether some sweep over the gates never crosses more than 12 wires at once."""
    return swept(final_state(circuit), MAX_FRONT) is not None

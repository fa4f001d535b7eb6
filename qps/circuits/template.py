"""Separates the two-qubit gates of a circuit from the angles of its one-qubit gates.

Routing depends on the two-qubit gates alone. So circuits that agree in them can be routed once, as a template
with free angles, and each then fills in its own.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.synthesis import OneQubitEulerDecomposer

from qps.model.arrays import Vector

ANGLES = "angle"


def _stretches(circuit: QuantumCircuit) -> list[tuple[tuple[int, ...], Vector | str]]:
    """List each two-qubit gate by its name, and between them each qubit's gates as one 2 × 2 matrix."""
    since_last: list[Vector] = [np.eye(2)] * circuit.num_qubits
    steps: list[tuple[tuple[int, ...], Vector | str]] = []
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        if len(qubits) == 1:
            since_last[qubits[0]] = item.matrix @ since_last[qubits[0]]
            continue
        for qubit in qubits:
            steps.append(((qubit,), since_last[qubit]))
            since_last[qubit] = np.eye(2)
        steps.append((qubits, item.name))
    return [*steps, *(((qubit,), matrix) for qubit, matrix in enumerate(since_last))]


def template_of(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return a circuit of CX, CZ and one-qubit gates, with a free U gate for each stretch of the latter."""
    steps = _stretches(circuit)
    angles = iter(ParameterVector(ANGLES, 3 * sum(len(qubits) == 1 for qubits, _ in steps)))
    template = QuantumCircuit(circuit.num_qubits)
    for qubits, gate in steps:
        if isinstance(gate, str):
            {"cx": template.cx, "cz": template.cz}[gate](*qubits)
        else:
            template.u(next(angles), next(angles), next(angles), qubits[0])
    return template


def filled_in(template: QuantumCircuit, circuit: QuantumCircuit) -> QuantumCircuit:
    """Return a circuit that holds the template, with the free angles set to those of `circuit`.

    `template` is `template_of` a circuit with the same two-qubit gates, and may have been routed since.
    The global phase is not kept.
    """
    euler = OneQubitEulerDecomposer("U")
    matrices = (gate for _, gate in _stretches(circuit) if not isinstance(gate, str))
    angles = [angle for matrix in matrices for angle in euler.angles(matrix.astype(complex))]
    return template.assign_parameters({free: angles[free.index] for free in template.parameters})

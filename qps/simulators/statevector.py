"""Aer's statevector simulation, for circuits without noise."""

import numpy as np
from qiskit import QuantumCircuit

from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.simulators.plans import seconds_for

# One state takes 1 GiB, and a run holds up to four copies.
MAX_QUBITS = 26

# The gate after which a measurement in Z is one in X, Y or Z.
TO_Z: dict[str, Vector] = {
    "X": np.array([[1, 1], [1, -1]]) / 2**0.5,
    "Y": np.array([[1, -1j], [1, 1j]]) / 2**0.5,
    "Z": np.eye(2),
}


def too_wide(qubits: int) -> str:
    gibibytes = 2 ** (qubits - 26)
    return f"A statevector of {qubits} qubits needs {gibibytes:,} GiB; the limit is {MAX_QUBITS} qubits."


def check_width(qubits: int) -> None:
    if qubits > MAX_QUBITS:
        raise CannotRun(f"{too_wide(qubits)} Lower n, or choose a circuit with fewer qubits.")


def estimated_seconds(circuit: QuantumCircuit) -> float:
    """Aer merges the one-qubit gates into their neighbours, and then passes over the state once a gate."""
    passes = circuit.size(lambda item: len(item.qubits) > 1) + circuit.num_qubits
    return seconds_for(moves=passes * 2**circuit.num_qubits, calls=circuit.size())


def final_state(circuit: QuantumCircuit, start: Vector | None = None) -> Vector:
    from qiskit_aer import AerSimulator
    from qiskit_aer.library import SaveStatevector, SetStatevector

    check_width(circuit.num_qubits)
    program = QuantumCircuit(circuit.num_qubits)
    if start is not None:
        program.append(SetStatevector(start), program.qubits)
    program.compose(circuit, inplace=True)
    program.append(SaveStatevector(circuit.num_qubits), program.qubits)
    simulator = AerSimulator(method="statevector", enable_truncation=False, zero_threshold=0.0)
    return np.asarray(simulator.run(program, shots=1).result().get_statevector())

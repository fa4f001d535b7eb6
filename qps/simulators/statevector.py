"""Simulate a circuit without noise as a state vector, with Aer."""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator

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
    """Return the sentence that refuses a state vector of so many qubits."""
    gibibytes = 2 ** (qubits - 26)
    return f"A statevector of {qubits} qubits needs {gibibytes:,} GiB; the limit is {MAX_QUBITS} qubits."


def check_width(qubits: int) -> None:
    """Raise `CannotRun` if a state vector of so many qubits is beyond the limit."""
    if qubits > MAX_QUBITS:
        raise CannotRun(f"{too_wide(qubits)} Lower n, or choose a circuit with fewer qubits.")


def estimated_seconds(circuit: QuantumCircuit) -> float:
    """Return the CPU seconds that `final_state` should take.

    Aer merges the one-qubit gates into their neighbours, and then passes over the state once for each gate.
    """
    passes = circuit.size(lambda item: len(item.qubits) > 1) + circuit.num_qubits
    return seconds_for(moves=passes * 2**circuit.num_qubits, calls=circuit.size())


@cache
def _known_to_aer(method: str = "statevector") -> frozenset[str]:
    """Return the names of the operations that one of Aer's methods takes."""
    from qiskit_aer import AerSimulator

    return frozenset(AerSimulator(method=method).target.operation_names) | {"barrier"}


def in_aers_gates(gate: Gate, method: str = "statevector") -> Gate:
    """Return the gate, or its matrix as a gate if Aer does not know it, as with `iswap`."""
    return gate if gate.name in _known_to_aer(method) else UnitaryGate(Operator(gate))


def final_state(circuit: QuantumCircuit, start: Vector | None = None) -> Vector:
    """Return the 2ᵏ amplitudes that a circuit on k qubits makes of `start`, or else of |0...0⟩."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.library import SaveStatevector, SetStatevector

    check_width(circuit.num_qubits)
    program = QuantumCircuit(circuit.num_qubits)
    if start is not None:
        program.append(SetStatevector(start), program.qubits)
    if _known_to_aer().issuperset(circuit.count_ops()):
        program.compose(circuit, inplace=True)
    else:
        for item in circuit.data:
            program.append(in_aers_gates(item.operation), [circuit.find_bit(q).index for q in item.qubits])
    program.append(SaveStatevector(circuit.num_qubits), program.qubits)
    simulator = AerSimulator(method="statevector", enable_truncation=False, zero_threshold=0.0)
    return np.asarray(simulator.run(program, shots=1).result().get_statevector())

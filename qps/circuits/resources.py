"""What a circuit costs: lowered to `cx` and `u`, and as the paper counts."""

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import SXdgGate

from qps.model.costs import GateCounts

# What the paper takes a device to need.
GATE_FIDELITY = 0.9999


def lower(circuit: QuantumCircuit) -> QuantumCircuit:
    """Level 2 would drop tiny rotations, and a solver's data qubits do not start in 0."""
    return transpile(
        circuit, basis_gates=["cx", "u"], optimization_level=1, qubits_initially_zero=False, seed_transpiler=0
    )


def two_qubit_gates(circuit: QuantumCircuit) -> int:
    """As the circuit stands: `lower` it first to count its larger gates too."""
    return int(circuit.size(lambda item: len(item.qubits) == 2 and item.name != "barrier"))


_CSXDG = SXdgGate().control()


def _toffoli(circuit: QuantumCircuit, first: int, second: int, target: int) -> None:
    """In five two-qubit gates, by lemma 6.1 of Barenco et al. (1995)."""
    circuit.csx(second, target)
    circuit.cx(first, second)
    circuit.append(_CSXDG, [second, target], copy=False)
    circuit.cx(first, second)
    circuit.csx(first, target)


def in_paper_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit in arbitrary one- and two-qubit gates, none merged.

    A NOT under k controls becomes 2k − 3 Toffoli gates with the help of further qubits. The paper's
    n = 3 listing does the same, and its depth of 5(n − 2)² for CP follows from it.
    """
    width = circuit.num_qubits
    result = QuantumCircuit(width + max([0, *(len(item.qubits) - 3 for item in circuit.data)]))
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if len(qubits) <= 2:
            result.append(item.operation, qubits, copy=False)
        elif item.name in ("ccx", "mcx"):
            partial = [qubits[0], *range(width, width + len(qubits) - 3), qubits[-1]]
            ladder = list(zip(partial, qubits[1:], partial[1:], strict=False))
            for rung in (*ladder, *ladder[-2::-1]):
                _toffoli(result, *rung)
        else:
            inner = QuantumCircuit(len(qubits))
            inner.append(item.operation, inner.qubits)
            result.compose(lower(inner), qubits, inplace=True)
    return result


def count(circuit: QuantumCircuit) -> GateCounts:
    lowered, by_paper = lower(circuit), in_paper_gates(circuit)
    return GateCounts(
        qubits=circuit.num_qubits,
        gates=lowered.size(),
        two_qubit_gates=two_qubit_gates(lowered),
        depth=lowered.depth(),
        paper_gates=by_paper.size(),
        paper_depth=by_paper.depth(),
        error_free_chance=GATE_FIDELITY ** lowered.size(),
    )

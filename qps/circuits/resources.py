"""Counts what a circuit costs, both lowered to `cx` and `u`, and in the paper's way of counting."""

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Operation
from qiskit.circuit.library import SXdgGate

from qps.circuits.logic import MARGOLUS
from qps.model.costs import GateCounts

# The fidelity of each gate that the paper takes a device to need.
GATE_FIDELITY = 0.9999
_CSXDG = SXdgGate().control()


def lower(circuit: QuantumCircuit) -> QuantumCircuit:
    """Lower a circuit to CX and U gates, at Qiskit's optimization level 1.

    Level 2 would drop tiny rotations, on which the gains of high modes depend. The transpiler may not
    assume that qubits start in 0, since a solver's data qubits do not.
    """
    return transpile(
        circuit, basis_gates=["cx", "u"], optimization_level=1, qubits_initially_zero=False, seed_transpiler=0
    )


def two_qubit_gates(circuit: QuantumCircuit) -> int:
    """Count the two-qubit gates of a circuit as it stands. `lower` it first to count its larger gates too."""
    return int(circuit.size(lambda item: len(item.qubits) == 2 and item.name != "barrier"))


def _toffoli(circuit: QuantumCircuit, first: int, second: int, target: int) -> None:
    """Append a Toffoli gate as five two-qubit gates, by lemma 6.1 of Barenco et al. (1995)."""
    circuit.csx(second, target)
    circuit.cx(first, second)
    circuit.append(_CSXDG, [second, target], copy=False)
    circuit.cx(first, second)
    circuit.csx(first, target)


def _lowered_gate(gate: Operation) -> QuantumCircuit:
    """Return one gate in CX and U gates."""
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return lower(circuit)


def in_paper_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit in arbitrary one- and two-qubit gates, none of them merged, as the paper counts.

    A NOT under k controls becomes 2k − 3 Toffoli gates with the help of further qubits. The paper's
    n = 3 listing does the same, and its depth of 5(n − 2)² for CP follows from it.
    """
    width, margolus = circuit.num_qubits, _lowered_gate(MARGOLUS)
    result = QuantumCircuit(width + max([0, *(len(item.qubits) - 3 for item in circuit.data)]))
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if len(qubits) <= 2:
            result.append(item.operation, qubits, copy=False)
        elif item.name in ("ccx", "mcx"):
            # partial[k] comes to hold the AND of the first k + 1 controls.
            partial = [qubits[0], *range(width, width + len(qubits) - 3), qubits[-1]]
            toffolis = list(zip(partial, qubits[1:], partial[1:], strict=False))
            for toffoli in (*toffolis, *toffolis[-2::-1]):
                _toffoli(result, *toffoli)
        else:
            # Lowering takes milliseconds, and a solver may have a thousand Margolus gates.
            is_margolus = item.name == MARGOLUS.name and item.operation.definition == MARGOLUS.definition
            result.compose(margolus if is_margolus else _lowered_gate(item.operation), qubits, inplace=True)
    return result


def count(circuit: QuantumCircuit) -> GateCounts:
    """Count a circuit's qubits, gates and depth in both ways."""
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

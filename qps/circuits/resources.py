"""What a circuit costs: lowered to `cx` and `u`, and as the paper counts."""

from collections.abc import Sequence

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import SXdgGate


def lower(circuit: QuantumCircuit) -> QuantumCircuit:
    """Level 2 would drop tiny rotations, and a solver's data qubits do not start in 0."""
    return transpile(
        circuit, basis_gates=["cx", "u"], optimization_level=1, qubits_initially_zero=False, seed_transpiler=0
    )


def two_qubit_gates(circuit: QuantumCircuit) -> int:
    return circuit.size(lambda item: len(item.qubits) == 2 and item.name != "barrier")


_CSXDG = SXdgGate().control()


def _controlled_not(circuit: QuantumCircuit, controls: Sequence[int], target: int) -> None:
    """In one- and two-qubit gates, by lemmas 6.1, 7.2 and 7.3 of Barenco et al. (1995)."""
    k = len(controls)
    idle = [qubit for qubit in range(circuit.num_qubits) if qubit not in (*controls, target)]
    if k == 1:
        circuit.cx(controls[0], target)
    elif k == 2:
        circuit.csx(controls[1], target)
        circuit.cx(*controls)
        circuit.append(_CSXDG, [controls[1], target], copy=False)
        circuit.cx(*controls)
        circuit.csx(controls[0], target)
    elif len(idle) >= k - 2:
        chain = [controls[0], *idle[: k - 2], target]
        for top in (k - 1, k - 2):
            for i in (*range(top, 1, -1), *range(1, top + 1)):
                _controlled_not(circuit, [controls[i], chain[i - 1]], chain[i])
    else:
        half = (k + 1) // 2
        for _ in range(2):
            _controlled_not(circuit, controls[:half], idle[0])
            _controlled_not(circuit, [*controls[half:], idle[0]], target)


def in_paper_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit in arbitrary one- and two-qubit gates, none merged. A Toffoli gate makes five."""
    result = QuantumCircuit(circuit.num_qubits)
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        has_room = len(qubits) == 3 or len(qubits) < circuit.num_qubits
        if len(qubits) <= 2:
            result.append(item.operation, qubits, copy=False)
        elif item.name in ("ccx", "mcx") and has_room:
            _controlled_not(result, qubits[:-1], qubits[-1])
        else:
            inner = QuantumCircuit(len(qubits))
            inner.append(item.operation, inner.qubits)
            result.compose(lower(inner), qubits, inplace=True)
    return result


def count(circuit: QuantumCircuit) -> dict[str, int]:
    lowered, by_paper = lower(circuit), in_paper_gates(circuit)
    return {
        "qubits": circuit.num_qubits,
        "gates": lowered.size(),
        "two_qubit_gates": two_qubit_gates(lowered),
        "depth": lowered.depth(),
        "paper_gates": by_paper.size(),
        "paper_depth": by_paper.depth(),
    }

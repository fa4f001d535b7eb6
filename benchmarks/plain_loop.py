"""A mitigation sweep as one would write it from the libraries' manuals: one cell at a time."""

from typing import Any

import numpy as np
from mitiq.rem import generate_tensored_inverse_confusion_matrix
from mitiq.zne.inference import RichardsonFactory
from mitiq.zne.scaling import fold_global
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit_ibm_runtime import Sampler

import qps
from qps.backends.snapshots import snapshot
from qps.circuits.preparation import prepare
from qps.circuits.solver import Roles
from qps.experiment.contents import BUILT_IN
from qps.model.arrays import Vector
from qps.model.cell import Cell


def _shares(circuits: list[QuantumCircuit], backend: Any, shots: int) -> Vector:
    results = Sampler(backend).run(circuits, shots=shots).result()
    size = 2 ** circuits[0].num_clbits
    return np.array([np.bincount(result.data.bits.array[:, 0], minlength=size) / shots for result in results])


def run_cell(cell: Cell) -> Vector:
    """The mitigated outcome distribution, for `readout`, `zne` or both. It has no error bars."""
    backend, solver = snapshot(cell.backend), qps.build(cell.circuit, cell.n)
    roles = Roles.of(solver)
    circuit = solver.compose(prepare(BUILT_IN.b(cell)), roles.data, front=True)
    routed = transpile(
        circuit, backend, initial_layout=list(cell.qubits), optimization_level=1, seed_transpiler=0
    )
    read = [routed.layout.final_index_layout()[qubit] for qubit in roles.measured]

    def finished(gates: QuantumCircuit) -> QuantumCircuit:
        whole = QuantumCircuit(backend.num_qubits).compose(gates, range(gates.num_qubits))
        whole.add_register(ClassicalRegister(len(read), "bits"))
        whole.measure(read, whole.clbits)
        return transpile(whole, backend, optimization_level=0, scheduling_method="alap")

    scales = [1, 3, 5] if "zne" in cell.mitigation else [1]
    circuits = [finished(fold_global(routed, scale) if scale > 1 else routed) for scale in scales]
    if "readout" in cell.mitigation:
        zeros, ones = QuantumCircuit(backend.num_qubits), QuantumCircuit(backend.num_qubits)
        ones.x(read)
        circuits += [finished(zeros), finished(ones)]
    shares = _shares(circuits, backend, cell.shots)
    values = shares[: len(scales)]
    if "readout" in cell.mitigation:
        set_bits = np.arange(shares.shape[1])[:, None] >> np.arange(len(read))[::-1] & 1
        confusions = [np.array([1 - rates, rates]) for rates in (shares[-2:] @ set_bits).T]
        values = values @ generate_tensored_inverse_confusion_matrix(len(read), confusions).T
    return (
        np.array([RichardsonFactory.extrapolate(scales, column) for column in values.T])
        if len(scales) > 1
        else values[0]
    )

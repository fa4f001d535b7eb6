"""A calibration's errors in a form that adds up along a circuit."""

from math import log1p

from qiskit.transpiler import Target

from qps.backends.device import VIRTUAL, working_gates

Costs = dict[tuple[int, ...], float]


def error_costs(target: Target) -> tuple[Costs, Costs]:
    """−log fidelity of a gate, by its sorted qubits, and of a measurement."""
    gates: Costs = {}
    readout: Costs = {}
    for (name, qubits), properties in working_gates(target).items():
        if name not in VIRTUAL:
            table, key = readout if name == "measure" else gates, tuple(sorted(qubits))
            table[key] = max(table.get(key, 0.0), -log1p(-(properties.error or 0.0)))
    return gates, readout

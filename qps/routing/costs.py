"""A calibration's errors as costs, −log(1 − error), which add up along a circuit."""

from math import log1p

from qiskit.transpiler import Target

from qps.backends.targets import is_virtual, working_gates

Costs = dict[tuple[int, ...], float]


def error_costs(target: Target) -> tuple[Costs, Costs]:
    """Return the cost of the worst gate on each sorted tuple of qubits, and of each qubit's measurement."""
    gates: Costs = {}
    readout: Costs = {}
    for (name, qubits), properties in working_gates(target).items():
        if not is_virtual(name, properties):
            table, key = readout if name == "measure" else gates, tuple(sorted(qubits))
            table[key] = max(table.get(key, 0.0), -log1p(-(properties.error or 0.0)))
    return gates, readout


def couplings_of(target: Target) -> list[tuple[int, ...]]:
    """Return each pair of qubits that has a working gate, once, with the lower qubit first."""
    return [qubits for qubits in error_costs(target)[0] if len(qubits) == 2]

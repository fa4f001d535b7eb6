"""A calibration's errors as costs, −log(1 − error), which add up along a circuit."""

from math import log1p

from qiskit.transpiler import Target

from qps.backends.targets import is_virtual, working_gates

Costs = dict[tuple[int, ...], float]


def error_costs(target: Target) -> tuple[Costs, Costs]:
    """Return the cost of a gate on each qubit and on each sorted pair, and of each qubit's measurement.

    A qubit is charged for its worst gate. A pair is charged for its best kind of gate, since translation
    chooses that, but in the worse direction.
    """
    worst: dict[tuple[str, tuple[int, ...]], float] = {}
    for (name, qubits), properties in working_gates(target).items():
        if not is_virtual(name, properties):
            key = name, tuple(sorted(qubits))
            worst[key] = max(worst.get(key, 0.0), -log1p(-(properties.error or 0.0)))
    gates: Costs = {}
    readout: Costs = {}
    for (name, qubits), cost in worst.items():
        table, choose = readout if name == "measure" else gates, min if len(qubits) == 2 else max
        table[qubits] = choose(table.get(qubits, cost), cost)
    return gates, readout


def couplings_of(target: Target) -> list[tuple[int, ...]]:
    """Return each pair of qubits that has a working gate, once, with the lower qubit first."""
    return [qubits for qubits in error_costs(target)[0] if len(qubits) == 2]

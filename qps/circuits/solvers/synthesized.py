"""Builds `synthesized`: Ry and CZ gates on a line of n + 1 qubits, whose angles fit.py fitted to 9·A⁻¹."""

import json
from pathlib import Path

from qiskit import QuantumCircuit

from qps.circuits.solver import mark


def synthesized(n: int) -> QuantumCircuit:
    """Build the solver: a Ry on every qubit, then each fitted CZ with a Ry on both of its qubits."""
    fitted = json.loads(Path(__file__).with_name("angles.json").read_text())[str(n)]
    angles = iter(fitted["angles"])
    circuit = QuantumCircuit(n + 1, name="synthesized")
    for qubit in range(n + 1):
        circuit.ry(next(angles), qubit)
    for edge in fitted["edges"]:
        circuit.cz(*edge)
        for qubit in edge:
            circuit.ry(next(angles), qubit)
    return mark(
        circuit, data=range(n), success=[(n, 1)], scale=fitted["scale"], failures_avoid_boundary=False
    )

"""Pauli pulses and waits in a device's own gates and time steps."""

from math import lcm, pi

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import RZGate, U1Gate, U3Gate, XGate

from qps.backends.device import RoutedCircuit

_FORMS = {"x": (XGate(), U3Gate(pi, 0, pi)), "z": (RZGate(pi), U1Gate(pi))}


def pulse(pauli: str, routed: RoutedCircuit) -> Gate:
    return next(gate for gate in _FORMS[pauli] if gate.name in routed.target)


def aligned(ticks: float, routed: RoutedCircuit) -> int:
    """The longest wait up to `ticks` after which a gate may start."""
    step = lcm(routed.target.pulse_alignment, routed.target.granularity)
    return int(ticks // step) * step


def wait(circuit: QuantumCircuit, ticks: int, qubit: int) -> None:
    if ticks:
        circuit.delay(ticks, qubit)

"""The gates that change a device's measurement from Z to another basis."""

from dataclasses import replace
from math import pi

from qiskit.circuit.library import SXGate, U2Gate

from qps.backends.device import RoutedCircuit
from qps.routing.scheduling import schedule


def with_measurement_basis(routed: RoutedCircuit, basis: str) -> RoutedCircuit:
    """A scheduled circuit, with one more layer on the data qubits. A reading of 0 then means +1."""
    layer = routed.circuit.copy_empty_like()
    for qubit, letter in zip(routed.measured, basis, strict=False):
        if letter == "Z":
            continue
        # √X takes Y to Z, and a quarter turn about Z takes X to Y.
        about_z = pi / 2 if letter == "X" else 0.0
        if "sx" in routed.target:
            if about_z:
                layer.rz(about_z, qubit)
            layer.append(SXGate(), [qubit])
        else:
            layer.append(U2Gate(-pi / 2, pi / 2 + about_z), [qubit])
    timed = schedule(replace(routed, circuit=layer)).circuit
    return replace(routed, circuit=routed.circuit.compose(timed))

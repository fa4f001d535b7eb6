"""Adds the gates that change a device's measurement from Z to another basis."""

from math import pi

from qps.backends.device import RoutedCircuit
from qps.routing.scheduling import schedule


def with_measurement_basis(routed: RoutedCircuit, basis: str) -> RoutedCircuit:
    """Return a scheduled circuit with one more layer, so that data qubit i is read in `basis[i]`.

    A reading of 0 then means the eigenvalue +1.
    """
    layer = routed.circuit.copy_empty_like()
    for qubit, letter in zip(routed.measured, basis, strict=False):
        # A quarter turn about Z takes X to Y, and √X takes Y to Z.
        if letter == "X":
            layer.rz(pi / 2, qubit)
        if letter != "Z":
            layer.sx(qubit)
    timed = schedule(routed.with_circuit(routed.in_native_gates(layer))).circuit
    return routed.with_circuit(routed.circuit.compose(timed))

"""The gates that change a device's measurement from Z to another basis."""

from dataclasses import replace
from math import pi

from qiskit.circuit.library import SXGate, U2Gate

from qps.backends.device import Placed
from qps.backends.routing import schedule


def turned(placed: Placed, basis: str) -> Placed:
    """A scheduled circuit, with one more layer on the data qubits. A reading of 0 then means +1."""
    layer = placed.circuit.copy_empty_like()
    for qubit, letter in zip(placed.measured, basis, strict=False):
        if letter == "Z":
            continue
        # √X takes Y to Z, and a quarter turn about Z takes X to Y.
        about_z = pi / 2 if letter == "X" else 0.0
        if "sx" in placed.target:
            if about_z:
                layer.rz(about_z, qubit)
            layer.append(SXGate(), [qubit])
        else:
            layer.append(U2Gate(-pi / 2, pi / 2 + about_z), [qubit])
    timed = schedule(replace(placed, circuit=layer)).circuit
    return replace(placed, circuit=placed.circuit.compose(timed))

"""Builds `compact`, the three-qubit circuit of the paper's Appendix C, for n = 2 (figures C1 to C3).

In the eigenbasis, mode j rotates the flag from 0 to the amplitude 8/λ_j of 1.
"""

from math import asin, atan, pi, sin, sqrt

from qiskit import QuantumCircuit

from qps.circuits.solver import mark

FLAG, HIGH, LOW = 0, 1, 2

# The phase of the off-diagonal entries in the two one-qubit gates of `change_of_basis`. The paper gives those
# gates in equation A.8, and rounds the phase to 0.1959π.
PHASE = atan(1 / sqrt(2))


def change_of_basis() -> QuantumCircuit:
    """Build CB, the sine transform for n = 2, on the data qubits (low, high).

    The *magic basis* is a basis of Bell states in which every real two-qubit rotation is a product of two
    one-qubit gates. CB is real, so it takes only those two gates and the change to that basis and back.
    """
    magic = QuantumCircuit(2)
    magic.s([0, 1])
    magic.h(0)
    magic.cx(0, 1)
    circuit = magic.copy("CB")
    circuit.u(2 * pi / 3, pi + PHASE, -PHASE, 1)
    circuit.u(4 * pi / 3, -PHASE, pi + PHASE, 0)
    return circuit.compose(magic.inverse())


def _assemble(*, on_line: bool) -> QuantumCircuit:
    """Assemble CB, three controlled rotations of the flag, and CB†."""
    # `figure6` gets the gain 8/λ_j from two rotated qubits. Here the flag alone turns, by sin θ_j = 8/λ_j.
    first, second, third = (asin(sin(angle) ** 2) for angle in (3 * pi / 8, pi / 6, pi / 8))
    low, high = LOW, HIGH
    circuit = QuantumCircuit(3, name="compact")
    circuit.compose(change_of_basis(), [low, high], inplace=True)
    circuit.x(high)
    circuit.cry(2 * (first - third), high, FLAG)
    if on_line:
        circuit.swap(low, high)
        low, high = high, low
    circuit.x(high)
    circuit.cry(2 * third, low, FLAG)
    circuit.x(low)
    circuit.cry(2 * second, low, FLAG)
    circuit.x(low)
    return circuit.compose(change_of_basis().inverse(), [low, high])


def compact(n: int) -> QuantumCircuit:
    """Build the solver without routing. `n` is always 2."""
    return mark(_assemble(on_line=False), data=[LOW, HIGH], success=[(FLAG, 1)])


def compact_on_line() -> QuantumCircuit:
    """Build the circuit as the paper routes it on the line 0–1–2, which exchanges the two data bits."""
    return _assemble(on_line=True)

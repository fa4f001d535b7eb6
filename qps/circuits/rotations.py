"""Provides the gates from which `serial` and `parallel` build the factors of equation 6.

    8/λ_j = [ sin(π/6)^m · ∏_{k=2}^{n−m} sin(π·|2^k − i mod 2^(k+1)| / 2^(k+1)) ]²,   j = 2^m·i, i odd

A pair of qubits rotated by Ry(2θ) holds sin²θ in the amplitude of |11⟩ (equation 10).
"""

from collections.abc import Sequence
from math import pi

from qiskit import QuantumCircuit

# The angle 2θ of the constant factor sin²(π/6) = 1/4.
CONSTANT_ANGLE = pi / 3


def select(circuit: QuantumCircuit, m: int, target: int) -> None:
    """Flip `target` if j ends in a one followed by m zeros. The paper calls this the global control."""
    circuit.x(range(m))
    circuit.mcx(list(range(m + 1)), target)
    circuit.x(range(m))


def reflect(circuit: QuantumCircuit, n: int, sign: int, bits: Sequence[int]) -> None:
    """Complement `bits` where bit `sign` of j is 0, as bit n always is. For odd i this takes |2^k − i|."""
    if sign == n:
        circuit.x(bits)
    else:
        circuit.x(sign)
        circuit.cx(sign, bits)
        circuit.x(sign)


def bit_angle(bit: int, sign: int) -> float:
    """Return what one bit of j adds to the angle of the factor reflected at bit `sign` (equation 11)."""
    return pi / 2.0 ** (sign - bit)


def turn(circuit: QuantumCircuit, angle: float, control: int, pair: Sequence[int]) -> None:
    """Apply Ry to both qubits of a pair, under one control."""
    for qubit in pair:
        circuit.cry(angle, control, qubit)


def turn_if_both(circuit: QuantumCircuit, angle: float, chosen: int, bit: int, pair: Sequence[int]) -> None:
    """Apply Ry to a pair under the global control `chosen` and a bit, in 8 two-qubit gates (figure 5)."""
    turn(circuit, angle / 2, bit, pair)
    circuit.cx(chosen, bit)
    turn(circuit, -angle / 2, bit, pair)
    circuit.cx(chosen, bit)
    turn(circuit, angle / 2, chosen, pair)

"""Provides the gates from which `serial` and `parallel` build the gain 8/λ_j of each mode j.

The paper writes that gain as a product of n − 1 squared sines, the *factors* (its equation 6):

    8/λ_j = [ sin(π/6)^m · ∏_{k=2}^{n−m} sin(π·|2^k − i mod 2^(k+1)| / 2^(k+1)) ]²,   j = 2^m·i, i odd

Both circuits act on the data register while it holds j, and use these words.

A *module* m is the set of rotations for the modes j = 2^m·i. Its *global control* is a qubit that is 1 for
just those modes.

A *pair* is the two qubits that hold one factor. Ry(2θ) on both gives |11⟩ the amplitude sin²θ.

The *sign bit* of the factor k is bit k of i, which is bit m + k of j. Where it is 1, the absolute value in
the formula is simply the k lower bits of i. Where it is 0, `reflect` first turns those bits into the absolute
value. Either way, each of the bits then adds a fixed amount to the angle.
"""

from collections.abc import Sequence
from math import pi

from qiskit import QuantumCircuit

# The angle 2θ of the constant factor sin²(π/6) = 1/4.
CONSTANT_ANGLE = pi / 3


def select(circuit: QuantumCircuit, m: int, target: int) -> None:
    """Flip `target` if j = 2^m·odd, that is, if j ends in a one followed by m zeros.

    This computes the global control of module m, and a second call clears it.
    """
    circuit.x(range(m))
    circuit.mcx(list(range(m + 1)), target)
    circuit.x(range(m))


def reflect(circuit: QuantumCircuit, n: int, sign_bit: int, bits: Sequence[int]) -> None:
    """Flip the qubits `bits` wherever the sign bit of j is 0. A second call undoes that.

    For an odd number x below 2^k, flipping all its k bits but the lowest gives 2^k − x. A `sign_bit` of n
    lies beyond the register, and counts as 0.
    """
    if sign_bit == n:
        circuit.x(bits)
    else:
        circuit.x(sign_bit)
        circuit.cx(sign_bit, bits)
        circuit.x(sign_bit)


def bit_angle(bit: int, sign_bit: int) -> float:
    """Return the angle π/2^(sign_bit − bit) that a 1 in this bit of j adds to a factor's Ry gates."""
    return pi / 2.0 ** (sign_bit - bit)


def turn(circuit: QuantumCircuit, angle: float, control: int, pair: Sequence[int]) -> None:
    """Apply Ry to both qubits of a pair, under one control."""
    for qubit in pair:
        circuit.cry(angle, control, qubit)


def turn_if_both(
    circuit: QuantumCircuit, angle: float, global_control: int, bit: int, pair: Sequence[int]
) -> None:
    """Apply Ry to both qubits of a pair where the qubits `global_control` and `bit` are both 1.

    That takes 8 two-qubit gates: half the angle under each control, less half the angle under their XOR.
    """
    turn(circuit, angle / 2, bit, pair)
    circuit.cx(global_control, bit)
    turn(circuit, -angle / 2, bit, pair)
    circuit.cx(global_control, bit)
    turn(circuit, angle / 2, global_control, pair)

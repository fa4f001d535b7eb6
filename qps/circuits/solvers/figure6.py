"""Builds `figure6`, the paper's six-qubit circuit for n = 2.

8/λ_j is sin²(3π/8), sin²(π/6) and sin²(π/8) for j = 1, 2 and 3, so one control per rotation is enough.
"""

from math import pi

from qiskit import QuantumCircuit

from qps.circuits.blocks import Registers, opened, overall
from qps.circuits.rotations import turn

# Each term is (bit of j, its value, half of the Ry angle that this adds)
TERMS = ((1, 0, pi / 4), (0, 1, pi / 8), (0, 0, pi / 6))


def figure6(n: int) -> QuantumCircuit:
    """Build the solver: CB, three controlled rotations of one pair, the flag's NOT and CB†.

    `n` is always 2. blocks.py describes the registers.
    """
    registers = Registers(n, extra=0)
    rotations = registers.empty("RY")
    for bit, value, half in TERMS:
        if not value:
            rotations.x(bit)
        turn(rotations, 2 * half, bit, registers.pair(0))
        if not value:
            rotations.x(bit)
    return opened(overall("figure6", registers, [rotations]))

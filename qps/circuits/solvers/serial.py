"""Builds `serial`, the circuit of the paper's section 3.1 (figures 1, 3, 4, 5 and 8), on 3n + 1 qubits.

The modes j = 2^m·odd form module m. Each module writes 8/λ_j as a product of n − 1 squared sines (see
rotations.py), and rotates one pair of qubits for each factor. Success is that all those qubits are 1.
"""

from qiskit import QuantumCircuit

from qps.circuits.blocks import Registers, append_block, opened, overall
from qps.circuits.rotations import CONSTANT_ANGLE, bit_angle, reflect, select, turn, turn_if_both


def _registers(n: int) -> Registers:
    return Registers(n, extra=1)


def _chosen(n: int, m: int) -> int:
    """Return the qubit that is 1 for the modes of module m. For m = 0 that is the lowest bit of j itself."""
    return _registers(n).controls[0] if m else 0


def factor(n: int, m: int, r: int) -> QuantumCircuit:
    """Build factor r of module m (figure 5): a constant for r < m, and else the term k = n − r."""
    registers = _registers(n)
    circuit = registers.empty(rf"$R_y^{{\otimes 2}}({m},{r})$")
    chosen, pair, sign = _chosen(n, m), registers.pair(r), m + n - r
    if r < m:
        turn(circuit, CONSTANT_ANGLE, chosen, pair)
        return circuit
    turn(circuit, bit_angle(m, sign), chosen, pair)
    for bit in range(m + 1, sign):
        turn_if_both(circuit, bit_angle(bit, sign), chosen, bit, pair)
    return circuit


def factors(n: int, m: int) -> QuantumCircuit:
    """Build the block RY_m (figure 4): all n − 1 factors, for the modes j = 2^m · odd."""
    circuit = _registers(n).empty(f"$RY_{{{m}}}$")
    for r in range(n - 1):
        sign = m + n - r
        if r >= m:
            reflect(circuit, n, sign, range(m + 1, sign))
        append_block(circuit, factor(n, m, r))
        if r >= m:
            reflect(circuit, n, sign, range(m + 1, sign))
    return circuit


def inversion(n: int, *, as_published: bool = False) -> QuantumCircuit:
    """Build figure 3: each RY_m under its global control. The paper stops at m = n − 2, and drops j = N/2."""
    circuit = _registers(n).empty("controlled\n$R_y$")
    for m in range(n - 1 if as_published else n):
        if m:
            select(circuit, m, _chosen(n, m))
        append_block(circuit, factors(n, m))
        if m:
            select(circuit, m, _chosen(n, m))
    return circuit


def in_blocks(n: int, *, as_published: bool = False) -> QuantumCircuit:
    """Build figure 1, as blocks to draw."""
    return overall("serial", _registers(n), [inversion(n, as_published=as_published)])


def serial(n: int, *, as_published: bool = False) -> QuantumCircuit:
    """Build the paper's serial solver in plain gates. As published, it gives the mode j = N/2 no gain."""
    return opened(in_blocks(n, as_published=as_published))

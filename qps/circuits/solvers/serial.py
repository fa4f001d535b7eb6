"""Builds `serial`, the circuit of the paper's section 3.1 (figures 1, 3, 4, 5 and 8), on 3n + 1 qubits.

Read rotations.py first, which writes 8/λ_j as a product of n − 1 factors and explains the words. Module m
serves the modes j = 2^m·odd, and rotates one pair of qubits for each factor. The modules run one after
another. Success is that all the rotated qubits are 1.
"""

from qiskit import QuantumCircuit

from qps.circuits.blocks import Registers, append_block, opened, overall
from qps.circuits.rotations import CONSTANT_ANGLE, bit_angle, reflect, select, turn, turn_if_both


def _registers(n: int) -> Registers:
    return Registers(n, extra=1)


def _global_control(n: int, m: int) -> int:
    """Return the qubit that is 1 for the modes of module m. For m = 0 that is the lowest bit of j itself."""
    return _registers(n).controls[0] if m else 0


def factor(n: int, m: int, r: int) -> QuantumCircuit:
    """Build the rotations of pair r in module m (the paper's figure 5).

    For r < m the factor is the constant 1/4. Otherwise it is the term k = n − r of the product, and the
    caller must `reflect` the bits of j before and after.
    """
    registers = _registers(n)
    circuit = registers.empty(rf"$R_y^{{\otimes 2}}({m},{r})$")
    global_control, pair, sign_bit = _global_control(n, m), registers.pair(r), m + n - r
    if r < m:
        turn(circuit, CONSTANT_ANGLE, global_control, pair)
        return circuit
    turn(circuit, bit_angle(m, sign_bit), global_control, pair)
    for bit in range(m + 1, sign_bit):
        turn_if_both(circuit, bit_angle(bit, sign_bit), global_control, bit, pair)
    return circuit


def factors(n: int, m: int) -> QuantumCircuit:
    """Build module m as the block RY_m: all n − 1 factors, for the modes j = 2^m · odd."""
    circuit = _registers(n).empty(f"$RY_{{{m}}}$")
    for r in range(n - 1):
        sign_bit = m + n - r
        if r >= m:
            reflect(circuit, n, sign_bit, range(m + 1, sign_bit))
        append_block(circuit, factor(n, m, r))
        if r >= m:
            reflect(circuit, n, sign_bit, range(m + 1, sign_bit))
    return circuit


def inversion(n: int, *, as_published: bool = False) -> QuantumCircuit:
    """Build the eigenvalue inversion: for each module, set its global control, rotate, and clear it.

    The paper's figure 3 stops at m = n − 2, and so drops the mode j = N/2. `as_published` does the same.
    """
    circuit = _registers(n).empty("controlled\n$R_y$")
    for m in range(n - 1 if as_published else n):
        if m:
            select(circuit, m, _global_control(n, m))
        append_block(circuit, factors(n, m))
        if m:
            select(circuit, m, _global_control(n, m))
    return circuit


def in_blocks(n: int, *, as_published: bool = False) -> QuantumCircuit:
    """Build the solver as blocks to draw: CB, the inversion, the flag's NOT and CB†."""
    return overall("serial", _registers(n), [inversion(n, as_published=as_published)])


def serial(n: int, *, as_published: bool = False) -> QuantumCircuit:
    """Build the paper's serial solver in plain gates. As published, it gives the mode j = N/2 no gain."""
    return opened(in_blocks(n, as_published=as_published))

"""Builds `parallel`, the circuit of the paper's Appendix B (figures B1 and B2), on 4n − 1 qubits.

It applies the same factors of 8/λ_j as `serial` (see rotations.py), but one of every module at a time.
Register C has n − 1 qubits, one more than in the paper, for the mode j = N/2.
"""

from qiskit import QuantumCircuit

from qps.circuits.blocks import Registers, opened, overall
from qps.circuits.rotations import CONSTANT_ANGLE, bit_angle, reflect, select, turn, turn_if_both


def _registers(n: int) -> Registers:
    return Registers(n, extra=n - 1)


def control_parallelisation(n: int) -> QuantumCircuit:
    """Build the block CP, which gives every global control a qubit of its own. It is its own inverse."""
    registers = _registers(n)
    circuit = registers.empty("CP")
    for m, qubit in enumerate(registers.controls, start=1):
        select(circuit, m, qubit)
    return circuit


def ryp(n: int, s: int, *, staggered: bool = True) -> QuantumCircuit:
    """Build the block RYP_s, which applies factor (s + m) mod (n − 1) of every module m.

    The factors that are not constant are all reflected at bit n − s, so they share one complement.
    Staggered, each module starts on another bit of j, and no two wait for the same one (figure B2).
    """
    registers = _registers(n)
    circuit = registers.empty(f"$RYP_{{{s}}}$")
    chosen = [0, *registers.controls]
    pairs = [registers.pair((s + m) % (n - 1)) for m in range(n)]
    sign = n - s
    varying = range(sign - 1)
    reflect(circuit, n, sign, range(1, sign))
    for m in range(n):
        turn(circuit, bit_angle(m, sign) if m in varying else CONSTANT_ANGLE, chosen[m], pairs[m])
    terms = [(m, bit) for m in varying for bit in range(m + 1, sign)]
    if staggered:
        terms.sort(key=lambda term: term[1] - term[0])
    for m, bit in terms:
        turn_if_both(circuit, bit_angle(bit, sign), chosen[m], bit, pairs[m])
    reflect(circuit, n, sign, range(1, sign))
    return circuit


def in_blocks(n: int) -> QuantumCircuit:
    """Build figure B1 as blocks to draw: CP, the blocks RYP_s, and CP again."""
    spread = control_parallelisation(n)
    return overall("parallel", _registers(n), [spread, *(ryp(n, s) for s in range(n - 1)), spread])


def parallel(n: int) -> QuantumCircuit:
    """Build the paper's parallel solver in plain gates."""
    return opened(in_blocks(n))

"""Builds `parallel`, the circuit of the paper's Appendix B (figures B1 and B2), on 4n − 1 qubits.

It applies the same factors of 8/λ_j as `serial`. Read rotations.py first, which has the formula and the words
module, global control, pair and sign bit. `serial` runs one module after another, with one qubit for the
global control of each in turn. Here every module has its own, so the modules can rotate different pairs at
the same time.

Module 0 is controlled by the lowest bit of j. The other n − 1 global controls form register C. The paper has
one fewer, since it leaves out the mode j = N/2.
"""

from qiskit import QuantumCircuit

from qps.circuits.blocks import Registers, opened, overall
from qps.circuits.rotations import CONSTANT_ANGLE, bit_angle, reflect, select, turn, turn_if_both


def _registers(n: int) -> Registers:
    return Registers(n, extra=n - 1)


def control_parallelisation(n: int) -> QuantumCircuit:
    """Build the block CP, which sets qubit m of register C, counted from 1, where j = 2^m·odd.

    Those qubits are the global controls. CP is its own inverse.
    """
    registers = _registers(n)
    circuit = registers.empty("CP")
    for m, qubit in enumerate(registers.controls, start=1):
        select(circuit, m, qubit)
    return circuit


def ryp(n: int, s: int, *, staggered: bool = True) -> QuantumCircuit:
    """Build the block RYP_s, in which every module m applies its factor number (s + m) mod (n − 1).

    For s + m < n − 1 that factor depends on j, and for the other modules it is the constant 1/4. The factors
    that depend on j all have the sign bit n − s, so one `reflect` before and after serves them all.

    With `staggered`, each module begins on a different bit of j, so that no two need the same qubit at once.
    Without it the same gates come module by module, which only figure B2 shows.
    """
    registers = _registers(n)
    circuit = registers.empty(f"$RYP_{{{s}}}$")
    global_controls = [0, *registers.controls]
    pairs = [registers.pair((s + m) % (n - 1)) for m in range(n)]
    sign_bit = n - s
    varying_modules = range(sign_bit - 1)
    reflect(circuit, n, sign_bit, range(1, sign_bit))
    for m in range(n):
        turn(
            circuit,
            bit_angle(m, sign_bit) if m in varying_modules else CONSTANT_ANGLE,
            global_controls[m],
            pairs[m],
        )
    terms = [(m, bit) for m in varying_modules for bit in range(m + 1, sign_bit)]
    if staggered:
        terms.sort(key=lambda term: term[1] - term[0])
    for m, bit in terms:
        turn_if_both(circuit, bit_angle(bit, sign_bit), global_controls[m], bit, pairs[m])
    reflect(circuit, n, sign_bit, range(1, sign_bit))
    return circuit


def in_blocks(n: int) -> QuantumCircuit:
    """Build the solver as blocks to draw: CB, CP, each RYP_s, CP again, the flag's NOT and CB†."""
    cp = control_parallelisation(n)
    return overall("parallel", _registers(n), [cp, *(ryp(n, s) for s in range(n - 1)), cp])


def parallel(n: int) -> QuantumCircuit:
    """Build the paper's parallel solver in plain gates."""
    return opened(in_blocks(n))

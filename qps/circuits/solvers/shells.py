"""Builds `shells`, a solver for two and three dimensions whose cost is nearly linear in their number d.

Mode (j_1, ..., j_d) must get the gain C/Σ λ(j_a), to within a relative tolerance. shell_angles.py writes that
as a sum over a few terms r of products over the axes, and docs/explanation/dimensions.md derives it all.

1. A sine transform on each axis leads to the eigenbasis.
2. One or two qubits are put into a superposition of the terms r.
3. All indexes are shifted left by the number of leading zeros that they share. That number is the *shell*.
4. Each axis rotates a flag to the amplitude exp(−t_r·x_a), reading r and the top bits of its shifted index.
5. Two more flags take the factor that depends on the shell.
6. Steps 3, 2 and 1 are undone. On success every qubit outside the data register is 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, islice
from math import atan2, pi

import numpy as np
from qiskit import QuantumCircuit

from qps.circuits.logic import MARGOLUS, and_not, flag_all_zero, swap_if, undo
from qps.circuits.multiplexer import in_short_order, multiplex, rotate_by_series
from qps.circuits.odd_fourier import transform_axes
from qps.circuits.solver import mark
from qps.circuits.solvers.shell_angles import MAX_TERMS, ShellAngles, fit_angles
from qps.model.arrays import Vector
from qps.poisson.grid import Grid

# A looser tolerance gets the circuit for this one.
LOOSEST_TOLERANCE = 0.1
# The metadata lists at most this many qubits that always end in 0, since a run measures each of them.
MOST_LISTED_HELPERS = 24


@dataclass(frozen=True)
class Helpers:
    """Names the qubits beside the data register. All start in 0."""

    # The sine transforms' extra qubit. Between them, the qubit that they leave in 0 is the low bit of r.
    extension: int
    # The high bit of r, if there are more than two terms.
    high_term_bit: list[int]
    # One flag for each axis, two for the shell, and one that tells whether the low bit of r returned to 0.
    flags: list[int]
    # The shell's number, least significant first.
    shell: list[int]
    # These serve the sine transforms, the tests for leading zeros and the indicators of shells in turn.
    work: list[int]

    @classmethod
    def for_angles(cls, grid: Grid, angles: ShellAngles) -> "Helpers":
        """Lay the helpers out after the data register."""
        shell_bits = (grid.n - 1).bit_length()
        longest_test = grid.dimensions * 2 ** (shell_bits - 1)
        work = max(grid.n - 2, longest_test - 2, len(_prefixes(angles.special_shells, shell_bits)))
        qubits = count(grid.data_qubits)
        sizes = (1 if len(angles.chances) > 2 else 0, grid.dimensions + 3, shell_bits, work)
        return cls(next(qubits), *(list(islice(qubits, size)) for size in sizes))

    def empty_circuit(self) -> QuantumCircuit:
        """Return a circuit without gates on the data register and these qubits."""
        return QuantumCircuit(self.work[-1] + 1, name="shells")


def _prepare_terms(circuit: QuantumCircuit, chances: Vector, term_bits: Sequence[int]) -> None:
    """Take one or two qubits from 0 to Σ √chances[r]·|r⟩.

    U(θ, 0, 0) is Ry(θ). It is written so because `exact` takes a helper under Ry for a flag.
    """
    amplitudes = np.sqrt(np.pad(chances, (0, MAX_TERMS - len(chances)))).reshape(2, 2)
    low_zero, low_one = np.linalg.norm(amplitudes, axis=0)
    circuit.u(2 * atan2(low_one, low_zero), 0, 0, term_bits[0])
    if len(term_bits) == 2:
        if_zero, if_one = 2 * np.arctan2(amplitudes[1], amplitudes[0])
        # X·Ry(θ)|0⟩ = Ry(π − θ)|0⟩
        before = (pi + if_zero - if_one) / 2
        circuit.u(before, 0, 0, term_bits[1])
        circuit.cx(*term_bits)
        circuit.u(if_zero - before, 0, 0, term_bits[1])


def _shift_out_zeros(
    circuit: QuantumCircuit, indexes: Sequence[Sequence[int]], helpers: Helpers, window: int
) -> None:
    """Shift all indexes left until one has a 1 on top, and write the distance into the shell's qubits.

    This is a barrel shifter. For k = ..., 4, 2, 1, it shifts by k if the top k bits of every index are 0.
    Only those bits are moved that can still end up among the top `window`.
    """
    from_top = [index[::-1] for index in indexes]
    for place, shell_bit in reversed(list(enumerate(helpers.shell))):
        distance = 2**place
        flag_all_zero(
            circuit, [qubit for bits in from_top for qubit in bits[:distance]], shell_bit, helpers.work
        )
        for bits in from_top:
            for upper, lower in zip(bits[: window + distance - 1], bits[distance:], strict=False):
                swap_if(circuit, shell_bit, upper, lower)


def _prefixes(shells: Sequence[int], bits: int) -> list[str]:
    """List the beginnings of the shells' binary numbers, each once and after its own beginnings."""
    numbers = [format(shell, f"0{bits}b") for shell in shells]
    return sorted({number[:length] for number in numbers for length in range(1, bits + 1)})


def _indicate_shells(circuit: QuantumCircuit, shells: Sequence[int], helpers: Helpers) -> list[int]:
    """Compute for each of these shells a work qubit that is 1 in it alone, and return those qubits."""
    bits = len(helpers.shell)
    # Each of these qubits is 1 where the shell's number begins with its prefix.
    qubit_of = dict(zip(_prefixes(shells, bits), helpers.work, strict=False))
    for prefix, qubit in qubit_of.items():
        shell_bit, parent = helpers.shell[-len(prefix)], qubit_of.get(prefix[:-1])
        if parent is None:
            circuit.cx(shell_bit, qubit)
            if prefix == "0":
                circuit.x(qubit)
        elif prefix.endswith("1"):
            circuit.append(MARGOLUS, [parent, shell_bit, qubit])
        else:
            and_not(circuit, parent, shell_bit, qubit)
    return [qubit_of[format(shell, f"0{bits}b")] for shell in shells]


def _weigh_shells(
    circuit: QuantumCircuit,
    amplitudes: Vector,
    term_bits: Sequence[int],
    shell: Sequence[int],
    flags: Sequence[int],
) -> None:
    """Rotate two flags so that the amplitude of 00 is amplitudes[shell, r].

    At n = 22 that falls to 10⁻¹², and an angle so close to π has too few digits. So each flag takes about
    the square root.
    """
    table = np.ones((2 ** len(shell), 2 ** len(term_bits)))
    roots = np.ones(len(table))
    roots[: len(amplitudes)] = np.sqrt(amplitudes.max(axis=1))
    table[: len(amplitudes), : amplitudes.shape[1]] = amplitudes / roots[: len(amplitudes), None]
    multiplex(circuit, 2 * np.arccos(roots), shell, flags[0])
    multiplex(circuit, 2 * np.arccos(table.clip(max=1).ravel()), [*term_bits, *shell], flags[1])


def inversion(
    angles: ShellAngles, helpers: Helpers, indexes: Sequence[Sequence[int]], spare: int
) -> QuantumCircuit:
    """Return the solver's diagonal part, steps 2 to 5 and their undoing, which gives each mode its gain.

    `indexes` are the qubits of each axis's mode index, least significant first. `spare` is a qubit in 0.
    """
    term_bits = [spare, *helpers.high_term_bit]
    *axis_flags, root_flag, shell_flag, spare_flag = helpers.flags
    forward = helpers.empty_circuit()
    _prepare_terms(forward, angles.chances, term_bits)
    _shift_out_zeros(forward, indexes, helpers, angles.window)
    indicators = _indicate_shells(forward, angles.special_shells, helpers)

    circuit, series = forward.copy(), in_short_order(angles.axis_series)
    for index, flag in zip(indexes, axis_flags, strict=True):
        rotate_by_series(circuit, series, [*term_bits, *index[-angles.window :], *indicators], flag)
    _weigh_shells(circuit, angles.shell_amplitudes, term_bits, helpers.shell, [root_flag, shell_flag])
    circuit.compose(undo(forward), inplace=True)
    # The inverse transforms use the spare qubit again, so a flag keeps whether it had returned to 0.
    circuit.cx(spare, spare_flag)
    return circuit


def shells(n: int, *, dimensions: int, tolerance: float) -> QuantumCircuit:
    """Build the solver for 2ⁿ intervals on each of two or three axes."""
    grid = Grid(n, dimensions)
    angles = fit_angles(grid, min(tolerance, LOOSEST_TOLERANCE))
    helpers = Helpers.for_angles(grid, angles)
    transforms = helpers.empty_circuit()
    indexes, spare = transform_axes(transforms, grid, helpers.extension, helpers.work)
    circuit = transforms.compose(inversion(angles, helpers, indexes, spare)).compose(undo(transforms))
    return mark(
        circuit,
        data=range(grid.data_qubits),
        success=[(qubit, 0) for qubit in (*helpers.high_term_bit, *helpers.flags)],
        scale=angles.scale,
        helpers=[(qubit, 0) for qubit in (*helpers.shell, *helpers.work)[:MOST_LISTED_HELPERS]],
        failures_avoid_boundary=False,
        dimensions=dimensions,
    )

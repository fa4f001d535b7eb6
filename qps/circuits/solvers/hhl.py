"""`hhl`: the textbook algorithm of Harrow, Hassidim and Lloyd (2009), as a rival for small n.

Phase estimation writes each eigenvalue of A into a clock register. A flag is rotated by the inverse of the
clock's reading, and the phase estimation is undone. Success is the flag at 1 and the clock back at 0.

Two parts are synthesised from dense tables, and so would not scale: the evolution exp(iAt), from the
eigenvectors and eigenvalues of the 2ⁿ × 2ⁿ matrix, and the rotation, from one angle for each reading of the
clock. Both favour `hhl`, since a scalable evolution and a reciprocal by arithmetic cost more at these sizes.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import synth_qft_full
from scipy.linalg import block_diag

from qps.circuits.multiplexer import multiplex
from qps.circuits.resources import lower
from qps.circuits.solver import mark
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.model.parsing import DEFAULT_TOLERANCE
from qps.poisson.grid import eigenvalues, sine_matrix

MAX_CLOCK_QUBITS = 12
# This many evolution times are tried for each size of the clock.
TRIED_TIMES = 512


@dataclass(frozen=True)
class Clock:
    """Describes the phase estimation: under the eigenvalue λ, the clock's ideal reading is `rate`·λ."""

    qubits: int
    rate: float

    def flag_amplitudes(self, n: int) -> Vector:
        """Return the flag's amplitude C/y for each reading y, with C the lowest mode's reading rounded down.

        It is at most 1, and it is 0 for the reading 0, which has no inverse.
        """
        readings = np.arange(1, 2**self.qubits)
        return np.append(0.0, np.minimum(self.constant(n) / readings, 1.0))

    def constant(self, n: int) -> int:
        """Return the C of the flag's amplitude C/y."""
        return max(1, int(self.rate * eigenvalues(n)[0]))

    def scale(self, n: int) -> float:
        """Return the factor on A⁻¹b that a perfect clock would leave on success."""
        return self.constant(n) / self.rate

    def worst_error(self, n: int) -> float:
        """Return the largest relative error of any eigenmode's gain.

        A mode's gain is Σ_y P(y)·amplitude(y), where P is the distribution of the clock's reading.
        """
        size, spectrum = 2**self.qubits, eigenvalues(n)
        phases = np.exp(2j * np.pi * np.outer(self.rate * spectrum, np.arange(size)) / size)
        gains = np.abs(np.fft.fft(phases) / size) ** 2 @ self.flag_amplitudes(n)
        return float(np.abs(gains * spectrum / self.scale(n) - 1).max())


@cache
def smallest_clock(n: int, tolerance: float) -> Clock:
    """Return the clock with the fewest qubits that meets the tolerance, at its best evolution time."""
    spectrum = eigenvalues(n)
    for qubits in range(n, MAX_CLOCK_QUBITS + 1):
        # The largest eigenvalue must not wrap round the clock.
        fastest = 2**qubits / spectrum[-1]
        # Times at which the lowest mode has a whole reading are often best, and a grid would miss them.
        whole = (np.arange(1, int(fastest * spectrum[0]) + 1)[-TRIED_TIMES:] + 1e-9) / spectrum[0]
        rates = [*whole, *np.linspace(fastest / 3, fastest, TRIED_TIMES, endpoint=False)]
        clock = min((Clock(qubits, float(rate)) for rate in rates), key=lambda clock: clock.worst_error(n))
        if clock.worst_error(n) <= tolerance:
            return clock
    raise CannotRun(
        f"At n = {n}, hhl needs more than {MAX_CLOCK_QUBITS} clock qubits for a tolerance of {tolerance:g}."
    )


def _controlled_phases(circuit: QuantumCircuit, phases: Vector, data: range, control: int) -> None:
    """Give the data index k the phase ∓phases[k]/2, where the control is 0 or 1, in 2ⁿ CZ.

    That is a controlled diagonal gate, times a diagonal gate on the data alone. The second commutes with
    all that follows, and cancels when the phase estimation is undone.
    """
    # Between these two gates, a turn about Y acts as one about Z.
    circuit.sxdg(control)
    multiplex(circuit, phases, data, control)
    # `multiplex` leaves out this closing CZ, which only a target in 0 can do without.
    circuit.cz(data[-1], control)
    circuit.sx(control)


def _phase_estimation(n: int, clock: Clock) -> QuantumCircuit:
    """Take the data register to A's eigenbasis, and write each eigenvalue's reading into the clock.

    All powers of exp(iAt) share their eigenvectors, so the basis changes once, and each power is diagonal.
    """
    circuit = QuantumCircuit(n + clock.qubits)
    data, clock_qubits = range(n), range(n, n + clock.qubits)
    # Index 0 is no mode. It stays as it is, and reads 0.
    to_modes = QuantumCircuit(n)
    to_modes.append(UnitaryGate(block_diag(1.0, sine_matrix(n))), data)
    circuit.compose(lower(to_modes), data, inplace=True)
    turns = np.append(0.0, clock.rate * eigenvalues(n)) / 2**clock.qubits
    circuit.h(clock_qubits)
    # The powers come in reverse order, which saves the Fourier transform its swaps.
    for power, qubit in enumerate(reversed(clock_qubits)):
        _controlled_phases(circuit, 2 * np.pi * (turns * 2**power % 1), data, qubit)
    circuit.compose(synth_qft_full(clock.qubits, do_swaps=False).inverse(), clock_qubits, inplace=True)
    return circuit


def hhl(n: int, tolerance: float = DEFAULT_TOLERANCE) -> QuantumCircuit:
    """Build HHL with the smallest clock at which every eigenmode's gain is within the tolerance."""
    clock = smallest_clock(n, tolerance)
    registers = QuantumRegister(n, "B"), QuantumRegister(clock.qubits, "clock"), QuantumRegister(1, "flag")
    circuit = QuantumCircuit(*registers, name="hhl")
    clock_qubits, flag = range(n, n + clock.qubits), n + clock.qubits
    estimation = _phase_estimation(n, clock)
    circuit.compose(estimation, range(flag), inplace=True)
    # `multiplex` gets the amplitude of 0 right, so the X then makes that outcome a 1.
    multiplex(circuit, 2 * np.arccos(clock.flag_amplitudes(n)), clock_qubits, flag)
    circuit.x(flag)
    circuit.compose(estimation.inverse(), range(flag), inplace=True)
    success = [*((qubit, 0) for qubit in clock_qubits), (flag, 1)]
    return mark(circuit, data=range(n), success=success, scale=clock.scale(n))

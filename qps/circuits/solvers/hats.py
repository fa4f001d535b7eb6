"""Builds `hats`, the exact inverse in 10n − 6 two-qubit gates; docs/explanation/hats.md derives it.

    S_m = I ⊗ S_(m−1) + h_m·h_mᵀ/M,   h_m(u) = M/2 − |u|,   M = 2^m,   N²·A⁻¹ = S_n + (a term of rank 2)

So N²·A⁻¹ is a sum with one term for each level m = 1..n, and term m sees the low m bits only through
straight lines. A ladder of two-qubit gates gathers these on one qubit, the bond, which is 0 for a flat
line and 1 for a slope. At each level it leaves a detail qubit behind, which is 0 for every line.
A carry qubit adds up the terms on its way up the ladder, and then the ladder is undone.
"""

from dataclasses import dataclass
from math import atan2, hypot, pi, sqrt

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister

from qps.circuits.multiplexer import multiplex
from qps.circuits.orthogonal import real_gate
from qps.circuits.rung import PLAIN_FADE, rung_for
from qps.circuits.solver import LINE_PLACES, mark
from qps.model.arrays import Vector

# The best first angle for small terms is too large for the last rung, whose term is not small.
DONE_SHARE = 0.9


@dataclass(frozen=True)
class HatLevel:
    """Describes the low m bits of the index, on which term m of the sum acts.

    A straight line over these bits is a step between their lower and upper half, plus a slope within each
    half. `jump` and `spread` are the standard deviations of the index that come from those two parts. The hat
    h_m is `jump` times a flat line, plus `spread` times a tip that rises in one half and falls in the other.
    """

    m: int

    @property
    def jump(self) -> float:
        """Return p = 2^(m − 2)."""
        return 2.0 ** (self.m - 2)

    @property
    def spread(self) -> float:
        """Return q, with q² = (4^(m − 1) − 1)/12."""
        return sqrt((4 ** (self.m - 1) - 1) / 12)

    @property
    def tilt(self) -> float:
        """Return the angle φ between the hat and a flat line, with tan φ = q/p."""
        return atan2(self.spread, self.jump)


def _terms(n: int) -> list[Vector]:
    """Return the 2 × 2 matrix that each of the levels 1 to n − 1 applies to its detail qubit.

    It is [[−2p², −pq], [−pq, 0]] but for the last two levels. Level 1 has no detail, so only its first entry
    counts.
    """
    terms = []
    for level in map(HatLevel, range(1, n - 1)):
        cross = -level.jump * level.spread
        terms.append(np.array([[-2 * level.jump**2, cross], [cross, 0.0]]))
    last = HatLevel(n - 1)
    terms[-1][0, 0] += last.spread**2
    hat = np.array([last.jump, -last.spread])
    return [*terms, np.outer(hat, hat)]


def _top_term(n: int) -> Vector:
    """Return what the lower levels leave of N²·A⁻¹, as a 4 × 4 matrix on the bond (low) and the top bit."""
    top, below = HatLevel(n), HatLevel(n - 1)
    flat, slope, even, odd = np.array([1.0, 0.0]), np.array([0.0, 1.0]), [1.0, 1.0], [1.0, -1.0]
    # Three functions of the index k, each over √N: 1, k − (N − 1)/2, and the hat.
    constant = np.kron(even, flat) / sqrt(2)
    centred = -(top.jump * np.kron(odd, flat) + top.spread * np.kron(even, slope)) / sqrt(2)
    hat = (top.jump * np.kron(even, flat) - top.spread * np.kron(odd, slope)) / sqrt(2)
    # The hats vanish half a step outside of the grid, and the solution at k = 0 and k = N.
    shift = (np.outer(centred, constant) + np.outer(constant, centred)) / 2 - np.outer(constant, constant) / 4
    left_over = [below.jump**2 - below.spread**2, 0.0] if n > 2 else [1 / 2, 1 / 4]
    return np.outer(hat, hat) + shift + np.kron(np.eye(2), np.diag(left_over))


def _first_angle(terms: list[Vector], top: Vector) -> float:
    """Return the angle that splits the carry between pending and done so that the scale is largest."""
    below = abs(terms[0][0, 0])
    for term in terms[1:]:
        below = hypot(below, float(np.linalg.norm(term[0]))) / PLAIN_FADE
    total = below + float(np.linalg.norm(top, 2))
    done = terms[0][0, 0] * PLAIN_FADE ** (1 - len(terms)) / sqrt(below * total)
    return DONE_SHARE * 2 * float(np.arcsin(done))


def _ladder_gate(circuit: QuantumCircuit, detail: int, bond: int, tilt: float) -> None:
    """Turn the old bond and the next bit, in either order, into a detail and the new bond: their parity."""
    circuit.cx(detail, bond)
    circuit.ry(-tilt, detail)
    circuit.cz(bond, detail)
    circuit.ry(tilt, detail)


def _weaken_slope(circuit: QuantumCircuit, bond: int, flag: int, angle: float) -> None:
    """Append half of a rotation of `flag` that cancels unless the bond is 1 and the carry changes between."""
    circuit.ry(angle, flag)
    circuit.cz(bond, flag)
    circuit.ry(-angle, flag)


class _Climb:
    """Holds the circuit so far, on the way up. `ladder` has the gates that must be undone at the end."""

    def __init__(self, n: int) -> None:
        helpers = n + 1 if n > 2 else 1
        self.circuit = QuantumCircuit(QuantumRegister(n, "B"), QuantumRegister(helpers, "flag"), name="hats")
        self.ladder = self.circuit.copy_empty_like()
        self.bond, self.carry = 0, n
        # The amplitude of the pending branch, and that of the done branch per unit of its sum of terms.
        self.pending = self.done = 1.0

    def climb(self, gates: QuantumCircuit) -> None:
        """Apply gates that belong to the ladder."""
        self.circuit.compose(gates, inplace=True)
        self.ladder.compose(gates, inplace=True)

    def rise(self, detail: int, bond: int, tilt: float) -> None:
        """Take the ladder's gate of one level, which leaves the new bond on `bond`."""
        for circuit in (self.circuit, self.ladder):
            _ladder_gate(circuit, detail, bond, tilt)
        self.bond = bond

    def flip_if_pending(self, qubit: int) -> None:
        """Apply Z to the qubit where the carry is 0."""
        self.circuit.z(qubit)
        self.circuit.cz(self.carry, qubit)

    def add(self, term: Vector, detail: int) -> None:
        """Add a level's term to the done branch, and move the carry on to the next qubit."""
        rung = rung_for(term * self.done / self.pending)
        rung.append_to(self.circuit, self.carry, detail, self.carry + 1)
        self.carry += 1
        self.pending, self.done = self.pending * rung.keep, self.done * rung.fade


def _lower_levels(climb: _Climb, n: int) -> None:
    """Add the terms of levels 1 to n − 1."""
    terms = _terms(n)
    angle = _first_angle(terms, _top_term(n))
    climb.circuit.ry(angle, climb.carry)
    climb.pending, climb.done = np.cos(angle / 2), np.sin(angle / 2) / terms[0][0, 0]
    # The terms up to level n − 2 mirror their bits. The pending branch does so as it goes.
    climb.circuit.z(climb.bond)
    for m in range(2, n - 1):
        detail, bit = climb.bond, m - 1
        climb.flip_if_pending(bit)
        climb.rise(detail, bit, HatLevel(m).tilt)
        climb.add(terms[m - 1], detail)
    climb.flip_if_pending(climb.bond)

    last, detail, flag = HatLevel(n - 1), n - 2, 2 * n - 1
    climb.rise(detail, climb.bond, pi / 2 - last.tilt)
    _weaken_slope(climb.circuit, climb.bond, flag, last.tilt)
    climb.circuit.cz(climb.carry, flag)
    climb.add(terms[-1], detail)
    climb.circuit.cz(climb.carry, flag)
    _weaken_slope(climb.circuit, climb.bond, flag, last.tilt)


def _top_level(climb: _Climb, n: int) -> float:
    """Apply the top term in its eigenbasis, join the two branches, and return the factor on their sum."""
    values, vectors = np.linalg.eigh(_top_term(n))
    # Each eigenvector's sign is fixed, so that the gates are the same on every machine.
    vectors *= np.sign(np.array([8.0, 4.0, 2.0, 1.1]) @ vectors)
    vectors[:, 0] *= np.sign(np.linalg.det(vectors))
    pair, circuit = [climb.bond, n - 1], climb.circuit
    climb.climb(circuit.copy_empty_like().compose(real_gate(vectors.T), pair))

    sizes = values
    if n > 2:
        from_pending, from_done = values / climb.pending, 1 / climb.done
        sizes = np.hypot(from_pending, from_done)
        # Read backwards, this prepares the carry. The multiplexer negates the angles of its upper half.
        join = circuit.copy_empty_like()
        multiplex(join, 2 * np.arctan2(from_done, from_pending) * [1, 1, -1, -1], pair, climb.carry)
        circuit.compose(join.inverse(), inplace=True)
    factor = 1 / sizes.max()
    angles = 2 * np.arccos(np.minimum(factor * sizes, 1.0))
    # With the controls the other way round, this flag can stand on the far side of the pair on a line.
    multiplex(circuit, angles[[0, 2, 1, 3]], pair[::-1], circuit.num_qubits - 1)
    return float(factor)


def _line_places(n: int) -> list[int]:
    """Return each bit's place on a line, where the carry's next qubit waits between any two bits."""
    if n < 5:
        return {2: [1, 2], 3: [2, 3, 4], 4: [3, 4, 5, 6]}[n]
    return [1, *range(2, 2 * n - 3, 2), 2 * n - 3]


def hats(n: int) -> QuantumCircuit:
    """Build the solver: up the ladder with the carry, and down again without it. Success is all flags 0."""
    climb = _Climb(n)
    # From here on a bit is 0 for a function that is the same on both its halves, as a smooth one nearly is.
    signs = climb.circuit.copy_empty_like()
    signs.h(range(n - 1))
    climb.climb(signs)
    if n > 2:
        _lower_levels(climb, n)
    factor = _top_level(climb, n)
    circuit = climb.circuit.compose(climb.ladder.inverse())
    flags = [(qubit, 0) for qubit in range(n, circuit.num_qubits)]
    mark(circuit, data=range(n), success=flags, scale=factor * 4**n, failures_avoid_boundary=False)
    circuit.metadata[LINE_PLACES] = _line_places(n)
    return circuit

"""Builds one level of `hats`: five CZ that add a term to a sum which a single qubit carries along.

The carry is 0 while the sum's term is still to come (pending), and 1 once it has been applied (done).
On the carry and one detail qubit, a rung acts as

    pending → pending:  keep · |0⟩⟨0|        pending → done:  fade · term
    done → pending:     0                    done → done:     fade · I

That is not unitary. So the carry moves on to a fresh qubit, and the old one must be measured as 0.
"""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np
from qiskit import QuantumCircuit

from qps.model.arrays import Vector

CARRY, DETAIL, FRESH = range(3)
# One qubit means a Ry, and two a CZ. The detail qubit lies between the others on a line.
_WITH_FRESH = ((DETAIL, FRESH), (DETAIL,), (FRESH,))
_WITH_CARRY = ((CARRY, DETAIL), (CARRY,), (DETAIL,))
GATES = ((CARRY,), (DETAIL,), (FRESH,), *(_WITH_FRESH + _WITH_CARRY) * 2, *_WITH_FRESH)
# Without a term the rung is exact at these angles, where it keeps 1 and fades by 1/√2.
PLAIN_ANGLES = pi / 4 * np.array([2, 0, -2, 1, 0, 2, 2, 4, 2, -3, 2, 2, 2])
PLAIN_FADE = 1 / sqrt(2)
NEWTON_STEPS = 30
# From a residual this small, one more step of Newton's method reaches rounding.
LAST_STEP = 1e-12

_INDEX = np.arange(8)
_BITS = [_INDEX >> qubit & 1 for qubit in range(3)]
_ENDS_WITH_CARRY_ZERO = [detail << DETAIL | fresh << FRESH for detail in (0, 1) for fresh in (0, 1)]


@dataclass(frozen=True, eq=False)
class Rung:
    """Holds the angles of the Ry gates in `GATES`, and the two amplitudes that follow from them."""

    angles: Vector
    keep: float
    fade: float

    def append_to(self, circuit: QuantumCircuit, carry: int, detail: int, fresh: int) -> None:
        """Append the rung. Afterwards `fresh` is the carry, and `carry` a flag that is 0 on success."""
        wires, angles = (carry, detail, fresh), iter(self.angles)
        for gate in GATES:
            if len(gate) == 2:
                circuit.cz(wires[gate[0]], wires[gate[1]])
            else:
                circuit.ry(next(angles), wires[gate[0]])


def _action(angles: Vector) -> Vector:
    """Return for each row of angles the 4 × 4 map from (detail, carry) to (detail, fresh) on success."""
    states = np.tile(np.eye(8, 4), (len(angles), 1, 1))
    halves = iter(angles.T[:, :, None, None] / 2)
    for gate in GATES:
        if len(gate) == 2:
            states = states * (1 - 2 * _BITS[gate[0]] * _BITS[gate[1]])[:, None]
        else:
            half, (qubit,) = next(halves), gate
            turned = (2 * _BITS[qubit] - 1)[:, None] * states[:, _INDEX ^ 1 << qubit]
            states = np.cos(half) * states + np.sin(half) * turned
    return states[:, _ENDS_WITH_CARRY_ZERO]


def rung_for(term: Vector) -> Rung:
    """Return the rung for a small, real and symmetric 2 × 2 `term`.

    Newton's method leads from the plain rung to it in a few steps. The equations are well conditioned
    and have one solution nearby, so the result does not depend on the machine.
    """
    kept = np.kron([[1, 0], [0, 0]], [[1, 0], [0, 0]]).ravel()
    faded = (np.kron(term, [[0, 0], [1, 0]]) + np.kron(np.eye(2), [[0, 0], [0, 1]])).ravel()
    # The derivative of Ry(θ) is Ry(θ + π)/2.
    shifts = pi * np.eye(len(PLAIN_ANGLES) + 1, len(PLAIN_ANGLES), k=-1)
    unknowns = np.append(PLAIN_ANGLES, [1.0, PLAIN_FADE])
    for _ in range(NEWTON_STEPS):
        angles, (keep, fade) = unknowns[:-2], unknowns[-2:]
        action, *shifted = _action(angles + shifts).reshape(len(shifts), -1)
        residual = action - keep * kept - fade * faded
        jacobian = np.column_stack([*(np.array(shifted) / 2), -kept, -faded])
        unknowns = unknowns - np.linalg.lstsq(jacobian, residual)[0]
        if np.abs(residual).max() < LAST_STEP:
            return Rung(unknowns[:-2], *map(float, unknowns[-2:]))
    raise ArithmeticError(f"No rung adds the term {term.tolist()}.")

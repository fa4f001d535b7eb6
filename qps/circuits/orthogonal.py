"""Builds any real two-qubit gate of determinant 1 from two CZ and six Ry.

Such a gate is a product of two unit quaternions that commute: one made of YI, ZY and XY, and one of
IY, YZ and YX. Each has three Euler angles. The outer ones are Ry gates, and between two CZ the Ry
gates turn about ZY and YZ. Qiskit's own synthesis has complex gates, and rounds angles of 10⁻⁵ to 0.
"""

from math import atan2, hypot

import numpy as np
from qiskit import QuantumCircuit

from qps.model.arrays import Vector

_I, _Z = np.eye(2), np.diag([1.0, -1.0])
# −iY, so that Ry(θ) = cos(θ/2) + sin(θ/2)·_Y.
_Y = np.array([[0.0, -1.0], [1.0, 0.0]])


def _units(outer: Vector, inner: Vector) -> Vector:
    """Return the quaternion units 1, i, j and k as matrices [unit, 4, 4], from two that anticommute."""
    return np.array([np.eye(4), outer, inner, outer @ inner])


_FIRST = _units(np.kron(_I, _Y), np.kron(_Y, _Z))
_SECOND = _units(np.kron(_Y, _I), np.kron(_Z, _Y))


def _euler_angles(quaternion: Vector) -> tuple[float, float, float]:
    """Return the angles about the outer, the inner and again the outer axis, in the order of time."""
    scalar, outer, inner, both = quaternion
    half_sum, half_difference = atan2(outer, scalar), atan2(both, inner)
    middle = 2 * atan2(hypot(inner, both), hypot(scalar, outer))
    return half_sum - half_difference, middle, half_sum + half_difference


def real_gate(matrix: Vector) -> QuantumCircuit:
    """Return the circuit of a 4 × 4 rotation `matrix`, in which qubit 1 is the more significant."""
    # products[a, b] = p[a]·q[b] for the two quaternions p and q, so its leading singular vectors are those.
    products = np.einsum("aij,bjk,ik->ab", _FIRST, _SECOND, matrix) / 4
    left, _, right = np.linalg.svd(products)
    before_0, inner_1, after_0 = _euler_angles(left[:, 0])
    before_1, inner_0, after_1 = _euler_angles(right[0])
    circuit = QuantumCircuit(2)
    for layer, angles in enumerate([(before_0, before_1), (inner_0, inner_1), (after_0, after_1)]):
        if layer:
            circuit.cz(0, 1)
        for qubit, angle in enumerate(angles):
            circuit.ry(angle, qubit)
    return circuit

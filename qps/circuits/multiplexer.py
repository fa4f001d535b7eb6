"""A uniformly controlled Ry on a fresh qubit, at one CZ fewer than it has free angles."""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit

from qps.model.arrays import Vector


def _walsh(values: Vector) -> Vector:
    """Coefficients c with values[i] = Σ_m c[m]·(−1)^popcount(i & m)."""
    result = np.array(values, dtype=float)
    for bit in range(len(result).bit_length() - 1):
        low, high = np.moveaxis(result.reshape(-1, 2, 2**bit), 1, 0)
        result = np.stack([low + high, low - high], axis=1).ravel() / 2
    return result


def multiplex(
    circuit: QuantumCircuit, angles: Vector, controls: Sequence[int], target: int, *, free: int = 0
) -> None:
    """Turn `target` from 0 to angles[i] where the controls, least significant first, hold i.

    The first `free` angles (at most 2) do not matter, and each saves one more CZ. There is no closing
    CZ, so an angle may come out negated; the amplitude of 0 is the same either way.
    """
    steps = np.arange(len(angles))
    masks = steps ^ steps >> 1
    coefficients = _walsh(angles)[masks]
    if free:
        shifts = np.array([_walsh(steps == index)[masks] for index in range(free)]).T
        coefficients -= shifts @ np.linalg.solve(shifts[-free:], coefficients[-free:])
    for step in range(len(angles) - free):
        if step:
            circuit.cz(controls[(step & -step).bit_length() - 1], target)
        circuit.ry(coefficients[step], target)

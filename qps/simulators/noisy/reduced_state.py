"""The state of a noisy circuit's read bits, kept so that many questions cost one simulation.

The *reduced state for n* holds the whole state of the first n read bits for each value of the others, before
any readout error. It is a flat array with an axis of 4 for each of the first bits and of 2 for each of the
rest, in which bit 0 counts fastest. For n = 0 it is the distribution of the outcomes.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from qps.backends.noise import PERFECT_READOUT
from qps.model.arrays import Vector
from qps.simulators.noisy.observables import WHOLE_STATE, measurement
from qps.simulators.plans import seconds_for

# The states |0⟩ and |1⟩, as columns.
_BIT_STATES = np.array([[1, 1], [0, 0], [0, 0], [1, -1]])


def defining_observables(n: int, read_bits: int) -> list[Vector]:
    """Return the observables whose values are the reduced state."""
    return [WHOLE_STATE] * n + [measurement("Z", PERFECT_READOUT)] * (read_bits - n)


def entries(n: int, read_bits: int) -> int:
    """Return the size of the reduced state."""
    return 1 << (n + read_bits)


def seconds_to_evaluate(n: int, read_bits: int) -> float:
    """Return the estimated CPU seconds of one call of `evaluate`."""
    return seconds_for(moves=(4 + read_bits - n) * entries(n, read_bits), calls=read_bits)


def evaluate(n: int, observables: Sequence[Vector], state: Vector) -> Vector:
    """Return the value of each combination of answers. Only the first n bits may be asked for X or Y."""
    matrices = [*observables[:n], *(rows @ _BIT_STATES for rows in observables[n:])]
    # From the top bit down, so that the products are long while the array is large.
    for bit in reversed(range(len(matrices))):
        matrix, below = matrices[bit], prod(lower.shape[1] for lower in matrices[:bit])
        state = np.matmul(matrix, state.reshape(-1, matrix.shape[1], below))
    return state.ravel()

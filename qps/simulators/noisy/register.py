"""All that a noisy circuit leaves in its read bits, kept so that many questions cost one simulation.

The *register of n bits* holds the whole state of the first n read bits for each value of the others, before
any readout error. That is 4 numbers for each of the first, and 2 for each of the rest. For n = 0 it is a
distribution.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.noisy.readers import WHOLE_STATE, measurement
from qps.simulators.plans import seconds_for

# The states |0⟩ and |1⟩, as columns.
_BIT_STATES = np.array([[1, 1], [0, 0], [0, 0], [1, -1]])


def readers(n: int, read_bits: int) -> list[Vector]:
    """The readers whose answers are the register."""
    return [WHOLE_STATE] * n + [measurement("Z", 0.0)] * (read_bits - n)


def entries(n: int, read_bits: int) -> int:
    return 1 << (n + read_bits)


def seconds_to_read(n: int, read_bits: int) -> float:
    return seconds_for(moves=(4 + read_bits - n) * entries(n, read_bits), calls=read_bits)


def read(n: int, asked: Sequence[Vector], register: Vector) -> Vector:
    """The answers of these readers. Only the first n may look at X or Y."""
    matrices = [*asked[:n], *(reader @ _BIT_STATES for reader in asked[n:])]
    # From the top bit down, so that the products are long while the array is large.
    for bit in reversed(range(len(matrices))):
        matrix, below = matrices[bit], prod(lower.shape[1] for lower in matrices[:bit])
        register = np.matmul(matrix, register.reshape(-1, matrix.shape[1], below))
    return register.ravel()

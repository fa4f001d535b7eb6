"""Angles that depend on the basis state, in 64-bit fixed point.

The gain of a high mode is the sine of a tiny angle that many large rotations add up to. Whole
numbers cancel exactly where floats would not, and they wrap around at 4π for free.
"""

from functools import reduce
from math import pi

import numpy as np

from qps.model.arrays import Vector

_PI = np.uint64(2**62)


def fixed(angle: float) -> np.uint64:
    return np.uint64(round(angle / pi * 2**62) % 2**64)


class Angle:
    """A sum of broadcastable terms. Small terms are added up before they meet a large one."""

    def __init__(self) -> None:
        self.terms: list[Vector] = []

    def add(self, angle: float, where: Vector) -> None:
        self.terms.append(where * fixed(angle))
        while len(self.terms) > 1 and self.terms[-1].size >= self.terms[-2].size:
            self.terms.append(self.terms.pop() + self.terms.pop())

    def total(self) -> Vector:
        self.terms = [reduce(np.add, reversed(self.terms))]
        return self.terms[0]

    def reflect(self, about: float, where: Vector) -> None:
        """θ → about − θ."""
        total = self.total()
        self.terms = [np.where(where, fixed(about) - total, total)]

    def amplitude(self, bit: int) -> Vector:
        """<bit|Ry(θ)|0>, accurate relative to its own size."""
        total = self.total() if bit else _PI - self.total()
        far = (total + _PI).view(np.int64) < 0
        return np.sin(np.where(far, 2 * _PI - total, total).view(np.int64) * (pi / 2**63))

    def factor(self) -> Vector:
        """e^(iθ)."""
        return np.exp((self.total() << np.uint64(1)).view(np.int64) * (1j * pi / 2**63))

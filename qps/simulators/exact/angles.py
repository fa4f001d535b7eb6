"""Holds angles that depend on the basis state, in 64-bit fixed point.

The gain of a high mode is the sine of a tiny angle that many large rotations add up to. Whole numbers
cancel exactly where floats would not, and with π = 2⁶² they wrap around at 4π for free.
"""

from functools import reduce
from math import pi

import numpy as np

from qps.model.arrays import Vector

_PI = np.uint64(2**62)


def fixed_point(angle: float) -> np.uint64:
    """Return an angle in units of π/2⁶², modulo 4π."""
    return np.uint64(round(angle / pi * 2**62) % 2**64)


class Angle:
    """Holds an angle θ for each basis state, as a sum of arrays that broadcast against each other.

    Small arrays are added up before they meet a large one, so a term costs only as much as its own size.
    """

    def __init__(self) -> None:
        self.terms: list[Vector] = []

    def add(self, angle: float, where: Vector) -> None:
        """Add `angle` to θ for the basis states that the boolean array `where` marks."""
        self.terms.append(where * fixed_point(angle))
        while len(self.terms) > 1 and self.terms[-1].size >= self.terms[-2].size:
            self.terms.append(self.terms.pop() + self.terms.pop())

    @property
    def size(self) -> int:
        """Return the number of entries of the largest term."""
        return max(term.size for term in self.terms)

    def total(self) -> Vector:
        """Add up the terms, and return θ in fixed point."""
        self.terms = [reduce(np.add, reversed(self.terms))]
        return self.terms[0]

    def reflect(self, about: float, where: Vector) -> None:
        """Replace θ by `about` − θ for the basis states that `where` marks."""
        total = self.total()
        self.terms = [np.where(where, fixed_point(about) - total, total)]

    def amplitude(self, bit: int) -> Vector:
        """Return ⟨bit|Ry(θ)|0⟩, accurate relative to its own size."""
        # cos(θ/2) = sin((π − θ)/2)
        total = self.total() if bit else _PI - self.total()
        # The sine is mirrored about θ = π, so that a small result comes from a small angle.
        beyond_pi = (total + _PI).view(np.int64) < 0
        nearest_zero = np.where(beyond_pi, 2 * _PI - total, total).view(np.int64)
        sine: Vector = np.sin(nearest_zero * (pi / 2**63))
        return sine

    def phase_factor(self) -> Vector:
        """Return e^(iθ)."""
        # Doubled, θ wraps around at 2π, and as a signed number it lies between −π and π.
        doubled = (self.total() << np.uint64(1)).view(np.int64)
        factor: Vector = np.exp(doubled * (1j * pi / 2**63))
        return factor

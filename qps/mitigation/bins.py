"""Adds up the 2ⁿ indexes of a wide register into a few bins, so that resamples take no memory in 2ⁿ.

Only the bootstrap works on bins. The estimates themselves always come from every index.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qps.mitigation.postprocessing import SUCCESSES, Postprocessing
from qps.mitigation.tally import Tally
from qps.model.arrays import Vector
from qps.model.bits import Pattern

# An index's bin is given by this many of its top bits.
BIN_BITS = 5


def by_top_bits(by_index: Vector) -> Vector:
    """Add up the values [..., index] whose indexes have the same top bits."""
    return np.asarray(by_index.reshape(*by_index.shape[:-1], 2**BIN_BITS, -1).sum(axis=-1))


@dataclass(frozen=True, eq=False)
class Bins:
    """A partition of the data indexes: one bin for each of `singles`, then the rest by their top bits."""

    postprocessing: Postprocessing
    singles: Vector

    @property
    def size(self) -> int:
        """The number of bins."""
        return len(self.singles) + int(2**BIN_BITS)

    def add_up(self, by_index: Vector) -> Vector:
        """Return the sums by bin of a vector over the 2ⁿ indexes."""
        return self._with_singles_apart(by_index[self.singles], by_top_bits(by_index))

    @cached_property
    def pure_noise(self) -> Vector:
        """The joint vector over bins if every outcome were equally likely."""
        noise = self.postprocessing.pure_noise
        return np.append(self.add_up(noise[SUCCESSES]), noise[-2:])

    def joint(self, tally: Tally, inverses: Vector | None) -> Vector:
        """Return the joint vectors [resample, entry] of a tally, with bins in place of indexes."""
        places = [self._place_of(bit) for bit in range(self.postprocessing.bits.width)]
        outcomes = sum((tally.bit(bit) << place for bit, place in enumerate(places)), 0 * tally.outcomes)
        coarse = self._on_top_bits.joint(
            replace(tally, outcomes=outcomes), None if inverses is None else inverses[:, np.argsort(places)]
        )
        singles = np.zeros((len(tally.shares), len(self.singles)))
        for column, index in enumerate(self.singles):
            singles[:, column] = self.postprocessing.success_at(int(index), tally, inverses)
        return self._with_singles_apart(singles, coarse)

    def _with_singles_apart(self, singles: Vector, coarse: Vector) -> Vector:
        """Take the values of the single indexes out of their bins, and put them in front."""
        bin_of_single = self.singles >> (self.postprocessing.bits.n - BIN_BITS)
        rest = coarse - singles @ np.eye(coarse.shape[-1])[bin_of_single]
        return np.concatenate([singles, rest], axis=-1)

    def _place_of(self, bit: int) -> int:
        """Return where a bit goes when the data register is rotated so that its top bits come first."""
        n = self.postprocessing.bits.n
        return (bit + BIN_BITS) % n if bit < n else bit

    @cached_property
    def _on_top_bits(self) -> Postprocessing:
        """The postprocessing of rotated outcomes, which takes the top bits alone for the data register.

        The other data bits then count as any bit above the register does: they are summed over, unless a
        discarded pattern names them.
        """

        def rotated(pattern: Pattern) -> Pattern:
            return tuple((self._place_of(bit), value) for bit, value in pattern)

        bits = self.postprocessing.bits
        bits = replace(bits, n=BIN_BITS, success=rotated(bits.success), never=tuple(map(rotated, bits.never)))
        return replace(self.postprocessing, bits=bits)

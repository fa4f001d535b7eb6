"""Turns the counts of one circuit into its joint vector.

The joint vector holds P(success and index k) for each of the 2ⁿ data indexes k, then P(failure), then
P(discarded). Its entries add up to 1. Arrays have a leading axis over the bootstrap's resamples.

`inverses` always means the matrices [resample, bit, true value, value read] that undo each bit's readout
error. It is None where readout is not corrected.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qps.mitigation.extrapolation import Fit
from qps.mitigation.regions import Region, regions_of
from qps.mitigation.tally import Tallies, Tally
from qps.model.arrays import Vector
from qps.model.bits import Bits

# Parts of the joint vector.
SUCCESSES = slice(None, -2)
KEPT = slice(None, -1)

ByIndex = Callable[[Mapping[int, int]], Vector]
"""Given values of some bits above the data register, returns P(those and index) as [resample, index]."""


def matching_shares(tally: Tally, inverses: Vector | None, fixed: Mapping[int, int]) -> Vector:
    """Return what each outcome adds to the probability that the bits in `fixed` truly had those values.

    The result is [resample, outcome]. Without correction an outcome adds its share if it matches, and else 0.
    """
    shares = tally.shares
    for bit, value in fixed.items():
        read = tally.bit(bit)
        shares = shares * (read == value if inverses is None else inverses[:, bit, value, read])
    return shares


def on_each_bit(matrices: Vector, by_index: Vector) -> Vector:
    """Apply the tensor product of 2×2 matrices [resample, bit, row, column] to vectors [resample, index]."""
    resamples, size = by_index.shape
    for bit in range(size.bit_length() - 1):
        by_index = matrices[:, bit, None] @ by_index.reshape(resamples, -1, 2, 2**bit)
    return by_index.reshape(resamples, size)


@dataclass(frozen=True)
class Postprocessing:
    """How a cell's counts are combined: readout correction, then extrapolation, then discarding.

    Attributes:
        bits: The meaning of the measured bits.
        correct_readout: Returns the `inverses`, given the calibrations' tallies and the number of bits.
        discards: Whether the outcomes that no b can produce are dropped.
        extrapolate: Returns the fit, given the noise scales, their joint vectors [scale, resample, entry]
            and the joint vector of pure noise.
    """

    bits: Bits
    correct_readout: Callable[[Tallies, int], Vector] | None = None
    discards: bool = False
    extrapolate: Callable[[Vector, Vector, Vector], Fit] | None = None

    @property
    def is_plain_count(self) -> bool:
        """Whether the result is a share of the shots, and so follows a multinomial distribution."""
        return not (self.correct_readout or self.extrapolate)

    @cached_property
    def success_regions(self) -> list[Region]:
        """The outcomes that are successes and are not discarded."""
        return regions_of(self.bits.n, self.bits.success, self.bits.never if self.discards else ())

    @cached_property
    def kept_regions(self) -> list[Region]:
        """The outcomes that are not discarded."""
        return regions_of(self.bits.n, (), self.bits.never if self.discards else ())

    @cached_property
    def in_any_basis(self) -> "Postprocessing":
        """The postprocessing for a data register that is measured in another basis than Z."""
        return replace(self, bits=self.bits.in_any_basis())

    @cached_property
    def pure_noise(self) -> Vector:
        """The joint vector if every outcome were equally likely."""
        n = self.bits.n
        joint: Vector = self.assemble(lambda fixed: np.full((1, 2**n), 0.5 ** (n + len(fixed))))[0]
        return joint

    def inverses(self, tallies: Tallies) -> Vector | None:
        """Return the matrices that undo readout, from the calibration circuits among the tallies."""
        return self.correct_readout(tallies, self.bits.width) if self.correct_readout else None

    def assemble(self, by_index: ByIndex, resamples: int = 1) -> Vector:
        """Return the joint vectors [resample, entry] of the distribution that `by_index` describes."""
        successes = self._within(self.success_regions, by_index, resamples)
        kept = np.ones((resamples, 1))
        if self.discards:
            kept = self._within(self.kept_regions, by_index, resamples).sum(axis=1, keepdims=True)
        return np.hstack([successes, kept - successes.sum(axis=1, keepdims=True), 1 - kept])

    def joint(self, tally: Tally, inverses: Vector | None) -> Vector:
        """Return the joint vectors [resample, entry] of a tally."""
        return self.assemble(self._by_index(tally, inverses), len(tally.shares))

    def successes(self, tally: Tally, inverses: Vector | None) -> Vector:
        """Return P(success and index) of a tally, as [resample, index]."""
        return self._within(self.success_regions, self._by_index(tally, inverses), len(tally.shares))

    def success_at(self, index: int, tally: Tally, inverses: Vector | None) -> Vector:
        """Return P(success and index) of one index for each resample, without a vector over all indexes."""
        data_bits = {bit: index >> bit & 1 for bit in range(self.bits.n)}
        total = np.zeros(len(tally.shares))
        for region in self.success_regions:
            if region.indexes[index]:
                total += matching_shares(tally, inverses, {**region.fixed, **data_bits}).sum(axis=1)
        return total

    def _within(self, regions: list[Region], by_index: ByIndex, resamples: int) -> Vector:
        """Return P(the outcome lies in one of the regions, and has the index) as [resample, index]."""
        total = np.zeros((resamples, 2**self.bits.n))
        for region in regions:
            total += by_index(region.fixed) * region.indexes
        return total

    def _by_index(self, tally: Tally, inverses: Vector | None) -> ByIndex:
        """Return the function that adds up a tally's outcomes by their data index, corrected for readout."""
        size, resamples = 2**self.bits.n, len(tally.shares)
        # The place of each resample and outcome in the flattened array [resample, index].
        slots = (np.arange(resamples)[:, None] * size + (tally.outcomes & (size - 1))).ravel()

        def by_index(fixed: Mapping[int, int]) -> Vector:
            shares = matching_shares(tally, inverses, fixed).ravel()
            as_read = np.bincount(slots, shares, resamples * size).reshape(resamples, size)
            return as_read if inverses is None else on_each_bit(inverses, as_read)

        return by_index

"""From the counts of one circuit to its joint vector.

The joint vector holds P(success and index k) for each k, then P(failure), then P(discarded). Its
entries add up to 1. Arrays have a leading axis over resamples.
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
"""For fixed values of some bits above the data register: P(those values and index) as [resample, index]."""


@dataclass(frozen=True)
class Postprocessing:
    """How a cell's counts are combined: readout correction, then extrapolation, then discarding."""

    bits: Bits
    # From the calibration tallies, the matrices [resample, bit, true value, value read] that undo readout.
    correct_readout: Callable[[Tallies, int], Vector] | None = None
    discards: bool = False
    # From the scales, their joint vectors [scale, resample, entry] and that of pure noise, the fit.
    extrapolate: Callable[[Vector, Vector, Vector], Fit] | None = None

    @property
    def is_plain_count(self) -> bool:
        """Whether the result is a share of the shots, and so follows a multinomial distribution."""
        return not (self.correct_readout or self.extrapolate)

    @cached_property
    def success_regions(self) -> list[Region]:
        return regions_of(self.bits.n, self.bits.success, self.bits.never if self.discards else ())

    @cached_property
    def kept_regions(self) -> list[Region]:
        return regions_of(self.bits.n, (), self.bits.never if self.discards else ())

    @cached_property
    def in_any_basis(self) -> "Postprocessing":
        """For a data register that is turned before it is read."""
        return replace(self, bits=self.bits.in_any_basis())

    def assemble(self, by_index: ByIndex, resamples: int = 1) -> Vector:
        """The joint vectors of any distribution that can give the probability of a region."""

        def within(regions: list[Region]) -> Vector:
            total = np.zeros((resamples, 2**self.bits.n))
            for region in regions:
                total += by_index(region.fixed) * region.indexes
            return total

        successes = within(self.success_regions)
        kept = (
            within(self.kept_regions).sum(axis=1, keepdims=True) if self.discards else np.ones((resamples, 1))
        )
        return np.hstack([successes, kept - successes.sum(axis=1, keepdims=True), 1 - kept])

    def joint(self, tally: Tally, inverses: Vector | None) -> Vector:
        """The joint vectors of a tally. `inverses` come from `unmix`."""
        n, resamples = self.bits.n, len(tally.shares)
        index = tally.outcomes & (2**n - 1)
        slots = (np.arange(resamples)[:, None] * 2**n + index).ravel()

        def by_index(fixed: Mapping[int, int]) -> Vector:
            weights = tally.shares
            for bit, value in fixed.items():
                read = tally.bit(bit)
                weights = weights * (read == value if inverses is None else inverses[:, bit, value, read])
            found: Vector = np.bincount(slots, weights.ravel(), resamples * 2**n)
            if inverses is not None:
                for bit in range(n):
                    found = inverses[:, bit, None] @ found.reshape(resamples, -1, 2, 2**bit)
            return found.reshape(resamples, -1)

        return self.assemble(by_index, resamples)

    @cached_property
    def pure_noise(self) -> Vector:
        """The joint vector if every outcome were equally likely."""
        n = self.bits.n
        joint: Vector = self.assemble(lambda fixed: np.full((1, 2**n), 0.5 ** (n + len(fixed))))[0]
        return joint

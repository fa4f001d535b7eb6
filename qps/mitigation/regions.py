"""The outcomes that are kept after discarding, as a few disjoint regions.

An outcome can have 63 bits, so outcomes cannot be listed. Readout correction can still give the
probability of a region, since a region fixes each bit above the data register or leaves it free.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from qps.errors import Unusable
from qps.model.arrays import Vector
from qps.model.bits import Pattern

MAX_REGIONS = 4096


@dataclass(frozen=True, eq=False)
class Region:
    """The outcomes whose bits have the values in `fixed`, and whose data index is marked in `indexes`."""

    fixed: Mapping[int, int]
    indexes: Vector

    def without(self, pattern: Pattern, n: int) -> Iterator["Region"]:
        """Yield disjoint regions that make up this one, less the outcomes that match `pattern`."""
        above_data = [(bit, value) for bit, value in pattern if bit >= n]
        fixed = dict(self.fixed)
        if any(fixed.get(bit, value) != value for bit, value in above_data):
            yield self
            return
        # An outcome escapes the pattern at its first bit that differs ...
        for bit, value in above_data:
            if bit not in fixed:
                yield Region({**fixed, bit: 1 - value}, self.indexes)
                fixed[bit] = value
        # ... or else by its data index.
        named = sum(1 << bit for bit, _ in pattern if bit < n)
        wanted = sum(value << bit for bit, value in pattern if bit < n)
        yield Region(fixed, self.indexes & (np.arange(2**n) & named != wanted))


def regions_of(n: int, matching: Pattern, discarded: tuple[Pattern, ...]) -> list[Region]:
    """Return the outcomes that match `matching`, and none of the patterns in `discarded`."""
    regions = [Region(dict(matching), np.ones(2**n, dtype=bool))]
    for pattern in discarded:
        regions = [part for region in regions for part in region.without(pattern, n) if part.indexes.any()]
        if len(regions) > MAX_REGIONS:
            raise Unusable("the circuit's `never` is too intricate to discard by")
    return regions

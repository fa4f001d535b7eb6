"""From counts to the joint probabilities: readout correction, then extrapolation, then discarding.

The joint vector holds P(success and index k) for each k, then P(failure), then P(discarded).
Arrays have a leading axis over resamples, so the same code gives the estimate and its errors.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qps.mitigation.catalog import Options, hooks
from qps.model.arrays import Vector

SOLVER = "solver"

Literals = dict[int, int]
Region = tuple[Literals, Vector]


class Unusable(Exception):
    """The counts give no estimate. The cell is flagged with this reason."""


@dataclass(frozen=True)
class Tally:
    """Distinct outcomes with their shares [resample, outcome]. No `shots` means exact probabilities."""

    outcomes: Vector
    shares: Vector
    shots: int | None

    def resampled(self, random: np.random.Generator, size: int) -> "Tally":
        assert self.shots
        return Tally(
            self.outcomes, random.multinomial(self.shots, self.shares[0], size) / self.shots, self.shots
        )

    def bit(self, place: int) -> Vector:
        return self.outcomes >> place & 1


@dataclass(frozen=True)
class Bits:
    """What an outcome's bits mean. The lowest n hold the data index. Patterns are [bit, value] pairs."""

    n: int
    width: int
    success: list[list[int]]
    never: list[list[list[int]]]
    scale: float


@dataclass(frozen=True)
class Recipe:
    bits: Bits
    # From the calibration tallies, the matrices [resample, bit, true value, value read] that undo readout.
    unmix: Callable[[Mapping[str, Tally], int], Vector] | None = None
    discards: bool = False
    # From scales, their joint vectors and errors, and that of pure noise: the limit, and its slopes.
    extrapolate: Callable[[list[int], Vector, Vector, Vector], tuple[Vector, Vector]] | None = None

    @property
    def is_plain_count(self) -> bool:
        return not (self.unmix or self.extrapolate)

    def _kept(self, start: Literals) -> list[Region]:
        """Disjoint regions that make up `start` less what is discarded: values of some bits, and indexes."""
        n, index = self.bits.n, np.arange(2**self.bits.n)
        regions = [(start, np.ones(2**n, dtype=bool))]
        for pattern in self.bits.never if self.discards else ():
            named = sum(1 << bit for bit, _ in pattern if bit < n)
            spared = index & named != sum(value << bit for bit, value in pattern if bit < n)
            rest = {bit: value for bit, value in pattern if bit >= n}
            regions = [part for region in regions for part in _less(region, rest, spared) if part[1].any()]
            if len(regions) > 4096:
                raise Unusable("the circuit's `never` is too intricate to discard by")
        return regions

    @cached_property
    def _regions(self) -> tuple[list[Region], list[Region]]:
        return self._kept({pair[0]: pair[1] for pair in self.bits.success}), self._kept({})

    def _assemble(self, by_index: Callable[[Literals], Vector]) -> Vector:
        nothing = 0 * by_index({})
        success, kept = (sum((by_index(at) * mask for at, mask in part), nothing) for part in self._regions)
        total = kept.sum(axis=1, keepdims=True)
        return np.hstack([success, total - success.sum(axis=1, keepdims=True), 1 - total])

    def joint(self, tally: Tally, inverses: Vector | None) -> Vector:
        n, resamples = self.bits.n, len(tally.shares)
        slots = (np.arange(resamples)[:, None] << n | tally.outcomes & 2**n - 1).ravel()

        def by_index(literals: Literals) -> Vector:
            weights = tally.shares
            for bit, value in literals.items():
                read = tally.bit(bit)
                weights = weights * (read == value if inverses is None else inverses[:, bit, value, read])
            found: Vector = np.bincount(slots, weights.ravel(), resamples << n)
            if inverses is not None:
                for bit in range(n):
                    found = inverses[:, bit, None] @ found.reshape(resamples, -1, 2, 2**bit)
            return found.reshape(resamples, -1)

        return self._assemble(by_index)

    def pure_noise(self) -> Vector:
        """The joint vector if every outcome were equally likely."""
        n = self.bits.n
        return self._assemble(lambda literals: np.full((1, 2**n), 0.5 ** (n + len(literals))))[0]


def _less(region: Region, rest: Literals, spared: Vector) -> Iterator[Region]:
    """A region without the outcomes that match `rest` and whose index is not spared."""
    literals, mask = region
    if any(literals.get(bit, value) != value for bit, value in rest.items()):
        yield region
        return
    for bit, value in rest.items():
        if bit not in literals:
            yield {**literals, bit: 1 - value}, mask
            literals = {**literals, bit: value}
    yield literals, mask & spared


def recipe_for(mitigation: str, options: Options, bits: dict[str, Any]) -> Recipe:
    recipe = Recipe(Bits(**bits))
    for amend in hooks(mitigation, "amend"):
        recipe = amend(recipe, options)
    return recipe

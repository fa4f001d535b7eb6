"""The outcomes of one circuit as shares of its shots, and resamples of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from qps.model.arrays import Vector
from qps.model.record import Execution, Purpose


@dataclass(frozen=True)
class Tally:
    """Distinct outcomes with their shares [resample, outcome]. No `shots` means exact probabilities.

    What was observed is held as a single resample, so the same code gives an estimate and its errors.
    """

    outcomes: Vector
    shares: Vector
    shots: int | None

    def resampled(self, random: np.random.Generator, size: int) -> "Tally":
        """What `size` more runs might give, if the observed shares were the truth."""
        assert self.shots
        counts = random.multinomial(self.shots, self.shares[0], size)
        return replace(self, shares=counts / self.shots)

    def bit(self, place: int) -> Vector:
        """That bit of each outcome."""
        return self.outcomes >> place & 1


Tallies = Mapping[Purpose, Tally]


def tallies_of(executions: Iterable[Execution]) -> Tallies:
    """One tally for each circuit, in which its variants are added up."""
    groups: dict[Purpose, list[Execution]] = {}
    for execution in executions:
        groups.setdefault(replace(execution.purpose, variant=0), []).append(execution)
    return {purpose: _added(group) for purpose, group in groups.items()}


def _added(executions: list[Execution]) -> Tally:
    outcomes, slots = np.unique(np.concatenate([one.outcomes for one in executions]), return_inverse=True)
    totals = np.bincount(slots, np.concatenate([one.values for one in executions]))
    shots = round(totals.sum()) if executions[0].counted else None
    return Tally(outcomes, totals[None] / totals.sum(), shots)

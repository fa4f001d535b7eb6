"""Holds the outcomes of one circuit as shares of its shots, and draws bootstrap resamples of them.

In this folder the *luck* of a draw is the error that comes from running a few random variants of a circuit,
such as twirls, in place of all possible ones.
"""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from qps.model.arrays import Vector
from qps.model.record import Execution, Purpose


def small_sample_factor(count: int) -> float:
    """Return by how much a 95% interval widens if its variance comes from `count` values (Student's t)."""
    return float(stdtrit(count - 1, 0.975) / ndtri(0.975))


@dataclass(frozen=True, eq=False)
class Scatter:
    """How the random variants of a circuit differ, by both shot noise and the luck of their draw."""

    variants: Vector
    # What each variant adds to the error of the shares, as [variant, outcome].
    deviations: Vector


@dataclass(frozen=True, eq=False)
class Tally:
    """Distinct outcomes with their shares [resample, outcome]. No `shots` means exact probabilities.

    What was observed is held as a single resample, so the same code gives an estimate and its errors.
    """

    outcomes: Vector
    shares: Vector
    shots: int | None
    scatter: Scatter | None = None

    def resampled(self, random: np.random.Generator, size: int, luck: Vector | None = None) -> "Tally":
        """Return what `size` more runs might give, if the observed shares were the truth.

        `luck` holds a standard normal number for each run and variant. Circuits that are made of the same
        variants get the same.
        """
        if self.scatter and luck is not None:
            return replace(
                self, shares=self.shares + luck[:, self.scatter.variants] @ self.scatter.deviations
            )
        if not self.shots:
            return replace(self, shares=self.shares.repeat(size, axis=0))
        return replace(self, shares=random.multinomial(self.shots, self.shares[0], size) / self.shots)

    def with_unseen_errors(self, width: int) -> "Tally":
        """Return this calibration with half a shot of error (Jeffreys' prior) on each bit that never erred.

        Its resamples would otherwise say that this bit's error is known to be 0.
        """
        steady = [place for place in range(width) if not np.ptp(self.bit(place))]
        if not (self.shots and steady):
            return self
        flipped = self.outcomes[self.shares[0].argmax()] ^ (1 << np.array(steady, dtype=self.outcomes.dtype))
        shares = np.append(self.shares[0], np.full(len(steady), 0.5 / self.shots))
        return Tally(np.append(self.outcomes, flipped), shares[None] / shares.sum(), self.shots)

    def bit(self, place: int) -> Vector:
        """Return the value of one bit in each outcome."""
        return self.outcomes >> place & 1


Tallies = Mapping[Purpose, Tally]
Streams = Callable[[Purpose], np.random.Generator]
"""Given a circuit's purpose, returns the random generator with which its tally is resampled."""


def streams_by_content(tallies: Tallies) -> Streams:
    """Return generators that are seeded by the counts themselves.

    Equal counts then get equal resamples, so cells that share an execution can be compared in pairs.
    """

    def stream(purpose: Purpose, tally: Tally) -> np.random.Generator:
        content = hashlib.sha256(repr(purpose).encode() + tally.outcomes.tobytes() + tally.shares.tobytes())
        return np.random.default_rng(int.from_bytes(content.digest()[:8]))

    return {purpose: stream(purpose, tally) for purpose, tally in tallies.items()}.__getitem__


def tallies_of(executions: Iterable[Execution]) -> Tallies:
    """Return one tally for each circuit, in which its variants and its repeats are added up."""
    groups: dict[Purpose, list[Execution]] = {}
    for execution in executions:
        groups.setdefault(execution.purpose.circuit, []).append(execution)
    return {purpose: _added_tally(group) for purpose, group in groups.items()}


def _added_tally(executions: list[Execution]) -> Tally:
    """Add up the executions of one circuit. If they are of several variants, keep how those differ."""
    outcomes, slots = np.unique(
        np.concatenate([execution.outcomes for execution in executions]), return_inverse=True
    )
    variants, rows = np.unique([execution.purpose.variant for execution in executions], return_inverse=True)
    slots += len(outcomes) * rows.repeat([len(execution.outcomes) for execution in executions])
    values = np.concatenate([execution.values for execution in executions])
    by_variant = np.bincount(slots, values, len(variants) * len(outcomes)).reshape(len(variants), -1)
    total = by_variant.sum()
    shares = by_variant.sum(axis=0, keepdims=True) / total
    shots = round(total) if executions[0].counted else None
    if (count := len(variants)) == 1:
        return Tally(outcomes, shares, shots)
    deviations = (by_variant - by_variant.sum(axis=1, keepdims=True) * shares) / total
    unbiased = np.sqrt(count / (count - 1)) * small_sample_factor(count)
    return Tally(outcomes, shares, shots, Scatter(variants, unbiased * deviations))

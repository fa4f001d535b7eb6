"""Turn probabilities into counts, in a way that a seed fixes on every machine.

Rounding errors differ between processors, and must not change what a seed draws. So probabilities are
rounded before they meet the generator.
"""

from collections.abc import Sequence

import numpy as np

from qps.model.arrays import Vector

OutcomeCounts = tuple[Vector, Vector]
"""The outcomes that came up, in rising order, and how often. Read bit k is bit k of an outcome."""

# An outcome is a signed 64-bit number.
MAX_READ_BITS = 63


def rounded(probabilities: Vector) -> Vector:
    """Return the probabilities rounded to 13 decimals, with none below 0 and a sum of 1."""
    coarse: Vector = np.round(probabilities, 13).clip(0)
    coarse /= coarse.sum()
    return coarse


def from_distribution(probabilities: Vector, shots: int, seed: int) -> OutcomeCounts:
    """Draw shots from the probability of every outcome."""
    counts = np.random.default_rng(seed).multinomial(shots, probabilities)
    return np.flatnonzero(counts), counts[counts > 0]


def share_out(shots: Vector, weights: Vector, random: np.random.Generator) -> tuple[Vector, Vector, Vector]:
    """Draw shots[k] answers for each row k, in proportion to weights[k, answer].

    Return three arrays with an entry for each pair that came up: its row, its answer, and how often.
    """
    shares = np.round(weights / weights.sum(axis=1, keepdims=True), 10).clip(0)
    drawn = random.multinomial(shots, shares / shares.sum(axis=1, keepdims=True))
    rows, answers = np.nonzero(drawn)
    return rows, answers, drawn[rows, answers]


def merged_counts(parts: Sequence[OutcomeCounts]) -> OutcomeCounts:
    """Add up several sets of counts, in which an outcome may stand more than once."""
    outcomes, counts = map(np.concatenate, zip(*parts, strict=True))
    distinct, places = np.unique(outcomes, return_inverse=True)
    return distinct, np.bincount(places, counts).astype(np.int64)

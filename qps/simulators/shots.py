"""From probabilities to counts, in a way that a seed fixes on every machine.

Rounding errors differ between processors, and must not change what a seed draws. So probabilities are
rounded before they meet the generator.
"""

import numpy as np

from qps.model.arrays import Vector

Counts = tuple[Vector, Vector]
"""The outcomes that came up, in rising order, and how often. Read bit k is bit k of an outcome."""

# An outcome is a signed 64-bit number.
MAX_READ_BITS = 63


def rounded(probabilities: Vector) -> Vector:
    found: Vector = np.round(probabilities, 13).clip(0)
    found /= found.sum()
    return found


def from_distribution(probabilities: Vector, shots: int, seed: int) -> Counts:
    counts = np.random.default_rng(seed).multinomial(shots, probabilities)
    return np.flatnonzero(counts), counts[counts > 0]


def share_out(shots: Vector, weights: Vector, random: np.random.Generator) -> tuple[Vector, Vector, Vector]:
    """Draws shots[k] answers in proportion to weights[k]. Gives each (k, answer) drawn, and how often."""
    shares = np.round(weights / weights.sum(axis=1, keepdims=True), 10).clip(0)
    drawn = random.multinomial(shots, shares / shares.sum(axis=1, keepdims=True))
    rows, answers = np.nonzero(drawn)
    return rows, answers, drawn[rows, answers]


def sorted_counts(outcomes: Vector, counts: Vector) -> Counts:
    """Adds up the counts of equal outcomes."""
    distinct, places = np.unique(outcomes, return_inverse=True)
    return distinct, np.bincount(places, counts).astype(np.int64)

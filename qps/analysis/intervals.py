"""Computes 95% intervals for a distance from the ideal, such as the infidelity.

Shot noise can only add to a distance near 0, so the usual bootstrap interval misses the truth
there. We invert a test instead. Candidate truths lie on the ray from the ideal through the estimate,
and one is kept if the observed distance is within the central 95% of those that it would produce.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from qps.model.arrays import Vector

TAILS = (0.025, 0.975)
# The half-width of a 95% interval, in standard errors.
Z95 = 1.959964
CANDIDATES = 17
# The candidates reach this many times the noise beyond the estimate, on either side.
REACH = 4


class Bounds(NamedTuple):
    """The ends of a 95% interval, and the estimate with the bias of shot noise taken out."""

    low: float
    # The truth that would give the observed distance as its median.
    debiased: float | None
    high: float


def invert(
    distance: Callable[[Vector], Vector],
    ideal: Vector,
    observed: Vector,
    draw: Callable[[Vector], Vector],
    admissible: Callable[[Vector], Vector],
) -> tuple[float, float, float]:
    """Return the lower end, the debiased value and the upper end for the true distance from the ideal.

    Args:
        distance: Returns the distance from the ideal of each vector [..., entry].
        ideal: The vector whose distance is 0.
        observed: The estimate.
        draw: Returns estimates [resample, entry] that a true vector could produce.
        admissible: Returns the nearest vector that can be a truth, such as one without negative entries.
    """

    def distances_under(truth: Vector) -> Vector:
        # There are many estimates of few entries each, and NumPy is far quicker along the long axis.
        return distance(np.asfortranarray(draw(truth)))

    seen = float(distance(observed))
    noise = float(np.quantile(distances_under(ideal), TAILS[1]))
    if seen < 1e-12:
        return 0.0, 0.0, noise
    around = distances_under(admissible(observed))
    reach = REACH * max(around.std(), noise / REACH) + abs(around.mean() - seen)
    steps = np.linspace(max(0.0, 1 - reach / seen), 1 + reach / seen, CANDIDATES)
    truths = [admissible(ideal + step * (observed - ideal)) for step in steps]
    true = np.maximum.accumulate([distance(truth) for truth in truths])
    curves = np.quantile([distances_under(truth) for truth in truths], (TAILS[1], 0.5, TAILS[0]), axis=1)
    low, middle, high = (float(np.interp(seen, np.maximum.accumulate(curve), true)) for curve in curves)
    return min(low, seen), middle, max(high, seen)


def binomial(hits: int, shots: int) -> tuple[float, float]:
    """Return Jeffreys' 95% interval of a probability. It reaches 0 without a hit, and 1 without a miss."""
    low, high = betaincinv(hits + 0.5, shots - hits + 0.5, TAILS)
    return float(low) if hits else 0.0, float(high) if hits < shots else 1.0

"""Notice counts whose bit strings are written from the wrong end, as most providers but Qiskit write them."""

import numpy as np

from qps.experiment.predict import MAX_LISTED_BITS, PREDICTION_SECONDS
from qps.external.archive import Counts
from qps.model.arrays import Vector
from qps.simulators.sampling import Simulation

# A prediction is mixed with this share of pure noise, so that no outcome is impossible.
UNEXPLAINED_SHARE = 0.05
# The reversed counts must be likelier by this much for each shot, in nats, and by this many standard errors.
MIN_GAIN = 0.1
MIN_STANDARD_ERRORS = 5.0

REVERSED = (
    "the counts fit the prediction far better with their bits reversed (in Qiskit's order, the last "
    "character of a key is clbit 0)"
)


def reversed_counts(counts: Counts, width: int) -> Counts:
    """Return the counts with each bit string written from its other end."""
    return {int(f"{outcome:0{width}b}"[::-1], 2): times for outcome, times in counts.items()}


def _log_likelihoods(simulation: Simulation, outcomes: Vector) -> Vector | None:
    """Return the logarithm of each outcome's predicted probability, or None if that is out of reach.

    Where the outcomes are too many to list, the bits are taken as independent, each with its own chance.
    """
    width = len(simulation.routed.measured)
    if simulation.work() > PREDICTION_SECONDS / width:
        return None
    if width <= MAX_LISTED_BITS and (listed := simulation.probabilities()) is not None:
        return np.asarray(np.log((1 - UNEXPLAINED_SHARE) * listed[outcomes] + UNEXPLAINED_SHARE / 2**width))
    ones = np.array([simulation.chance([(bit, 1)]) for bit in range(width)])
    ones = (1 - UNEXPLAINED_SHARE) * ones + UNEXPLAINED_SHARE / 2
    bits = outcomes[..., None] >> np.arange(width) & 1
    return np.asarray(np.log(np.where(bits, ones, 1 - ones)).sum(axis=-1))


def fits_better_reversed(counts: Counts, simulation: Simulation) -> bool:
    """Return whether a circuit's counts are far likelier under its simulation once their bits are reversed.

    The test is on the mean over the shots of log p(reversed outcome) − log p(outcome). Counts in the right
    order make that negative, and pure noise makes it zero.
    """
    mirrored = reversed_counts(counts, len(simulation.routed.measured))
    likelihoods = _log_likelihoods(simulation, np.array([list(counts), list(mirrored)]))
    if likelihoods is None:
        return False
    gains, times = likelihoods[1] - likelihoods[0], np.array(list(counts.values()))
    gain = np.average(gains, weights=times)
    # The spread is taken about 0, so that a few shots of one outcome are not certain.
    standard_error = np.sqrt(np.average(gains**2, weights=times) / times.sum())
    return bool(gain > max(MIN_GAIN, MIN_STANDARD_ERRORS * standard_error))

"""Combines the state fidelities of a probe's instances into the probe fidelity and its bounds.

Instances are drawn independently, and each has shots and a readout calibration of its own. So the scatter
of their estimates holds both the differences between instances and the shot noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from qps.model.arrays import Vector
from qps.model.columns import Estimate

# The chance that the truth lies beyond one end of the 95% interval, and beyond three standard errors.
INTERVAL_TAIL = 0.025
BOUND_TAIL = float(ndtr(-3))


@dataclass(frozen=True)
class InstanceScore:
    """Holds one instance's state fidelity, which is None if nothing succeeded."""

    state_fidelity: Estimate | None
    flagged: bool = False
    # The state fidelity of the solver without noise, which is what an extrapolation aims at.
    noiseless: float = 1.0


@dataclass(frozen=True)
class ProbeFidelity:
    """Holds the mean over the instances. A single instance gives no error and no bound."""

    estimate: Estimate
    standard_error: float | None = None
    bound: float | None = None


def _limits(values: Vector, tail: float) -> tuple[float, float]:
    """Return a lower and an upper limit for the true mean, each of which fails with the chance `tail`.

    They lie t standard errors from the mean of K values, where t is Student's quantile. Fidelities have a
    long tail, which a sample tends to miss. So the limit on the side of that tail moves out by a further
    |γ|·(2t² + 1)/(6√K) standard errors, for the skewness γ. That is the first term of the Cornish-Fisher
    expansion of Student's statistic.
    """
    count, mean, spread = len(values), values.mean(), values.std(ddof=1)
    if spread < 1e-12:
        return float(mean), float(mean)
    t = -stdtrit(count - 1, tail)
    skewness = np.mean((values - mean) ** 3) / values.std() ** 3
    shift = skewness * (2 * t**2 + 1) / (6 * np.sqrt(count))
    error = spread / np.sqrt(count)
    return float(mean - (t + max(-shift, 0)) * error), float(mean + (t + max(shift, 0)) * error)


def _credit(score: InstanceScore, *, extrapolated: bool) -> tuple[float, float]:
    """Return what an instance counts for in the mean, and the most that it could fairly count for.

    An overshoot beyond 1 counts as a shortfall of the same size. The exception is an estimate that only
    shot noise can have taken there: such errors cancel in the mean, but only if none is cut off.
    """
    if score.state_fidelity is None:
        return 0.0, 1.0
    value, low = score.state_fidelity.value, score.state_fidelity.bounds[0]
    folded = min(value, 2 - value)
    if score.flagged or score.state_fidelity.low is None:
        return max(folded, 0.0), max(folded, 0.0)
    if extrapolated:
        return folded, value if low <= 1 else folded
    return value, value


def probe_fidelity(scores: Sequence[InstanceScore], *, extrapolated: bool = False) -> ProbeFidelity:
    """Return the mean state fidelity of the instances, from which none is left out.

    An instance without an estimate counts as 0. A flagged one counts with its estimate in the mean, and as
    0 in the bound that decides a pass. An extrapolation can overshoot a poor solver's own fidelity and still
    stay below 1, so its bound is at most the one that the solver has without noise.
    """
    values, at_most = np.array([_credit(score, extrapolated=extrapolated) for score in scores]).T
    mean = float(values.mean().clip(0, 1))
    if len(scores) < 2:
        return ProbeFidelity(Estimate(mean))
    low, high = np.clip([_limits(values, INTERVAL_TAIL)[0], _limits(at_most, INTERVAL_TAIL)[1]], 0, 1)
    trusted = np.where([score.flagged for score in scores], 0.0, values)
    bound = min(_limits(values, BOUND_TAIL)[0], _limits(trusted, BOUND_TAIL)[0])
    if extrapolated:
        bound = min(bound, _limits(np.array([score.noiseless for score in scores]), BOUND_TAIL)[0])
    return ProbeFidelity(
        Estimate(mean, min(float(low), mean), max(float(high), mean)),
        float(values.std(ddof=1) / np.sqrt(len(values))),
        min(max(bound, 0.0), mean),
    )

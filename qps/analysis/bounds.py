"""The 95% interval of each metric, from a mitigated result and its resamples."""

from dataclasses import replace

import numpy as np

from qps.analysis import intervals, metrics
from qps.analysis.intervals import TAILS, Bounds
from qps.mitigation.estimate import Mitigated
from qps.model.arrays import Vector
from qps.model.columns import Estimate

# A probability this many standard errors outside [0, 1] is more than shot noise.
EXCURSION = 4
# Without shots, a probability may fall below 0 by this share of the successes.
HARMLESS = 0.002
# Resampling fewer shots than this understates their noise.
LEAST_RESAMPLED = 20
# A share below this is rounding.
EMPTY = 1e-12


def success_estimate(found: Mitigated) -> Estimate:
    value = float(found.joint.sum().clip(0, 1))
    if found.kept_shots:
        return Estimate(value, *intervals.binomial(round(value * found.kept_shots), found.kept_shots))
    low, high = np.quantile(found.resamples.sum(axis=1), TAILS).clip(0, 1)
    return Estimate(value, float(low), float(high))


def joint_bounds(found: Mitigated) -> Vector:
    """The lower and the upper end for P(success and index), as [end, index]."""
    if shots := found.kept_shots:
        return np.array([intervals.binomial(round(share * shots), shots) for share in found.joint]).T
    low, high = np.quantile(found.resamples, TAILS, axis=0)
    # An index that no shot reached has no spread in the resamples, and may still hold a little.
    return np.array([low, np.maximum(high, intervals.binomial(0, found.least_shots)[1])])


def _hidden_leak(found: Mitigated, empty: Vector) -> float:
    """How much more weight than was seen the indexes that are ideally empty may hold.

    Such weight lowers the fidelity one for one. An estimate of it at or below 0 gives the candidates
    of `intervals.invert` none at all, so it is bounded apart.
    """
    if not empty.any():
        return 0.0
    distributions = metrics.given_success(np.vstack([found.joint, found.resamples]))
    seen, *resampled = distributions[:, empty].clip(0).sum(axis=1)
    successes = max(round(found.joint.sum() * (found.kept_shots or found.least_shots)), 1)
    counted = intervals.binomial(round(min(seen, 1) * successes), successes)[1] if found.least_shots else seen
    return float(max(counted, np.quantile(resampled, TAILS[1])) - seen)


def fidelity_bounds(found: Mitigated, q: Vector, kept: Vector, random: np.random.Generator) -> Bounds:
    """For the fidelity with the distribution `q`. `kept` marks the indexes that are not discarded."""
    succeeding = found.resamples.sum(axis=1) > EMPTY
    if not found.kept_shots and succeeding.mean() < TAILS[1]:
        # The successes may all be noise, and then the counts say nothing of their distribution.
        return Bounds(0.0, None, 1.0)
    found = replace(found, resamples=found.resamples[succeeding])
    observed = metrics.given_success(found.joint)
    errors = metrics.given_success(found.resamples) - observed
    successes = round(found.joint.sum() * (found.kept_shots or 0))

    def draw(truth: Vector) -> Vector:
        if not successes:
            return np.asarray(truth + errors)
        return np.asarray(random.multinomial(successes, truth, len(errors)) / successes)

    def distance(p: Vector) -> Vector:
        return np.asarray(np.sqrt(1 - metrics.fidelity(metrics.nearest_distribution(p), q)))

    nearest, debiased, farthest = intervals.invert(distance, q, observed, draw, metrics.nearest_distribution)
    low = min(1 - farthest**2, 1 - debiased**2 - _hidden_leak(found, kept & (q < EMPTY)))
    return Bounds(max(low, 0.0), 1 - debiased**2, 1 - nearest**2)


def target_bounds(found: Mitigated, ideal: Vector, random: np.random.Generator) -> tuple[float, float]:
    """For the target error."""
    chosen = metrics.targets(ideal)
    wanted, observed = ideal[chosen], found.joint[chosen]
    errors = found.resamples[:, chosen] - observed

    def draw(truth: Vector) -> Vector:
        if not found.kept_shots:
            return np.asarray(truth + errors)
        shares = np.append(truth, max(0, 1 - truth.sum()))
        counts = random.multinomial(found.kept_shots, shares / shares.sum(), len(errors))
        return counts[:, :-1] / found.kept_shots

    def distance(joint: Vector) -> Vector:
        return np.asarray(np.abs(joint / wanted - 1).max(axis=-1))

    low, _, high = intervals.invert(distance, wanted, observed, draw, lambda truth: truth.clip(0))
    # The index that truly errs most may not be the one that seems to, so each gets a bound of its own.
    by_index = np.abs(np.quantile(observed + errors, TAILS, axis=0) / wanted - 1)
    return low, max(high, float(by_index.max()))


def reliability_warning(found: Mitigated) -> str | None:
    """Why a mitigated estimate or its intervals cannot be relied on, if so."""
    if found.fit.doubt:
        return found.fit.doubt
    if not found.kept_shots and 0 < found.least_shots < LEAST_RESAMPLED:
        return f"{found.least_shots} shots for a circuit are too few for intervals after mitigation"
    values = np.append(found.joint, 1 - found.joint.sum())
    errors = np.append(found.resamples.std(axis=0), found.resamples.sum(axis=1).std())
    # An outcome that was hardly seen has too little spread in the resamples.
    tolerated = 1 / found.least_shots if found.least_shots else HARMLESS * abs(found.joint.sum())
    beyond = values < -(EXCURSION * errors + tolerated)
    if not beyond.any():
        return None
    return f"a mitigated probability is {values[beyond].min():.3g}, which shot noise does not explain"

"""Computes the 95% interval of each metric from a mitigated result and its resamples."""

from dataclasses import replace

import numpy as np

from qps.analysis import intervals, metrics
from qps.analysis.intervals import TAILS, Z95, Bounds
from qps.mitigation.bins import BIN_BITS, by_top_bits
from qps.mitigation.estimate import Mitigated
from qps.model.arrays import Vector
from qps.model.columns import Estimate

# A probability this many standard errors outside [0, 1] is more than shot noise.
EXCURSION = 4
# Without shots, a probability may fall below 0 by this share of the successes.
HARMLESS = 0.002
# Resampling fewer shots than this understates their noise.
LEAST_RESAMPLED = 20
# With fewer successes than this for each index, a distribution is sparsely sampled.
SPARSE = 0.5
# A share below this is rounding.
EMPTY = 1e-12


def success_estimate(mitigated: Mitigated) -> Estimate:
    """Return the success probability with its interval: Jeffreys' for plain counts, else the bootstrap's."""
    value = float(mitigated.joint.sum().clip(0, 1))
    if mitigated.kept_shots:
        return Estimate(value, *intervals.binomial(round(value * mitigated.kept_shots), mitigated.kept_shots))
    low, high = np.quantile(mitigated.resamples.sum(axis=1), TAILS).clip(0, 1)
    return Estimate(value, float(low), float(high))


def joint_bounds(mitigated: Mitigated) -> Vector:
    """Return the ends of the interval of P(success and index), as [end, index]."""
    if shots := mitigated.kept_shots:
        return np.array([intervals.binomial(round(share * shots), shots) for share in mitigated.joint]).T
    low, high = np.quantile(mitigated.resamples, TAILS, axis=0)
    # An index that no shot reached has no spread in the resamples, and may still hold a little.
    return np.array([low, np.maximum(high, intervals.binomial(0, mitigated.least_shots)[1])])


def _hidden_leak(mitigated: Mitigated, empty: Vector) -> float:
    """Return how much more weight than was seen the indexes that are ideally empty may hold.

    Such weight lowers the fidelity by its own amount. If it is estimated at 0 or below, none of the candidate
    truths that `intervals.invert` tries has any of it. So the weight needs this separate bound.
    """
    if not empty.any():
        return 0.0
    distributions = metrics.given_success(np.vstack([mitigated.joint, mitigated.resamples]))
    seen, *resampled = distributions[:, empty].clip(0).sum(axis=1)
    successes = max(round(mitigated.joint.sum() * (mitigated.kept_shots or mitigated.least_shots)), 1)
    counted = (
        intervals.binomial(round(min(seen, 1) * successes), successes)[1] if mitigated.least_shots else seen
    )
    return float(max(counted, np.quantile(resampled, TAILS[1])) - seen)


def fidelity_bounds(mitigated: Mitigated, q: Vector, kept: Vector, random: np.random.Generator) -> Bounds:
    """Return the interval and the debiased value of the fidelity with the ideal distribution `q`.

    `kept` marks the indexes that are not discarded.
    """
    succeeding = mitigated.resamples.sum(axis=1) > EMPTY
    if not mitigated.kept_shots and succeeding.mean() < TAILS[1]:
        # The successes may all be noise, and then the counts say nothing of their distribution.
        return Bounds(0.0, None, 1.0)
    mitigated = replace(mitigated, resamples=mitigated.resamples[succeeding])
    observed = metrics.given_success(mitigated.joint)
    errors = metrics.given_success(mitigated.resamples) - observed
    successes = round(mitigated.joint.sum() * (mitigated.kept_shots or 0))

    def draw(truth: Vector) -> Vector:
        """Return the estimates [resample, index] that shots could give if `truth` were the distribution."""
        if not successes:
            return np.asarray(truth + errors)
        return np.asarray(random.multinomial(successes, truth, len(errors)) / successes)

    def distance(p: Vector) -> Vector:
        return np.asarray(np.sqrt(1 - metrics.fidelity(metrics.nearest_distribution(p), q)))

    nearest, debiased, farthest = intervals.invert(distance, q, observed, draw, metrics.nearest_distribution)
    low = min(1 - farthest**2, 1 - debiased**2 - _hidden_leak(mitigated, kept & (q < EMPTY)))
    return Bounds(max(low, 0.0), 1 - debiased**2, 1 - nearest**2)


def binned_fidelity_bounds(
    fidelity: float, binned: Mitigated, q: Vector, random: np.random.Generator
) -> Bounds:
    """Return an interval for the `fidelity` over all indexes, from resamples that hold only bins.

    `q` is the ideal distribution over the bins. Adding up indexes can only raise a fidelity, so the upper end
    for the bins is one for the indexes too. Shot noise lowers √F = Σ √(p·q) on average, since the root is
    concave, and scatters it with a variance of about (1 − F)/4S for S successes. That gives the lower end.
    Both hold however few shots there are for each index, but the interval is then wide.
    """
    _, debiased, high = fidelity_bounds(binned, q, np.ones(len(q), dtype=bool), random)
    if debiased is None:
        return Bounds(0.0, None, high)
    # Mitigation magnifies shot noise. S is the number of plain successes that would scatter as much.
    shares = metrics.given_success(binned.joint)
    variance = metrics.given_success(binned.resamples).var(axis=0).sum()
    successes = min(binned.joint.sum() * binned.least_shots, (1 - shares @ shares) / max(variance, 1e-300))
    root = np.sqrt(fidelity) - Z95 * np.sqrt((1 - fidelity) / (4 * max(successes, 1)))
    return Bounds(float(max(root, 0.0) ** 2), None, high)


def widened_if_sparse(
    bounds: Bounds, fidelity: float, mitigated: Mitigated, q: Vector, random: np.random.Generator
) -> Bounds:
    """Widen the `bounds` of a fidelity to those from bins, if there are few successes for each index.

    Most indexes then have no shot, so the direction from the ideal to the estimate says little of the truth,
    and the candidates of `intervals.invert` miss it.
    """
    successes = mitigated.joint.sum() * mitigated.least_shots
    if len(q) <= 2**BIN_BITS or not 0 < successes < SPARSE * len(q):
        return bounds
    binned = replace(
        mitigated, joint=by_top_bits(mitigated.joint), resamples=by_top_bits(mitigated.resamples)
    )
    # A generator of its own leaves the draws for the other intervals as they are.
    low, _, high = binned_fidelity_bounds(fidelity, binned, by_top_bits(q), random.spawn(1)[0])
    return Bounds(min(low, bounds.low), bounds.debiased, max(high, bounds.high))


def target_bounds(mitigated: Mitigated, wanted: Vector, random: np.random.Generator) -> tuple[float, float]:
    """Return the interval of the target error. `mitigated` and `wanted` hold the target indexes alone."""
    observed = mitigated.joint
    errors = mitigated.resamples - observed

    def draw(truth: Vector) -> Vector:
        """Return the estimates [resample, target] that shots could give if `truth` were the probabilities."""
        if not mitigated.kept_shots:
            return np.asarray(truth + errors)
        shares = np.append(truth, max(0, 1 - truth.sum()))
        counts = random.multinomial(mitigated.kept_shots, shares / shares.sum(), len(errors))
        return counts[:, :-1] / mitigated.kept_shots

    def distance(joint: Vector) -> Vector:
        return np.asarray(np.abs(joint / wanted - 1).max(axis=-1))

    low, _, high = intervals.invert(distance, wanted, observed, draw, lambda truth: truth.clip(0))
    # The index that truly errs most may not be the one that seems to, so each gets a bound of its own.
    by_index = np.abs(np.quantile(observed + errors, TAILS, axis=0) / wanted - 1)
    return low, max(high, float(by_index.max()))


def reliability_warning(mitigated: Mitigated) -> str | None:
    """Return why a mitigated estimate or its intervals cannot be relied on, if so."""
    if mitigated.fit.doubt:
        return mitigated.fit.doubt
    if not mitigated.kept_shots and 0 < mitigated.least_shots < LEAST_RESAMPLED:
        return f"{mitigated.least_shots} shots for a circuit are too few for intervals after mitigation"
    values = np.append(mitigated.joint, 1 - mitigated.joint.sum())
    errors = np.append(mitigated.resamples.std(axis=0), mitigated.resamples.sum(axis=1).std())
    # An outcome that was hardly seen has too little spread in the resamples.
    tolerated = 1 / mitigated.least_shots if mitigated.least_shots else HARMLESS * abs(mitigated.joint.sum())
    beyond = values < -(EXCURSION * errors + tolerated)
    if not beyond.any():
        return None
    return f"a mitigated probability is {values[beyond].min():.3g}, which shot noise does not explain"

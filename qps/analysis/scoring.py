"""Computes the scores of a cell from its raw record. No circuit is run here."""

from collections import Counter
from dataclasses import replace

import numpy as np

from qps.analysis import bounds, estimating, metrics
from qps.analysis.estimating import Estimates
from qps.analysis.floors import with_floors
from qps.analysis.intervals import Z95
from qps.analysis.unamplify import unamplify
from qps.errors import Unusable
from qps.mitigation.catalog import postprocessing_for
from qps.mitigation.postprocessing import SUCCESSES
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.hashing import derived_seed
from qps.model.names import Role, Source, Status
from qps.model.record import Record, RunMetadata
from qps.model.scores import ScoredCell, Scores

# Above this n the quasi-probabilities are left out of the row. The counts still give them.
MAX_LISTED_N = 10
# A simulated cell is flagged if more shots would take its state fidelity this far above 1.
OVERSHOOT = 0.02
# With fewer successes a cell is flagged. The intervals hold from about five (docs/explanation/coverage.md).
LEAST_SUCCESSES = 10


def point_scores(joint: Vector, ideal: Vector) -> Scores:
    """Return the scores of a distribution, without intervals. A new metric of it is computed here.

    `joint` is the estimated P(success and index) for the 2ⁿ indexes, and `ideal` the classical one.
    """
    scores = Scores(success_probability=Estimate(float(joint.sum().clip(0, 1))))
    if not ideal.any():
        return scores
    if metrics.targets(ideal).any():
        scores = replace(scores, target_error=Estimate(float(metrics.target_error(joint, ideal))))
    if joint.sum() <= 1e-24:
        return scores
    quasi = metrics.given_success(joint)
    nearest = metrics.nearest_distribution(quasi)
    return replace(
        scores,
        fidelity=Estimate(float(metrics.fidelity(nearest, metrics.given_success(ideal)))),
        distance_moved=float(np.abs(nearest - quasi).sum() / 2),
        quasi_probabilities=tuple(quasi.tolist()) if len(quasi) <= 2**MAX_LISTED_N else None,
    )


def _with_intervals(
    scores: Scores, estimates: Estimates, ideal: Vector, kept: Vector, random: np.random.Generator
) -> Scores:
    """Add their intervals to the scores of the distribution, from its resamples."""
    distribution, bins = estimates.distribution, estimates.bins
    assert distribution
    scores = replace(scores, success_probability=bounds.success_estimate(distribution))
    if scores.fidelity:
        value, q = scores.fidelity.value, metrics.given_success(ideal)
        if bins:
            low, debiased, high = bounds.binned_fidelity_bounds(
                value, distribution, bins.add_up(q).clip(0), random
            )
        else:
            by_index = bounds.fidelity_bounds(distribution, q, kept, random)
            low, debiased, high = bounds.widened_if_sparse(by_index, value, distribution, q, random)
        # The bounds pass through a square root, which may cost them the last bit.
        fidelity = Estimate(value, min(low, value), max(high, value))
        scores = replace(scores, fidelity=fidelity, fidelity_debiased=debiased)
    if scores.quasi_probabilities and not bins:
        resamples = distribution.resamples
        # The error of a ratio to first order, which stays finite where a resample has no success.
        deviations = resamples - resamples.sum(axis=1, keepdims=True) * scores.quasi_probabilities
        errors = deviations.std(axis=0) / distribution.joint.sum()
        scores = replace(scores, quasi_probabilities_se=tuple(errors.tolist()))
    if scores.target_error:
        low, high = bounds.target_bounds(*estimates.at_targets(ideal), random)
        scores = replace(scores, target_error=Estimate(scores.target_error.value, low, high))
    return scores


def _scores_of(estimates: Estimates, ideal: Vector, kept: Vector, random: np.random.Generator) -> Scores:
    """Return the scores of the estimates, with intervals wherever there are resamples.

    `ideal` is the classical P(success and index), and `kept` marks the indexes that are not discarded.
    """
    scores, distribution = Scores(), estimates.distribution
    if distribution and estimates.joint is not None:
        scores = point_scores(estimates.joint, ideal)
        if len(distribution.resamples) > 1:
            scores = _with_intervals(scores, estimates, ideal, kept, random)
    elif estimates.success is not None:
        scores = Scores(success_probability=Estimate(min(max(estimates.success, 0.0), 1.0)))
    if distribution and len(distribution.scales) > 1:
        scores = replace(
            scores,
            zne_noise_scales=tuple(distribution.scales),
            zne_success=tuple(distribution.curve),
            zne_success_error=tuple(distribution.curve_error),
        )
    return replace(scores, state_fidelity=estimates.state.estimate) if estimates.state else scores


def _as_predictions(predicted: Scores, beside: Scores) -> Scores:
    """Return the scores `beside`, with the values of `predicted` in their `predicted_*` fields."""

    def value(estimate: Estimate | None) -> float | None:
        return estimate.value if estimate else None

    return replace(
        beside,
        predicted_state_fidelity=value(predicted.state_fidelity),
        predicted_success_probability=value(predicted.success_probability),
        predicted_fidelity=value(predicted.fidelity),
        predicted_target_error=value(predicted.target_error),
    )


def _successes_by_scale(record: Record) -> list[int]:
    """Return how many shots of the solver succeeded at each noise scale, in Z and before any mitigation."""
    assert record.bits
    named, wanted = record.bits.success_masks
    successes: Counter[float] = Counter()
    for execution in record.counted:
        if execution.purpose.role is Role.SOLVER and not execution.purpose.basis:
            successes[execution.purpose.scale] += int(
                execution.values[execution.outcomes & named == wanted].sum()
            )
    return list(successes.values())


def _doubts(estimates: Estimates, record: Record) -> list[str]:
    """Return the reasons why the estimates or their intervals cannot be relied on."""
    doubts = [bounds.reliability_warning(estimates.distribution) if estimates.distribution else None]
    # A cell without any success has a flag of its own.
    if any(successes := _successes_by_scale(record)) and min(successes) < LEAST_SUCCESSES:
        doubts.append(
            f"only {min(successes)} of a circuit's shots succeeded, and the intervals need {LEAST_SUCCESSES}"
        )
    if estimates.state:
        value, low = estimates.state.estimate.value, estimates.state.estimate.bounds[0]
        if value - bounds.EXCURSION * (value - low) / Z95 > 1 + bounds.HARMLESS:
            doubts.append(f"the mitigated state fidelity is {value:.3f}, which shot noise does not explain")
    if record.cell.is_random and not any(execution.purpose.variant for execution in record.executions):
        doubts.append("with a single twirl the intervals leave out the luck of its draw")
    return [doubt for doubt in doubts if doubt]


def _with_unamplified(scores: Scores, metadata: RunMetadata, flags: list[str]) -> Scores:
    """Add the success probability that the solver has without amplification, and a flag if it is ambiguous.

    The success probability without noise serves as the pilot.
    """
    if not scores.success_probability:
        return scores
    unamplified = unamplify(
        scores.success_probability, Estimate(metadata.noiseless_success or 0.0), metadata.rounds or 0
    )
    if unamplified.branches[-1]:
        flags.append(
            f"{metadata.rounds} rounds pass the first peak, so the counts alone leave the solution's size "
            "ambiguous"
        )
    return replace(scores, unamplified_probability=unamplified.probability)


def _on_exact(record: Record, ideal: Vector) -> Scores:
    """Return the scores of a cell on the backend `exact`, which are their own predictions."""
    scores = point_scores(record.by_index(Role.WITHOUT_SHOTS), ideal)
    for state in record.with_role(Role.STATE) if scores.fidelity else ():
        scores = replace(scores, state_fidelity=Estimate(min(float(state.values[0] / state.values[1]), 1.0)))
    return _as_predictions(scores, scores)


def _on_a_backend(record: Record, ideal: Vector, kept: Vector, flags: list[str]) -> Scores:
    """Return the scores of the counts with the predictions beside them, and add any doubts to `flags`.

    With `shots: infinite` there are no counts, and the predictions are the scores.
    """
    seed = derived_seed("bootstrap", record.cell.id)
    random = np.random.default_rng(seed)
    if record.counted:
        estimates = estimating.from_counts(record, random, estimating.bins_for(record))
    else:
        estimates = estimating.from_probabilities(record, seed)
    flags += _doubts(estimates, record)
    scores = _scores_of(estimates, ideal, kept, random)
    if not record.counted:
        return _as_predictions(scores, scores)
    try:
        predicted = _scores_of(estimating.from_probabilities(record), ideal, kept, random)
    except Unusable:
        return scores
    limit = predicted.state_fidelity
    if limit and limit.value > 1 + OVERSHOOT and record.metadata.source is Source.SIMULATED:
        flags.append(f"the mitigation overshoots: without shot noise the state fidelity is {limit.value:.3f}")
    return _as_predictions(predicted, scores)


def score(record: Record) -> ScoredCell:
    """Score a record. A cell whose scores are missing or cannot be relied on is flagged, with the reasons."""
    if not record.metadata.status.ran:
        return ScoredCell(record.cell, record.metadata, Scores())
    ideal = record.by_index(Role.WANTED)
    postprocessing = postprocessing_for(record.cell, record.bits) if record.bits else None
    noise = postprocessing.pure_noise[SUCCESSES] if postprocessing else np.ones(len(ideal))
    # Imported counts can arrive with a flag.
    flags = [record.metadata.reason] if record.metadata.status is Status.FLAGGED else []
    try:
        scores = (
            _on_a_backend(record, ideal, noise > 0, flags) if postprocessing else _on_exact(record, ideal)
        )
        if not (scores.fidelity or (scores.state_fidelity and not record.counted)):
            plain = postprocessing is None or postprocessing.is_plain_count
            flags.insert(0, "no shot succeeded" if plain else "no success is left after mitigation")
        scores = _with_unamplified(scores, record.metadata, flags)
    except Unusable as reason:
        scores, flags = Scores(), [str(reason)]
    shots = [int(execution.values.sum()) for execution in record.counted]
    scores = replace(scores, circuits=len(shots or record.with_role(Role.STATE)) or 1, total_shots=sum(shots))
    metadata = (
        replace(record.metadata, status=Status.FLAGGED, reason="; ".join(flags)) if flags else record.metadata
    )
    return ScoredCell(record.cell, metadata, with_floors(scores, record, ideal, noise))

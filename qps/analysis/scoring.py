"""The scores of a cell, from its raw record. No circuit is run here."""

from dataclasses import replace

import numpy as np

from qps.analysis import bounds, estimating, metrics
from qps.analysis.estimating import Estimates
from qps.analysis.floors import with_floors
from qps.analysis.intervals import Z95
from qps.analysis.unamplify import unamplify
from qps.errors import Unusable
from qps.mitigation.catalog import postprocessing_for
from qps.mitigation.estimate import Mitigated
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


def point_scores(joint: Vector, ideal: Vector) -> Scores:
    """The scores of P(success and index), without intervals."""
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


def _with_intervals(found: Mitigated, ideal: Vector, kept: Vector, random: np.random.Generator) -> Scores:
    scores = replace(point_scores(found.joint, ideal), success_probability=bounds.success_estimate(found))
    if scores.fidelity:
        value = scores.fidelity.value
        low, debiased, high = bounds.fidelity_bounds(found, metrics.given_success(ideal), kept, random)
        # The bounds pass through a square root, which may cost them the last bit.
        fidelity = Estimate(value, min(low, value), max(high, value))
        scores = replace(scores, fidelity=fidelity, fidelity_debiased=debiased)
    if scores.quasi_probabilities:
        totals = found.resamples.sum(axis=1, keepdims=True)
        # The error of a ratio to first order, which stays finite where a resample has no success.
        spread = (found.resamples - totals * scores.quasi_probabilities).std(axis=0) / found.joint.sum()
        scores = replace(scores, quasi_probabilities_se=tuple(spread.tolist()))
    if scores.target_error:
        error = Estimate(scores.target_error.value, *bounds.target_bounds(found, ideal, random))
        scores = replace(scores, target_error=error)
    return scores


def _scores_of(found: Estimates, ideal: Vector, kept: Vector, random: np.random.Generator) -> Scores:
    """With intervals wherever there are resamples. `kept` marks the indexes that are not discarded."""
    scores, distribution = Scores(), found.distribution
    if distribution and len(distribution.resamples) > 1:
        scores = _with_intervals(distribution, ideal, kept, random)
    elif distribution:
        scores = point_scores(distribution.joint, ideal)
    elif found.success is not None:
        scores = Scores(success_probability=Estimate(min(max(found.success, 0.0), 1.0)))
    if distribution and len(distribution.scales) > 1:
        scores = replace(
            scores,
            zne_noise_scales=tuple(distribution.scales),
            zne_success=tuple(distribution.curve),
            zne_success_error=tuple(distribution.curve_error),
        )
    return replace(scores, state_fidelity=found.state.estimate) if found.state else scores


def _as_predictions(predicted: Scores, beside: Scores) -> Scores:
    def value(estimate: Estimate | None) -> float | None:
        return estimate.value if estimate else None

    return replace(
        beside,
        predicted_state_fidelity=value(predicted.state_fidelity),
        predicted_success_probability=value(predicted.success_probability),
        predicted_fidelity=value(predicted.fidelity),
        predicted_target_error=value(predicted.target_error),
    )


def _doubts(found: Estimates, record: Record) -> list[str]:
    """Why the estimates or their intervals cannot be relied on."""
    doubts = [bounds.reliability_warning(found.distribution) if found.distribution else None]
    if found.state:
        value, low = found.state.estimate.value, found.state.estimate.bounds[0]
        if value - bounds.EXCURSION * (value - low) / Z95 > 1 + bounds.HARMLESS:
            doubts.append(f"the mitigated state fidelity is {value:.3f}, which shot noise does not explain")
    if record.cell.is_random and not any(execution.purpose.variant for execution in record.executions):
        doubts.append("with a single twirl the intervals leave out the luck of its draw")
    return [doubt for doubt in doubts if doubt]


def _with_unamplified(scores: Scores, metadata: RunMetadata, flags: list[str]) -> Scores:
    """The solver's success probability without noise serves as the pilot."""
    if not scores.success_probability:
        return scores
    found = unamplify(
        scores.success_probability, Estimate(metadata.noiseless_success or 0.0), metadata.rounds or 0
    )
    if found.branches[-1]:
        flags.append(
            f"{metadata.rounds} rounds pass the first peak, so the counts alone leave the solution's size "
            "ambiguous"
        )
    return replace(scores, unamplified_probability=found.probability)


def _on_exact(record: Record, ideal: Vector) -> Scores:
    scores = point_scores(record.by_index(Role.WITHOUT_SHOTS), ideal)
    for state in record.with_role(Role.STATE) if scores.fidelity else ():
        scores = replace(scores, state_fidelity=Estimate(min(float(state.values[0] / state.values[1]), 1.0)))
    return _as_predictions(scores, scores)


def _on_a_backend(record: Record, ideal: Vector, kept: Vector, flags: list[str]) -> Scores:
    """From the counts with the predictions beside them, or with `shots: infinite` from the predictions."""
    seed = derived_seed("bootstrap", record.cell.id)
    random = np.random.default_rng(seed)
    if record.counted:
        found = estimating.from_counts(record, random)
    else:
        found = estimating.from_probabilities(record, seed)
    flags += _doubts(found, record)
    scores = _scores_of(found, ideal, kept, random)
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
    """A cell whose scores are missing or cannot be relied on is flagged, with the reasons."""
    if record.metadata.status is not Status.OK:
        return ScoredCell(record.cell, record.metadata, Scores())
    ideal = record.by_index(Role.WANTED)
    postprocessing = postprocessing_for(record.cell, record.bits) if record.bits else None
    noise = postprocessing.pure_noise[SUCCESSES] if postprocessing else np.ones(len(ideal))
    flags: list[str] = []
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

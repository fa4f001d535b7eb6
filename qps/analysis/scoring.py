"""The scores of a cell, from its raw record. No circuit is run here.

Studies, `qps solve` and the paper's claims all get their estimates from this module.
"""

from dataclasses import replace

import numpy as np

from qps.analysis import bounds, metrics
from qps.analysis.unamplify import unamplify
from qps.errors import Unusable
from qps.mitigation.catalog import recipe_for
from qps.mitigation.estimate import Mitigated, mitigate
from qps.mitigation.recipe import SUCCESSES, Recipe
from qps.mitigation.tally import tallies_of
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.hashing import derived_seed
from qps.model.names import Role, Status
from qps.model.record import Facts, Record
from qps.model.scores import ScoredCell, Scores

# Above this n the quasi-probabilities are left out of the row. The counts still give them.
MAX_LISTED_N = 10


def mitigated(record: Record, random: np.random.Generator) -> Mitigated:
    """The record's counts, combined as its mitigation says. Raises `Unusable` if they give nothing."""
    assert record.bits
    return mitigate(recipe_for(record.cell, record.bits), tallies_of(record.counted), random)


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


def _with_intervals(found: Mitigated, recipe: Recipe, ideal: Vector, random: np.random.Generator) -> Scores:
    scores = replace(point_scores(found.joint, ideal), success_probability=bounds.success_estimate(found))
    if scores.fidelity:
        value, kept = scores.fidelity.value, recipe.pure_noise()[SUCCESSES] > 0
        low, debiased, high = bounds.fidelity_bounds(found, metrics.given_success(ideal), kept, random)
        # The bounds pass through a square root, which may cost them the last bit.
        fidelity = Estimate(value, min(low, value), max(high, value))
        scores = replace(scores, fidelity=fidelity, fidelity_debiased=debiased)
    if scores.target_error:
        error = Estimate(scores.target_error.value, *bounds.target_bounds(found, ideal, random))
        scores = replace(scores, target_error=error)
    if recipe.extrapolate:
        scores = replace(scores, zne_success=tuple(found.curve), zne_success_error=tuple(found.curve_error))
    return scores


def _with_predictions(scores: Scores, record: Record, recipe: Recipe, ideal: Vector) -> Scores:
    simulated = [execution for execution in record.executions if execution.predicted]
    if not simulated:
        return scores
    try:
        predicted = point_scores(mitigate(recipe, tallies_of(simulated)).joint, ideal)
    except Unusable:
        return scores
    return replace(
        scores,
        predicted_fidelity=predicted.fidelity.value if predicted.fidelity else None,
        predicted_target_error=predicted.target_error.value if predicted.target_error else None,
    )


def _with_floors(scores: Scores, record: Record, recipe: Recipe | None, ideal: Vector) -> Scores:
    """Adds the costs, and what pure noise and the untouched input would score."""
    q = metrics.given_success(ideal)
    noise = recipe.pure_noise()[SUCCESSES] if recipe else np.ones(len(q))
    return replace(
        scores,
        circuits=len(record.counted) or 1,
        total_shots=sum(int(execution.values.sum()) for execution in record.counted),
        ideal_success_probability=float(ideal.sum()),
        noise_fidelity=float(metrics.fidelity(metrics.given_success(noise), q)),
        input_fidelity=float(metrics.fidelity(record.by_index(Role.INPUT), q)),
    )


def _with_unamplified(scores: Scores, facts: Facts, flags: list[str]) -> Scores:
    """The solver's success probability without noise serves as the pilot."""
    assert scores.success_probability
    found = unamplify(scores.success_probability, Estimate(facts.noiseless_success or 0.0), facts.rounds or 0)
    if found.branches[-1]:
        flags.append(
            f"{facts.rounds} rounds pass the first peak, so the counts alone leave the solution's size "
            "ambiguous"
        )
    return replace(scores, unamplified_probability=found.probability)


def _measured(record: Record, recipe: Recipe | None, ideal: Vector, flags: list[str]) -> Scores:
    if recipe is None:
        scores = point_scores(record.by_index(Role.WITHOUT_SHOTS), ideal)
    else:
        random = np.random.default_rng(derived_seed("bootstrap", record.cell.id))
        found = mitigated(record, random)
        scores = _with_predictions(_with_intervals(found, recipe, ideal, random), record, recipe, ideal)
        if reason := bounds.distrust(found):
            flags.append(reason)
    if not scores.fidelity:
        plain = recipe is None or recipe.is_plain_count
        flags.insert(0, "no shot succeeded" if plain else "no success is left after mitigation")
    return _with_unamplified(scores, record.facts, flags)


def score(record: Record) -> ScoredCell:
    """A cell whose scores are missing or cannot be relied on is flagged, with the reasons."""
    if record.facts.status is not Status.OK:
        return ScoredCell(record.cell, record.facts, Scores())
    ideal = record.by_index(Role.WANTED)
    recipe = recipe_for(record.cell, record.bits) if record.bits else None
    flags: list[str] = []
    try:
        scores = _measured(record, recipe, ideal, flags)
    except Unusable as reason:
        scores, flags = Scores(), [str(reason)]
    facts = replace(record.facts, status=Status.FLAGGED, reason="; ".join(flags)) if flags else record.facts
    return ScoredCell(record.cell, facts, _with_floors(scores, record, recipe, ideal))

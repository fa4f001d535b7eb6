"""One row of fidelity.parquet from the raw record of a cell. No circuit is run here."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from qps.analysis import intervals, metrics
from qps.circuits.amplification import branch, unamplified_probability
from qps.mitigation.estimate import Estimate, Tallies, estimate
from qps.mitigation.recipe import Recipe, Tally, Unusable, recipe_for
from qps.model.arrays import Vector
from qps.store.counts import EXACT_RESULT, IDEAL, INPUT, PREDICTED, Execution, Record
from qps.store.files import derived_seed

Row = dict[str, Any]

# A probability this many standard errors outside [0, 1] is more than shot noise.
EXCURSION = 4
# Resampling fewer shots than this understates their noise.
LEAST_RESAMPLED = 20
# Above this n the quasi-probabilities are left out of the row. The counts still give them.
MAX_LISTED_N = 10
# An ideal share below this is rounding.
EMPTY = 1e-12


def tallies_of(executions: Iterable[Execution], prefix: str = "") -> Tallies:
    """Pooled over the variants of each circuit."""
    groups: dict[tuple[str, int], list[Execution]] = {}
    for execution in executions:
        groups.setdefault((execution.role.removeprefix(prefix), execution.scale), []).append(execution)
    tallies = {}
    for key, group in groups.items():
        outcomes, slots = np.unique(np.concatenate([e.outcomes for e in group]), return_inverse=True)
        totals = np.bincount(slots, np.concatenate([execution.values for execution in group]))
        tallies[key] = Tally(
            outcomes, totals[None] / totals.sum(), round(totals.sum()) if group[0].counted else None
        )
    return tallies


def _point_scores(joint: Vector, ideal: Vector) -> Row:
    """What has no value is left out, and so becomes null."""
    row: Row = {"success_probability": float(joint.sum().clip(0, 1))}
    if ideal.any() and metrics.targets(ideal).any():
        row["target_error"] = float(metrics.target_error(joint, ideal))
    if joint.sum() > 1e-24 and ideal.any():
        quasi = metrics.given_success(joint)
        nearest = metrics.nearest_distribution(quasi)
        row["fidelity"] = float(metrics.fidelity(nearest, metrics.given_success(ideal)))
        row["distance_moved"] = float(np.abs(nearest - quasi).sum() / 2)
        if len(quasi) <= 2**MAX_LISTED_N:
            row["quasi_probabilities"] = quasi.tolist()
    return row


def success_interval(found: Estimate) -> tuple[float, float]:
    if found.kept_shots:
        return intervals.binomial(round(found.joint.sum() * found.kept_shots), found.kept_shots)
    low, high = np.quantile(found.resamples.sum(axis=1), intervals.TAILS).clip(0, 1)
    return float(low), float(high)


def _hidden_leak(found: Estimate, empty: Vector) -> float:
    """How much more weight than was seen the indexes that are ideally empty may hold.

    Such weight lowers the fidelity one for one. An estimate of it at or below 0 gives the candidates
    of `intervals.invert` none at all, so it is bounded apart.
    """
    if not empty.any():
        return 0.0
    seen, *resampled = (
        metrics.given_success(np.vstack([found.joint, found.resamples]))[:, empty].clip(0).sum(axis=1)
    )
    successes = max(round(found.joint.sum() * (found.kept_shots or found.least_shots)), 1)
    counted = intervals.binomial(round(min(seen, 1) * successes), successes)[1]
    return max(counted, float(np.quantile(resampled, intervals.TAILS[1]))) - seen


def _fidelity_bounds(found: Estimate, q: Vector, kept: Vector, random: np.random.Generator) -> Row:
    succeeding = found.resamples.sum(axis=1) > EMPTY
    if not found.kept_shots and succeeding.mean() < intervals.TAILS[1]:
        # The successes may all be noise, and then the counts say nothing of their distribution.
        return {"fidelity_low": 0.0, "fidelity_high": 1.0}
    found = replace(found, resamples=found.resamples[succeeding])
    observed = metrics.given_success(found.joint)
    errors = metrics.given_success(found.resamples) - observed
    successes = round(found.joint.sum() * (found.kept_shots or 0))

    def draw(truth: Vector) -> Vector:
        return random.multinomial(successes, truth, len(errors)) / successes if successes else truth + errors

    def distance(p: Vector) -> Vector:
        return np.sqrt(1 - metrics.fidelity(metrics.nearest_distribution(p), q))

    high, debiased, low = 1 - np.square(
        intervals.invert(distance, q, observed, draw, metrics.nearest_distribution)
    )
    low = max(min(low, debiased - _hidden_leak(found, kept & (q < EMPTY))), 0.0)
    return {"fidelity_low": low, "fidelity_debiased": debiased, "fidelity_high": high}


def _target_bounds(found: Estimate, ideal: Vector, random: np.random.Generator) -> Row:
    chosen = metrics.targets(ideal)
    wanted, observed = ideal[chosen], found.joint[chosen]
    errors = found.resamples[:, chosen] - observed

    def draw(truth: Vector) -> Vector:
        if not found.kept_shots:
            return truth + errors
        shares = np.append(truth, max(0, 1 - truth.sum()))
        return (
            random.multinomial(found.kept_shots, shares / shares.sum(), len(errors))[:, :-1]
            / found.kept_shots
        )

    def distance(joint: Vector) -> Vector:
        return np.abs(joint / wanted - 1).max(axis=-1)

    bounds = intervals.invert(distance, wanted, observed, draw, lambda truth: truth.clip(0))
    # The index that truly errs most may not be the one that seems to, so each gets a bound of its own.
    by_index = np.abs(np.quantile(observed + errors, intervals.TAILS, axis=0) / wanted - 1)
    return {"target_error_low": bounds.low, "target_error_high": max(bounds.high, float(by_index.max()))}


def distrust(found: Estimate) -> str | None:
    """Why a mitigated estimate or its intervals cannot be relied on, if so."""
    if not found.kept_shots and found.least_shots < LEAST_RESAMPLED:
        return f"{found.least_shots} shots for a circuit are too few for intervals after mitigation"
    values = np.append(found.joint, 1 - found.joint.sum())
    errors = np.append(found.resamples.std(axis=0), found.resamples.sum(axis=1).std())
    beyond = values < -(EXCURSION * errors + 1e-9)
    if not beyond.any():
        return None
    return f"a mitigated probability is {values[beyond].min():.3g}, which shot noise does not explain"


def _from_shots(record: Record, recipe: Recipe, ideal: Vector, flags: list[str]) -> Row:
    random = np.random.default_rng(derived_seed("bootstrap", record.cell.id))
    found = estimate(recipe, tallies_of(e for e in record.executions if e.counted), random)
    row = _point_scores(found.joint, ideal)
    row["success_probability_low"], row["success_probability_high"] = success_interval(found)
    if "fidelity" in row:
        row |= _fidelity_bounds(found, metrics.given_success(ideal), recipe.pure_noise()[:-2] > 0, random)
        # The bounds pass through a square root, which may cost them the last bit.
        row["fidelity_low"] = min(row["fidelity_low"], row["fidelity"])
        row["fidelity_high"] = max(row["fidelity_high"], row["fidelity"])
    if "target_error" in row:
        row |= _target_bounds(found, ideal, random)
    if recipe.extrapolate:
        row |= {"zne_success": found.curve.tolist(), "zne_success_error": found.curve_error.tolist()}
    if reason := distrust(found):
        flags.append(reason)
    return row


def _predicted(record: Record, recipe: Recipe, ideal: Vector) -> Row:
    simulated = [execution for execution in record.executions if execution.role.startswith(PREDICTED)]
    try:
        row = (
            _point_scores(estimate(recipe, tallies_of(simulated, PREDICTED)).joint, ideal)
            if simulated
            else {}
        )
    except Unusable:
        return {}
    return {f"predicted_{name}": row.get(name) for name in ("fidelity", "target_error")}


def _unamplified(row: Row, flags: list[str]) -> Row:
    """Inverts sin²((2k+1)θ) on the branch where the solver is without noise."""
    rounds = row.get("rounds") or 0
    on_branch = branch(row.get("noiseless_success") or 0.0, rounds)
    if rounds and on_branch:
        flags.append(
            f"{rounds} rounds pass the first peak, so the counts alone leave the solution's size ambiguous"
        )

    def undone(name: str) -> float:
        return unamplified_probability(row[name], rounds, on_branch) if rounds else row[name]

    found = {"unamplified_probability": undone("success_probability")}
    if "success_probability_low" in row:
        low, high = sorted(undone(f"success_probability_{end}") for end in ("low", "high"))
        found |= {"unamplified_probability_low": low, "unamplified_probability_high": high}
    return found


def score(record: Record) -> Row:
    row = record.head()
    bits = row.pop("bits", None)
    if row["status"] != "ok":
        return row
    cell, ideal, flags = record.cell, record.by_index(IDEAL), list[str]()
    counted = [execution for execution in record.executions if execution.counted]
    recipe = recipe_for(cell.mitigation, cell.options, json.loads(bits)) if counted else None
    q = metrics.given_success(ideal)
    noise = metrics.given_success(recipe.pure_noise()[:-2] if recipe else np.ones(len(q)))
    row |= {
        "circuits": len(counted) or 1,
        "total_shots": sum(int(execution.values.sum()) for execution in counted),
        "ideal_success_probability": float(ideal.sum()),
        "noise_fidelity": float(metrics.fidelity(noise, q)),
        "input_fidelity": float(metrics.fidelity(record.by_index(INPUT), q)),
    }
    try:
        if recipe:
            row |= _predicted(record, recipe, ideal) | _from_shots(record, recipe, ideal, flags)
        else:
            row |= _point_scores(record.by_index(EXACT_RESULT), ideal)
        row |= _unamplified(row, flags)
        if "fidelity" not in row:
            flags.insert(
                0,
                "no shot succeeded"
                if not recipe or recipe.is_plain_count
                else "no success is left after mitigation",
            )
    except Unusable as reason:
        flags.append(str(reason))
    return row | ({"status": "flagged", "reason": "; ".join(flags)} if flags else {})

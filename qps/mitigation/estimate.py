"""The mitigated probabilities of one cell, with bootstrap resamples that show their error."""

from dataclasses import dataclass

import numpy as np

from qps.errors import Unusable
from qps.mitigation.recipe import KEPT, SUCCESSES, Recipe
from qps.mitigation.tally import Tallies
from qps.model.arrays import Vector
from qps.model.names import Role
from qps.model.record import Purpose

# Entries of the largest array that one batch of resamples may take.
BATCH_ENTRIES = 2_000_000


@dataclass(frozen=True)
class Mitigated:
    """Quasi-probabilities of success at each data index, among the shots that are kept."""

    joint: Vector
    # The same for each bootstrap resample of every circuit, calibrations included.
    resamples: Vector
    # The shots behind `joint` if it is a plain share of them, and else None.
    kept_shots: int | None
    # The shots of the solver at any one noise scale.
    least_shots: int
    # P(success) at each noise scale, with its standard error.
    curve: Vector
    curve_error: Vector


def resample_count(n: int) -> int:
    return 1000 if n <= 5 else 400 if n <= 10 else 100


def _solver_purposes(tallies: Tallies) -> list[Purpose]:
    return sorted((purpose for purpose in tallies if purpose.role is Role.SOLVER), key=lambda p: p.scale)


def _by_scale(recipe: Recipe, tallies: Tallies) -> Vector:
    """Joint vectors as [scale, resample, entry]."""
    inverses = recipe.unmix(tallies, recipe.bits.width) if recipe.unmix else None
    return np.array([recipe.joint(tallies[purpose], inverses) for purpose in _solver_purposes(tallies)])


def _resampled_by_scale(recipe: Recipe, tallies: Tallies, random: np.random.Generator) -> Vector:
    total = resample_count(recipe.bits.n)
    widest = max(2**recipe.bits.n, *(len(tally.outcomes) for tally in tallies.values()))
    batch = max(1, BATCH_ENTRIES // widest)
    batches = []
    for start in range(0, total, batch):
        size = min(batch, total - start)
        resampled = {purpose: tally.resampled(random, size) for purpose, tally in tallies.items()}
        batches.append(_by_scale(recipe, resampled))
    return np.concatenate(batches, axis=1)


def _among_kept(joint: Vector) -> Vector:
    shares: Vector = joint[..., SUCCESSES] / joint[..., KEPT].sum(axis=-1, keepdims=True).clip(1e-12)
    return shares


def mitigate(recipe: Recipe, tallies: Tallies, random: np.random.Generator | None = None) -> Mitigated:
    """Without `random`, the tallies are taken as exact."""
    purposes = _solver_purposes(tallies)
    values = _by_scale(recipe, tallies)
    draws = values if random is None else _resampled_by_scale(recipe, tallies, random)
    joint, resamples = values[0, 0], draws[0]
    if recipe.extrapolate:
        scales = [purpose.scale for purpose in purposes]
        joint, slopes = recipe.extrapolate(scales, values[:, 0], draws.std(axis=1), recipe.pure_noise())
        resamples = joint + np.einsum("sk,srk->rk", slopes, draws - values)
    kept = joint[KEPT].sum()
    if not (np.isfinite(resamples).all() and kept > 1e-9):
        raise Unusable("no shot is left after mitigation")
    shots = tallies[purposes[0]].shots if recipe.is_plain_count else None
    return Mitigated(
        joint=_among_kept(joint),
        resamples=_among_kept(resamples),
        kept_shots=round(shots * kept) if shots else None,
        least_shots=min(tallies[purpose].shots or 0 for purpose in purposes),
        curve=_among_kept(values[:, 0]).sum(axis=-1),
        curve_error=_among_kept(draws).sum(axis=-1).std(axis=1),
    )

"""The mitigated joint probabilities of one cell, with bootstrap samples of their error."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qps.mitigation.recipe import SOLVER, Recipe, Tally, Unusable
from qps.model.arrays import Vector

Tallies = Mapping[tuple[str, int], Tally]
"""By role and noise scale."""

# Entries of the largest array that one batch of resamples may take.
BATCH_ENTRIES = 2_000_000


@dataclass(frozen=True)
class Estimate:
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


def _by_scale(recipe: Recipe, tallies: Tallies) -> Vector:
    """Joint vectors as [scale, resample, entry]."""
    calibrations = {role: tally for (role, _), tally in tallies.items() if role != SOLVER}
    inverses = recipe.unmix(calibrations, recipe.bits.width) if recipe.unmix else None
    return np.array([recipe.joint(tallies[key], inverses) for key in sorted(tallies) if key[0] == SOLVER])


def _among_kept(joint: Vector) -> Vector:
    return joint[..., :-2] / joint[..., :-1].sum(axis=-1, keepdims=True).clip(1e-12)


def estimate(recipe: Recipe, tallies: Tallies, random: np.random.Generator | None = None) -> Estimate:
    """Without `random`, the tallies are taken as exact."""
    values = draws = _by_scale(recipe, tallies)
    if random is not None:
        total = resample_count(recipe.bits.n)
        size = max(1, BATCH_ENTRIES // max(2**recipe.bits.n, *(len(t.outcomes) for t in tallies.values())))
        sizes = [min(size, total - start) for start in range(0, total, size)]
        batches = ({key: tally.resampled(random, size) for key, tally in tallies.items()} for size in sizes)
        draws = np.concatenate([_by_scale(recipe, batch) for batch in batches], axis=1)
    joint, resamples = values[0, 0], draws[0]
    if recipe.extrapolate:
        scales = sorted(scale for role, scale in tallies if role == SOLVER)
        joint, slopes = recipe.extrapolate(scales, values[:, 0], draws.std(axis=1), recipe.pure_noise())
        resamples = joint + np.einsum("sk,srk->rk", slopes, draws - values)
    kept = joint[:-1].sum()
    if not (np.isfinite(resamples).all() and kept > 1e-9):
        raise Unusable("no shot is left after mitigation")
    shots = tallies[SOLVER, 1].shots if recipe.is_plain_count else None
    return Estimate(
        _among_kept(joint),
        _among_kept(resamples),
        round(shots * kept) if shots else None,
        min(tally.shots or 0 for (role, _), tally in tallies.items() if role == SOLVER),
        _among_kept(values[:, 0]).sum(axis=-1),
        _among_kept(draws).sum(axis=-1).std(axis=1),
    )

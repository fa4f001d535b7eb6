"""Computes the mitigated probabilities of one cell, with bootstrap resamples that show their error.

In every array with an axis over resamples, resample 0 holds what was observed, unless a docstring says not.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from qps.errors import Unusable
from qps.mitigation.bins import Bins
from qps.mitigation.extrapolation import NO_FIT, Fit
from qps.mitigation.postprocessing import KEPT, SUCCESSES, Postprocessing
from qps.mitigation.tally import Streams, Tallies, Tally
from qps.model.arrays import Vector
from qps.model.names import Role
from qps.model.record import Purpose

# Entries of the largest array that one batch of resamples may take.
BATCH_ENTRIES = 2_000_000

TallyReader = Callable[[Purpose, Tally, Vector | None], Vector]
"""Given a circuit's purpose, its tally and the matrices that undo readout, returns [resample, entry]."""


@dataclass(frozen=True, eq=False)
class Mitigated:
    """The mitigated result of one cell. Its probabilities are among the shots that are not discarded.

    Attributes:
        joint: P(success and index) for each data index, or for each bin. Mitigation can make some negative.
        resamples: The same as [resample, index], without the observed one. Every circuit's counts are
            resampled, those of the calibrations included.
        kept_share: The share of the shots that is not discarded.
        kept_shots: The shots behind `joint` if it is a plain share of them, and else None.
        least_shots: The fewest shots of the solver at any one noise scale; 0 for exact probabilities.
        scales: The noise scales, in rising order.
        curve: P(success) at each scale.
        curve_error: The standard error of each value of `curve`.
        fit: The extrapolation over the scales.
    """

    joint: Vector
    resamples: Vector
    kept_share: float
    kept_shots: int | None
    least_shots: int
    scales: Vector
    curve: Vector
    curve_error: Vector
    fit: Fit


def resample_count(n: int) -> int:
    """Return the number of bootstrap resamples for a data register of n qubits."""
    return 1000 if n <= 5 else 400 if n <= 10 else 100


def _resampled_batches(tallies: Tallies, total: int, entries: int, streams: Streams) -> Iterator[Tallies]:
    """Yield `total` resamples of all tallies, in batches that fit in memory with `entries` numbers each."""
    outcome_counts = [len(tally.outcomes) for tally in tallies.values()]
    batch = max(1, BATCH_ENTRIES // max(entries, *outcome_counts, sum(outcome_counts) // 8))
    for start in range(0, total, batch):
        size = min(batch, total - start)
        # All bases at one noise scale are made of the same twirls, and so share the luck of their draw.
        luck = {
            purpose.scale: streams(purpose).standard_normal((size, tally.scatter.variants.max() + 1))
            for purpose, tally in tallies.items()
            if tally.scatter and not purpose.basis
        }
        yield {
            purpose: tally.resampled(streams(purpose), size, luck.get(purpose.scale))
            for purpose, tally in tallies.items()
        }


def read_all(
    postprocessing: Postprocessing,
    tallies: Tallies,
    reader: TallyReader,
    streams: Streams | None,
    bins: Bins | None = None,
) -> Mapping[Purpose, Vector]:
    """Return what `reader` makes of each circuit but the calibrations, as [resample, entry].

    Without `streams` the tallies are taken as exact, and the observed one is the only resample. With `bins`,
    the reader promises to build no array over all 2ⁿ indexes, so the batches can be larger.
    """
    bits = postprocessing.bits
    parts: dict[Purpose, list[Vector]] = {p: [] for p in tallies if not p.role.is_calibration}

    def read(batch: Tallies) -> None:
        inverses = postprocessing.inverses(batch)
        for purpose in parts:
            parts[purpose].append(reader(purpose, batch[purpose], inverses))

    read(tallies)
    if streams:
        sources = {
            purpose: tally.with_unseen_errors(bits.width) if purpose.role.is_calibration else tally
            for purpose, tally in tallies.items()
        }
        entries = bins.size if bins else 2**bits.n
        for batch in _resampled_batches(sources, resample_count(bits.n), entries, streams):
            read(batch)
    return {purpose: np.concatenate(batches) for purpose, batches in parts.items()}


def by_scale(readings: Mapping[Purpose, Vector]) -> tuple[Vector, Vector]:
    """Return the noise scales in rising order, and the readings in Z as [scale, resample, entry]."""
    in_z = {purpose.scale: reading for purpose, reading in readings.items() if not purpose.basis}
    return np.array(sorted(in_z), dtype=float), np.array([in_z[scale] for scale in sorted(in_z)])


def _among_kept(joint: Vector) -> Vector:
    """Return P(success and index), given that the shot is not discarded."""
    return np.asarray(joint[..., SUCCESSES] / joint[..., KEPT].sum(axis=-1, keepdims=True).clip(1e-12))


def _without_observed(values: Vector, axis: int = 0) -> Vector:
    """Drop resample 0, unless there is no other."""
    return np.delete(values, 0, axis) if values.shape[axis] > 1 else values


def _solver_in_z(tallies: Tallies) -> dict[Purpose, Tally]:
    """Return the tallies of the solver at each noise scale, without calibrations and other bases."""
    return {p: tally for p, tally in tallies.items() if p.role is Role.SOLVER and not p.basis}


def combine(
    postprocessing: Postprocessing, scales: Vector, joints: Vector, tallies: Tallies, bins: Bins | None = None
) -> Mitigated:
    """Extrapolate the joint vectors [scale, resample, entry] of `tallies`, and drop what is discarded.

    Raises `Unusable` if no shot is left.
    """
    noise = (bins or postprocessing).pure_noise
    fit = postprocessing.extrapolate(scales, joints, noise) if postprocessing.extrapolate else NO_FIT
    limits = fit.limit(joints, noise)
    kept = float(limits[0, KEPT].sum())
    if not (np.isfinite(limits).all() and kept > 1e-9):
        raise Unusable("no shot is left after mitigation")
    solvers = list(_solver_in_z(tallies).values())
    shots = min((tally.shots or 0 for tally in solvers), default=0)
    is_share = shots and postprocessing.is_plain_count and not solvers[0].scatter
    success = _among_kept(joints).sum(axis=-1)
    return Mitigated(
        joint=_among_kept(limits[0]),
        resamples=_among_kept(_without_observed(limits)),
        kept_share=kept,
        kept_shots=round(shots * kept) if is_share else None,
        least_shots=shots,
        scales=scales,
        curve=success[:, 0],
        curve_error=_without_observed(success, axis=1).std(axis=1),
        fit=fit,
    )


def joint_by_index(postprocessing: Postprocessing, tallies: Tallies, binned: Mitigated) -> Vector:
    """Return the observed P(success and index) for all 2ⁿ indexes, under the fit that the bins gave."""
    inverses = postprocessing.inverses(tallies)
    _, successes = by_scale(
        {p: postprocessing.successes(tally, inverses) for p, tally in _solver_in_z(tallies).items()}
    )
    observed_fit = Fit(binned.fit.weights[:, :1])
    joint: Vector = observed_fit.limit(successes, postprocessing.pure_noise[SUCCESSES])[0] / binned.kept_share
    return joint

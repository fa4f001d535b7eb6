"""The mitigated probabilities of one cell, with bootstrap resamples that show their error."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from qps.errors import Unusable
from qps.mitigation.extrapolation import NO_FIT, Fit
from qps.mitigation.postprocessing import KEPT, SUCCESSES, Postprocessing
from qps.mitigation.tally import Streams, Tallies, Tally
from qps.model.arrays import Vector
from qps.model.names import Role
from qps.model.record import Purpose

# Entries of the largest array that one batch of resamples may take.
BATCH_ENTRIES = 2_000_000

Reading = Callable[[Purpose, Tally, Vector | None], Vector]
"""From a circuit's tally, and the matrices that undo readout if any, to numbers [resample, entry]."""


@dataclass(frozen=True, eq=False)
class Mitigated:
    """Quasi-probabilities of success at each data index, among the shots that are kept."""

    joint: Vector
    # The same for each bootstrap resample of every circuit, calibrations included.
    resamples: Vector
    # The shots behind `joint` if it is a plain share of them, and else None.
    kept_shots: int | None
    # The shots of the solver at any one noise scale; 0 for exact probabilities.
    least_shots: int
    # The noise scales, and P(success) at each with its standard error.
    scales: Vector
    curve: Vector
    curve_error: Vector
    fit: Fit


def resample_count(n: int) -> int:
    return 1000 if n <= 5 else 400 if n <= 10 else 100


def _batches(tallies: Tallies, n: int, streams: Streams) -> Iterator[Tallies]:
    total = resample_count(n)
    widest = max(2**n, *(len(tally.outcomes) for tally in tallies.values()))
    batch = max(1, BATCH_ENTRIES // max(widest, sum(len(t.outcomes) for t in tallies.values()) // 8))
    for start in range(0, total, batch):
        size = min(batch, total - start)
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
    postprocessing: Postprocessing, tallies: Tallies, reading: Reading, streams: Streams | None
) -> Mapping[Purpose, Vector]:
    """The reading of each circuit but the calibrations, as [resample, entry]. Resample 0 is the observed one.

    Without `streams` the tallies are taken as exact, and there are no further resamples.
    """
    found: dict[Purpose, list[Vector]] = {p: [] for p in tallies if not p.role.is_calibration}

    def read(batch: Tallies) -> None:
        inverses = (
            postprocessing.correct_readout(batch, postprocessing.bits.width)
            if postprocessing.correct_readout
            else None
        )
        for purpose, parts in found.items():
            parts.append(reading(purpose, batch[purpose], inverses))

    read(tallies)
    if streams:
        sources = {
            purpose: tally.with_unseen_errors(postprocessing.bits.width)
            if purpose.role.is_calibration
            else tally
            for purpose, tally in tallies.items()
        }
        for batch in _batches(sources, postprocessing.bits.n, streams):
            read(batch)
    return {purpose: np.concatenate(parts) for purpose, parts in found.items()}


def by_scale(readings: Mapping[Purpose, Vector], basis: str = "", draw: int = 0) -> tuple[Vector, Vector]:
    """The noise scales in rising order, and one basis's readings as [scale, resample, entry]."""
    own = {
        purpose.scale: one
        for purpose, one in readings.items()
        if (purpose.basis, purpose.draw) == (basis, draw)
    }
    return np.array(sorted(own), dtype=float), np.array([own[scale] for scale in sorted(own)])


def _among_kept(joint: Vector) -> Vector:
    return np.asarray(joint[..., SUCCESSES] / joint[..., KEPT].sum(axis=-1, keepdims=True).clip(1e-12))


def _resamples(values: Vector, axis: int = 0) -> Vector:
    """Without the observed one, unless there is no other."""
    return np.delete(values, 0, axis) if values.shape[axis] > 1 else values


def combine(postprocessing: Postprocessing, scales: Vector, joints: Vector, tallies: Tallies) -> Mitigated:
    """From the joint vectors [scale, resample, entry] that were read from `tallies`."""
    noise = postprocessing.pure_noise
    fit = postprocessing.extrapolate(scales, joints, noise) if postprocessing.extrapolate else NO_FIT
    limits = fit.limit(joints, noise)
    kept = limits[0, KEPT].sum()
    if not (np.isfinite(limits).all() and kept > 1e-9):
        raise Unusable("no shot is left after mitigation")
    plain = [tallies[purpose] for purpose in tallies if purpose.role is Role.SOLVER and not purpose.basis]
    shots = min((tally.shots or 0 for tally in plain), default=0)
    is_share = shots and postprocessing.is_plain_count and not plain[0].scatter
    success = _among_kept(joints).sum(axis=-1)
    return Mitigated(
        joint=_among_kept(limits[0]),
        resamples=_among_kept(_resamples(limits)),
        kept_shots=round(shots * kept) if is_share else None,
        least_shots=shots,
        scales=scales,
        curve=success[:, 0],
        curve_error=_resamples(success, axis=1).std(axis=1),
        fit=fit,
    )

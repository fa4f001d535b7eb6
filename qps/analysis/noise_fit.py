"""Find the multiple of a calibration's noise that explains measured counts best.

A measured record holds its circuit's outcome probabilities at a dozen multiples (experiment/noise_scales.py).
A spline through them gives p_k(s) for every scale s, and the fit maximises the log-likelihood

    L(s) = Σ_k counts_k · log p_k(s).

The 95% interval holds every s with 2·(L(best) − L(s)) ≤ 3.84. Pearson's χ² then tests whether even the best
scale explains the counts.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from qps.analysis.intervals import Z95
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.names import Role
from qps.model.record import Record
from qps.model.scores import NoiseFit

# Counts are flagged if a model that is right would fit them as badly less often than this.
FLAG_LEVEL = 0.001
# A misfit below this may be the spline's own error, and is never flagged.
SMALLEST_MISFIT = 1e-5
# Rarer outcomes are merged for the χ² test, which needs about this many expected counts in each.
MIN_EXPECTED = 10
# The probabilities are smooth in log(scale + this), from no noise to saturation.
_OFFSET = 0.5
_SEARCH_POINTS = 1001


def _counts_and_predictions(records: Sequence[Record]) -> tuple[Vector, Vector, Vector]:
    """Return the stored scales, the counts [outcome] of all repeats, and the predictions [scale, outcome].

    Only the solver's circuit at its least folding counts, read in Z. Repeats are weighted by their shots.
    """
    stored = records[0].with_role(Role.AT_NOISE_SCALE)
    outcomes = stored[0].outcomes
    fitted_bits = np.bitwise_or.reduce(outcomes)
    counts, expected = np.zeros(len(outcomes)), np.zeros((len(stored), len(outcomes)))
    for record in records:
        in_z = [run for run in record.counted if run.purpose.role is Role.SOLVER and not run.purpose.basis]
        least_folding = min(run.purpose.scale for run in in_z)
        predicted = np.array([prediction.values for prediction in record.with_role(Role.AT_NOISE_SCALE)])
        for run in (run for run in in_z if run.purpose.scale == least_folding):
            counts += np.bincount(
                np.searchsorted(outcomes, run.outcomes & fitted_bits), run.values, len(outcomes)
            )
            expected += run.values.sum() * predicted
    return np.array([prediction.purpose.scale for prediction in stored]), counts, expected / counts.sum()


def _binned(counts: Vector, probabilities: Vector) -> tuple[Vector, Vector]:
    """Return the counts seen and expected in bins that each expect at least `MIN_EXPECTED`, if they can.

    The outcomes are sorted by probability, and each bin takes the next few.
    """
    order = np.argsort(-probabilities, kind="stable")
    expected = probabilities[order] * counts.sum()
    starts, in_bin, left = [0], 0.0, expected.sum()
    for index, mean in enumerate(expected):
        if min(in_bin, left) >= MIN_EXPECTED:
            starts.append(index)
            in_bin = 0.0
        in_bin, left = in_bin + mean, left - mean
    return np.add.reduceat(counts[order], starts), np.add.reduceat(expected, starts)


def fit_scale(scales: Vector, counts: Vector, predictions: Vector) -> NoiseFit:
    """Fit counts [outcome] with probabilities [scale, outcome] that are known at the rising `scales`."""
    from scipy.interpolate import make_interp_spline
    from scipy.stats import chi2

    spline = make_interp_spline(np.log(scales + _OFFSET), predictions, k=5)

    def probabilities(scale: Vector) -> Vector:
        return np.asarray(spline(np.log(scale + _OFFSET)).clip(1e-12))

    def search(low: float, high: float, drop: float) -> tuple[float, float, float]:
        """Return the best scale in a range, and the tried scales just outside those within `drop` of it."""
        tried = np.geomspace(low + _OFFSET, high + _OFFSET, _SEARCH_POINTS) - _OFFSET
        likelihoods = np.log(probabilities(tried)) @ counts
        inside = np.flatnonzero(likelihoods >= likelihoods.max() - drop)
        ends = tried[np.clip([inside[0] - 1, inside[-1] + 1], 0, len(tried) - 1)]
        return float(tried[likelihoods.argmax()]), float(ends[0]), float(ends[1])

    def estimate(dispersion: float) -> Estimate:
        """Return the best scale and its interval, from a coarse search and a fine one."""
        drop = dispersion * Z95**2 / 2
        best, low, high = search(*search(scales[0], scales[-1], drop)[1:], drop)
        return Estimate(
            best, 0.0 if np.isclose(low, scales[0]) else low, inf if np.isclose(high, scales[-1]) else high
        )

    scale = estimate(dispersion=1.0)
    seen, expected = _binned(counts, probabilities(np.array(scale.value)))
    # One degree of freedom goes to the total, and one to the scale.
    if (freedom := len(seen) - 2) < 1:
        return NoiseFit(scale)
    statistic = float(((seen - expected) ** 2 / expected).sum())
    # The Hellinger infidelity, less what shot noise alone gives on average.
    misfit = max(
        0.0, float(1 - (np.sqrt(seen * expected).sum() / seen.sum()) ** 2 - freedom / (4 * seen.sum()))
    )
    flagged = bool(chi2.sf(statistic, freedom) < FLAG_LEVEL and misfit > SMALLEST_MISFIT)
    # The scale of a model that does not fit is less certain than shot noise alone would make it.
    return NoiseFit(estimate(statistic / freedom) if flagged else scale, flagged, misfit)


def fit_noise(records: Sequence[Record]) -> NoiseFit:
    """Fit the repeats of one setting together. Records without stored predictions give an empty fit."""
    with_predictions = [record for record in records if record.with_role(Role.AT_NOISE_SCALE)]
    return fit_scale(*_counts_and_predictions(with_predictions)) if with_predictions else NoiseFit()

"""Extrapolates probabilities at several noise scales to their limit at no noise.

Every fit ends as weights: the limit is a weighted sum of the values at each scale and of the value under
pure noise. So whatever is linear in the state, such as P(success and v), extrapolates with the same weights.

The weights of the Richardson and linear fits come from mitiq. The exponential fit is ours, since it shares
one rate among all outcomes, while mitiq fits each value alone.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qps.model.arrays import Vector

# A decay by more than e^1.5 before the first scale magnifies every error too much to be undone.
MAX_DECAY = 1.5
# The fit may miss by this share of the probabilities' whole change, beyond what shot noise explains.
MAX_MISFIT = 0.1
_TRIAL_RATES = 257


@dataclass(frozen=True, eq=False)
class Fit:
    """An extrapolation, as the weight that the value at each scale has in the limit.

    Attributes:
        weights: An array [scale, resample], in which the value under pure noise counts as one last scale.
            It has a single column if the weights do not depend on the data.
        doubt: Why the fit cannot be trusted, if so.
    """

    weights: Vector
    doubt: str | None = None

    def limit(self, values: Vector, pure_noise: Vector) -> Vector:
        """Return the limits [resample, entry] of the values [scale, resample, entry]."""
        by_scale, of_noise = self.weights[:-1, :, None], self.weights[-1, :, None]
        return np.asarray((by_scale * values).sum(axis=0) + of_noise * pure_noise)


# Without `zne`, the value at the only scale is the result.
NO_FIT = Fit(np.array([[1.0], [0.0]]))


@lru_cache(maxsize=256)
def polynomial(method: str, scales: tuple[float, ...]) -> Fit:
    """Return the fit of mitiq's factory for the method `linear` or `richardson`.

    Both fits are linear in the values. So the limit that mitiq finds for the i-th unit vector is the weight
    of scale i, and one call for each scale serves every outcome and every resample.
    """
    from qps.mitigation.from_mitiq import LinearFactory, RichardsonFactory

    factory = LinearFactory if method == "linear" else RichardsonFactory
    weights = [factory.extrapolate(scales, unit_vector.tolist()) for unit_vector in np.eye(len(scales))]
    return Fit(np.array([*weights, 0.0])[:, None])


def fit_by_method(method: str, scales: Vector, joints: Vector, pure_noise: Vector) -> Fit:
    """Return the fit that a cell's `zne_method` names, for the joint vectors [scale, resample, entry]."""
    if method == "exponential":
        return exponential(scales, joints, pure_noise)
    return polynomial(method, tuple(scales.tolist()))


def _shape(rates: Vector, scales: Vector) -> Vector:
    """Return (1 − e^(−rate·scale)) / rate as [rate, scale]. It is 0 at scale 0, and linear at rate 0."""
    rates = np.where(np.abs(rates) < 1e-9, 1e-9, rates)[:, None]
    return np.asarray(-np.expm1(-rates * scales) / rates)


def _peak(rates: Vector, heights: Vector) -> Vector:
    """Return the rate at which each row of heights [resample, rate] peaks, refined by a parabola."""
    top = heights.argmax(axis=1).clip(1, len(rates) - 2)
    before, at, after = (np.take_along_axis(heights, top[:, None] + step, 1)[:, 0] for step in (-1, 0, 1))
    shift = (after - before) / (2 * (2 * at - before - after).clip(1e-300))
    return np.asarray(np.interp(top + shift.clip(-1, 1), np.arange(len(rates)), rates))


@dataclass(frozen=True, eq=False)
class _Decay:
    """The model a + b·e^(−rate·scale) at the given scales.

    With `free_floor` a is fitted too. Two scales cannot fix it, and then it is the value under pure noise.
    """

    scales: Vector

    @property
    def free_floor(self) -> bool:
        """Whether there are enough scales to fit a."""
        return len(self.scales) > 2

    def trial_rates(self) -> Vector:
        """Return the rates to try, from a slight growth to the fastest decay that can be undone."""
        span = np.ptp(self.scales)
        ends = np.arcsinh(-2), np.arcsinh(span * MAX_DECAY / self.scales[0])
        return np.asarray(np.sinh(np.linspace(*ends, _TRIAL_RATES)) / span)

    def changes(self, joints: Vector, pure_noise: Vector) -> Vector:
        """Return what b·curve has to explain, as [scale, resample, entry], in units of the shot noise."""
        shot_noise = np.sqrt(np.abs(joints[:, 0]).mean(axis=0) + 0.01 / joints.shape[-1])
        return np.asarray((joints - (joints.mean(axis=0) if self.free_floor else pure_noise)) / shot_noise)

    def curves(self, rates: Vector) -> Vector:
        """Return the curve of each rate, as [rate, scale]. Taking out its mean stands for a free a."""
        if not self.free_floor:
            return np.asarray(np.exp(-rates[:, None] * self.scales))
        shape = _shape(rates, self.scales)
        return np.asarray(shape - shape.mean(axis=1, keepdims=True))

    def weights(self, rates: Vector) -> Vector:
        """Return the weights [rate, scale] with which the values sum to the least-squares fit at scale 0."""
        curves = self.curves(rates)
        for_b = curves / (curves**2).sum(axis=1, keepdims=True)
        if not self.free_floor:
            return np.asarray(for_b)
        return np.asarray(
            1 / len(self.scales) - _shape(rates, self.scales).mean(axis=1, keepdims=True) * for_b
        )


def _unit(curves: Vector) -> Vector:
    """Scale each row to length 1."""
    return np.asarray(curves / np.linalg.norm(curves, axis=1, keepdims=True))


def exponential(scales: Vector, joints: Vector, pure_noise: Vector) -> Fit:
    """Fit a_k + b_k·e^(−rate·scale) to all entries k of the joint vectors [scale, resample, entry] at once.

    What decays exponentially is the chance of no error, and with it the distance of the whole distribution
    from where the noise takes it. So there is one rate: the one whose curve explains the most of all
    entries' changes. Resample 0 is what was observed.
    """
    if np.ptp(joints[:, 0], axis=0).max() < 1e-10:
        return polynomial("linear", tuple(scales.tolist()))
    decay = _Decay(scales)
    changes = decay.changes(joints, pure_noise)
    # Indexes: s and t are scales, r a resample, k an entry, and g a trial rate. A curve c of length 1
    # explains c·products·c of the changes' sum of squares.
    products = np.einsum("srk,trk->rst", changes, changes)
    trial_rates = decay.trial_rates()
    trials = _unit(decay.curves(trial_rates))
    rate = _peak(trial_rates, np.einsum("gs,rst,gt->rg", trials, products, trials, optimize=True))

    curve, weights = _unit(decay.curves(rate)), decay.weights(rate)
    sum_of_squares = np.einsum("rss->r", products)
    missed = sum_of_squares - np.einsum("rs,rst,rt->r", curve, products, curve)
    doubt = _doubt(rate, trial_rates[-2], missed / sum_of_squares[0])
    return Fit(np.vstack([weights.T, 1 - weights.sum(axis=1)]), doubt)


def _doubt(rate: Vector, fastest: float, missed: Vector) -> str | None:
    """Return why an exponential fit cannot be trusted, if so.

    `rate` is the fitted rate, and `missed` the share of the sum of squares that the fit leaves unexplained.
    Each holds the observed value first, and then its resamples. `fastest` is the highest rate that is usable.
    """
    slow, fast = np.quantile(rate, (0.025, 0.975))
    if slow >= fastest:
        return "the noise is too strong to be extrapolated"
    if fast >= fastest:
        return "the shots do not fix the rate of the exponential fit"
    # A resample misses by what the data miss, and once more by their shot noise.
    from_shots = max(missed.mean() - missed[0], 0.0)
    if missed[0] > MAX_MISFIT**2 + 4 * from_shots:
        return (
            f"the data contradict an exponential decay, which misses {np.sqrt(missed[0]):.0%} of their change"
        )
    if fast < -1e-3:
        return "the data contradict an exponential decay, since their change speeds up with the noise"
    return None

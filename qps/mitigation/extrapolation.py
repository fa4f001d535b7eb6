"""From probabilities at several noise scales to their limit at no noise.

Every fit ends as weights: the limit is a weighted sum of the values at each scale and of the value under
pure noise. So whatever is linear in the state, such as P(success and v), extrapolates with the same weights.
"""

from dataclasses import dataclass

import numpy as np

from qps.model.arrays import Vector

# A decay by more than e^1.5 before the first scale magnifies every error too much to be undone.
MAX_DECAY = 1.5
# The fit may miss by this share of the probabilities' whole change, beyond what shot noise explains.
MAX_MISFIT = 0.1
_RATES = 257


@dataclass(frozen=True, eq=False)
class Fit:
    """`weights` is [scale, resample], with pure noise as a last scale. `doubt` says why not to trust it."""

    weights: Vector
    doubt: str | None = None

    def limit(self, values: Vector, pure_noise: Vector) -> Vector:
        """From values [scale, resample, entry] to [resample, entry]."""
        by_scale, of_noise = self.weights[:-1, :, None], self.weights[-1, :, None]
        return np.asarray((by_scale * values).sum(axis=0) + of_noise * pure_noise)


NO_FIT = Fit(np.array([[1.0], [0.0]]))


def polynomial(scales: Vector, degree: int) -> Fit:
    """A polynomial fit is linear in the values, so its limits for unit vectors are its weights."""
    at_zero = np.polyfit(scales, np.eye(len(scales)), degree)[-1]
    return Fit(np.append(at_zero, 0.0)[:, None])


def _shape(rates: Vector, scales: Vector) -> Vector:
    """(1 − e^(−rate·scale)) / rate as [rate, scale]. It is 0 at scale 0, and a straight line at rate 0."""
    rates = np.where(np.abs(rates) < 1e-9, 1e-9, rates)[:, None]
    return np.asarray(-np.expm1(-rates * scales) / rates)


def _peak(rates: Vector, heights: Vector) -> Vector:
    """Where each row of heights [resample, rate] is largest, refined by a parabola through three points."""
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
        return len(self.scales) > 2

    def trial_rates(self) -> Vector:
        """From a slight growth to the fastest decay that can be undone, and densest near 0."""
        span = np.ptp(self.scales)
        ends = np.arcsinh(-2), np.arcsinh(span * MAX_DECAY / self.scales[0])
        return np.asarray(np.sinh(np.linspace(*ends, _RATES)) / span)

    def changes(self, joints: Vector, pure_noise: Vector) -> Vector:
        """What b·curve has to explain, as [scale, resample, entry], in units of each entry's shot noise."""
        shot_noise = np.sqrt(np.abs(joints[:, 0]).mean(axis=0) + 0.01 / joints.shape[-1])
        return np.asarray((joints - (joints.mean(axis=0) if self.free_floor else pure_noise)) / shot_noise)

    def curves(self, rates: Vector) -> Vector:
        """The curve of each rate, as [rate, scale]. Taking out its mean stands for a free a."""
        if not self.free_floor:
            return np.asarray(np.exp(-rates[:, None] * self.scales))
        shape = _shape(rates, self.scales)
        return np.asarray(shape - shape.mean(axis=1, keepdims=True))

    def weights(self, rates: Vector) -> Vector:
        """[rate, scale], with which the values at the scales add up to the least-squares fit at scale 0."""
        curves = self.curves(rates)
        for_b = curves / (curves**2).sum(axis=1, keepdims=True)
        if not self.free_floor:
            return np.asarray(for_b)
        return np.asarray(
            1 / len(self.scales) - _shape(rates, self.scales).mean(axis=1, keepdims=True) * for_b
        )


def _unit(curves: Vector) -> Vector:
    return np.asarray(curves / np.linalg.norm(curves, axis=1, keepdims=True))


def exponential(scales: Vector, joints: Vector, pure_noise: Vector) -> Fit:
    """Fits a_k + b_k·e^(−rate·scale) to all entries k of the joint vectors [scale, resample, entry] at once.

    What decays exponentially is the chance of no error, and with it the distance of the whole distribution
    from where the noise takes it. So there is one rate: the one whose curve explains the most of all
    entries' changes. Resample 0 is what was observed.
    """
    if np.ptp(joints[:, 0], axis=0).max() < 1e-10:
        return polynomial(scales, 1)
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
    """Each argument holds the observed value, and then its resamples."""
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

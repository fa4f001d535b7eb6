"""The state fidelity from the counts of `certify`. qps/certification/ has the weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qps.analysis.intervals import TAILS
from qps.certification.weights import Weights, weights_for
from qps.mitigation.extrapolation import Fit
from qps.mitigation.postprocessing import SUCCESSES, Postprocessing
from qps.mitigation.tally import Tallies, Tally, small_sample_factor
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.record import Purpose
from qps.poisson.grid import Grid

# What is read from each basis: its part of P·(fidelity − 1), the success probability P, and P(success and
# an index on the grid's boundary).
DEFICIT, SUCCESS, ON_BOUNDARY = range(3)
# An error that no shot showed may still be this frequent, in events (the rule of three).
UNSEEN = 3


@dataclass(frozen=True, eq=False)
class StateFidelity:
    """Noise can take an estimate above 1, and extrapolation can too. It is not cut off there."""

    estimate: Estimate
    resamples: Vector


class Certifier:
    """Reads the bases of one record, and combines them."""

    def __init__(
        self, postprocessing: Postprocessing, tallies: Tallies, grid: Grid, v: Vector, prepared: Vector | None
    ) -> None:
        """`prepared` is, for each read bit, the chance that the calibration's X gate leaves it at 1."""
        self._prepared, self._on_boundary = prepared, ~grid.is_interior()
        self.postprocessing, self._tallies = postprocessing.in_any_basis, tallies
        self._all_z = "Z" * postprocessing.bits.n
        turned = dict.fromkeys(purpose.basis for purpose in tallies if purpose.basis and not purpose.draw)
        self._weights: Weights = weights_for(v, (self._all_z, *turned))

    def _summary(self, purpose: Purpose, joints: Vector) -> Vector:
        if purpose.draw:
            weights = self._weights.of_drawn(purpose.basis)
        else:
            weights = self._weights.fixed[purpose.basis or self._all_z]
        successes = joints[:, SUCCESSES]
        on_boundary = successes[:, self._on_boundary].sum(axis=1)
        return np.stack([successes @ weights, successes.sum(axis=1), on_boundary], axis=1)

    def read(self, purpose: Purpose, tally: Tally, inverses: Vector | None) -> Vector:
        if inverses is not None and self._prepared is not None:
            # The calibration takes its own X gates' errors for readout errors. Undoing those too would
            # report a better state than there is.
            one = self._prepared
            inverses = (
                np.array([[np.ones_like(one), 1 - one], [np.zeros_like(one), one]]).transpose(2, 0, 1)
                @ inverses
            )
        return self._summary(purpose, self.postprocessing.joint(tally, inverses))

    def _limits(self, readings: Mapping[Purpose, Vector], fit: Fit) -> dict[Purpose, Vector]:
        """Each basis's reading [resample, entry], extrapolated if the cell asks for that."""
        by_basis: dict[Purpose, list[Vector]] = {}
        for purpose in sorted(readings, key=lambda purpose: purpose.scale):
            by_basis.setdefault(Purpose(basis=purpose.basis, draw=purpose.draw), []).append(readings[purpose])
        noise = self.postprocessing.pure_noise[None]
        return {key: fit.limit(np.array(own), self._summary(key, noise)) for key, own in by_basis.items()}

    def _unseen(self, success: float) -> float:
        """How far below its estimate the fidelity may be through errors that are too rare to have shown."""
        shots = min(tally.shots or 0 for purpose, tally in self._tallies.items() if not purpose.draw)
        one_error = np.mean([np.abs(weights).mean() for weights in self._weights.fixed.values()])
        return float(UNSEEN * one_error / max(shots * success, 1))

    def combine(
        self, readings: Mapping[Purpose, Vector], fit: Fit, random: np.random.Generator
    ) -> StateFidelity | None:
        """None if nothing succeeded."""
        limits = self._limits(readings, fit)
        success = np.mean([one[:, SUCCESS] for one in limits.values()], axis=0)
        deficit = np.sum([one[:, DEFICIT] for purpose, one in limits.items() if not purpose.draw], axis=0)
        if drawn := [one[:, DEFICIT] for purpose, one in limits.items() if purpose.draw]:
            deficit += _mean_of_draws(np.array(drawn), random)
        # Discarding the boundary takes nothing from P(success and v), since v has no weight there.
        kept = success - self.postprocessing.discards * limits[Purpose()][:, ON_BOUNDARY]
        if kept[0] <= 1e-12:
            return None
        fidelities = (success + deficit) / kept.clip(1e-12)
        value, resamples = float(fidelities[0]), fidelities[1:]
        if (kept <= 1e-12).mean() > TAILS[0]:
            # The successes may all be noise.
            return StateFidelity(Estimate(value, min(value, 0.0), max(value, 1.0)), resamples)
        low, high = np.quantile(resamples, TAILS)
        below = np.hypot(max(value - low, 0.0), self._unseen(kept[0]))
        return StateFidelity(Estimate(value, float(value - below), float(max(high, value))), resamples)


def _mean_of_draws(terms: Vector, random: np.random.Generator) -> Vector:
    """The mean of terms [string, resample], whose resamples also carry the luck of drawing those strings.

    The scatter between the strings holds their shot noise too, which the resamples already have.
    """
    count = len(terms)
    between = terms[:, 0].var(ddof=1) * small_sample_factor(count) ** 2
    within = terms[:, 1:].var(axis=1).mean()
    luck = np.sqrt(max(between - within, 0.0) / count) * random.standard_normal(terms.shape[1] - 1)
    return np.asarray(terms.mean(axis=0) + np.append(0.0, luck))

"""Measures what each mitigation did, against its twin: the same setting without mitigation.

A cell and its twin often share counts, so their errors move together, and the difference is known far better
than either. Equal counts get equal resamples here, which keeps that pairing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qps.analysis import estimating, metrics
from qps.analysis.intervals import TAILS, Z95
from qps.errors import Unusable
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.names import Effect, Role
from qps.model.parsing import NO_MITIGATION
from qps.model.record import Record
from qps.model.scores import Effects, ScoredCell

# In standard errors. It is above 2 because a study makes many such comparisons.
MEASURABLE = 3
ROUNDING = 1e-9
# A target error this many standard errors from 0 is hardly biased by shot noise.
UNBIASED = 3


@dataclass(frozen=True, eq=False)
class _ResampledError:
    """A score for which less is better, with its paired resamples."""

    estimate: Estimate
    resamples: Vector
    # Near 0 the resamples of a distance are biased, and only its interval can be trusted.
    far_from_zero: bool = True


@dataclass(frozen=True, eq=False)
class Candidate:
    """One setting whose effect may be judged: its repeats as one record, with the scores of that record."""

    record: Record
    scored: ScoredCell

    @cached_property
    def _paired(self) -> estimating.Estimates:
        """The record's estimates, with resamples that are seeded by its counts."""
        try:
            if self.record.counted:
                return estimating.from_counts(self.record, bins=estimating.bins_for(self.record))
            return estimating.from_probabilities(self.record, int(self.record.cell.id, 16))
        except Unusable:
            return estimating.Estimates()

    def target_error(self) -> _ResampledError | None:
        """Return the target error with its paired resamples, or None if the setting has none."""
        estimate = self.scored.scores.target_error
        if not (estimate and self._paired.distribution):
            return None
        at_targets, wanted = self._paired.at_targets(self.record.by_index(Role.WANTED))
        resamples = metrics.target_error(at_targets.resamples, wanted)
        return _ResampledError(
            estimate, resamples, far_from_zero=bool(estimate.value > UNBIASED * resamples.std())
        )

    def state_error(self) -> _ResampledError | None:
        """Return the distance of the state fidelity from 1 with its paired resamples, or None."""
        estimate = self.scored.scores.state_fidelity
        if not (estimate and self._paired.state):
            return None
        # A fidelity that surely overshoots 1 errs by that much.
        sign = -1 if estimate.bounds[0] > 1 else 1
        low, high = sorted(sign * (1 - end) for end in estimate.bounds)
        error = sign * (1 - estimate.value)
        resamples = sign * (1 - self._paired.state.resamples)
        return _ResampledError(Estimate(error, low, high), resamples if len(resamples) else np.array([error]))


def _paired_margins(plain: _ResampledError, mitigated: _ResampledError) -> tuple[float, float]:
    """Return how far the gain may be below and above its estimate, from differences of paired resamples."""
    gain = plain.estimate.value - mitigated.estimate.value
    errors = plain.resamples - mitigated.resamples - gain
    low, high = np.quantile(errors, TAILS)
    # Where two indexes err alike, the estimate is biased, and its resamples once more by as much. So the
    # interval is stretched to cover its own copy, shifted back by twice that bias.
    shift = 2 * float(errors.mean())
    return -min(low, low - shift, 0.0), max(high, high - shift, 0.0)


def _unpaired_margin(falling: _ResampledError, rising: _ResampledError) -> float:
    """Return how far a difference moves if `falling` is at the low end of its interval, and `rising` at the
    high.

    An error near 0 may be all bias, which adds in full and not in quadrature.
    """
    less = falling.estimate.value - falling.estimate.bounds[0]
    more = rising.estimate.bounds[1] - rising.estimate.value
    return float(np.hypot(less, more)) if falling.far_from_zero else less + more


def _gain(plain: _ResampledError, mitigated: _ResampledError) -> Estimate:
    """Return by how much the mitigation lowers the error, with the interval of that difference."""
    gain = plain.estimate.value - mitigated.estimate.value
    if plain.far_from_zero and mitigated.far_from_zero:
        below, above = _paired_margins(plain, mitigated)
    else:
        below, above = _unpaired_margin(plain, mitigated), _unpaired_margin(mitigated, plain)
    return Estimate(gain, gain - below, gain + above)


def _effect_and_gain(
    plain: _ResampledError | None, mitigated: _ResampledError | None
) -> tuple[Effect | None, Estimate | None]:
    """Return whether the mitigation helps, hurts or does nothing measurable, and its gain."""
    if not (plain and mitigated):
        return None, None
    gain = _gain(plain, mitigated)
    towards_zero = gain.bounds[0] if gain.value > 0 else gain.bounds[1]
    standard_error = abs(gain.value - towards_zero) / Z95
    if abs(gain.value) <= MEASURABLE * standard_error + ROUNDING:
        return Effect.NOT_MEASURABLE, gain
    return Effect.HELPS if gain.value > 0 else Effect.HURTS, gain


def _effects_against_twin(twins: list[Candidate], candidate: Candidate) -> Effects:
    """Return the candidate's effects against the one of its `twins` that ran under the same calibration."""
    calibration = candidate.record.metadata.calibration
    twin = next((twin for twin in twins if twin.record.metadata.calibration == calibration), None)
    if twin:
        on_target = _effect_and_gain(twin.target_error(), candidate.target_error())
        return Effects(*on_target, *_effect_and_gain(twin.state_error(), candidate.state_error()))
    if twins:
        # The device's drift between calibrations would pass for an effect.
        on_state = Effect.OTHER_CALIBRATION if candidate.record.cell.certify else None
        return Effects(effect=Effect.OTHER_CALIBRATION, state_effect=on_state)
    return Effects()


def effects_within(candidates: Sequence[Candidate]) -> Iterator[Effects]:
    """Yield the effects of each of the candidates of one setup.

    They are empty for a candidate without mitigation or without a twin.
    """
    ran: dict[object, list[Candidate]] = {}
    for candidate in candidates:
        if candidate.scored.metadata.status.ran:
            ran.setdefault(candidate.record.cell, []).append(candidate)
    for candidate in candidates:
        cell = candidate.record.cell
        compared = cell.techniques and candidate.scored.metadata.status.ran
        yield (
            _effects_against_twin(ran.get(cell.mitigated(NO_MITIGATION), []), candidate)
            if compared
            else Effects()
        )

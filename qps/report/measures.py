"""Reads the numbers of a pooled setting by which the figures and the findings compare it with others."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from math import hypot

from qps.model.columns import Estimate
from qps.model.names import Effect, Status
from qps.model.parsing import NO_MITIGATION
from qps.model.scores import PooledSetting
from qps.report.results import Results, is_measured

# The half-width of a 95% interval, in standard errors.
Z95 = 1.959964


def around(value: float | None, standard_error: float | None) -> Estimate | None:
    """Return a value with its 95% interval, for a quantity that cannot be negative."""
    if value is None:
        return None
    margin = Z95 * (standard_error or 0.0)
    return Estimate(value, max(value - margin, 0.0), value + margin)


def distance_from_one(fidelity: Estimate) -> Estimate:
    """Return |1 − fidelity|. Mitigation can take a fidelity above 1, which is as wrong as falling short."""
    low, high = fidelity.bounds
    ends = abs(1 - low), abs(1 - high)
    return Estimate(abs(1 - fidelity.value), 0.0 if low <= 1 <= high else min(ends), max(ends))


def clearly_below(smaller: Estimate, larger: Estimate, least: float) -> bool:
    """Tell whether two errors differ by more than `least`, and by more than their 95% margins together."""
    margin = hypot(smaller.bounds[1] - smaller.value, larger.value - larger.bounds[0])
    return larger.value - smaller.value > max(margin, least)


def can_be_recommended(setting: PooledSetting) -> bool:
    """Tell whether a result is not flagged, beats its floors, and had successes in every run."""
    sound = setting.metadata.status is Status.OK and not setting.single_run.empty_repeats
    return sound and bool(setting.scores.beats_floors)


def _simulated(setting: PooledSetting, prediction: float | None) -> Estimate | None:
    """Return a simulated setting's prediction. It never stands in for a measured result."""
    return None if prediction is None or is_measured(setting) else Estimate(prediction)


class Fidelity(Enum):
    """The two fidelities. The state's leads wherever it is known."""

    STATE = "state fidelity"
    DISTRIBUTION = "fidelity (blind to signs)"

    @classmethod
    def known_for(cls, settings: Iterable[PooledSetting]) -> "Fidelity":
        """Return the state fidelity, unless a setting has only the fidelity of its distribution."""
        lacking = any(cls.DISTRIBUTION.of(setting) and not cls.STATE.of(setting) for setting in settings)
        return cls.DISTRIBUTION if lacking else cls.STATE

    def of(self, setting: PooledSetting) -> Estimate | None:
        """Return the setting's fidelity of this kind, if it has one."""
        scores = setting.scores
        if self is Fidelity.DISTRIBUTION:
            return scores.fidelity
        return scores.state_fidelity or _simulated(setting, scores.predicted_state_fidelity)

    def of_input(self, setting: PooledSetting) -> float | None:
        """Return what doing nothing scores."""
        scores = setting.scores
        return scores.input_state_fidelity if self is Fidelity.STATE else scores.input_fidelity

    def of_noise(self, setting: PooledSetting) -> float | None:
        """Return what pure noise scores."""
        scores = setting.scores
        return scores.noise_state_fidelity if self is Fidelity.STATE else scores.noise_fidelity


class Error(Enum):
    """The two errors by which mitigations are compared. Less is better."""

    STATE = "state error"
    TARGET = "target error"

    @property
    def label(self) -> str:
        """The error's name with its definition, for an axis."""
        return "state error, |1 − state fidelity|" if self is Error.STATE else self.value

    def in_the_limit(self, setting: PooledSetting) -> Estimate | None:
        """Return the error with infinite shots: simulated, or estimated from the counts of all repeats."""
        scores = setting.scores
        if self is Error.TARGET:
            predicted = _simulated(setting, scores.predicted_target_error)
            return predicted if predicted and setting.cell.shots else scores.target_error
        fidelity = state_fidelity_in_the_limit(setting)
        return distance_from_one(fidelity) if fidelity else None

    def of_one_run(self, setting: PooledSetting) -> Estimate | None:
        """Return the mean error of the repeats, which a user with that many shots should expect."""
        run = setting.single_run
        if not setting.cell.shots:
            return self.in_the_limit(setting)
        if self is Error.TARGET:
            return around(run.single_run_target_error, run.single_run_target_error_se)
        return around(run.single_run_state_error, run.single_run_state_error_se)

    def paired_gain(self, setting: PooledSetting) -> float | None:
        """Return by how much the mitigation lowers the error of the plain run, if it measurably does."""
        effects = setting.effects
        if self is Error.TARGET:
            effect, size = effects.effect, effects.effect_size
        else:
            effect, size = effects.state_effect, effects.state_effect_size
        return size.value if size and effect is Effect.HELPS else None


def state_fidelity_in_the_limit(setting: PooledSetting) -> Estimate | None:
    """Return the state fidelity with infinite shots, as far as it is known."""
    predicted = _simulated(setting, setting.scores.predicted_state_fidelity)
    return predicted if predicted and setting.cell.shots else setting.scores.state_fidelity


def shots_of_one_run(setting: PooledSetting) -> int:
    """Return the shots of all circuits of one run: calibration, folds and `certify` included."""
    return (setting.scores.total_shots or 0) // setting.repeats


@dataclass(frozen=True)
class Cost:
    """The mean number of shots for one true success: a success that leaves the solution's state."""

    shots: float
    # Whether false successes could not all be taken out, so that the real number is larger.
    is_lower_bound: bool


def cost_of(setting: PooledSetting, results: Results) -> Cost | None:
    """Return 1 / (success probability × state fidelity), from the same setting without mitigation.

    Noise also turns failures into successes, and the state fidelity takes those out. The product is capped
    by the success probability without noise. No mitigation brings a lost shot back, hence the plain run.
    """
    plain = results.under_calibration_of(setting, setting.cell.mitigated(NO_MITIGATION)) or setting
    success, fidelity = plain.scores.success_probability, Fidelity.STATE.of(plain)
    if not success or success.bounds[0] <= 0 or (fidelity and fidelity.bounds[0] <= 0):
        return None
    rate = success.value * min(fidelity.value if fidelity else 1, 1)
    cap = plain.scores.ideal_success_probability or 1
    is_lower_bound = bool(plain.cell.techniques) or fidelity is None or rate > 1.01 * cap
    return Cost(1 / min(rate, cap), is_lower_bound)

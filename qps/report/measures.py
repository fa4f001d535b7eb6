"""The numbers of a pooled setting by which the figures and the findings compare it with others."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from math import hypot

from qps.model.columns import Estimate
from qps.model.names import Effect, Source, Status
from qps.model.parsing import NO_MITIGATION
from qps.model.scores import PooledSetting
from qps.report.results import Results

# The half-width of a 95% interval, in standard errors.
Z95 = 1.959964


def around(value: float | None, standard_error: float | None) -> Estimate | None:
    """With its 95% interval, for a quantity that cannot be negative."""
    if value is None:
        return None
    margin = Z95 * (standard_error or 0.0)
    return Estimate(value, max(value - margin, 0.0), value + margin)


def distance_from_one(fidelity: Estimate) -> Estimate:
    """Mitigation can take a fidelity above 1, and that is as wrong as falling short."""
    low, high = fidelity.bounds
    ends = abs(1 - low), abs(1 - high)
    return Estimate(abs(1 - fidelity.value), 0.0 if low <= 1 <= high else min(ends), max(ends))


def clearly_below(smaller: Estimate, larger: Estimate, least: float) -> bool:
    """Whether two errors differ by more than `least`, and by more than their 95% margins together."""
    margin = hypot(smaller.bounds[1] - smaller.value, larger.value - larger.bounds[0])
    return larger.value - smaller.value > max(margin, least)


def can_be_recommended(setting: PooledSetting) -> bool:
    """Not if it is flagged, fails to beat its floors, or has runs without a single success."""
    sound = setting.metadata.status is Status.OK and not setting.single_run.empty_repeats
    return sound and bool(setting.scores.beats_floors)


def _simulated(setting: PooledSetting, prediction: float | None) -> Estimate | None:
    """A device may be worse than its prediction, which therefore never stands in for its result."""
    return None if prediction is None or setting.metadata.source is Source.DEVICE else Estimate(prediction)


class Fidelity(Enum):
    """The two fidelities. The state's leads wherever it is known."""

    STATE = "state fidelity"
    DISTRIBUTION = "fidelity (blind to signs)"

    @classmethod
    def known_for(cls, settings: Iterable[PooledSetting]) -> "Fidelity":
        """That of the state, unless a setting has only that of its distribution."""
        lacking = any(cls.DISTRIBUTION.of(one) and not cls.STATE.of(one) for one in settings)
        return cls.DISTRIBUTION if lacking else cls.STATE

    def of(self, setting: PooledSetting) -> Estimate | None:
        scores = setting.scores
        if self is Fidelity.DISTRIBUTION:
            return scores.fidelity
        return scores.state_fidelity or _simulated(setting, scores.predicted_state_fidelity)

    def of_input(self, setting: PooledSetting) -> float | None:
        """What doing nothing scores."""
        scores = setting.scores
        return scores.input_state_fidelity if self is Fidelity.STATE else scores.input_fidelity

    def of_noise(self, setting: PooledSetting) -> float | None:
        scores = setting.scores
        return scores.noise_state_fidelity if self is Fidelity.STATE else scores.noise_fidelity


class Error(Enum):
    """The two errors by which mitigations are compared. Less is better."""

    STATE = "state error"
    TARGET = "target error"

    @property
    def label(self) -> str:
        return "state error, |1 − state fidelity|" if self is Error.STATE else self.value

    def in_the_limit(self, setting: PooledSetting) -> Estimate | None:
        """With infinitely many shots: simulated, or else estimated from the counts of all repeats."""
        scores = setting.scores
        if self is Error.TARGET:
            predicted = _simulated(setting, scores.predicted_target_error)
            return predicted if predicted and setting.cell.shots else scores.target_error
        fidelity = state_fidelity_in_the_limit(setting)
        return distance_from_one(fidelity) if fidelity else None

    def of_one_run(self, setting: PooledSetting) -> Estimate | None:
        """The mean over the repeats: what a user with that many shots should expect."""
        run = setting.single_run
        if not setting.cell.shots:
            return self.in_the_limit(setting)
        if self is Error.TARGET:
            return around(run.single_run_target_error, run.single_run_target_error_se)
        return around(run.single_run_state_error, run.single_run_state_error_se)

    def paired_gain(self, setting: PooledSetting) -> float | None:
        """How much it lowers the error of its twin without mitigation, if it measurably does."""
        effects = setting.effects
        if self is Error.TARGET:
            effect, size = effects.effect, effects.effect_size
        else:
            effect, size = effects.state_effect, effects.state_effect_size
        return size.value if size and effect is Effect.HELPS else None


def state_fidelity_in_the_limit(setting: PooledSetting) -> Estimate | None:
    predicted = _simulated(setting, setting.scores.predicted_state_fidelity)
    return predicted if predicted and setting.cell.shots else setting.scores.state_fidelity


def shots_of_one_run(setting: PooledSetting) -> int:
    """Those of all its circuits: calibration, folded circuits and the bases of `certify` included."""
    return (setting.scores.total_shots or 0) // setting.repeats


@dataclass(frozen=True)
class Cost:
    """The mean number of shots for one success."""

    shots: Estimate
    # Whether it comes from a mitigated success probability. A device succeeds less often than that says.
    mitigated: bool


def cost_of(setting: PooledSetting, results: Results) -> Cost | None:
    """From the twin without mitigation where there is one, since no mitigation brings a lost shot back."""
    twin = results.under_calibration_of(setting, setting.cell.mitigated(NO_MITIGATION)) or setting
    success = twin.scores.success_probability
    if not success or success.bounds[0] <= 0:
        return None
    low, high = success.bounds
    return Cost(Estimate(1 / success.value, 1 / high, 1 / low), bool(twin.cell.techniques))

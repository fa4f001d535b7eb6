"""Simulated trial runs of planned settings, from which `qps plan` learns what their shots can show.

The gain of a mitigation in target error needs special care. A target error is the largest of several
absolute errors, so shot noise inflates it, and the report's interval on a gain is far wider than the gain's
scatter while an error is near 0. So two things are measured separately: the scatter, over many quick trials,
and the shots with which the report's own test shows the gain.
"""

from dataclasses import dataclass, replace
from math import ceil, inf, pi, sqrt
from statistics import NormalDist, fmean, median_high, median_low

from qps.analysis import metrics
from qps.analysis.effects import MEASURABLE, Candidate, effects_within
from qps.analysis.intervals import Z95
from qps.analysis.pooling import merged
from qps.analysis.scoring import score
from qps.errors import Unusable
from qps.experiment.simulate import ShotRunner
from qps.mitigation.catalog import postprocessing_for
from qps.mitigation.estimate import by_scale, combine, read_all
from qps.mitigation.tally import tallies_of
from qps.model.cell import MAX_SHOTS, Cell
from qps.model.columns import Estimate
from qps.model.names import Role
from qps.model.parsing import NO_MITIGATION
from qps.model.record import Record

# A comparison is resolved if 4 runs in 5 show it. It must then pass the report's threshold by so many
# standard errors.
HEADROOM = NormalDist().inv_cdf(0.8)
# Further repeats only shrink the standard error of a state fidelity, and in a known way.
TRIAL_REPEATS = 3

# The scatter is taken over this many trials, which gives it to about 10%. Twirls are slow to simulate, so
# the trials take turns among a few draws of them.
SCATTER_TRIALS = 80
TWIRL_DRAWS = 4
# The search for the shots that show a gain: trials at each number of shots, and how many numbers it tries.
SEARCH_TRIALS = 4
SEARCH_STEPS = 6
# A gain of fewer standard errors is mostly noise, so the next number of shots follows from the expected gain.
CLEARLY_SHOWN = 2.0


def _target_error(record: Record) -> float:
    """Return the target error of a record's counts, without the resamples that would give its interval."""
    assert record.bits
    postprocessing, tallies = postprocessing_for(record.cell, record.bits), tallies_of(record.counted)
    readings = read_all(
        postprocessing, tallies, lambda _, tally, inverses: postprocessing.joint(tally, inverses), None
    )
    joint = combine(postprocessing, *by_scale(readings), tallies).joint
    return float(metrics.target_error(joint, record.by_index(Role.WANTED)))


@dataclass(frozen=True)
class Trials:
    """Runs the settings of one setup on a simulator. `repeats` says how many each has in the study."""

    runner: ShotRunner
    repeats: dict[Cell, int]

    def _scored(self, cells: list[Cell]) -> Candidate:
        record = merged([self.runner.record(cell) for cell in cells])
        return Candidate(record, score(record))

    def run(self, setting: Cell) -> Candidate:
        """Return the pooled result of the setting's first few repeats."""
        repeats = range(min(self.repeats[setting], TRIAL_REPEATS))
        return self._scored([replace(setting, repeat=repeat) for repeat in repeats])

    def standard_error(self, setting: Cell, expected: float, trial: Estimate) -> float:
        """Return the standard error that the report will give to an estimate of `run`, over all repeats."""
        return _one_sided_error(expected, trial) * sqrt(min(TRIAL_REPEATS / self.repeats[setting], 1))

    def _as_one_run(self, setting: Cell, shots: int) -> Cell:
        """Return a cell with the shots of all repeats of the setting, as far as its target error goes."""
        # The target error is read in Z alone, so other bases matter only if they take of its shots.
        certify = setting.certify and setting.equal_shots
        return replace(setting, shots=min(shots * self.repeats[setting], MAX_SHOTS), certify=certify)

    def scatter_of_gain(self, setting: Cell) -> float | None:
        """Return the scatter of the gain in target error over runs of the study, or None if most give none.

        It is √(π/2) times the mean absolute deviation, which for a normal distribution is its standard
        deviation. The gain has rare outliers, when another index errs most. A few of them would make the
        standard deviation of so few trials vary twofold.
        """
        gains = []
        for trial in range(SCATTER_TRIALS):
            # A new label draws new shots of the same circuits.
            cell = replace(
                self._as_one_run(setting, setting.shots), seed=trial % TWIRL_DRAWS, measurement=str(trial)
            )
            try:
                plain = _target_error(self.runner.counts(cell.mitigated(NO_MITIGATION)))
                gains.append(plain - _target_error(self.runner.counts(cell)))
            except Unusable:
                continue
        if len(gains) <= SCATTER_TRIALS / 2:
            return None
        mean = fmean(gains)
        return sqrt(pi / 2) * fmean(abs(gain - mean) for gain in gains)

    def _as_reported(self, setting: Cell, expected: float, shots: int) -> tuple[float, float]:
        """Return the report's typical standard error of the gain in target error, and its z-score."""
        errors, z_scores = [], []
        for seed in range(SEARCH_TRIALS):
            cell = replace(self._as_one_run(setting, shots), seed=seed)
            _, effects = effects_within([self._scored([cell.mitigated(NO_MITIGATION)]), self._scored([cell])])
            gain = effects.effect_size
            error = (_one_sided_error(expected, gain) if gain else 0.0) or inf
            errors.append(error)
            z_scores.append(float(gain.value / error) * (1 if expected > 0 else -1) if gain else 0.0)
        return median_high(errors), median_low(z_scores)

    def shots_to_show_gain(self, setting: Cell, expected: float) -> float:
        """Return the `shots` with which the report shows an `expected` gain in target error in 4 runs of 5.

        Errors fall as 1/√shots only nearby: once a target error stands clear of 0, the report's standard
        error may drop tenfold. So a number of shots that proves far too large is bisected.
        """
        wanted = MEASURABLE + HEADROOM
        error, z = self._as_reported(setting, expected, setting.shots)
        if z >= wanted:
            return setting.shots * (wanted / z) ** 2
        shots, too_few, enough = setting.shots, setting.shots, MAX_SHOTS + 1
        for _ in range(SEARCH_STEPS):
            if CLEARLY_SHOWN <= z <= wanted + 1:
                return min(max(shots * (wanted / z) ** 2, too_few + 1), enough)
            if enough <= 2 * too_few:
                break
            if enough <= MAX_SHOTS:
                shots = ceil(sqrt(too_few * enough))
            else:
                z = min(abs(expected) / error, CLEARLY_SHOWN) or 1.0
                shots = min(ceil(shots * (wanted / z) ** 2), MAX_SHOTS)
            error, z = self._as_reported(setting, expected, shots)
            too_few, enough = (too_few, shots) if z >= wanted else (shots, enough)
        return enough


def _one_sided_error(expected: float, trial: Estimate) -> float:
    """Return the standard error at that end of the interval which lies towards no difference."""
    low, high = trial.bounds
    margin = trial.value - low if expected > 0 else high - trial.value
    return float(margin or high - low) / Z95

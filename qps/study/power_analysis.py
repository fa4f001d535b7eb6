"""Which comparisons the planned shots can resolve, judged by trial runs on the calibration.

A comparison's expected size d is what infinitely many shots would give. Its standard error σ comes from
a trial's counts, through the analysis that the report uses, so counts that two cells share are paired.
The report calls a difference real from k standard errors, and so

    chance of resolving it = Φ(|d|/σ − k),    shots for a chance of 80% = shots · ((k + 0.84) σ / d)².

Shot noise inflates a target error, and so hides a part of d, and one trial's σ may be wrong fivefold. There
the shots come from several trials, first at the planned shots and then at those that they point to.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from math import ceil, floor, inf, log10, sqrt
from statistics import NormalDist, median_high, median_low

from qps.analysis.effects import MEASURABLE, Candidate, effects_within
from qps.analysis.intervals import Z95
from qps.analysis.pooling import merged
from qps.analysis.scoring import score
from qps.errors import CannotRun
from qps.experiment.drafting import Draft
from qps.experiment.routed_problem import by_setup
from qps.experiment.simulate import ShotRunner
from qps.model.cell import MAX_SHOTS, Cell
from qps.model.columns import Estimate
from qps.model.labels import options_of
from qps.model.parsing import NO_MITIGATION
from qps.simulators.sampling import Simulation

WANTED_CHANCE = 0.8
# Further repeats only shrink the standard error in a known way.
TRIAL_REPEATS = 3
# Estimated seconds for all trials of a plan, and what scoring one circuit's counts adds to them.
TRIAL_SECONDS = 120.0
SCORING_SECONDS = 0.02
# An expected difference below this is the rounding of the simulation.
NO_DIFFERENCE = 1e-6

# The check of a target error: trials at each number of shots, and how many further numbers may be tried.
CHECK_TRIALS = 4
CHECK_ROUNDS = 6
# A gain of fewer standard errors is mostly noise, so the next number follows from the expected gain.
CLEARLY_SHOWN = 2.0
# A wider circuit is not checked.
CHECKED_QUBITS = 10

_HEADROOM = NormalDist().inv_cdf(WANTED_CHANCE)


class Question(StrEnum):
    BEATS_INPUT = "state fidelity against doing nothing"
    STATE_EFFECT = "state fidelity against no mitigation"
    TARGET_EFFECT = "target error against no mitigation"


@dataclass(frozen=True)
class Comparison:
    """The fields are the keys of an item of `comparisons` in `qps plan --json`."""

    setting: str
    question: Question
    # Positive if the setting is the better of the two.
    expected: float
    standard_error: float
    resolved: bool
    shots: int
    # The `shots` with which it would be resolved. None if no difference is expected that any could show.
    shots_needed: int | None


@dataclass(frozen=True)
class Resolution:
    comparisons: list[Comparison]
    warnings: list[str]


def setting_name(cell: Cell) -> str:
    """A short label. It leaves out options that are at their defaults."""
    options = options_of(replace(cell, measurement=""))
    chosen = [option for option in options if not cell.is_default(option.partition("=")[0])]
    return " ".join([f"n={cell.n}", cell.circuit, cell.input, cell.backend, cell.mitigation, *chosen])


def _rounded_up(shots: float) -> int:
    """To two digits, which is more than a trial can tell."""
    unit: int = 10 ** max(floor(log10(max(shots, 1))) - 1, 0)
    return max(ceil(shots / unit) * unit, 1)


@dataclass(frozen=True)
class _Trials:
    """Simulated runs of the settings of one setup. `repeats` says how many each has in the study."""

    runner: ShotRunner
    repeats: dict[Cell, int]

    def run(self, setting: Cell, repeats: int) -> Candidate:
        cells = [replace(setting, repeat=repeat) for repeat in range(min(repeats, TRIAL_REPEATS))]
        record = merged([self.runner.record(cell) for cell in cells])
        return Candidate(record, score(record))

    def standard_error(self, setting: Cell, expected: float, found: Estimate) -> float:
        """The report judges by the end of the interval that lies towards no difference."""
        low, high = found.bounds
        margin = found.value - low if expected > 0 else high - found.value
        return (margin or high - low) / Z95 * sqrt(min(TRIAL_REPEATS / self.repeats[setting], 1))

    def observed(self, setting: Cell, expected: float, shots: int) -> tuple[float, float]:
        """The standard error of the gain in target error with these shots, and how many of them it shows."""
        errors, shown = [], []
        for seed in range(CHECK_TRIALS):
            # The target error is read in Z alone, so other bases matter only if they take of its shots.
            tried = replace(setting, shots=shots, seed=seed, certify=setting.certify and setting.equal_shots)
            pair = [self.run(cell, self.repeats[setting]) for cell in (tried.mitigated(NO_MITIGATION), tried)]
            _, effects = effects_within(pair)
            gain = effects.effect_size
            error = (gain and self.standard_error(setting, expected, gain)) or inf
            errors.append(float(error))
            shown.append(float(gain.value / error) * (1 if expected > 0 else -1) if gain else 0.0)
        return median_high(errors), median_low(shown)

    def by_trials(self, setting: Cell, expected: float) -> tuple[float, float]:
        """The standard error of a gain in target error, and the shots that trials bear out for it.

        The rule of squares holds only nearby: once a target error stands clear of 0, the standard error of
        a gain may drop tenfold. So shots that prove far too many are bisected.
        """
        wanted = MEASURABLE + _HEADROOM
        error, z = self.observed(setting, expected, setting.shots)
        planned_error = error
        if z >= wanted:
            return planned_error, setting.shots * (wanted / z) ** 2
        shots, too_few, enough = setting.shots, setting.shots, MAX_SHOTS + 1
        for _ in range(CHECK_ROUNDS):
            if CLEARLY_SHOWN <= z <= wanted + 1:
                return planned_error, min(max(shots * (wanted / z) ** 2, too_few + 1), enough)
            if enough <= 2 * too_few:
                break
            if enough <= MAX_SHOTS:
                shots = ceil(sqrt(too_few * enough))
            else:
                z = min(abs(expected) / error, CLEARLY_SHOWN) or 1.0
                shots = min(ceil(shots * (wanted / z) ** 2), MAX_SHOTS)
            error, z = self.observed(setting, expected, shots)
            too_few, enough = (too_few, shots) if z >= wanted else (shots, enough)
        return planned_error, enough

    def compared(self, setting: Cell, question: Question, expected: float, found: Estimate) -> Comparison:
        # As plain floats: JSON cannot write the NumPy bool that comparing NumPy's would give.
        expected, error = float(expected), float(self.standard_error(setting, expected, found))
        if abs(expected) < NO_DIFFERENCE:
            return Comparison(setting_name(setting), question, 0.0, error, False, setting.shots, None)
        threshold = Z95 if question is Question.BEATS_INPUT else MEASURABLE
        needed = setting.shots * ((threshold + _HEADROOM) * error / expected) ** 2
        if (
            question is Question.TARGET_EFFECT
            and len(self.runner.routed_problem.routed.physical) <= CHECKED_QUBITS
        ):
            typical, needed = self.by_trials(setting, expected)
            error = typical if typical < inf else error
        resolved = needed <= setting.shots
        shown = min(_rounded_up(needed), setting.shots if resolved else MAX_SHOTS)
        possible = shown if needed <= MAX_SHOTS else None
        return Comparison(setting_name(setting), question, expected, error, resolved, setting.shots, possible)

    def comparisons(self) -> Iterator[Comparison]:
        runs = {setting: self.run(setting, repeats) for setting, repeats in self.repeats.items()}
        for setting, effects in zip(runs, effects_within(list(runs.values())), strict=True):
            own = runs[setting].scored.scores
            state, untouched = own.predicted_state_fidelity, own.input_state_fidelity
            if own.state_fidelity and state is not None and untouched is not None:
                yield self.compared(setting, Question.BEATS_INPUT, state - untouched, own.state_fidelity)
            if not (twin := runs.get(setting.mitigated(NO_MITIGATION))):
                continue
            plain_state = twin.scored.scores.predicted_state_fidelity
            if effects.state_effect_size and state is not None and plain_state is not None:
                gain = abs(1 - plain_state) - abs(1 - state)
                yield self.compared(setting, Question.STATE_EFFECT, gain, effects.state_effect_size)
            error, plain_error = own.predicted_target_error, twin.scored.scores.predicted_target_error
            if effects.effect_size and error is not None and plain_error is not None:
                yield self.compared(setting, Question.TARGET_EFFECT, plain_error - error, effects.effect_size)


def _trial_seconds(cells: Sequence[Cell], drafted: Draft) -> float:
    """An estimate for cells of one setup. Each program counts once, and as if it were its cell's deepest."""
    routed_problem, by_program, scoring = drafted.routed_problems[cells[0]], dict[str, float](), 0.0
    for cell in cells:
        requests = drafted.requests[cell]
        deepest = max(requests, key=lambda request: request.purpose.scale).program
        programs = {request.program_key for request in requests}
        each = Simulation(deepest.routed, routed_problem.device).work(
            sum(request.shots for request in requests) // len(programs),
            solution=routed_problem.problem.solution,
            bases=max(len(requests) // len(programs), 1),
        )
        by_program |= dict.fromkeys(programs, each)
        in_z = sum(not request.purpose.basis for request in requests)
        checks = CHECK_TRIALS * CHECK_ROUNDS // 2 * (in_z + 1) if cell.techniques else 0
        scoring += SCORING_SECONDS * (len(requests) + checks)
    return sum(by_program.values()) + scoring


def resolution(cells: Sequence[Cell], drafted: Draft) -> Resolution:
    """For drafted cells with shots. All labels of `measurements` are alike, so one stands for them."""
    found, seconds_left = Resolution([], []), TRIAL_SECONDS
    first_label = {cell.backend: cell.measurement for cell in reversed(cells)}
    for setup, own in by_setup(c for c in cells if c.measurement == first_label[c.backend]).items():
        where = f"{setup.circuit} at n = {setup.n} on {setup.backend}"
        if not any(cell.certify for cell in own):
            found.warnings.append(f"Without `certify`, {where} cannot show that it beats doing nothing.")
        is_mitigated = any(cell.techniques for cell in own)
        compared = [cell for cell in own if cell.certify or is_mitigated]
        if not compared:
            continue
        try:
            seconds = _trial_seconds([cell for cell in compared if cell.repeat < TRIAL_REPEATS], drafted)
            if seconds > seconds_left:
                raise CannotRun("A trial run would take too long.")
            seconds_left -= seconds
            trials = _Trials(
                ShotRunner(drafted.routed_problems[own[0]]), Counter(cell.setting for cell in compared)
            )
            found.comparisons.extend(trials.comparisons())
        except CannotRun as error:
            found.warnings.append(f"What the shots can resolve for {where} is not known. {error}")
    return found

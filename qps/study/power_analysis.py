"""Which comparisons the planned shots can resolve, judged by trial runs on the calibration.

A comparison's expected size d is what infinitely many shots would give. Its standard error σ comes from
a trial's counts, through the analysis that the report uses, so counts that two cells share are paired.
The report calls a difference real from k standard errors, and so

    chance of resolving it = Φ(|d|/σ − k),    shots for a chance of 80% = shots · ((k + 0.84) σ / d)².

That rule does not hold for a gain in target error, which trial_runs.py treats by many trials.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from math import ceil, floor, hypot, inf, log10, sqrt

from qps.analysis.effects import MEASURABLE, Candidate, effects_within
from qps.analysis.intervals import Z95
from qps.analysis.pooling import pool
from qps.analysis.probes import probe_results
from qps.analysis.scoring import score
from qps.errors import CannotRun
from qps.experiment.drafting import Draft
from qps.experiment.routed_problem import by_setup
from qps.experiment.simulate import ShotRunner
from qps.model.cell import DEFAULTS, MAX_SHOTS, Cell
from qps.model.columns import Estimate
from qps.model.labels import options_of
from qps.model.parsing import NO_MITIGATION
from qps.model.probes import ProbeResult
from qps.simulators.sampling import Simulation
from qps.study.trial_runs import HEADROOM, SEARCH_STEPS, SEARCH_TRIALS, TRIAL_REPEATS, Trials

# Estimated seconds for all trials of a plan, and what scoring one circuit's counts adds to them.
TRIAL_SECONDS = 120.0
SCORING_SECONDS = 0.02
# An expected difference below this is the rounding of the simulation.
NO_DIFFERENCE = 1e-6
# The report names no winner among solvers whose state fidelities are closer than this.
NO_LEAD = 0.005
# For a wider circuit many trials would take too long, so its target error is judged from one.
MANY_TRIALS_QUBITS = 10


class Question(StrEnum):
    """What a comparison asks."""

    BEATS_INPUT = "state fidelity against doing nothing"
    BEATS_SOLVER = "state fidelity against another solver"
    STATE_EFFECT = "state fidelity against no mitigation"
    TARGET_EFFECT = "target error against no mitigation"


@dataclass(frozen=True)
class PlannedComparison:
    """One comparison that the report will make. The fields are keys of `comparisons` in `qps plan --json`."""

    setting: str
    question: Question
    # Positive if the setting is the better of the two.
    expected: float
    # The scatter of the measured difference over runs of the whole study.
    standard_error: float
    # Whether 4 runs in 5 will show the difference, be it a win or a loss.
    resolved: bool
    shots: int
    # The `shots` with which it would be resolved. None if no difference is expected that any could show.
    shots_needed: int | None
    # What the setting is compared with, and whether it is expected to be the worse of the two.
    against: str
    loses: bool


@dataclass(frozen=True)
class Resolution:
    """The comparisons of a study, and a warning for each setup that has none or could not be tried."""

    comparisons: list[PlannedComparison]
    warnings: list[str]


@dataclass(frozen=True)
class _ExpectedFidelity:
    """A setting's state fidelity at infinitely many shots, and its standard error at the planned ones."""

    setting: Cell
    value: float
    standard_error: float


def setting_name(cell: Cell) -> str:
    """Return a short label for a setting, without the options that are at their defaults."""
    options = options_of(replace(cell, measurement=""))
    chosen = [option for option in options if not cell.is_default(option.partition("=")[0])]
    return " ".join([f"n={cell.n}", cell.circuit, cell.input, cell.backend, cell.mitigation, *chosen])


def _rounded_up(shots: float) -> int:
    """Return the shots rounded up to two digits, which is more than a trial can tell."""
    unit: int = 10 ** max(floor(log10(max(shots, 1))) - 1, 0)
    return max(ceil(shots / unit) * unit, 1)


def _shots_needed(setting: Cell, expected: float, error: float, threshold: float) -> float:
    """Return the shots at which a difference passes `threshold` standard errors in 4 runs of 5."""
    if abs(expected) < NO_DIFFERENCE:
        return inf
    return setting.shots * ((threshold + HEADROOM) * error / expected) ** 2


def _comparison(
    setting: Cell, question: Question, against: str, *, expected: float, error: float, needed: float
) -> PlannedComparison:
    """Return the comparison, in plain Python numbers, since JSON cannot write NumPy's."""
    expected = 0.0 if abs(expected) < NO_DIFFERENCE else float(expected)
    resolved = bool(needed <= setting.shots)
    most = setting.shots if resolved else MAX_SHOTS
    return PlannedComparison(
        setting=setting_name(setting),
        question=question,
        expected=expected,
        standard_error=float(error),
        resolved=resolved,
        shots=setting.shots,
        shots_needed=min(_rounded_up(needed), most) if needed <= MAX_SHOTS else None,
        against=against,
        loses=expected < 0,
    )


def _in_target_error(
    trials: Trials, setting: Cell, pair: tuple[Candidate, Candidate], expected: float, gain: Estimate
) -> PlannedComparison:
    """Return the comparison of a mitigation's target error, given one trial's `gain` for the `pair`."""
    error = trials.standard_error(setting, expected, gain)
    needed = _shots_needed(setting, expected, error, MEASURABLE)
    plain, mitigated = (candidate.target_error() for candidate in pair)
    if plain and mitigated:
        paired_scatter = float((plain.resamples - mitigated.resamples).std())
        error = paired_scatter * sqrt(min(TRIAL_REPEATS / trials.repeats[setting], 1))
    if len(trials.runner.routed_problem.routed.physical) <= MANY_TRIALS_QUBITS:
        scatter = trials.scatter_of_gain(setting)
        error = error if scatter is None else scatter
        needed = trials.shots_to_show_gain(setting, expected) if needed < inf else inf
    question = Question.TARGET_EFFECT
    return _comparison(setting, question, "no mitigation", expected=expected, error=error, needed=needed)


def _mitigation_comparisons(trials: Trials, runs: dict[Cell, Candidate]) -> Iterator[PlannedComparison]:
    """Yield the comparisons of each mitigated setting with its twin, the same setting without mitigation."""
    for setting, effects in zip(runs, effects_within(list(runs.values())), strict=True):
        if not (twin := runs.get(setting.mitigated(NO_MITIGATION))):
            continue
        scores, plain = runs[setting].scored.scores, twin.scored.scores
        state, plain_state = scores.predicted_state_fidelity, plain.predicted_state_fidelity
        if effects.state_effect_size and state is not None and plain_state is not None:
            gain = abs(1 - plain_state) - abs(1 - state)
            error = trials.standard_error(setting, gain, effects.state_effect_size)
            needed = _shots_needed(setting, gain, error, MEASURABLE)
            yield _comparison(
                setting, Question.STATE_EFFECT, "no mitigation", expected=gain, error=error, needed=needed
            )
        target, plain_target = scores.predicted_target_error, plain.predicted_target_error
        if effects.effect_size and target is not None and plain_target is not None:
            pair = (twin, runs[setting])
            yield _in_target_error(trials, setting, pair, plain_target - target, effects.effect_size)


def _try_setup(trials: Trials) -> tuple[list[PlannedComparison], list[_ExpectedFidelity]]:
    """Return the comparisons within one setup, and the state fidelity of each certified setting."""
    runs = {setting: trials.run(setting) for setting in trials.repeats}
    comparisons, fidelities = [], []
    for setting, run in runs.items():
        scores = run.scored.scores
        state, untouched = scores.predicted_state_fidelity, scores.input_state_fidelity
        if scores.state_fidelity and state is not None and untouched is not None:
            lead = state - untouched
            error = trials.standard_error(setting, lead, scores.state_fidelity)
            needed = _shots_needed(setting, lead, error, Z95)
            comparisons.append(
                _comparison(
                    setting, Question.BEATS_INPUT, "doing nothing", expected=lead, error=error, needed=needed
                )
            )
            fidelities.append(_ExpectedFidelity(setting, state, error))
    return [*comparisons, *_mitigation_comparisons(trials, runs)], fidelities


def _solver_comparisons(fidelities: list[_ExpectedFidelity]) -> Iterator[PlannedComparison]:
    """Yield, among settings that differ only in their solver, the best one's comparison with each other."""
    rivals: dict[Cell, list[_ExpectedFidelity]] = {}
    for fidelity in fidelities:
        task = replace(fidelity.setting, circuit="", circuit_digest="", tolerance=DEFAULTS["tolerance"])
        rivals.setdefault(task, []).append(fidelity)
    for group in rivals.values():
        best, *others = sorted(group, key=lambda fidelity: abs(1 - fidelity.value))
        for other in (other for other in others if other.setting.circuit != best.setting.circuit):
            lead = abs(1 - other.value) - abs(1 - best.value)
            error = hypot(best.standard_error, other.standard_error)
            # The measured lead must pass both the report's margin and its smallest lead.
            needed = max(
                _shots_needed(best.setting, lead, error, Z95),
                _shots_needed(best.setting, max(lead - NO_LEAD, 0), error, 0),
            )
            against = other.setting.circuit
            yield _comparison(
                best.setting, Question.BEATS_SOLVER, against, expected=lead, error=error, needed=needed
            )


def _trial_seconds(cells: Sequence[Cell], drafted: Draft) -> float:
    """Estimate the time of the trials of one setup. Each program counts as if it were its cell's deepest."""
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
        searched = SEARCH_TRIALS * SEARCH_STEPS // 2 * (in_z + 1) if cell.techniques else 0
        scoring += SCORING_SECONDS * (len(requests) + searched)
    return sum(by_program.values()) + scoring


def _expected_on_probes(instances: Sequence[Cell], drafted: Draft) -> ProbeResult:
    """Return the row of probes.parquet that infinitely many shots of a setting's instances would give."""
    records = [ShotRunner(drafted.routed_problems[cell]).record(replace(cell, shots=0)) for cell in instances]
    (result,) = probe_results(pool((record, score(record)) for record in records))
    return result


def _probe_warnings(cells: Sequence[Cell], drafted: Draft, seconds_left: float) -> Iterator[str]:
    """Yield a warning for each setting of the probes that no number of shots is expected to make pass."""
    settings: dict[Cell, list[Cell]] = {}
    for cell in cells:
        if cell.instance and not cell.repeat:
            settings.setdefault(replace(cell, instance=0), []).append(cell)
    for setting, instances in settings.items():
        try:
            first = drafted.routed_problems[instances[0]]
            each = Simulation(first.routed, first.device).work(solution=first.problem.solution)
            requests = drafted.requests[instances[0]]
            scales = {request.program_key: request.purpose.scale for request in requests}
            seconds = len(instances) * (each * sum(scales.values()) + SCORING_SECONDS)
            if seconds > seconds_left:
                raise CannotRun("A trial run would take too long.")
            seconds_left -= seconds
            expected = _expected_on_probes(instances, drafted)
        except CannotRun as error:
            yield f"Whether {setting_name(setting)} can pass is not known. {error}"
            continue
        if expected.probe_fidelity and not expected.passed:
            yield (
                f"{setting_name(setting)} is not expected to pass with {len(instances)} instances, even "
                f"without shot noise. Its simulated probe fidelity is {expected.probe_fidelity.value:.2f}, "
                f"and a pass needs three standard errors more than {expected.pass_mark:.2f}. Doing nothing "
                f"scores {expected.input_probe_fidelity:.2f}."
            )


def resolution(cells: Sequence[Cell], drafted: Draft) -> Resolution:
    """Return what the shots of drafted cells can resolve. One label of `measurements` stands for all."""
    result, fidelities, seconds_left = Resolution([], []), [], TRIAL_SECONDS
    first_label = {cell.backend: cell.measurement for cell in reversed(cells)}
    labelled = [cell for cell in cells if cell.measurement == first_label[cell.backend]]
    for setup, group in by_setup(cell for cell in labelled if not cell.instance).items():
        where = f"{setup.circuit} at n = {setup.n} on {setup.backend}"
        if not any(cell.certify for cell in group):
            result.warnings.append(f"Without `certify`, {where} cannot show that it beats doing nothing.")
        is_mitigated = any(cell.techniques for cell in group)
        compared = [cell for cell in group if cell.certify or is_mitigated]
        if not compared:
            continue
        try:
            seconds = _trial_seconds([cell for cell in compared if cell.repeat < TRIAL_REPEATS], drafted)
            if seconds > seconds_left:
                raise CannotRun("A trial run would take too long.")
            seconds_left -= seconds
            runner = ShotRunner(drafted.routed_problems[group[0]])
            comparisons, certified = _try_setup(Trials(runner, Counter(cell.setting for cell in compared)))
            result.comparisons.extend(comparisons)
            fidelities += certified
        except CannotRun as error:
            result.warnings.append(f"What the shots can resolve for {where} is not known. {error}")
    result.comparisons.extend(_solver_comparisons(fidelities))
    result.warnings.extend(_probe_warnings(labelled, drafted, seconds_left))
    return result

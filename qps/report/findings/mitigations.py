"""Which mitigation should I use for my shot budget?"""

from dataclasses import dataclass
from itertools import groupby
from math import inf

from qps.model.columns import Estimate
from qps.model.names import Effect, Source, Status
from qps.model.scores import PooledSetting
from qps.report import selections
from qps.report.findings.finding import Advice, Finding
from qps.report.measures import Error, can_be_recommended, clearly_below, shots_of_one_run
from qps.report.results import Group, Results
from qps.report.wording import amount, code, described, listed, mitigation_name, percent, source_in_words

# Errors that are closer than this count as equal, even without shot noise.
LEAST_LEAD = 0.001
_METHOD = (
    "The mitigation with the least mean error of one run leads, among those that are not flagged and beat "
    "their floors. The state error is the distance of the state fidelity from 1, on either side. A lead is "
    f"clear if it exceeds {LEAST_LEAD:.1%} and the 95% margins. Without a clear lead over no mitigation, "
    "there is no clear winner. Of other equals, the one with the least target error is named first. "
    "Only pulses, decoupling and twirling act on the state itself: the others correct what is read."
)
_UNEQUAL = (
    "The shots are those of each circuit, so a mitigation with more circuits spends more. "
    "`equal_shots: true` compares at equal cost."
)


@dataclass(frozen=True)
class Budget:
    """The mitigations of one problem at one number of shots."""

    measure: Error
    settings: Group
    # Those that can be recommended and that no other clearly beats. The first is the advice. No
    # mitigation comes last if it misses its floors, and yet none of them clearly beats it.
    leaders: Group
    # Whether the advice clearly beats no mitigation.
    helps: bool

    @property
    def shots(self) -> int:
        return self.settings[0].cell.shots

    @property
    def plain(self) -> PooledSetting | None:
        return next((setting for setting in self.settings if not setting.cell.techniques), None)

    def error_of(self, setting: PooledSetting | None) -> str:
        error = self.measure.of_one_run(setting) if setting else None
        return percent(error) if error else "unknown"


def _name(setting: PooledSetting) -> str:
    return code(mitigation_name(setting.cell))


def _preference(setting: PooledSetting) -> tuple[bool, float]:
    """Among equals. Extrapolation may get the one number of the state right, and yet scatter the values."""
    target_error = Error.TARGET.of_one_run(setting)
    return bool(setting.cell.techniques), target_error.value if target_error else inf


def _budget(settings: Group, measure: Error) -> Budget:
    def error(setting: PooledSetting) -> Estimate:
        return measure.of_one_run(setting) or Estimate(inf)

    def beats(best: PooledSetting, other: PooledSetting) -> bool:
        """Against its twin the paired effect counts too, if one run keeps at least half of that gain."""
        if clearly_below(error(best), error(other), LEAST_LEAD):
            return True
        gain = None if other.cell.techniques else measure.paired_gain(best)
        return gain is not None and error(other).value - error(best).value > max(gain / 2, LEAST_LEAD)

    sound = [one for one in settings if can_be_recommended(one) and measure.of_one_run(one)]
    sound.sort(key=lambda setting: error(setting).value)
    leaders = [one for one in sound if not beats(sound[0], one)]
    plain = next((one for one in settings if not one.cell.techniques and measure.of_one_run(one)), None)
    helping = [one for one in leaders if plain and plain not in leaders and beats(one, plain)]
    leaders.sort(key=lambda one: (one not in helping, _preference(one)))
    if leaders and not helping and plain and plain not in leaders and plain.metadata.status is Status.OK:
        leaders.append(plain)
    return Budget(measure, settings, leaders, bool(helping))


def budgets(group: Group) -> list[Budget]:
    """From the fewest shots. They are compared by the state error if every run has one."""
    scored = [setting for setting in group if Error.TARGET.of_one_run(setting)]
    measure = Error.STATE if all(map(Error.STATE.of_one_run, scored)) else Error.TARGET
    ordered = sorted(group, key=lambda setting: setting.cell.shots or inf)
    by_shots = groupby(ordered, key=lambda setting: setting.cell.shots)
    return [_budget(list(settings), measure) for _, settings in by_shots]


def _has_no_twin(budget: Budget) -> bool:
    """Whether a lone mitigation has nothing to be compared with."""
    return not budget.plain and len(budget.settings) == 1


def _why_no_twin(budget: Budget) -> str:
    drifted = any(setting.effects.effect is Effect.OTHER_CALIBRATION for setting in budget.settings)
    return "ran under another calibration" if drifted else "was not run"


def _outcome(budget: Budget) -> str:
    if not budget.leaders:
        return "no usable result"
    if _has_no_twin(budget):
        return "nothing to compare"
    best, *equals = budget.leaders
    if not equals:
        return _name(best) if best.cell.techniques else "no mitigation"
    if not budget.helps:
        return "no clear winner"
    if len(equals) == 1:
        return " or ".join(sorted(map(_name, budget.leaders)))
    return f"{_name(best)} (tied with others)"


def _amount(shots: int) -> str:
    return amount(shots) if shots else "infinite"


def _answer(held: list[Budget]) -> str:
    phrases = []
    for outcome, own in groupby(held, key=_outcome):
        first, *later = (_amount(budget.shots) for budget in own)
        phrases.append(f"{outcome} at {first}{f' to {later[-1]}' if later else ''} shots")
    sentence = "; ".join(phrases)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _one_run(setting: PooledSetting) -> str:
    cell, spent = setting.cell, shots_of_one_run(setting)
    each = f" ({amount(cell.shots)} for each circuit)" * (not cell.equal_shots and spent != cell.shots)
    return f"One run of {amount(spent)} shots{each}" if cell.shots else "The limit"


def _evidence(held: list[Budget], others: list[list[Budget]]) -> str:
    """Of the largest finite budget that has a usable result."""
    budget = max(held, key=lambda budget: (bool(budget.leaders), budget.shots))
    mitigated = [one for one in budget.leaders if one.cell.techniques]
    cell, source = budget.settings[0].cell, source_in_words(budget.settings[0])
    place = (
        f"That is on {code(cell.backend)} ({source}), for {code(cell.circuit)} at n = {cell.n} with the "
        f"input {code(cell.input)}."
    )
    if not budget.leaders:
        return f"{place} Every result is flagged, or does not beat doing nothing and pure noise."
    shown = (mitigated or budget.leaders)[0]
    sentence = f"{place} {_one_run(shown)} has a {budget.measure.value} of {budget.error_of(shown)} "
    sentence += f"with {_name(shown)}" if mitigated else "unmitigated"
    if not budget.plain:
        sentence += f"; its twin without mitigation {_why_no_twin(budget)}"
    elif mitigated:
        cost = shots_of_one_run(budget.plain)
        fewer = f" ({amount(cost)} shots)" * (cost < 0.95 * shots_of_one_run(shown))
        sentence += f", and {budget.error_of(budget.plain)} unmitigated{fewer}"
        sentence += ", which does not clearly beat its floors" * (not budget.plain.scores.beats_floors)
    if budget.measure is Error.STATE and (floor := shown.scores.input_state_fidelity) is not None:
        sentence += f"; doing nothing has {1 - floor:.1%}"
    dissent = {
        "the target error": _disagree(held, _by_target_error(held)),
        "another backend or problem": any(_disagree(held, rest) for rest in others),
    }
    if names := [name for name, disagrees in dissent.items() if disagrees]:
        sentence += f". The choice can differ for {' and for '.join(names)}"
    return sentence + "."


def _by_target_error(held: list[Budget]) -> list[Budget]:
    return [_budget(budget.settings, Error.TARGET) for budget in held]


def _disagree(held: list[Budget], others: list[Budget]) -> bool:
    """Whether at some number of shots the advice of `held` is clearly beaten in `others`."""
    leaders = {budget.shots: set(map(_name, budget.leaders)) for budget in others if budget.leaders}
    advised = {budget.shots: _name(budget.leaders[0]) for budget in held if budget.leaders}
    return any(name not in leaders[shots] for shots, name in advised.items() if shots in leaders)


def _error_of_floors(setting: PooledSetting) -> float:
    return 1 - max(setting.scores.input_state_fidelity or 0, setting.scores.noise_state_fidelity or 0)


def _in_the_limit(held: list[Budget]) -> list[str]:
    """What more shots could reach, where the study did not ask for `shots: infinite` itself.

    A result that misses its floors through shot noise competes too, since the limit has none.
    """
    largest = held[-1]
    simulated = [one for one in largest.settings if one.metadata.source is Source.SIMULATED]
    limits = [
        (limit, setting)
        for setting in simulated
        if setting.metadata.status is Status.OK and (limit := Error.STATE.in_the_limit(setting))
    ]
    if not largest.shots or len(limits) < 2:
        return []
    (least, best), (second, _), *_ = sorted(limits, key=lambda pair: pair[0].value)
    if least.value >= _error_of_floors(best):
        return ["Even with infinite shots no result beats its floors."]
    plain = next((limit for limit, setting in limits if not setting.cell.techniques), None)
    if plain and not clearly_below(least, plain, LEAST_LEAD):
        return [f"Even with infinite shots no technique clearly lowers the state error, {percent(plain)}."]
    lead = "" if clearly_below(least, second, LEAST_LEAD) else ", with no clear lead"
    return [f"With infinite shots {_name(best)} has the least state error, {percent(least)}{lead}."]


def _use(budget: Budget) -> str:
    if not budget.leaders:
        return "nothing: all are flagged, or do not beat their floors"
    best, *equals = budget.leaders
    if _has_no_twin(budget):
        return f"{_name(best)} has nothing to be compared with"
    if not equals:
        return _name(best)
    names = [_name(one) for one in equals] if len(equals) <= 2 else [f"{len(equals)} others"]
    relation = "with no clear lead over" if best.cell.techniques else "which is not clearly worse than"
    return f"{_name(best)}, {relation} {listed(names)}"


def _notes(held: list[Budget]) -> str:
    flagged = dict.fromkeys(
        f"{_name(one)} at {_amount(budget.shots)} shots"
        for budget in held
        for one in budget.settings
        if one.metadata.status is Status.FLAGGED
    )
    cell = held[0].settings[0].cell
    notes = _in_the_limit(held)
    if flagged:
        notes.append(f"Flagged, and so left out: {listed(list(flagged))}.")
    if _disagree(held, by_target := _by_target_error(held)):
        notes.append(f"By the target error instead: {_answer(by_target)}")
    if not cell.equal_shots and any(budget.shots for budget in held):
        notes.append(_UNEQUAL)
    return " ".join(notes)


def _advice(held: list[Budget]) -> Advice:
    rows = [
        (
            _amount(budget.shots),
            _use(budget),
            budget.error_of(budget.leaders[0]) if budget.leaders else "",
            budget.error_of(budget.plain) if budget.plain else _why_no_twin(budget),
        )
        for budget in held
    ]
    title = described(held[0].settings[0], without=["mitigation", "shots"]).replace("`", "'")
    return Advice(title, ("shots", "use", held[0].measure.value, "without mitigation"), rows, _notes(held))


def _weight(group: Group) -> tuple[int, ...]:
    """How much a group has to say: a device counts most, then noise, a usable result, and a choice."""
    return (
        group[0].metadata.source is Source.DEVICE,
        selections.is_noisy(group[0].cell),
        any(map(can_be_recommended, group)),
        len({_name(setting) for setting in group}) > 1,
        len({setting.cell.shots for setting in group}),
    )


def _least_error(group: Group) -> float:
    limits = (Error.STATE.in_the_limit(one) or Error.TARGET.in_the_limit(one) for one in group)
    return min((limit.value for limit in limits if limit), default=inf)


def _in_order(groups: list[Group]) -> list[Group]:
    """From the weightiest. Equals keep the study's order, but on one problem the best solver comes first."""

    def problem(group: Group) -> tuple[str, str, int]:
        return group[0].cell.backend, group[0].cell.input, group[0].cell.n

    problems = list(map(problem, groups))
    ordered = sorted(groups, key=lambda group: (problems.index(problem(group)), _least_error(group)))
    return sorted(ordered, key=_weight, reverse=True)


def which_mitigation(results: Results) -> Finding | None:
    groups = _in_order(results.groups(selections.mitigated))
    if not groups:
        return None
    leading, *others = map(budgets, groups)
    swept = sum(budget.shots > 0 for budget in leading) > 1
    return Finding(
        "mitigations",
        "Which mitigation, for how many shots?",
        _answer(leading),
        " ".join([_evidence(leading, others), *([] if swept else _in_the_limit(leading))]),
        [*["error-against-shots"] * swept, "mitigation-error"],
        [_advice(held) for held in (leading, *others)],
        _METHOD,
    )

"""Which solver should I use at which n?"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from math import inf

from qps.circuits.catalog import BEST, CIRCUITS
from qps.model.columns import Estimate
from qps.model.names import Source, Status
from qps.model.parsing import NO_MITIGATION
from qps.model.scores import PooledSetting
from qps.report import selections
from qps.report.findings.finding import Advice, Finding
from qps.report.measures import Fidelity, can_be_recommended, clearly_below, cost_of, distance_from_one
from qps.report.results import Group, Results
from qps.report.wording import amount, code, decimal, described, listed, runs_in_words, solver_name

# Fidelities that are closer than this count as equal, even without shot noise.
LEAST_LEAD = 0.005
MOST_OTHER_BACKENDS = 3
_METHOD = (
    "At each n the solver nearest to a fidelity of 1 leads, among those that were run, are not flagged and "
    f"beat their floors. A lead is clear if it exceeds {LEAST_LEAD} and the 95% margins. Of equals, the one "
    "with the fewest two-qubit gates is named first."
)
_FIGURES = {
    "fidelity-against-n": selections.over_n,
    "fidelity-by-solver": selections.at_one_n,
    "fidelity-against-gate-error": selections.over_gate_error,
    "measured-solution": selections.solved,
}


@dataclass(frozen=True)
class SolverRanking:
    """The solvers at one n."""

    fidelity: Fidelity
    # From the best to the worst.
    entrants: Group
    # Those that can be recommended and that no other clearly beats, from the fewest gates.
    leaders: Group
    # Those that miss their floors, and yet are not clearly behind the best.
    close: Group

    @property
    def shown(self) -> PooledSetting:
        """The solver to use, or else the best of those that are of no use."""
        return (self.leaders or self.entrants)[0]

    @property
    def n(self) -> int:
        return self.shown.cell.n

    @property
    def value(self) -> float:
        return (self.fidelity.of(self.shown) or Estimate(0)).value

    @property
    def equals(self) -> Group:
        """Those over which `shown` has no clear lead."""
        return [*self.leaders[1:], *self.close]

    @property
    def guess(self) -> float | None:
        return self.shown.scores.guess_state_fidelity if self.fidelity is Fidelity.STATE else None

    @property
    def loses_to_guess(self) -> bool:
        value = self.fidelity.of(self.shown)
        if value is None or self.guess is None:
            return False
        return clearly_below(Estimate(1 - self.guess), distance_from_one(value), LEAST_LEAD)

    @property
    def score(self) -> str:
        value = self.fidelity.of(self.shown)
        return decimal(value) if value else "unknown"

    @property
    def floor(self) -> str:
        return f"{self.fidelity.of_input(self.shown) or 0:.2f}"

    @property
    def objection(self) -> str:
        """Why `shown` cannot be recommended. Blank if it can."""
        if self.leaders:
            return ""
        if self.shown.metadata.status is Status.FLAGGED:
            return "flagged"
        if self.shown.scores.beats_floors:
            return "some runs had no success"
        of_input, of_noise = self.fidelity.of_input(self.shown) or 0, self.fidelity.of_noise(self.shown) or 0
        clearly = "clearly " * (1 - abs(1 - self.value) > max(of_input, of_noise))
        return f"does not {clearly}beat {'pure noise' if of_noise > of_input else 'doing nothing'}"


def _name(setting: PooledSetting) -> str:
    """`best` goes by the name of what it chose."""
    chosen = setting.metadata.chosen_circuit
    return code(chosen if chosen and setting.cell.circuit == BEST else solver_name(setting.cell))


def _contest(settings: Group, fidelity: Fidelity) -> SolverRanking:
    def error(setting: PooledSetting) -> Estimate:
        value = fidelity.of(setting)
        return distance_from_one(value) if value else Estimate(inf)

    entrants: dict[str, PooledSetting] = {}
    for setting in sorted(settings, key=lambda setting: error(setting).value):
        entrants.setdefault(_name(setting), setting)
    sound = [one for one in entrants.values() if can_be_recommended(one) and fidelity.of(one)]
    level = [
        one
        for one in entrants.values()
        if sound and fidelity.of(one) and not clearly_below(error(sound[0]), error(one), LEAST_LEAD)
    ]
    leaders = sorted(filter(can_be_recommended, level), key=lambda one: one.metadata.two_qubit_gates or 0)
    close = [one for one in level if one.metadata.status is Status.OK and not can_be_recommended(one)]
    return SolverRanking(fidelity, list(entrants.values()), leaders, close)


def contests(group: Group) -> list[SolverRanking]:
    """From the smallest n."""
    by_n = groupby(sorted(group, key=lambda setting: setting.cell.n), key=lambda setting: setting.cell.n)
    return [_contest(list(settings), Fidelity.known_for(group)) for _, settings in by_n]


def _outcome(contest: SolverRanking) -> str:
    if not contest.leaders:
        return "no usable result"
    return "no clear winner" if contest.equals else _name(contest.leaders[0])


def _without_rivals(won: list[SolverRanking]) -> str:
    """A solver that ran alone has beaten no other."""
    alone = [contest.n for contest in won if contest.leaders and not contest.entrants[1:]]
    if alone[1:] and alone == [contest.n for contest in won[-len(alone) :]]:
        return f" (the only one run from n = {alone[0]})"
    return f" (the only one run at n = {listed(list(map(str, alone)))})" if alone else ""


def _stretch(sizes: list[int]) -> str:
    return f"{sizes[0]} to {sizes[-1]}" if sizes[1:] else str(sizes[0])


def _against_guess(held: list[SolverRanking]) -> str:
    """Where the advised solver is clearly further from the solution than a state that needs no solver."""
    lost = groupby(held, key=lambda contest: bool(contest.leaders) and contest.loses_to_guess)
    sizes = [_stretch([one.n for one in own]) for loses, own in lost if loses]
    return f" At n = {listed(sizes)} a guess that ignores b does better." if sizes else ""


def _answer(held: list[SolverRanking]) -> str:
    """Such as "`hats` at n = 3 to 8; no clear winner at n = 2". Solvers come before other outcomes."""
    stretches = [(outcome, [one.n for one in own]) for outcome, own in groupby(held, key=_outcome)]
    sizes: dict[str, list[str]] = {}
    for outcome, own in sorted(stretches, key=lambda stretch: not stretch[0].startswith("`")):
        sizes.setdefault(outcome, []).append(_stretch(own))
    phrases = {outcome: f"{outcome} at n = {listed(own)}" for outcome, own in sizes.items()}
    if len({_name(one) for contest in held for one in contest.entrants}) == 1:
        sentence = "; ".join(phrases.values()) + " (only one solver was run)"
    else:
        sentence = "; ".join(
            phrase + _without_rivals([contest for contest in held if _outcome(contest) == outcome])
            for outcome, phrase in phrases.items()
        )
    return f"{sentence[0].upper()}{sentence[1:]}."


def _varied(contest: SolverRanking, others: Sequence[SolverRanking], field: str) -> list[SolverRanking]:
    """The same question for other values of `field`, which is `backend` or `input`. The worst is first."""

    def question(one: SolverRanking) -> list[object]:
        kept = {"n", "backend", "input", "mitigation", "shots", "amplify"} - {field}
        return [one.fidelity, *(getattr(one.shown.cell, name) for name in sorted(kept))]

    alike = {getattr(one.shown.cell, field): one for one in others if question(one) == question(contest)}
    alike.pop(getattr(contest.shown.cell, field), None)
    return sorted(alike.values(), key=lambda one: one.value)


def _exceptions(held: list[SolverRanking], others: Sequence[SolverRanking]) -> str:
    """Where a winner ran too, and another solver clearly beat it or it was of no use."""

    def fails(winner: str, contest: SolverRanking) -> bool:
        return winner in map(_name, contest.entrants) and winner not in map(_name, contest.leaders)

    fields = [
        field
        for field in ("backend", "input")
        if any(
            fails(_name(contest.shown), other)
            for contest in held
            if contest.leaders and not contest.equals
            for other in _varied(contest, others, field)
        )
    ]
    return f" Not so for every {' or '.join(fields)}." if fields else ""


def _shots(setting: PooledSetting, results: Results) -> str:
    cost = cost_of(setting, results)
    return f"{'about ' * cost.mitigated}{amount(cost.shots.value)}" if cost else "unknown"


def _conditions(setting: PooledSetting, fidelity: Fidelity) -> str:
    """What was run, and how its fidelity was found."""
    cell, source = setting.cell, setting.metadata.source
    if source is Source.WITHOUT_SHOTS:
        how = "no noise"
    elif not cell.shots:
        how = "simulated without shot noise"
    elif fidelity is Fidelity.STATE and not setting.scores.state_fidelity:
        how = f"simulated, {runs_in_words(setting)}; the fidelity is without shot noise"
    else:
        how = f"{'measured' if source is Source.DEVICE else 'simulated'}, {runs_in_words(setting)}"
    mitigation = f" and {code(cell.mitigation)} mitigation" if cell.techniques else ""
    return f"That is on {code(cell.backend)} with the input {code(cell.input)}{mitigation} ({how})."


def _beside(contest: SolverRanking, main: SolverRanking) -> str:
    """Its score, and what sets it apart from the main result."""
    solver = f" with {_name(contest.shown)}" * (_name(contest.shown) != _name(main.shown))
    return f"{contest.score}{solver}" + f" ({contest.objection})" * bool(contest.objection)


def _elsewhere(main: SolverRanking, others: Sequence[SolverRanking], results: Results) -> list[str]:
    """On the worst other backends and input, so that the answer does not rest on the kindest."""
    backends = _varied(main, others, "backend")[:MOST_OTHER_BACKENDS]
    phrases = [f"{code(one.shown.cell.backend)}: {_beside(one, main)}" for one in backends]
    return [f"On {'; on '.join(phrases)}."] * bool(phrases) + [
        f"With the input {code(one.shown.cell.input)}: {_beside(one, main)}, at "
        f"{_shots(one.shown, results)} shots for a success."
        for one in _varied(main, others, "input")[:1]
    ]


def _unmitigated(main: SolverRanking, results: Results) -> str:
    """Mitigation corrects the numbers that are read, and not the state that a user would go on with."""
    twin = results.under_calibration_of(main.shown, main.shown.cell.mitigated(NO_MITIGATION))
    value = main.fidelity.of(twin) if twin and main.shown.cell.techniques else None
    return f" ({decimal(value)} unmitigated)" if value else ""


def _yardsticks(main: SolverRanking) -> str:
    if (main.shown.scores.input_state_fidelity or 0) > 1 - 1e-9:
        return "This b is an eigenmode, and so its own solution: no solver can beat doing nothing."
    guess = f", and {'the guess' if main.leaders else 'a guess that ignores b'} {main.guess or 0:.2f}"
    return f"Doing nothing gets {main.floor}{guess * main.loses_to_guess}."


def _evidence(held: list[SolverRanking], others: Sequence[SolverRanking], results: Results) -> str:
    """Of the largest n at which a solver can be recommended."""
    main = next((contest for contest in reversed(held) if contest.leaders), held[0])
    shown, family = main.shown, CIRCUITS.get(main.shown.metadata.chosen_circuit or main.shown.cell.circuit)
    whose = "" if not family else "the paper's " if family.in_paper else "our "
    sentences = [
        _conditions(shown, main.fidelity),
        f"At n = {main.n} {whose}{_name(shown)} has a {main.fidelity.value} of {_beside(main, main)}"
        f"{_unmitigated(main, results)}, and needs {_shots(shown, results)} shots for a success.",
        _yardsticks(main),
        *_elsewhere(main, others, results),
    ]
    return " ".join(sentences)


def _use(contest: SolverRanking) -> str:
    if not contest.leaders:
        return f"no solver; the best is {_name(contest.shown)} ({contest.objection})"
    first, *equals = map(_name, [contest.shown, *contest.equals])
    if equals:
        return f"{first}, with no clear lead over {listed(equals)}"
    return first if contest.entrants[1:] else f"{first}, the only one run"


def _advice(held: list[SolverRanking], results: Results) -> Advice:
    guessed = ["guess sin\N{NO-BREAK SPACE}πx"] * (held[0].guess is not None)
    head = "n", "use", held[0].fidelity.value, "doing nothing", *guessed, "shots for one success"
    rows = []
    for one in held:
        guess = [] if one.guess is None else [f"{one.guess:.2f}"]
        rows.append((str(one.n), _use(one), one.score, one.floor, *guess, _shots(one.shown, results)))
    return Advice(described(held[0].shown, without=["n", "circuit"]).replace("`", "'"), head, rows)


def _weight(group: Group) -> tuple[float, ...]:
    """How much a group has to say: noise counts most, then a usable result, a choice, and a device."""
    sizes, solvers = {one.cell.n for one in group}, {_name(one) for one in group}
    return (
        selections.is_noisy(group[0].cell),
        any(map(can_be_recommended, group)),
        len(solvers) > 1,
        group[0].metadata.source is Source.DEVICE,
        len(sizes),
        len(solvers),
        group[0].cell.shots or inf,
    )


def _without_result(held: list[SolverRanking], results: Results) -> str:
    """The sizes that were asked for in this part of the study, and at which no cell ran."""
    cells = list(dict.fromkeys(setting.cell for setting in results.settings))
    asked = next(set(own) for own in selections.rivals(cells) if held[0].shown.cell in own)
    ran = {one.cell.n for one in results.settings if one.cell in asked and one.metadata.status.ran}
    sizes = sorted({cell.n for cell in asked} - ran)
    return f" No solver ran there at n = {listed(list(map(str, sizes)))}." if sizes else ""


def which_solver(results: Results) -> Finding | None:
    groups = sorted(results.groups(selections.rivals), key=_weight, reverse=True)
    if not groups:
        return None
    cells = list(dict.fromkeys(setting.cell for setting in results.settings))
    leading, *others = map(contests, groups)
    figures = [
        name
        for name, selection in _FIGURES.items()
        if any(leading[0].shown.cell in own for own in selection(cells))
    ]
    compared = [held for held in others if held[1:] or held[0].entrants[1:]]
    rest = [contest for held in others for contest in held]
    return Finding(
        "solvers",
        "Which solver, at which n?",
        _answer(leading) + _exceptions(leading, rest) + _against_guess(leading),
        _evidence(leading, rest, results) + _without_result(leading, results),
        figures[:1] or ["measured-solution"],
        [_advice(held, results) for held in (leading, *compared)],
        _METHOD,
    )

"""Answers which mitigation to use for a number of shots, under each of the two noise models."""

from collections.abc import Iterator

from qps.model.scores import PooledSetting
from qps.report import ranking, selections
from qps.report.findings.finding import Finding, FindingTable
from qps.report.markup import code
from qps.report.measures import Error, can_be_recommended, shots_of_one_run
from qps.report.naming import described, mitigation_name, place
from qps.report.ranking import MitigationRanking, mitigation_rankings
from qps.report.results import Group, Results
from qps.report.wording import amount, clauses, percent, stretches

_NOTE = "A result that is in doubt, or not clearly better than doing nothing, is “unusable” and cannot lead."
_QUESTIONS = {
    "mitigations": "Which mitigation, for how many shots?",
    "extended": "Which mitigation, under the extended noise model?",
}


def _name(setting: PooledSetting) -> str:
    return code(mitigation_name(setting.cell))


def _shots(shots: int) -> str:
    return amount(shots) if shots else "infinite"


def _outcome(budget: MitigationRanking) -> str:
    """Say which mitigation has the least error, if it clearly beats the run without mitigation."""
    if not (budget.leaders and budget.settings[1:]):
        return "nothing was compared" if budget.leaders else "no result was usable"
    winner = f"{_name(budget.leaders[0])} had the least {budget.measure.value}"
    return winner if budget.helps or not budget.plain else "no mitigation clearly helped"


def _answer(group: Group) -> str:
    """Name the best mitigation at each number of shots."""
    cell, budgets = group[0].cell, mitigation_rankings(group)
    outcomes = stretches({shots: _outcome(budget) for shots, budget in budgets.items()}, _shots)
    problem = f"For {code(cell.circuit)} at n = {cell.n} on {place(cell, group[0].metadata.source)}"
    return f"{problem}, {clauses(f'{outcome} at {shots} shots' for outcome, shots in outcomes.items())}."


def _table(group: Group) -> FindingTable:
    """Return each mitigation's error at each number of shots, above the leader and its equals."""
    budgets, first, texts = mitigation_rankings(group), group[0], {}
    measure, floor = budgets[first.cell.shots].measure, first.scores.input_state_fidelity
    for setting in group:
        if error := measure.of_one_run(setting):
            spent, use = shots_of_one_run(setting), "" if can_be_recommended(setting) else " unusable"
            cost = f" ({amount(spent)} shots in all)" if spent > 1.05 * setting.cell.shots else ""
            texts[_name(setting), setting.cell.shots] = percent(error) + cost + use
    for shots, budget in budgets.items():
        texts["doing nothing", shots] = f"{1 - floor:.1%}" if floor and measure is Error.STATE else ""
        texts["least error", shots] = "".join(map(_name, budget.leaders[:1]))
        texts["with no clear lead over", shots] = ", ".join(map(_name, budget.leaders[1:]))
    labels = dict.fromkeys(label for (label, _), text in texts.items() if text)
    rows = [[label, *(texts.get((label, shots), "") for shots in budgets)] for label in labels]
    where = described(first.cell, first.metadata.source, first.metadata.calibration, ["mitigation", "shots"])
    head = ["", *(f"{_shots(shots)} shots" for shots in budgets)]
    return FindingTable(f"Mean {measure.value} of one run: {where}.", head, rows)


def findings(results: Results) -> Iterator[Finding]:
    """Yield a finding for each noise model. That of the extended one answers for two backends."""
    groups = ranking.most_telling_first(results.groups(selections.mitigated))
    for topic, question in _QUESTIONS.items():
        alike = [group for group in groups if ranking.has_extended_noise(group) == (topic == "extended")]
        if shown := ranking.first_of_each_backend(alike)[: 2 if topic == "extended" else 1]:
            is_swept = len({setting.cell.shots for setting in shown[0]} - {0}) > 1
            figure = "error-against-shots" if is_swept else "mitigation-error"
            answer, tables = " ".join(map(_answer, shown)), list(map(_table, shown))
            more = [_table(group) for group in alike if group not in shown]
            yield Finding(topic, question, answer, tables, figure, _NOTE, more)

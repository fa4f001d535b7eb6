"""Builds the small tables of the findings on solvers."""

from collections.abc import Callable, Sequence

from qps.report.comparisons import Comparison, SolverResult, by_n, first_scored
from qps.report.findings.finding import FindingTable
from qps.report.markup import code
from qps.report.naming import described, routing
from qps.report.ranking import advised_solvers, leading_solvers
from qps.report.wording import amount, decimal

_FLOORS = {"doing nothing": "doing_nothing", "a fixed guess": "fixed_guess", "pure noise": "pure_noise"}
_FLOORS["mark to pass"] = "pass_mark"


def _score(result: SolverResult) -> str:
    """Write a score with its marks, or why there is none."""
    if not result.fidelity:
        return "no success" if result.status.ran else result.status
    # A probe fidelity near the mark could be taken for a pass, so a good one that does not pass says so.
    is_no_pass = result.is_of_use and result.pass_mark is not None and not result.passed
    marks = {
        "▲": result.is_of_use,
        "passes": result.passed,
        "no pass": is_no_pass,
        "in doubt": result.in_doubt,
    }
    return " ".join([decimal(result.fidelity), *filter(marks.get, marks)])


def _table(results: Comparison, label_of: Callable[[SolverResult], str], *varying: str) -> FindingTable:
    """Return the scores with a row for each label and a column for each n, above the floors."""
    sizes, first = by_n(results), first_scored(results)
    scores = {(label_of(result), result.cell.n): _score(result) for result in results}
    for label, field in _FLOORS.items():
        for n, rivals in sizes.items():
            if floors := {getattr(result, field) for result in rivals} - {None}:
                scores[label, n] = f"{max(floors):.2f}"
    labels = dict.fromkeys(label for label, _ in scores)
    rows = [[label, *(scores.get((label, n), "") for n in sizes)] for label in labels]
    where = described(first.cell, first.source, first.calibration, ["n", "optimization_level", *varying])
    caption = f"{first.measure.capitalize()}: {where}. {routing([result.cell for result in results])}"
    return FindingTable(caption.strip(), ["", *(f"n = {n}" for n in sizes)], rows)


def solvers_table(contest: Comparison) -> FindingTable:
    """Return each solver's score at each n, above the floors, the advice and the leader's cost."""
    table = _table(contest, lambda result: code(result.name), "circuit")
    advice, costs = ["advised"], ["leader's shots for one true success"]
    for rivals in by_n(contest).values():
        advice.append(" or ".join(code(result.name) for result in advised_solvers(rivals)) or "none")
        cost = next((leader.cost for leader in leading_solvers(rivals)), None)
        shots = amount(float(f"{cost.shots:.2g}")) if cost else ""
        costs.append(f"at least {shots}" if cost and cost.is_lower_bound else shots)
    return FindingTable(table.caption, table.head, [*table.rows, advice, costs])


def backends_table(curves: Sequence[Comparison]) -> FindingTable:
    """Return one solver's score at each n, on each backend and under each mitigation."""
    results = [result for curve in curves for result in curve]
    labels = {id(result): first_scored(curve).circumstances for curve in curves for result in curve}
    varying = "backend", "mitigation", "calibration", "noise_model"
    return _table(results, lambda result: labels[id(result)], *varying)

"""Answers which solver is best, whether any passes the probes, and how good the largest result is."""

from collections.abc import Iterator, Sequence

from qps.report import comparisons, ranking, selections
from qps.report.comparisons import Comparison, SolverResult, figure_showing, first_scored
from qps.report.findings.finding import Finding, FindingTable
from qps.report.findings.solver_tables import backends_table, solvers_table
from qps.report.markup import code
from qps.report.naming import backend_name, input_name, place, with_mitigation
from qps.report.results import Results
from qps.report.wording import clauses, decimal, listed, stretches

_MARKS = (
    "▲: clearly better than doing nothing, pure noise and a fixed guess. No other result is advised. "
    "Where rows have different floors, the table shows the highest."
)
_PASSING = "A result passes if it, and all smaller depths at its n, exceed the mark by three standard errors."
_MORE_NOISE = " Published runs on Herons match about three times the noise of a snapshot's best qubits."


def _where(result: SolverResult) -> str:
    """Open a sentence with the backend, the mitigation and the input, so that no answer hides them."""
    grid = f" in {result.cell.dimensions} dimensions" if result.cell.dimensions > 1 else ""
    return f"On {result.circumstances}, for the {input_name(result.cell)}{grid}"


def _outcome(rivals: Comparison) -> str:
    """Say who led among the solvers at one n."""
    if not (leaders := ranking.leading_solvers(rivals)):
        return "no solver had a sound result"
    if len({result.cell.circuit for result in rivals if result.fidelity}) == 1:
        return f"only {code(leaders[0].cell.circuit)} ran"
    winner = f"{code(leaders[0].name)} had the highest {leaders[0].measure}"
    return "no solver led clearly" if leaders[1:] else winner


def _best_solver(contests: Sequence[Comparison], results: Results) -> Finding:
    """Name the leader at each n. The same contest with a mitigation gets a table of its own."""
    lead = ranking.most_telling(contests)
    outcomes = stretches({n: _outcome(rivals) for n, rivals in comparisons.by_n(lead).items()})
    answer = f"{_where(first_scored(lead))}: {clauses(f'{who} at n = {n}' for who, n in outcomes.items())}."
    shown = [lead, *comparisons.under_other_mitigations(lead, contests)[:1]]
    tables, figure = list(map(solvers_table, shown)), figure_showing(lead, results)
    more = [solvers_table(contest) for contest in contests if contest not in shown]
    return Finding("solvers", "Which solver is best?", answer, tables, figure, _MARKS, more)


def _probes_passed(contests: Sequence[Comparison], results: Results) -> Finding:
    """Say for each mitigation which solvers resolve the deepest probes on the leading backend."""
    best, outcomes = ranking.best_of(ranking.most_telling(contests)), []
    for cell, depth, solvers in comparisons.deepest_resolved(results, best.cell):
        what = {None: "depth 1 was not run", 0: "no solver passed depth 1"}.get(depth)
        what = what or f"{listed(map(code, solvers))} passed up to depth {depth}"
        outcomes.append(f"{what} {with_mitigation(cell)}")
    answer = f"On {place(best.cell, best.source)}, {clauses(outcomes)}."
    table = backends_table(comparisons.same_solver_elsewhere(best, contests))
    return Finding("probes", "Does any solver pass the probes?", answer, [table], "probe-fidelity", _PASSING)


def _largest_problem(
    contests: Sequence[Comparison], results: Results, more: Sequence[FindingTable] = ()
) -> Finding:
    """Give the best score at the largest n beside its floors, and at a higher noise if that was run."""
    lead = ranking.most_telling(contests, by_sizes=True)
    curves = comparisons.same_solver_elsewhere(best := ranking.furthest(lead), contests)
    noisy = comparisons.at_higher_noise(best, curves)
    remarks = ["in doubt"] if best.in_doubt else []
    remarks += [f"{decimal(noisy.fidelity)} on {backend_name(noisy.cell, noisy.source)}"] if noisy else []
    score = decimal(best.fidelity) + (f" ({'; '.join(remarks)})" if remarks else "")
    guess = "" if best.fixed_guess is None else f" and a fixed guess {best.fixed_guess:.2f}"
    answer = (
        f"{_where(best)} at n = {best.cell.n}: {code(best.name)} has a {best.measure} of {score}, "
        f"where doing nothing scores {best.doing_nothing or 0:.2f}{guess}."
    )
    topic, case = ("size", "at the largest n") if best.cell.dimensions == 1 else ("grids", "in 2D or 3D")
    question, note = f"How good is the result {case}?", _MARKS + (_MORE_NOISE if noisy else "")
    return Finding(
        topic, question, answer, [backends_table(curves)], figure_showing(lead, results), note, more
    )


def findings(results: Results) -> Iterator[Finding]:
    """Yield the findings on solvers. Where a study has probes, they decide which solver is best."""
    on_probes = comparisons.on_probes(results, ["n", "circuit"])
    on_inputs = comparisons.on_inputs(results, selections.rivals)
    contested = [contest for contest in on_inputs if len({result.name for result in contest}) > 1]
    if on_probes or contested:
        yield _best_solver(on_probes or contested, results)
    if on_probes:
        yield _probes_passed(on_probes, results)
    if on_a_line := [contest for contest in on_inputs if contest[0].cell.dimensions == 1]:
        yield _largest_problem(on_a_line, results, list(map(solvers_table, contested)) if on_probes else ())
    if on_grids := [contest for contest in on_inputs if contest[0].cell.dimensions > 1]:
        yield _largest_problem(on_grids, results)

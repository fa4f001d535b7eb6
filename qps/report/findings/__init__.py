"""The answers that open the report and end a run. Each is computed from the tables."""

from qps.report.findings.finding import Finding
from qps.report.findings.mitigations import which_mitigation
from qps.report.findings.paper import does_the_paper_hold
from qps.report.findings.solvers import which_solver
from qps.report.results import Results


def findings(results: Results) -> list[Finding]:
    """One for each question that the study has data on."""
    has_evidence = results.claims and results.tables.has("evidence")
    paper = does_the_paper_hold(results.claims, results.table("evidence") if has_evidence else None)
    answers = paper, which_solver(results), which_mitigation(results)
    return [finding for finding in answers if finding]

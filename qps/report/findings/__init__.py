"""Answers the questions that open the report and end a run. Each answer is computed from the tables."""

from qps.report.findings import devices, mitigations, paper, solvers
from qps.report.findings.finding import Finding
from qps.report.results import Results


def findings(results: Results) -> list[Finding]:
    """Return one finding for each question that the study has data on."""
    modules = (paper, solvers, mitigations, devices)
    return [finding for module in modules for finding in module.findings(results)]

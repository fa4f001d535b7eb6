"""Explains the words of the findings, for a reader who has only the report or the terminal."""

import re
from collections.abc import Sequence

from qps.circuits.catalog import CIRCUITS
from qps.report.findings.finding import Finding

_WORDS = {
    "n =": "the grid of the equation −v″ = b has 2ⁿ intervals",
    "state fidelity": "how near the output is to the true solution; 1 is perfect",
    "blind to signs": "only probabilities were measured, since the study has no `certify`",
    "probe": "a random input that no guess solves; one of depth D has detail D levels deep",
    "probe fidelity": "the mean state fidelity on the probes",
    "extrapolated": "estimated for zero noise, and so not the score of any real state",
    "state error": "the distance of the state fidelity from 1",
    "target error": "the paper's measure: the largest relative error of an outcome's probability",
    "doing nothing": "handing the input b back unchanged",
    "pure noise": "a random output",
    "fixed guess": "one answer for every b: sin πx, or on the probes the best such state",
    "true success": "a shot whose flag qubits report success, and that really leaves the solution",
    "simulated": "computed from a calibration or error rates; real devices are usually worse",
    "imported": "the counts were measured outside qps",
    "extended noise": "it adds crosstalk (ZZ) between qubits, and unequal errors in reading 0 and 1",
}
_NAMES = {
    **{
        name: spec.summary + ("" if spec.in_paper else ", not in the paper")
        for name, spec in CIRCUITS.items()
    },
    "readout": "corrects errors of measurement",
    "zne": "extrapolates to zero noise",
    "leakage-pulses": "cancels a stray drive by pulses",
    "leakage-discard": "drops outcomes that no b can give",
    "decoupling": "sends pulses to idle qubits",
    "twirling": "randomises gate errors",
    "step": "b is 1 on the left half; it is easy, since its solution is near sin πx",
}


def terms_in(findings: Sequence[Finding]) -> dict[str, str]:
    """Return the meaning of each term that the answers and the tables beside them use."""
    rows = [row for finding in findings for table in finding.tables for row in [[table.caption], *table.rows]]
    text = " ".join([*(finding.answer for finding in findings), *map(" ".join, rows)])
    names = {part for name in re.findall("`([^`]*)`", text) for part in name.partition(" (")[0].split("+")}
    words = {term.removesuffix(" ="): meaning for term, meaning in _WORDS.items() if term in text.lower()}
    return words | {f"`{name}`": meaning for name, meaning in _NAMES.items() if name in names}

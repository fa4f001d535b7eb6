"""What the words of the findings mean, for a reader who has only the report."""

import re
from collections.abc import Sequence

from qps.report.findings.finding import Finding

# By the words that call for them.
_MEASURES = {
    "state fidelity": "⟨v|ρ|v⟩, how near the state is to the normalised solution v; 1 is perfect",
    "state error": "|1 − state fidelity|",
    "target error": "the paper's measure: the largest relative error of an outcome's probability",
    "median error": "of the paper's measure, over simulated runs of 4,096 shots",
    "a success": "a shot whose helper qubits say that the solver worked; all others are lost",
    "doing nothing": "handing the input b back",
    "a guess that ignores b": "the state sin πx",
}
_NAMES = {
    "serial": "the paper's general circuit",
    "parallel": "the paper's shallower circuit",
    "figure6": "the paper's six-qubit circuit for n = 2",
    "compact": "the paper's three-qubit circuit for n = 2",
    "cosine": "an exact solver of O(n²) gates",
    "multiplexed": "a solver with one uniformly controlled rotation",
    "synthesized": "a solver fitted for n = 2 to 4",
    "hats": "an exact solver of O(n) gates",
    "readout": "corrects errors of measurement",
    "zne": "extrapolates to zero noise",
    "leakage-pulses": "cancels a stray drive by pulses",
    "leakage-discard": "drops outcomes that no b can give",
    "decoupling": "sends pulses to idle qubits",
    "twirling": "randomises gate errors",
    "step": "b is 1 on the left half, and 0 on the right",
    "point": "b is 1 at a single point",
    "dipole": "b is 1 and −1 at two points",
    "exact": "the gates without noise or shots",
    "aer": "a simulator with shots and no noise",
    "fake_…": "a simulation from one calibration of that IBM device",
}


def terms_in(findings: Sequence[Finding]) -> dict[str, str]:
    """Those that the findings use, each with its meaning. Both are sentences in the sense of wording.py."""
    text = " ".join(f"{finding.answer} {finding.evidence}" for finding in findings)
    names = {
        "fake_…" if part.startswith("fake_") else part
        for name in re.findall("`([^`]*)`", text)
        for part in name.partition(" (")[0].split("+")
    }
    measures = {words: meaning for words, meaning in _MEASURES.items() if words in text.lower()}
    return measures | {f"`{name}`": meaning for name, meaning in _NAMES.items() if name in names}

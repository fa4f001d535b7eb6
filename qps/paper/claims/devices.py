"""Claims about IBM's devices. Those are retired, so the claims are judged on snapshots of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from qps.model.claim import Basis, Claim, Series
from qps.model.names import TechniqueName
from qps.model.parsing import NO_MITIGATION
from qps.paper import verdicts as rule
from qps.paper.series import STATE_OF_INPUT, STATE_ON_SANTIAGO, errors_at_higher_noise, series

_DATES = "The snapshot dates from 2021, and the paper's runs from November 2020."
_SIMULATED = "Simulated in runs of 4096 shots, with the paper's preparation, routing and qubits."
_NO_COHERENT_ERROR = "Pulses cancel coherent error, and this simulation has none."
# In standard errors.
_MEASURABLE = 3


def calibrations(evidence: pd.DataFrame) -> Iterator[Claim]:
    """Compare the CNOT errors that the paper quotes with those of the snapshots."""
    for name, snapshot, paper in (("Santiago", "fake_santiago", 0.006), ("ibmqx2", "fake_yorktown", 0.02)):
        yield Claim(
            f"cnot-error-{name.lower()}",
            f"The CNOT error of {name} is about {paper}",
            "appendix C",
            rule.about(paper, series(evidence, Series.CX_ERROR, snapshot)[2]),
            _DATES,
            Basis.LOOKED_UP,
        )


def _effect(evidence: pd.DataFrame, name: Series, reading: str) -> str:
    """Say what a mitigation does to the error. The repeats are paired, since they may share counts."""
    plain, mitigated = series(evidence, name, NO_MITIGATION), series(evidence, name, reading)
    gain = plain - mitigated
    if abs(gain.mean()) <= _MEASURABLE * gain.sem():
        return f"does nothing measurable to the median of {plain.median():.1%}"
    verb = "lowers" if gain.mean() > 0 else "raises"
    return f"{verb} the median from {plain.median():.1%} to {mitigated.median():.1%}"


def _at_higher_noise(evidence: pd.DataFrame, mitigation: str, limit: float) -> str:
    """Say whether the paper's bound still holds on a device that is worse than its snapshot."""
    factor, errors = errors_at_higher_noise(evidence, mitigation)
    median = errors.median()
    outcome = "within" if median < limit else "above"
    return f"At {factor} the snapshot's noise the median is {median:.1%}, {outcome} the bound."


def state_beside_input(evidence: pd.DataFrame) -> str:
    """Say how the experiment's state fidelity compares with doing nothing, if the evidence has it."""
    errors = [series(evidence, Series.ERROR, label) for label in (STATE_ON_SANTIAGO, STATE_OF_INPUT)]
    if any(error.empty for error in errors):
        return ""
    state, floor = (1 - error[2] for error in errors)
    side = "above" if state > floor else "below"
    return f"The experiment's state fidelity, {state:.2f}, is {side} the {floor:.2f} of doing nothing."


def _leakage(evidence: pd.DataFrame, reading: TechniqueName) -> Claim:
    """Judge the paper's bound of 10% under one reading of its "leakage elimination"."""
    limit = 0.10
    before, after = (series(evidence, Series.EXECUTED_DEPTH, name)[2] for name in (NO_MITIGATION, reading))
    sentences = [
        f"On the paper's input it {_effect(evidence, Series.TARGET_ERROR, reading)}.",
        f"On `step` it {_effect(evidence, Series.TARGET_ERROR_STEP, reading)}.",
        *([_NO_COHERENT_ERROR] if reading is TechniqueName.LEAKAGE_PULSES else []),
        f"The paper says that the depth stays the same: it is {before:.0f} before and {after:.0f} after, in "
        "the device's gates that take time.",
        _at_higher_noise(evidence, reading, limit),
    ]
    return Claim(
        str(reading),
        f"Leakage elimination brings it below 10%, read as {reading}",
        "appendix C",
        rule.typically_below(limit, list(series(evidence, Series.TARGET_ERROR, reading))),
        " ".join(sentences),
        Basis.SIMULATED,
    )


def _better_device(evidence: pd.DataFrame) -> Claim:
    """Judge whether Santiago beats ibmqx2, by the ratio of their errors run by run."""
    santiago = series(evidence, Series.TARGET_ERROR, NO_MITIGATION)
    yorktown = series(evidence, Series.TARGET_ERROR_YORKTOWN, NO_MITIGATION)
    factor, noisier_santiago = errors_at_higher_noise(evidence, NO_MITIGATION)
    _, noisier_yorktown = errors_at_higher_noise(evidence, NO_MITIGATION, on_yorktown=True)
    judgement = rule.worded(
        rule.typically_below(1, list(santiago / yorktown)),
        paper="a smaller error",
        measured=f"median {np.median(santiago):.1%} against {np.median(yorktown):.1%}",
    )
    return Claim(
        "santiago-beats-ibmqx2",
        "Santiago is the better choice, though it needs a SWAP",
        "appendix C",
        replace(judgement, rule="the median ratio of its error to that of ibmqx2 is below 1"),
        f"At {factor} the noise of both it is {noisier_santiago.median():.1%} against "
        f"{noisier_yorktown.median():.1%}. {_SIMULATED}",
        Basis.SIMULATED,
    )


def experiment(evidence: pd.DataFrame) -> Iterator[Claim]:
    """Judge the claims about the paper's experiment."""
    yield Claim(
        "ran-on-devices",
        "The circuit ran on IBM's devices",
        "section 3.3",
        rule.not_checkable("Santiago, Vigo, ibmqx2"),
        "All three are retired. Their snapshots are simulated instead.",
        basis=None,
    )
    limit = 0.15
    yield Claim(
        "santiago-error",
        "The error on Santiago is below 15%",
        "figure 7",
        rule.typically_below(limit, list(series(evidence, Series.TARGET_ERROR, NO_MITIGATION))),
        f"{_at_higher_noise(evidence, NO_MITIGATION, limit)} {_SIMULATED} "
        f"{state_beside_input(evidence)} {_DATES}",
        Basis.SIMULATED,
    )
    yield _better_device(evidence)
    yield _leakage(evidence, TechniqueName.LEAKAGE_PULSES)
    yield _leakage(evidence, TechniqueName.LEAKAGE_DISCARD)

"""Does the paper hold?"""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qps.model.claim import Basis, Claim, Direction, Series, Verdict
from qps.model.parsing import NO_MITIGATION
from qps.report.findings.finding import Finding
from qps.report.wording import percent

if TYPE_CHECKING:
    import pandas as pd

# The claims that the paper's result stands on, by their ids: its circuit, and its one measurement.
_EVERY_MODE, _RESTORED, _MEASURED = "every-mode", "only-discretisation", "santiago-error"


def _holds(claim: Claim) -> bool:
    return claim.judgement.verdict is Verdict.REPRODUCED


def _counted(claims: Sequence[Claim]) -> str:
    directions = Counter(claim.judgement.direction for claim in claims)
    others = [f"{direction} in {directions[direction]}" for direction in Direction if directions[direction]]
    rest = f"; our result is {' and '.join(others)}" if others else ""
    return f"{sum(map(_holds, claims))} of its {len(claims)} computable claims are reproduced{rest}."


def _answer(checked: Sequence[Claim]) -> str:
    """A claim where ours is better differs, but does not count against the paper."""
    if all(map(_holds, checked)):
        return "Yes."
    standing = sum(_holds(claim) or claim.judgement.direction is Direction.BETTER for claim in checked)
    return "Mostly." if standing >= 2 / 3 * len(checked) else "In part." if standing else "No."


def _on_the_circuit(by_id: dict[str, Claim]) -> list[str]:
    if _EVERY_MODE not in by_id or _holds(by_id[_EVERY_MODE]):
        return []
    mended = _RESTORED in by_id and _holds(by_id[_RESTORED])
    return [f"As published the circuit loses an eigenmode{'; corrected, it is exact' * mended}."]


def _on_devices(simulated: Sequence[Claim], evidence: "pd.DataFrame | None") -> list[str]:
    if not simulated:
        return []
    sentences = [f"In simulation {sum(map(_holds, simulated))} of {len(simulated)} device claims hold."]
    judged = next((claim.judgement for claim in simulated if claim.id == _MEASURED), None)
    if not (judged and judged.measured_value):
        return sentences
    error = f"Its Santiago run, simulated, has a median error of {percent(judged.measured_value)}"
    error += f" (paper: {judged.paper})"
    if evidence is None:
        return [*sentences, f"{error}."]
    from qps.paper.claims.devices import state_beside_input
    from qps.paper.series import series

    doubled = series(evidence, Series.TARGET_ERROR_DOUBLED, NO_MITIGATION)
    error += f", or {doubled.median():.1%} at twice the noise" * (not doubled.empty)
    return [*sentences, f"{error}.", state_beside_input(evidence)]


def does_the_paper_hold(claims: Sequence[Claim], evidence: "pd.DataFrame | None" = None) -> Finding | None:
    """With `evidence` it also tells what the paper's own measure of its experiment leaves out."""
    computed = [claim for claim in claims if claim.basis is Basis.COMPUTED]
    simulated = [claim for claim in claims if claim.basis is Basis.SIMULATED]
    if not computed:
        return None
    sentences = [
        _counted(computed),
        *_on_the_circuit({claim.id: claim for claim in claims}),
        *_on_devices(simulated, evidence),
    ]
    # A simulation cannot confirm what a device did, so only the computed claims decide the answer.
    answer, figures = _answer(computed), ("eigenmodes", "figure-7")
    return Finding("claims", "Does the paper hold?", answer, " ".join(filter(None, sentences)), figures)

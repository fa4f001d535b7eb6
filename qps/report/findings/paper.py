"""Does the paper hold?"""

from collections import Counter
from collections.abc import Sequence

from qps.model.claim import Basis, Claim, Direction, Verdict
from qps.report.findings.finding import Finding
from qps.report.wording import percent

# The claims that the paper's result stands on, by their ids: its circuit, and its one measurement.
_EVERY_MODE, _RESTORED, _MEASURED = "every-mode", "only-discretisation", "santiago-error"


def _holds(claim: Claim) -> bool:
    return claim.judgement.verdict is Verdict.REPRODUCED


def _counted(claims: Sequence[Claim], kind: str) -> str:
    directions = Counter(claim.judgement.direction for claim in claims)
    others = [f"{direction} in {directions[direction]}" for direction in Direction if directions[direction]]
    rest = f"; of the rest, ours is {' and '.join(others)}" if others else ""
    return f"{sum(map(_holds, claims))} of {len(claims)} {kind} are reproduced{rest}."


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


def _on_devices(simulated: Sequence[Claim]) -> list[str]:
    if not simulated:
        return []
    sentence = f"On simulated devices {sum(map(_holds, simulated))} of {len(simulated)} hold"
    for claim in simulated:
        if claim.id == _MEASURED and (error := claim.judgement.measured_value):
            sentence += f": the median error of 4,096 shots on Santiago is {percent(error)}"
            sentence += f" (paper: {claim.judgement.paper})"
    return [sentence + "."]


def does_the_paper_hold(claims: Sequence[Claim]) -> Finding | None:
    computed = [claim for claim in claims if claim.basis is Basis.COMPUTED]
    simulated = [claim for claim in claims if claim.basis is Basis.SIMULATED]
    if not computed:
        return None
    sentences = [
        _counted(computed, "computed claims"),
        *_on_the_circuit({claim.id: claim for claim in claims}),
        *_on_devices(simulated),
    ]
    # A simulation cannot confirm what a device did, so only the computed claims decide the answer.
    return Finding(
        "claims", "Does the paper hold?", _answer(computed), " ".join(sentences), ("eigenmodes", "figure-7")
    )

"""What a verdict says about the paper, and the counts of claims that the report gives.

A claim that is not reproduced may be a fault of the paper, or may come from a choice that we made in
building its circuits. The two must not be added up.
"""

from collections.abc import Sequence
from dataclasses import replace

from qps.model.claim import Basis, Claim, Standing, Verdict

# These test a formula or a circuit exactly as the paper gives it, so no choice of ours can make them fail.
# Each has the words for the paper's fault, should it fail.
FAULTS = {
    "sine-formula": "equation 5 fails",
    "sine-product": "equation 6 fails",
    "sine-transform": "equation 9 fails",
    "magic-basis": "equation A.8 fails",
    "every-mode": "its circuit loses an eigenmode",
}
# These quote a calibration. Tables of format 2 and earlier gave them the basis `simulated`.
_LOOKED_UP = ("cnot-error-santiago", "cnot-error-ibmqx2")
# The paper does not say what its "leakage elimination" is, so its one claim has a row for each reading.
_READINGS_OF_ONE_CLAIM = ("leakage-pulses", "leakage-discard")


def with_standing(claim: Claim) -> Claim:
    """Return the claim with its standing filled in, whichever release judged it."""
    basis = Basis.LOOKED_UP if claim.id in _LOOKED_UP else claim.basis
    holds = claim.judgement.verdict is Verdict.REPRODUCED
    if claim.judgement.verdict is Verdict.NOT_CHECKABLE:
        standing = Standing.NOT_CHECKABLE
    elif basis is Basis.LOOKED_UP:
        standing = Standing.MATCHES_SNAPSHOT if holds else Standing.DIFFERS_FROM_SNAPSHOT
    elif basis is Basis.SIMULATED:
        standing = Standing.HOLDS_IN_SIMULATION if holds else Standing.FAILS_IN_SIMULATION
    elif holds:
        standing = Standing.PAPER_IS_RIGHT
    else:
        standing = Standing.PAPER_IS_WRONG if claim.id in FAULTS else Standing.OUR_BUILD_DIFFERS
    return replace(claim, basis=basis, standing=standing)


def experiment_claims(claims: Sequence[Claim]) -> list[list[Claim]]:
    """Return the paper's claims about its experiment, each as the rows of its readings."""
    simulated = [claim for claim in claims if claim.basis is Basis.SIMULATED]
    readings = [claim for claim in simulated if claim.id in _READINGS_OF_ONE_CLAIM]
    return [[claim] for claim in simulated if claim not in readings] + ([readings] if readings else [])

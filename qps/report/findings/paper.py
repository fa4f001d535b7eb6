"""Answers whether the paper's computable claims hold, and whether those about its experiment do."""

from collections import Counter
from collections.abc import Iterator

from qps.model.claim import Basis, Claim, Standing, Verdict
from qps.model.parsing import NO_MITIGATION
from qps.paper.standing import FAULTS, experiment_claims
from qps.report.findings.finding import Finding, FindingTable
from qps.report.results import Results


def _on_computed_claims(claims: list[Claim]) -> Finding:
    """Count apart where the paper is right, where it is wrong, and where our build differs from it."""
    standings = (Standing.PAPER_IS_RIGHT, Standing.PAPER_IS_WRONG, Standing.OUR_BUILD_DIFFERS)
    right, wrong, differing = ([claim for claim in claims if claim.standing is kind] for kind in standings)
    sides = Counter(claim.judgement.direction for claim in differing)
    remarks = (
        "Our result agrees with the paper's.",
        " ".join(f"Claim: {claim.claim}. Found: {claim.note}" for claim in wrong),
        " ".join(f"Ours does {side} in {count}." for side, count in sides.items()),
    )
    rows = list(zip(standings, (str(len(kind)) for kind in (right, wrong, differing)), remarks, strict=True))
    faults = "".join(f" ({FAULTS[claim.id]})" for claim in wrong)
    answer = (
        f"Of the {len(claims)} claims that we can compute, the paper is right in {len(right)} and wrong in "
        f"{len(wrong)}{faults}, and in {len(differing)} our build of its circuits differs from it."
    )
    table = FindingTable(
        "Formulas, gate counts and circuits without noise.", ("finding", "claims", "remark"), rows
    )
    return Finding("paper", "Does the paper hold?", answer, [table], "eigenmodes")


def _on_the_experiment(results: Results) -> Finding:
    """Count the claims about the paper's device run. One with several readings counts once."""
    from qps.paper.claims.devices import state_beside_input
    from qps.paper.series import errors_at_higher_noise

    claims, evidence = experiment_claims(results.claims), results.table("evidence")
    outcomes = [{row.judgement.verdict is Verdict.REPRODUCED for row in readings} for readings in claims]
    factor, errors = errors_at_higher_noise(evidence, NO_MITIGATION)
    answer = (
        f"On a simulation of the paper's device, {outcomes.count({True})} of its {len(claims)} claims hold, "
        f"{outcomes.count({False})} fail, and for {outcomes.count({True, False})} it depends on the reading."
    )
    rows = [
        (row.claim, row.judgement.measured, row.standing or "") for readings in claims for row in readings
    ]
    table = FindingTable(
        "The paper's circuit and qubits on a snapshot.", ("claim", "target error", "finding"), rows
    )
    note = (
        f"A simulation cannot confirm a device's run. At {factor} the snapshot's noise, as real devices "
        f"often have, the median error on Santiago is {errors.median():.1%}. {state_beside_input(evidence)}"
    )
    return Finding("experiment", "Does the paper's experiment hold?", answer, [table], "figure-7", note)


def findings(results: Results) -> Iterator[Finding]:
    """Yield the findings on the paper, if the study judged its claims."""
    if computed := [claim for claim in results.claims if claim.basis is Basis.COMPUTED]:
        yield _on_computed_claims(computed)
    if experiment_claims(results.claims) and results.tables.has("evidence"):
        yield _on_the_experiment(results)

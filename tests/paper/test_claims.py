"""The evidence against independent numbers, and the claims that are judged from it."""

import re
import shutil
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qps
from qps.analysis.comparison import compare
from qps.analysis.observations import observe
from qps.analysis.scoring import score
from qps.model.columns import flatten
from qps.paper.claims import judge
from qps.paper.claims.devices import state_beside_input
from qps.paper.evidence import devices, measurements
from qps.paper.series import STATE_ON_SANTIAGO, series
from qps.paper.standing import experiment_claims
from qps.paper.verdicts import about, count
from qps.store import tables
from qps.store.released_observations import CLAIM_IDS
from tests.helpers import ROOT, matrix

PAPER_B = np.array([2**-0.5, 0.5, 0.5])


@pytest.fixture(scope="module")
def evidence():
    return pd.DataFrame(flatten(datum) for measure in measurements(seed=7) for datum in measure())


@pytest.fixture(scope="module")
def resources():
    return qps.load(ROOT / "results/baseline", "resources")


def by_id(evidence, resources):
    claims = judge(evidence, resources)
    assert len({claim.id for claim in claims}) == len({claim.claim for claim in claims}) == len(claims)
    return {claim.id: claim for claim in claims}


@pytest.fixture(scope="module")
def claims(evidence, resources):
    return by_id(evidence, resources)


def test_every_claim_that_is_reproduced_could_fail(claims, evidence, resources):
    # Larger everywhere, growing faster with n, and worse on Santiago than elsewhere.
    spoiled = evidence.assign(value=(evidence.value + 0.1) * (2 + evidence.x))
    spoiled.loc[spoiled.series.str.contains("Yorktown"), "value"] = 0.1
    costly = resources.assign(
        **{name: resources[name] * 10 for name in ("qubits", "paper_gates", "paper_depth")}
    )
    after = by_id(spoiled, costly)
    reproduced = [name for name, claim in claims.items() if claim.judgement.verdict == "reproduced"]
    assert len(reproduced) > 20
    assert [name for name in reproduced if after[name].judgement.direction != "worse"] == []


def test_only_claims_about_devices_rest_on_a_simulation(claims):
    simulated = {name for name, claim in claims.items() if claim.basis == "simulated"}
    assert simulated == {"santiago-error", "santiago-beats-ibmqx2", "leakage-pulses", "leakage-discard"}
    for claim in claims.values():
        assert (claim.basis is None) == (claim.judgement.verdict == "not checkable here")
        assert claim.basis is None or claim.judgement.measured_value


def test_the_lost_eigenmode_is_the_papers_fault_and_no_difference_of_our_build(claims):
    by_standing = {}
    for name, claim in claims.items():
        by_standing.setdefault(claim.standing, set()).add(name)
    assert by_standing["the paper is wrong"] == {"every-mode"}
    assert {"depth-parallel", "qubits-n3"} < by_standing["our build differs"]


def test_look_ups_are_no_claims_about_the_experiment_and_two_readings_are_one_claim(claims):
    assert [[row.id for row in rows] for rows in experiment_claims(list(claims.values()))] == [
        ["santiago-error"],
        ["santiago-beats-ibmqx2"],
        ["leakage-pulses", "leakage-discard"],
    ]


def test_the_error_of_the_papers_printed_digits_is_computed(claims):
    v = np.linalg.solve(matrix(2), PAPER_B)
    error = np.abs(v / np.linalg.norm(v) - [0.552987, 0.674065, 0.489736]).max()
    assert error > 2**-21 and f"{error:.1e}" in claims["solution-n2"].note


def test_evidence_at_twice_the_noise_is_still_judged_and_called_that(evidence, resources):
    released = evidence.assign(series=evidence.series.str.replace("three times", "twice"))
    assert "At twice" in by_id(released, resources)["santiago-error"].note


def test_the_depths_of_ryp_are_those_counted_by_hand(evidence):
    """A pair of rotations under two controls takes 7 layers, and the first module has n − 1 of them.

    Before them come the complement and two layers of rotations under one control.
    """
    depths = series(evidence, "inversion", "RYP_0 depth")
    assert list(depths) == [7 * (n - 1) + 3 for n in range(2, 16)]
    whole, spread, modules = (
        series(evidence, "inversion", f"{part} depth") for part in ("parallel", "CP", "RYP")
    )
    assert (modules.loc[3:] > depths.loc[3:]).all() and (modules + 2 * spread <= whole + 10).all()


def test_figure_7_is_the_papers_own_circuit(evidence):
    wanted = (8 * np.linalg.solve(matrix(2), PAPER_B)) ** 2
    theory = series(evidence, "figure 7", "theory")
    assert list(theory.iloc[4:]) == pytest.approx([0, *wanted]) and theory.sum() == pytest.approx(1)
    # The paper's listing for Santiago has 15 CX. The flag, on qubit 2, meets only qubit 3: six times.
    routed = devices.runner_for("fake_santiago").routed_problem.routed
    pairs = [
        sorted(routed.physical[q] for q in qubits) for _, qubits in routed.operations() if len(qubits) == 2
    ]
    assert (pairs.count([2, 3]), pairs.count([3, 4]), len(pairs)) == (6, 9, 15)


@pytest.mark.parametrize("mitigation", ["none", "leakage-discard"])
def test_the_errors_are_those_that_a_study_would_score(evidence, mitigation):
    runner = devices.runner_for("fake_santiago")
    cell = replace(runner.routed_problem.setup, shots=4096, seed=7, repeat=3).mitigated(mitigation)
    scored = score(runner.record(cell)).scores.target_error.value
    assert series(evidence, "target error", mitigation)[3] == pytest.approx(scored)


def test_discarding_is_shown_where_it_hurts_and_devices_at_three_times_the_noise(claims, evidence):
    note = claims["leakage-discard"].note
    assert "On the paper's input it lowers" in note and "On `step` it raises" in note
    plain, tripled = (
        series(evidence, f"target error{end}", "none") for end in ("", ", three times the noise")
    )
    # To first order the error is linear in the noise, and it saturates beyond that.
    assert 2.1 < tripled.median() / plain.median() < 3
    assert f"{tripled.median():.1%}, above the bound" in claims["santiago-error"].note


def test_the_state_of_the_papers_run_stands_beside_doing_nothing(claims, evidence):
    v = np.linalg.solve(matrix(2), PAPER_B)
    floor = (v @ PAPER_B) ** 2 / (v @ v)
    runner = devices.runner_for("fake_santiago")
    certified = replace(runner.routed_problem.setup, shots=10**6, certify=True, seed=7)
    state = 1 - series(evidence, "error", STATE_ON_SANTIAGO)[2]
    assert state == pytest.approx(score(runner.record(certified)).scores.state_fidelity.value, abs=0.005)
    sentence = f"state fidelity, {state:.2f}, is below the {floor:.2f} of doing nothing."
    assert sentence in claims["santiago-error"].note
    assert state_beside_input(evidence[evidence.label != STATE_ON_SANTIAGO]) == ""


def test_claims_of_format_1_compare_with_todays(claims):
    with tarfile.open(ROOT / "tests/store/format-1.tar.gz") as archive:
        archive.extractall(filter="data")
    old, new = Path("results/sample"), Path(shutil.copytree("results/sample", "new"))
    (old_history,) = Path("results/history").glob("*.parquet")
    assert set(CLAIM_IDS.values()) <= set(claims) and set(CLAIM_IDS) <= set(qps.load(old, "claims").claim)

    def claims_against(before, today):
        tables.write_rows(new / "claims.parquet", "claims", map(flatten, today.values()), {})
        changes = compare(observe(before), observe(new)).changes()
        changes.pop("appeared")
        return {name: [(change.metric, change.old) for change in own] for name, own in changes.items()}

    assert claims_against(old, claims) == claims_against(old_history, claims) == {}
    # One claim keeps its verdict with a worse value, and one loses its verdict.
    deeper = replace(claims["depth-serial-n15"], judgement=about(8000, 5788))
    wider = replace(claims["qubits-serial"], judgement=count(1, 2))
    worse = claims | {"depth-serial-n15": deeper, "qubits-serial": wider}
    assert claims_against(old, worse) == {"worse": [("holds", 1), ("measured_value", 5787)]}
    assert claims_against(old_history, worse) == {"worse": [("holds", 1)]}


def test_the_docs_list_every_claim_that_differs(claims):
    listed = re.findall(
        r"^\| `([\w-]+)` \|.*\| (better|worse) \|",
        (ROOT / "docs/explanation/differences.md").read_text(),
        re.M,
    )
    differing = {
        name: claim.judgement.direction
        for name, claim in claims.items()
        if claim.standing == "our build differs"
    }
    assert dict(listed) == differing

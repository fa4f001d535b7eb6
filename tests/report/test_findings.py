"""The findings follow the data, and say so when the data decide nothing."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from qps.model.cell import Cell
from qps.model.claim import Basis, Claim, Direction, Judgement, Verdict
from qps.model.columns import Estimate
from qps.model.names import Effect, Source, Status
from qps.model.scores import Effects
from qps.report.findings import findings
from qps.report.findings.mitigations import which_mitigation
from qps.report.findings.paper import does_the_paper_hold
from qps.report.findings.solvers import which_solver
from qps.report.listings import all_settings, effects
from qps.report.terms import terms_in
from qps.report.wording import as_html, decimal
from tests.helpers import matrix, scored
from tests.report import made_up
from tests.report.made_up import results_of

FLAGGED = {"status": Status.FLAGGED, "reason": "a doubt"}
setting = partial(made_up.setting, input="dipole")


def solver(*settings):
    return which_solver(results_of(settings))


def mitigation(*settings):
    return which_mitigation(results_of(settings))


def run(name, fidelity, shots=1000, margin=0.004, **keys):
    return setting(fidelity, mitigation=name, shots=shots, margin=margin, certify=True, **keys)


def claim(name, verdict=Verdict.REPRODUCED, direction=None, basis=Basis.COMPUTED, value=None):
    judgement = Judgement("below 15%", "", verdict, "", direction, None, value)
    return Claim(name, name, "", judgement, basis=basis)


@pytest.mark.fast
def test_the_solver_follows_the_data():
    small = [setting(0.99, n=2, circuit="cosine"), setting(0.95, n=2)]
    found = solver(*small, setting(0.7, n=3, circuit="cosine"), setting(0.9, n=3), setting(0.8, n=4))
    assert found.answer == "`cosine` at n = 2; `hats` at n = 3 to 4 (the only one run at n = 4)."
    assert "At n = 4 our `hats` has a state fidelity of 0.80, and needs 4 shots" in found.evidence
    assert "Doing nothing gets 0.60" in found.evidence and "simulated" in found.evidence
    assert found.figures == ["fidelity-against-n"]
    turned = solver(*small, setting(0.9, n=3, circuit="cosine"), setting(0.7, n=3), setting(0.5, n=4))
    assert turned.answer == "`cosine` at n = 2 to 3; no usable result at n = 4."
    assert "At n = 3" in turned.evidence


def test_solvers_within_their_margins_have_no_clear_winner():
    def pair(margin):
        keys = {"margin": margin, "shots": 100}
        return solver(setting(0.9, gates=50, **keys), setting(0.87, circuit="cosine", **keys))

    assert pair(0.03).answer == "No clear winner at n = 3."
    assert pair(0.03).advice[0].rows[0][1] == "`cosine`, with no clear lead over `hats`"
    assert pair(0.01).answer == "`hats` at n = 3."
    assert "0.90 [0.89, 0.91]" in pair(0.01).evidence


def test_a_flagged_or_overshooting_solver_does_not_win():
    rival = setting(0.9, circuit="cosine")
    assert solver(setting(0.99, metadata=FLAGGED), rival).answer == "`cosine` at n = 3."
    assert solver(setting(1.2), rival).answer == "`cosine` at n = 3."
    alone = solver(setting(0.99, metadata=FLAGGED))
    assert alone.answer.startswith("No usable result") and "(flagged)" in alone.evidence


def test_the_other_backends_are_named_from_the_worst():
    others = [setting(value, backend=name) for name, value in (("fake_boston", 0.95), ("fake_kyiv", 0.4))]
    evidence = solver(setting(0.9), *others).evidence
    assert "On `fake_kyiv`: 0.40 (does not beat doing nothing); on `fake_boston`: 0.95." in evidence


@pytest.mark.parametrize(
    ("given", "b"), [("step", [1, 1, 1, 1, 0, 0, 0]), ("point", np.eye(7)[1]), ("x - 0.5", np.arange(-3, 4))]
)
def test_the_fixed_guess_scores_its_overlap_with_a_dense_solve(given, b):
    v, guess = np.linalg.solve(matrix(3), b), np.sin(np.pi * np.arange(1, 8) / 8)
    overlap = (v @ guess) ** 2 / (v @ v) / (guess @ guess)
    np.savetxt("b.txt", b)
    rows = scored(Cell(3, "hats", name, "exact") for name in (given, "file:b.txt"))
    assert list(rows.guess_state_fidelity) == pytest.approx([overlap] * 2, abs=1e-12)


def test_a_guess_that_beats_the_solver_is_told():
    cases = ((5, 0.96, 0.95), (8, 0.92, 0.94), (15, 0.88, 0.94))
    found = solver(*(setting(value, n=n, guess=guess) for n, value, guess in cases))
    assert found.answer.endswith(" At n = 8 to 15 a guess that ignores b does better.")
    assert "Doing nothing gets 0.60, and the guess 0.94." in found.evidence
    assert [row[4] for row in found.advice[0].rows] == ["0.95", "0.94", "0.94"]
    within_margin = setting(0.92, n=15, guess=0.94, margin=0.03, shots=100)
    for unbeaten in (within_margin, setting(1 - 1e-12, guess=1.0), setting(0.7, guess=None)):
        found = solver(unbeaten)
        assert "guess" not in found.answer + found.evidence
        assert len(found.advice[0].head) == len(found.advice[0].rows[0])


def test_an_input_that_is_its_own_solution_is_named_as_the_cause():
    one = setting(0.99, input="sine")
    found = solver(replace(one, scores=replace(one.scores, input_state_fidelity=1.0, beats_floors=False)))
    assert found.answer.startswith("No usable result") and "This b is an eigenmode" in found.evidence


def just_missing_its_floors(one):
    return replace(one, scores=replace(one.scores, beats_floors=False))


def test_a_rival_that_just_misses_its_floors_is_not_clearly_beaten():
    keys = {"margin": 0.03, "shots": 100}
    rival = just_missing_its_floors(setting(0.62, circuit="cosine", gates=1, **keys))
    found = solver(setting(0.64, **keys), rival)
    assert found.answer == "No clear winner at n = 3."
    assert found.advice[0].rows[0][1] == "`hats`, with no clear lead over `cosine`"
    assert solver(setting(0.8, **keys), rival).answer == "`hats` at n = 3."
    assert "(does not clearly beat doing nothing)" in solver(rival).evidence

    plain = just_missing_its_floors(run("none", 0.62, margin=0.03))
    found = mitigation(plain, run("leakage-pulses", 0.64, margin=0.03))
    assert found.answer == "No clear winner at 1,000 shots."
    assert found.advice[0].rows[0][1] == "`leakage-pulses`, with no clear lead over `none`"
    assert mitigation(plain, run("readout", 0.8)).answer == "`readout` at 1,000 shots."


def test_a_winner_that_loses_elsewhere_says_so():
    def pair(of_hats, **keys):
        return setting(of_hats, **keys), setting(0.8, circuit="cosine", **keys)

    assert solver(*pair(0.9), *pair(0.85, input="point")).answer == "`hats` at n = 3."
    found = solver(*pair(0.9), *pair(0.7, input="point"))
    assert found.answer == "`hats` at n = 3. Not so for every input."
    assert "With the input `point`: 0.80 with `cosine`" in found.evidence
    assert solver(*pair(0.9), *pair(0.7, backend="fake_kyiv")).answer.endswith("Not so for every backend.")


def test_the_finding_is_about_a_part_that_has_a_usable_result():
    useless = [setting(0.3, n=n, circuit=name) for n in (2, 3) for name in ("hats", "cosine")]
    found = solver(*useless, setting(0.9, backend="fake_boston"))
    assert found.answer.startswith("`hats` at n = 3") and "That is on `fake_boston`" in found.evidence
    useless = [run(name, 0.3, shots) for name in ("none", "readout") for shots in (10, 100)]
    found = mitigation(*useless, run("none", 0.8, n=2), run("readout", 0.9, n=2))
    assert found.answer == "`readout` at 1,000 shots." and "n = 2" in found.evidence


def test_of_equal_parts_the_one_with_more_shots_is_told():
    found = solver(*(setting(0.9, shots=shots, margin=0.01) for shots in (30, 2000)))
    assert "4 runs of 2,000 shots" in found.evidence


def test_sizes_that_were_skipped_are_named():
    skipped = {"status": Status.SKIPPED, "reason": "too wide"}
    partly = setting(0.9, n=2), setting(0.9, n=2, circuit="cosine", metadata=skipped)
    assert "No solver ran" not in solver(*partly).evidence
    found = solver(*partly, *(setting(0.9, n=n, metadata=skipped) for n in (3, 6)))
    assert found.evidence.endswith("No solver ran there at n = 3 and 6.")


def test_the_terms_are_those_that_the_findings_use():
    terms = terms_in(findings(results_of([run("none", 0.9), run("readout+zne", 0.99)])))
    assert {"state fidelity", "state error", "`hats`", "`readout`", "`zne`", "`fake_…`"} < set(terms)
    assert not {"`cosine`", "`twirling`", "median error"} & set(terms)


def test_the_shots_for_a_success_are_those_without_mitigation():
    mitigated = setting(0.9, mitigation="readout", success=0.5)
    assert "needs 5 shots" in solver(mitigated, setting(0.8, success=0.2)).evidence
    assert "needs about 2 shots" in solver(mitigated).evidence


def test_a_prediction_never_stands_in_for_a_device():
    measured = setting(0.9, backend="ibm_fez", shots=100, metadata={"source": Source.DEVICE})
    scores = replace(measured.scores, state_fidelity=None, predicted_state_fidelity=0.77)
    evidence = solver(replace(measured, scores=scores)).evidence
    assert "blind to signs) of 0.99" in evidence and "measured" in evidence and "0.77" not in evidence


@pytest.mark.fast
def test_the_mitigation_follows_the_budget():
    few = [run("none", 0.9), run("readout", 0.94), run("zne", 0.8)]
    many = [run("none", 0.9, 10**6), run("readout", 0.94, 10**6)]
    found = mitigation(*few, *many, run("zne", 0.99, 10**6))
    assert found.answer == "`readout` at 1,000 shots; `zne` at 10⁶ shots."
    assert "run of 10⁶ shots has a state error of 1.0% [0.6, 1.4] with `zne`, and 10.0%" in found.evidence
    assert [row[:2] for row in found.advice[0].rows] == [("1,000", "`readout`"), ("10⁶", "`zne`")]
    assert mitigation(*few, *many, run("zne", 0.9, 10**6)).answer == "`readout` at 1,000 to 10⁶ shots."


def test_a_mitigation_within_the_noise_is_no_clear_winner():
    found = mitigation(run("none", 0.9, margin=0.02), run("leakage-pulses", 0.91, margin=0.02))
    assert found.answer == "No clear winner at 1,000 shots."
    assert found.advice[0].rows[0][1].startswith("`none`")
    assert mitigation(run("none", 0.9), run("zne", 0.8)).answer == "No mitigation at 1,000 shots."


def test_the_target_error_breaks_ties_and_its_dissent_is_told():
    def scattering(one, target_error):
        return replace(one, single_run=replace(one.single_run, single_run_target_error=target_error))

    zne = scattering(run("zne", 0.96), 0.9)
    tied = mitigation(run("none", 0.9), run("readout", 0.958), zne)
    assert tied.advice[0].rows[0][1] == "`readout`, with no clear lead over `zne`"
    assert "differ" not in tied.evidence
    clear = mitigation(run("none", 0.9), zne)
    assert clear.answer == "`zne` at 1,000 shots." and "differ for the target error" in clear.evidence
    assert "By the target error instead: No mitigation" in clear.advice[0].note


def test_the_limit_is_told_where_one_run_decides_nothing():
    def predicted(name, limit):
        one = run(name, 0.9, margin=0.1)
        return replace(one, scores=replace(one.scores, predicted_state_fidelity=limit))

    found = mitigation(predicted("none", 0.9), predicted("readout", 0.95), predicted("zne", 1.06))
    assert found.answer == "No clear winner at 1,000 shots."
    assert found.evidence.endswith("With infinite shots `readout` has the least state error, 5.0%.")
    useless = predicted("leakage-pulses", 0.9), predicted("decoupling", 0.85)
    found = mitigation(just_missing_its_floors(predicted("none", 0.9)), *useless)
    assert found.evidence.endswith(
        "Even with infinite shots no technique clearly lowers the state error, 10.0%."
    )
    found = mitigation(predicted("none", 0.4), predicted("readout", 0.5))
    assert found.evidence.endswith("Even with infinite shots no result beats its floors.")


def test_the_paired_effect_decides_where_counts_are_shared():
    paired = Effects(state_effect=Effect.HELPS, state_effect_size=Estimate(0.01, 0.009, 0.011))
    plain = run("none", 0.9, margin=0.02)
    found = mitigation(plain, run("leakage-discard", 0.91, margin=0.02, effects=paired))
    assert found.answer == "`leakage-discard` at 1,000 shots."
    # One run keeps too little of what the pooled counts gain.
    assert mitigation(plain, run("zne", 0.903, margin=0.02, effects=paired)).answer.startswith("No clear")


def test_a_flagged_or_overshooting_mitigation_is_not_advised():
    sound = [run("none", 0.9), run("readout", 0.95)]
    assert mitigation(*sound, run("zne", 1.08)).answer == "`readout` at 1,000 shots."
    found = mitigation(*sound, run("zne", 0.999, metadata=FLAGGED))
    assert found.answer == "`readout` at 1,000 shots." and "left out: `zne`" in found.advice[0].note
    assert mitigation(run("none", 0.3), run("zne", 0.5)).answer == "No usable result at 1,000 shots."


def test_a_twin_under_another_calibration_is_not_compared():
    def on_device(name, fidelity, day, **keys):
        return run(
            name, fidelity, backend="ibm_fez", metadata={"source": Source.DEVICE, "calibration": day}, **keys
        )

    drifted = Effects(effect=Effect.OTHER_CALIBRATION)
    results = results_of(
        [on_device("readout", 0.99, "tuesday", effects=drifted), on_device("none", 0.7, "monday")]
    )
    found = which_mitigation(results)
    assert found.answer == "Nothing to compare at 1,000 shots."
    assert "ran under another calibration" in found.evidence
    (row,) = effects(results).rows
    assert Effect.OTHER_CALIBRATION in [field.text for field in row]


@pytest.mark.fast
def test_the_verdict_on_the_paper_follows_its_claims():
    sound = [claim(name) for name in "abc"]
    worse = [claim(name, Verdict.DIFFERS, Direction.WORSE) for name in ("every-mode", "e", "f", "g")]
    assert does_the_paper_hold(sound).answer == "Yes."
    assert "eigenmode" not in does_the_paper_hold([*sound, claim("every-mode")]).evidence
    mostly = does_the_paper_hold([*sound, worse[0]])
    assert mostly.answer == "Mostly." and "3 of its 4" in mostly.evidence
    assert "loses an eigenmode." in mostly.evidence
    assert does_the_paper_hold(sound + worse).answer == "In part."
    assert does_the_paper_hold(worse).answer == "No."


def test_claims_judged_on_a_simulation_count_apart():
    value = Estimate(0.2, 0.19, 0.21)
    failed = claim("santiago-error", Verdict.DIFFERS, Direction.WORSE, Basis.SIMULATED, value)
    unchecked = claim("ran", Verdict.NOT_CHECKABLE, basis=None)
    (found, _) = findings(results_of([setting(0.9)], [claim("a"), failed, unchecked]))
    assert found.answer == "Yes." and "1 of its 1 computable" in found.evidence
    assert "0 of 1 device claims hold" in found.evidence and "20.0% [19.0, 21.0]" in found.evidence


def test_a_study_without_results_has_no_findings():
    assert findings(results_of([setting(0.9, metadata={"status": Status.PENDING})])) == []


def test_the_table_marks_what_does_not_beat_its_floors():
    listing = all_settings(results_of([setting(0.9), setting(0.5, n=4)]))
    column = listing.head.index("status")
    assert [row[column].text for row in listing.rows] == ["ok", "not above its floors"]


@pytest.mark.fast
def test_markup_is_set_and_a_users_text_stays_text():
    assert as_html("2^-21 in RY_0 of `x^2 <b>`") == (
        "2<sup>−21</sup> in RY<sub>0</sub> of <code>x^2 &lt;b&gt;</code>"
    )
    assert as_html("1e-09, 2.5e+03, `gates-1e-3`") == (
        "10<sup>−9</sup>, 2.5&nbsp;×&nbsp;10<sup>3</sup>, <code>gates-1e-3</code>"
    )
    assert [decimal(Estimate(value)) for value in (0.9962, 1.0, 0.874)] == ["0.996", "1.00", "0.87"]

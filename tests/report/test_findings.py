"""The findings follow the data, and say so when the data decide nothing. Tests read tables, not sentences."""

import json
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from qps.model.cell import Cell
from qps.model.claim import Basis, Claim, Direction, Judgement, Verdict
from qps.model.columns import Estimate
from qps.model.names import Effect, Source, Status
from qps.model.scores import Effects, NoiseFit
from qps.report import api
from qps.report.charts.mitigations import error_against_shots
from qps.report.findings import findings
from qps.report.listings import all_settings, effects
from qps.report.markup import as_html
from qps.report.page import page_html
from qps.report.terms import terms_in
from qps.report.wording import decimal, stretches
from qps.store import tables
from tests.helpers import matrix, scored
from tests.report.made_up import probe, results_of, setting

FLAGGED = {"status": Status.FLAGGED, "reason": "a doubt"}
COST = "leader's shots for one true success"


def finding(topic, *settings, **tables):
    return next(answer for answer in findings(results_of(settings, **tables)) if answer.topic == topic)


solver, size, mitigation = (partial(finding, topic) for topic in ("solvers", "size", "mitigations"))


def rows(answer, table=0):
    return {label: fields for label, *fields in answer.tables[table].rows}


def named(answer):
    """The solvers and mitigations that the answer names."""
    return set(re.findall("`([^`]*)`", answer.answer)) - {"step", "point", "probes:1"}


def run(name, fidelity, shots=1000, margin=0.004, **keys):
    return setting(fidelity, mitigation=name, shots=shots, margin=margin, certify=True, **keys)


def with_scores(pooled, **scores):
    return replace(pooled, scores=replace(pooled.scores, **scores))


@pytest.mark.fast
def test_the_solver_follows_the_data_and_each_is_scored_by_name():
    small = [setting(0.99, n=2, circuit="mine"), setting(0.95, n=2)]
    answer = solver(*small, setting(0.7, n=3, circuit="mine"), setting(0.9, n=3), setting(0.5, n=4))
    assert rows(answer)["advised"] == ["`mine`", "`hats`", "none"]
    assert rows(answer)["`mine`"] == ["0.99 ▲", "0.70 ▲", ""]
    assert rows(answer)["doing nothing"] == ["0.60"] * 3
    assert named(answer) == {"mine", "hats"} and answer.figure == "fidelity-against-n"


def test_solvers_within_their_margins_have_no_clear_winner():
    def pair(margin):
        keys = {"margin": margin, "shots": 100}
        return solver(setting(0.9, gates=50, **keys), setting(0.87, circuit="cosine", **keys))

    assert named(pair(0.03)) == set() and rows(pair(0.03))["advised"] == ["`cosine` or `hats`"]
    assert named(pair(0.01)) == {"hats"} and rows(pair(0.01))["`hats`"] == ["0.90 [0.89, 0.91] ▲"]


def test_a_rival_that_just_misses_its_floors_is_not_clearly_beaten():
    keys = {"margin": 0.03, "shots": 100}
    rival = with_scores(setting(0.62, circuit="cosine", **keys), beats_floors=False)
    assert named(solver(setting(0.64, **keys), rival)) == set()
    assert named(solver(setting(0.8, **keys), rival)) == {"hats"}


def test_a_flagged_or_overshooting_solver_does_not_win():
    for loser in (setting(0.99, metadata=FLAGGED), setting(1.2)):
        assert named(solver(loser, setting(0.9, circuit="cosine"))) == {"cosine"}
    assert "doubt" in size(setting(0.99, metadata=FLAGGED)).answer


def test_a_solver_below_the_fixed_guess_is_not_advised():
    def pair(fidelity, **keys):
        both = setting(fidelity, guess=0.88, **keys), setting(0.1, circuit="cosine", guess=0.88, **keys)
        return [with_scores(pooled, input_state_fidelity=0.0, beats_floors=True) for pooled in both]

    assert rows(solver(*pair(0.28)))["advised"] == ["none"]
    assert rows(solver(*pair(0.9, margin=0.03, shots=100)))["advised"] == ["none"]
    assert rows(solver(*pair(0.9)))["advised"] == ["`hats`"]
    assert {"0.28", "0.88"} < set(re.findall(r"\d\.\d+", size(*pair(0.28)).answer))


def test_false_successes_do_not_count():
    def cost(*settings):
        return rows(solver(*settings, *(replace(s, cell=replace(s.cell, circuit="twin")) for s in settings)))[
            COST
        ]

    # One shot in 10 reports a success, and a quarter of those leave the solution.
    assert cost(setting(0.25, success=0.1)) == ["40"]
    # Noise cannot make more true successes than the solver has without it.
    assert cost(with_scores(setting(0.25, success=0.1), ideal_success_probability=0.001)) == [
        "at least 1,000"
    ]
    assert cost(setting(0.8, mitigation="readout", success=0.5)) == ["at least 2.5"]


def test_every_answer_says_whether_it_is_mitigated_and_plain_results_lead():
    def contest(name, fidelity):
        return [setting(fidelity, mitigation=name), setting(0.7, circuit="cosine", mitigation=name)]

    for ask in (solver, size):
        assert "without mitigation" in ask(*contest("none", 0.8)).answer
        assert "readout" in named(ask(*contest("readout", 0.9)))
        assert (
            ask(*contest("readout", 0.9), *contest("none", 0.8)).answer == ask(*contest("none", 0.8)).answer
        )
    both = solver(*contest("readout", 0.9), *contest("none", 0.8))
    assert [rows(both, table)["`hats`"] for table in (0, 1)] == [["0.80 ▲"], ["0.90 ▲"]]


def test_the_headline_is_also_given_at_a_higher_noise():
    tripled = {"backend": "harsh", "noise": json.dumps({"snapshot": "fake_fez", "scale": 3})}
    answer = size(
        *(setting(value, n=n, **keys) for n in (2, 8) for value, keys in ((0.81, {}), (0.53, tripled)))
    )
    assert "0.81" in answer.answer and "0.53 on IBM Fez at 3 times" in answer.answer


def test_each_solver_competes_at_its_best_level_and_routers_are_told_apart():
    rival = [
        setting(value, circuit="cosine", optimization_level=level) for level, value in ((1, 0.7), (3, 0.8))
    ]
    answer = solver(setting(0.93), setting(0.929, router="qiskit"), *rival)
    assert rows(answer)["`cosine`"] == ["0.80 ▲"] and "3 for `cosine`" in answer.tables[0].caption
    assert rows(answer)["`hats (Qiskit's router)`"] == ["0.93 ▲"] and named(answer) == {"hats"}


def test_probes_decide_the_best_solver_and_extrapolated_values_stand_apart():
    easy = setting(0.99, circuit="cosine"), setting(0.9)
    probes = [
        *(probe(0.99, mitigation="zne", circuit="cosine", resolved=1), probe(0.9, mitigation="zne")),
        *(probe(0.85, mitigation="readout", resolved=1), probe(0.55, mitigation="readout", circuit="cosine")),
        *(probe(0.75), probe(0.45, circuit="cosine")),
    ]
    answer = solver(*easy, probes=probes)
    assert named(answer) == {"hats"} and answer.figure == "probe-fidelity"
    assert rows(answer)["a fixed guess"] == ["0.50"] and rows(answer)[COST] == ["130"]
    assert ["passes" in rows(answer, table)["`hats`"][0] for table in (0, 1)] == [False, True]
    assert rows(answer)["`hats`"][0].endswith("no pass")
    plain, extrapolated, corrected = finding("probes", probes=probes).answer.split(", ")[1:]
    assert "`" not in plain and "`hats`" in corrected and "extrapolated" not in corrected
    assert "`cosine`" in extrapolated and "extrapolated" in extrapolated
    assert "easy" in size(*easy, probes=probes).answer


def test_dimensions_are_never_ranked_together():
    settings = setting(0.9, n=2), setting(0.7, n=2, circuit="multiplexed", dimensions=2)
    line, square = findings(results_of(settings))
    assert (named(line), named(square)) == ({"hats"}, {"multiplexed"})


def test_sizes_that_were_skipped_are_shown():
    skipped = setting(0.9, n=6, metadata={"status": Status.SKIPPED, "reason": "too wide"})
    answer = size(setting(0.9, n=2), skipped)
    assert answer.tables[0].rows[0][1:] == ["0.90 ▲", "skipped"] and "n = 2" in answer.answer


@pytest.mark.parametrize(
    ("given", "b"), [("step", [1, 1, 1, 1, 0, 0, 0]), ("point", np.eye(7)[1]), ("x - 0.5", np.arange(-3, 4))]
)
def test_the_fixed_guess_scores_its_overlap_with_a_dense_solve(given, b):
    v, guess = np.linalg.solve(matrix(3), b), np.sin(np.pi * np.arange(1, 8) / 8)
    overlap = (v @ guess) ** 2 / (v @ v) / (guess @ guess)
    assert list(scored([Cell(3, "hats", given, "exact")]).guess_state_fidelity) == pytest.approx([overlap])


@pytest.mark.parametrize(("source", "label"), [(Source.DEVICE, "measured"), (Source.IMPORTED, "imported")])
def test_a_prediction_never_stands_in_for_measured_counts(source, label):
    measured = setting(0.9, shots=100, metadata={"source": source})
    answer = size(with_scores(measured, state_fidelity=None, predicted_state_fidelity=0.77)).answer
    assert "blind to signs" in answer and label in answer
    assert "0.77" not in answer and "simulated" not in answer


def test_the_fitted_noise_gives_the_scale_to_use():
    def fitted(flagged, **keys):
        measured = setting(0.9, shots=100, metadata={"source": Source.IMPORTED}, **keys)
        return finding("noise", replace(measured, noise_fit=NoiseFit(Estimate(2.3, 2.1, 2.5), flagged)))

    assert "scale: 2.3" in named(fitted(False)) and fitted(True).answer != fitted(False).answer
    doubled = {"backend": "lab", "noise": json.dumps({"snapshot": "fake_fez", "scale": 2})}
    assert "scale: 4.6" in named(fitted(False, **doubled))


@pytest.mark.parametrize("hashes", [("0f3a", "f0c1"), ("f0c1", "0f3a")])
def test_the_fitted_noise_is_the_latest_also_where_calibrations_are_known_by_hashes(hashes):
    def fitted(day, calibration):
        metadata = {"source": Source.IMPORTED, "calibration": calibration, "measured_at": f"2026-01-0{day}"}
        measured = setting(0.9, shots=100, measurement=str(day), metadata=metadata)
        return replace(measured, noise_fit=NoiseFit(Estimate(day, day - 0.5, day + 0.5), False))

    latest = finding("noise", fitted(2, hashes[0]), fitted(3, hashes[1]))
    assert "scale: 3" in named(latest) and "calibrated" not in " ".join(rows(latest))


def test_counts_that_do_not_bound_the_noise_give_no_scale_to_use():
    measured = setting(0.13, shots=100, metadata={"source": Source.IMPORTED})
    noise = finding("noise", replace(measured, noise_fit=NoiseFit(Estimate(32, 29, float("inf")), False)))
    assert "29" in noise.answer and "scale:" not in noise.answer + str(rows(noise))


@pytest.mark.fast
def test_the_mitigation_follows_the_budget():
    few = [run("none", 0.9), run("readout", 0.94), run("zne", 0.8)]
    many = [run("none", 0.9, 10**6), run("readout", 0.94, 10**6), run("zne", 0.99, 10**6)]
    answer = mitigation(*few, *many)
    assert rows(answer)["least error"] == ["`readout`", "`zne`"] and named(answer) == {
        "hats",
        "readout",
        "zne",
    }
    assert rows(answer)["`zne`"][1] == "1.0% [0.6, 1.4]"


def test_among_equals_the_mitigation_that_is_lowest_in_the_figure_is_named():
    errors = {"none": 0.099, "readout": 0.061, "leakage-discard": 0.054, "zne": 0.046, "readout+zne": 0.039}
    runs = [run(name, 1 - error, shots, 0.02) for name, error in errors.items() for shots in (10**3, 10**4)]
    answer, curves = mitigation(*runs), error_against_shots(results_of(runs)).groups[0].panels[0].curves
    lowest = min(curves, key=lambda curve: curve.points[-1].y.value)
    assert named(answer) == {"hats", lowest.name}
    assert "`readout`" in rows(answer)["with no clear lead over"][-1]


def test_a_mitigation_is_named_only_if_it_clearly_helps():
    assert named(mitigation(run("none", 0.9, margin=0.02), run("twirling", 0.91, margin=0.02))) == {"hats"}
    assert named(mitigation(run("none", 0.9), run("zne", 0.8))) == {"hats"}
    assert named(mitigation(run("none", 0.3), run("zne", 0.5))) == {"hats"}
    for loser in (run("zne", 1.08), run("zne", 0.999, metadata=FLAGGED)):
        assert named(mitigation(run("none", 0.9), run("readout", 0.95), loser)) == {"hats", "readout"}


def test_the_paired_effect_decides_where_counts_are_shared():
    paired = Effects(state_effect=Effect.HELPS, state_effect_size=Estimate(0.01, 0.009, 0.011))
    plain = run("none", 0.9, margin=0.02)
    assert "readout" in named(mitigation(plain, run("readout", 0.91, margin=0.02, effects=paired)))
    # One run keeps too little of what the pooled counts gain.
    assert "zne" not in named(mitigation(plain, run("zne", 0.903, margin=0.02, effects=paired)))


def test_the_extended_noise_model_has_advice_of_its_own_for_two_backends():
    def pulses(gain, **keys):
        return [setting(0.8, **keys), setting(0.8 + gain, mitigation="decoupling", **keys)]

    eagle, heron = (
        {"backend": name, "noise_model": "extended"} for name in ("fake_sherbrooke", "fake_boston")
    )
    settings = *pulses(-0.03, backend="fake_sherbrooke"), *pulses(0.1, **eagle), *pulses(-0.1, **heron)
    assert rows(mitigation(*settings))["least error"] == ["`none`"]
    extended = finding("extended", *settings)
    assert [rows(extended, table)["least error"] for table in (0, 1)] == [["`decoupling`"], ["`none`"]]


def test_a_plain_run_under_another_calibration_is_not_compared():
    def on_device(name, fidelity, day, **keys):
        metadata = {"source": Source.DEVICE, "calibration": day}
        return run(name, fidelity, backend="ibm_fez", metadata=metadata, **keys)

    drifted = Effects(effect=Effect.OTHER_CALIBRATION)
    settings = on_device("readout", 0.99, "tuesday", effects=drifted), on_device("none", 0.7, "monday")
    assert named(mitigation(*settings)) == {"hats"}
    (row,) = effects(results_of(settings)).rows
    assert Effect.OTHER_CALIBRATION in [field.text for field in row]


def claim(name, direction=None, basis=Basis.COMPUTED):
    verdict = Verdict.DIFFERS if direction else Verdict.REPRODUCED
    return Claim(name, name, "", Judgement("", "", verdict, "", direction), basis=basis)


@pytest.mark.fast
def test_the_papers_fault_is_not_counted_as_ours():
    claims = [*map(claim, "abcd"), claim("every-mode", Direction.WORSE)]
    answer = finding("paper", claims=[*claims, claim("e", Direction.WORSE), claim("f", Direction.BETTER)])
    counts = {label: fields[0] for label, fields in rows(answer).items()}
    assert counts == {"the paper is right": "4", "the paper is wrong": "1", "our build differs": "2"}
    assert re.findall(r"\d+", answer.answer) == ["7", "4", "1", "2"]


def test_released_claims_about_devices_are_counted_once_and_without_look_ups():
    holding = ("cnot-error-santiago", "cnot-error-ibmqx2", "santiago-error", "santiago-beats-ibmqx2")
    claims = [claim(name, basis=Basis.SIMULATED) for name in (*holding, "leakage-discard")]
    results = results_of([], [*claims, claim("leakage-pulses", Direction.WORSE, Basis.SIMULATED)])
    doubled = {"series": "target error, twice the noise", "label": "none", "x": 0, "value": 0.204}
    tables.write_rows(results.folder / "evidence.parquet", "evidence", [doubled], {})
    (answer,) = findings(results)
    assert re.findall(r"\d+", answer.answer) == ["2", "3", "0", "1"]
    assert "twice" in answer.note and "20.4%" in answer.note


def test_a_study_without_results_has_no_findings():
    assert findings(results_of([setting(0.9, metadata={"status": Status.PENDING})])) == []


def test_the_terminal_and_a_notebook_have_the_answers_their_tables_and_their_words():
    results = results_of([run(name, 0.9, circuit="<b>mine") for name in ("none", "readout+zne")])
    answers, text = findings(results), " ".join(api.findings_text(results).split())
    terms = terms_in(answers)
    assert {"state fidelity", "state error", "`readout`", "`zne`"} < set(terms) and "`cosine`" not in terms
    for sentence in (*(answer.answer for answer in answers), *terms.values(), "0.900 [0.896, 0.904]"):
        assert sentence.replace("`", "") in text
    assert "&lt;b&gt;mine" in api.findings_html(results) and "<b>mine" not in api.findings_html(results)


def test_what_a_backend_leaves_out_is_shown_wherever_the_findings_are():
    results = results_of([setting(0.9, backend="lab", metadata={"assumptions": "It lists no <T1>."})])
    assert "It lists no <T1>." in api.findings_text(results)
    assert "It lists no &lt;T1&gt;." in api.findings_html(results)
    assert "It lists no &lt;T1&gt;." in page_html(results, [], {}, [])


def test_a_fidelity_that_is_blind_to_signs_shares_no_table_with_state_fidelities():
    measured = setting(0.9, shots=100, backend="ibm_fez", metadata={"source": Source.DEVICE})
    answer = size(setting(0.8, shots=100), with_scores(measured, state_fidelity=None))
    assert [label for label in rows(answer) if "IBM" in label] == ["IBM Fez (measured), without mitigation"]


def test_the_table_marks_what_does_not_beat_its_floors():
    listing = all_settings(results_of([setting(0.9), setting(0.5, n=4)]))
    column = listing.head.index("status")
    assert [row[column].text for row in listing.rows] == ["ok", "not above its floors"]


@pytest.mark.fast
def test_markup_is_set_and_a_users_text_stays_text():
    assert as_html("2^-21 in RY_0 of `x^2 <b>`") == (
        "2<sup>−21</sup> in RY<sub>0</sub> of <code>x^2 &lt;b&gt;</code>"
    )
    assert as_html("1e-09, 2.5e+03, `gates-1e-3`") == "10⁻⁹, 2.5&nbsp;×&nbsp;10³, <code>gates-1e-3</code>"
    assert [decimal(Estimate(value)) for value in (0.9962, 1.0, 0.874)] == ["0.996", "1.00", "0.87"]
    assert stretches({2: "a", 3: "b", 4: "b", 8: "a"}) == {"a": "2 and 8", "b": "3 to 4"}

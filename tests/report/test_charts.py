"""What the figures of a study plot, and when they are drawn."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import qps
from qps.errors import QpsError
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import Source, Status
from qps.report import catalog
from qps.report.charts import devices, mitigations, solutions, solvers
from qps.report.charts.chart import DOING_NOTHING, FIXED_GUESS, PURE_NOISE, Axis, Mark, Scale
from qps.report.choosing import draw_chosen
from qps.report.figures.scales import span_of
from qps.report.figures.sheets import paint, wrapped
from qps.report.figures.style import inches, plain
from qps.report.rendering import render
from tests.helpers import matrix
from tests.report.legibility import drawn_texts, faults
from tests.report.made_up import FLOOR, results_of, setting, simulated

SANTIAGO = Cell(2, "compact", "step", "fake_santiago", shots=20_000, layout="2,3,4")
FIGURES = {figure.name: figure for figure in catalog.STUDY_FIGURES}


def noisy(rate, **keys):
    noise = json.dumps({"two_qubit": rate, "one_qubit": 0, "readout": 0, "coherent": 0})
    return {"backend": f"rate {rate}", "noise": noise, **keys}


def values(curve, which):
    return [getattr(point, which).value for point in curve.points]


@pytest.fixture(scope="module")
def santiago(tmp_path_factory):
    names = ("none", "leakage-pulses", "leakage-discard", "zne")
    cells = [
        replace(SANTIAGO, shots=shots, repeat=repeat).mitigated(name)
        for name in names
        for shots in (500, 20_000)
        for repeat in range(3)
    ]
    exact = Cell(11, "hats", "x**2", "exact", interval="-1.0,1.0")
    return simulated([*cells, exact], tmp_path_factory.mktemp("santiago"))


@pytest.mark.fast
@pytest.mark.parametrize(
    ("changes", "figures"),
    [
        ([{"repeat": 1}], []),
        ([{"mitigation": "readout"}], ["mitigation-error"]),
        ([{"shots": 100}], ["error-against-shots"]),
        ([{"shots": 0}], []),
        ([{"n": 3}], ["fidelity-against-n"]),
        (
            [{"n": n, "shots": 0, "mitigation": "readout"} for n in (2, 3)],
            ["fidelity-against-n", "mitigation-error"],
        ),
        (
            [{"n": n, "shots": 0, "mitigation": "readout", "input": "point"} for n in (2, 3)],
            ["fidelity-against-n"],
        ),
        ([{"circuit": "hats"}], ["fidelity-by-solver"]),
        ([{"n": 3, "circuit": "hats"}], []),
        ([noisy(0.01)], []),
        ([noisy(0.01), noisy(0.02)], ["fidelity-against-gate-error"]),
        ([noisy(rate, amplify=rounds) for rate in (0.01, 0.02) for rounds in "01"], ["amplification"]),
        ([{"backend": "ibm_fez", "measurement": "a"}], ["device-and-prediction"]),
        (
            [{"backend": "ibm_fez", "measurement": label} for label in "ab"],
            ["device-and-prediction", "fidelity-across-days"],
        ),
    ],
)
def test_a_figure_is_drawn_only_if_its_axis_varies(changes, figures):
    cells = [SANTIAGO, *(replace(SANTIAGO, **change) for change in changes)]
    drawn = [figure.name for figure in catalog.figures_for(cells, paper=False, timing=False)]
    assert sorted(drawn) == sorted([*figures, "measured-solution"])


def test_the_state_fidelity_stands_beside_its_floors_and_its_shots():
    results = results_of(
        [
            setting(0.5, n=4, success=0.1),
            setting(0.9, n=2, success=0.5, guess=0.97),
            setting(0.8, n=3, success=0.25, metadata={"status": Status.FLAGGED}),
        ]
    )
    chart = solvers.fidelity_against_n(results)
    ((fidelity, shots),) = (block.panels for block in chart.blocks)
    assert values(fidelity.curve("hats"), "y") == [0.9, 0.8, 0.5]
    assert [one.mark for one in fidelity.curve("hats").points] == [
        Mark.SOUND,
        Mark.FLAGGED,
        Mark.BELOW_FLOORS,
    ]
    assert values(fidelity.curve(DOING_NOTHING), "y") == [FLOOR] * 3
    assert values(fidelity.curve(PURE_NOISE), "y") == [1 / 4, 1 / 8, 1 / 16]
    assert values(fidelity.curve(FIXED_GUESS), "y") == [0.97, 0, 0]
    assert values(shots.curve("hats"), "y") == [2, 4, 10]

    (sheet,) = paint(chart)
    filled, hollow = (line for line in sheet.axes[0].lines if line.get_label() == "hats")
    assert filled.get_xydata().tolist() == [[2, 0.9]]
    assert hollow.get_xydata().tolist() == [[3, 0.8], [4, 0.5]] and hollow.get_markerfacecolor() == "white"
    assert {"hats", DOING_NOTHING, Mark.FLAGGED.value} < {text.get_text() for text in sheet.legends[0].texts}
    assert "simulated" in sheet.texts[0].get_text()


def test_the_floors_show_where_only_one_n_ran():
    results = results_of([setting(0.9, n=2), setting(0.9, n=3, metadata={"status": Status.SKIPPED})])
    (sheet,) = paint(solvers.fidelity_against_n(results))
    (floor,) = (line for line in sheet.axes[0].lines if line.get_label() == DOING_NOTHING)
    (left, right), heights = floor.get_data()
    assert left < 2 < right and list(heights) == [FLOOR, FLOOR]


def test_at_one_n_each_solver_has_a_row_and_each_mitigation_a_colour():
    fidelities = {
        ("hats", "none"): 0.8,
        ("cosine", "none"): 0.7,
        ("hats", "zne"): 0.95,
        ("cosine", "zne"): 0.9,
    }
    results = results_of(
        [setting(value, circuit=one, mitigation=how) for (one, how), value in fidelities.items()]
    )
    ((panel, _),) = (block.panels for block in solvers.fidelity_by_solver(results).blocks)
    drawn = {
        (panel.y.names[round(point.y.value)], curve.name): point.x.value
        for curve in panel.curves
        for point in curve.points
    }
    assert drawn == fidelities


def test_the_limit_shows_what_shot_noise_hides(santiago):
    (block,) = mitigations.mitigation_error(santiago).blocks
    state, target = block.panels
    limit = dict(zip(target.y.names, values(target.curve(mitigations.LIMIT), "x"), strict=True))
    # A snapshot has no coherent error for pulses to cancel, and on `step` discarding hurts.
    assert limit["leakage-pulses"] == pytest.approx(limit["none"], abs=0.003)
    assert limit["leakage-discard"] > limit["none"] + 0.02
    cells = qps.load(santiago.folder, "fidelity").query("shots == 500")
    means = cells.groupby("mitigation").target_error.mean()
    assert "500 shots" in block.title
    assert values(target.curve(mitigations.ONE_RUN), "x") == pytest.approx(list(means[list(target.y.names)]))
    predicted = cells.groupby("mitigation").predicted_state_fidelity.first()[list(state.y.names)]
    assert values(state.curve(mitigations.LIMIT), "x") == pytest.approx(list(1 - predicted))


def test_a_fidelity_above_one_is_drawn_as_an_error():
    results = results_of([setting(0.9), setting(1.2, mitigation="zne")])
    state = mitigations.mitigation_error(results).blocks[0].panels[0]
    assert values(state.curve(mitigations.OVERSHOOT), "x") == pytest.approx([0.2])
    assert values(state.curve(mitigations.LIMIT), "x") == pytest.approx([0.1])


def test_the_shots_of_a_technique_count_all_its_circuits(santiago):
    ((target,),) = (block.panels for block in mitigations.error_against_shots(santiago).blocks)
    assert values(target.curve("none"), "x") == [500, 20_000]
    assert values(target.curve("zne"), "x") == [1500, 60_000]


def test_the_extrapolation_goes_through_its_three_points(santiago):
    ((panel,),) = (block.panels for block in mitigations.zne_curves(santiago).blocks)
    measured, limit, _ = panel.curves
    parabola = np.polyfit(values(measured, "x"), values(measured, "y"), 2)
    assert values(limit, "y") == pytest.approx([parabola[-1]])


def test_the_measured_solution_is_drawn_on_the_true_one(santiago):
    (measured,), (exact,) = (block.panels for block in solutions.measured_solution(santiago).blocks)
    v = np.linalg.solve(matrix(2), [1, 1, 0])
    assert values(measured.curve(solutions.TRUE_SOLUTION), "y") == pytest.approx(
        [0, *v / np.linalg.norm(v), 0]
    )
    counts = qps.load(santiago.folder, "counts").query("mitigation == 'none' and shots == 20000")
    successes = counts[(counts.role == "solver") & (counts.outcome >= 4)].groupby("outcome")["count"].sum()
    shares = (successes / successes.sum()).to_numpy()
    drawn = measured.curve("compact")
    assert values(drawn, "y") == pytest.approx(np.sqrt(shares))
    margins = [(point.y.high**2 - point.y.low**2) / 2 for point in drawn.points]
    assert margins == pytest.approx(1.96 * np.sqrt(shares * (1 - shares) / successes.sum()), rel=0.15)

    # For b = x² between −1 and 1 the solution is (1 − x⁴)/12.
    x, sizes = (np.array(values(exact.curve("hats"), which)) for which in "xy")
    assert len(x) == 32 and sizes / sizes.max() == pytest.approx(1 - x**4, abs=1e-5)


def test_gate_errors_make_one_axis_and_amplification_pays_in_gates():
    settings = [
        setting(0.9, success=success, gates=gates, **noisy(rate, amplify=rounds))
        for rate in (0.02, 0.01)
        for rounds, success, gates in (("0", 0.1, 10), ("1", 0.6, 30))
    ]
    ((_, gates),) = (block.panels for block in solvers.amplification(results_of(settings)).blocks)
    assert values(gates.curve("not amplified"), "x") == [0.01, 0.02]
    assert [values(curve, "y") for curve in gates.curves] == [[100, 100], [50, 50]]


def on_days():
    def measured(day, fidelity):
        metadata = {
            "source": Source.DEVICE,
            "calibration": str(day),
            "measured_at": f"1970-01-{day}T12:00:00Z",
        }
        one = setting(
            fidelity, margin=0.01, backend="ibm_fez", shots=99, measurement=str(day), metadata=metadata
        )
        predicted = {
            "predicted_state_fidelity": 0.95,
            "predicted_fidelity": 0.9,
            "predicted_target_error": 0.1,
        }
        return replace(one, scores=replace(one.scores, **predicted))

    return [measured(13, 0.7), measured(11, 0.8)]


def test_a_device_is_drawn_against_its_prediction_and_the_time():
    results = results_of(on_days())
    (state,) = devices.device_and_prediction(results).blocks[0].panels
    assert (values(state.curve("none"), "x"), values(state.curve("none"), "y")) == ([0.95] * 2, [0.7, 0.8])
    (days,) = devices.fidelity_across_days(results).blocks[0].panels
    assert values(days.curve("none"), "x") == [10.5, 12.5]
    assert days.curve("none").points[0].y == Estimate(0.8, 0.8 - 0.01, 0.8 + 0.01)


def many_inputs(count):
    return results_of([setting(0.9, n=n, input=f"random:{seed}") for seed in range(count) for n in (2, 3)])


def test_all_groups_are_drawn_and_stale_sheets_go():
    folder = Path("made-up/figures")
    render(FIGURES["fidelity-against-n"], many_inputs(7))
    assert len(list(folder.glob("*.png"))) == 3
    assert (folder / "fidelity-against-n.pdf").read_bytes().count(b"/Type /Page ") == 3
    render(FIGURES["fidelity-against-n"], many_inputs(1))
    assert [path.name for path in folder.glob("*.png")] == ["fidelity-against-n.png"]


def test_a_name_looks_the_same_on_every_sheet():
    names = ("first", "first", "first", "second")
    settings = [
        setting(0.9, n=n, input=f"random:{seed}", circuit=name)
        for seed, name in enumerate(names)
        for n in (2, 3)
    ]
    colours = {
        line.get_label(): line.get_color()
        for sheet in paint(solvers.fidelity_against_n(results_of(settings)))
        for line in sheet.axes[0].lines
    }
    assert colours["first"] != colours["second"]


def test_labels_can_be_read():
    narrow = span_of(Axis("shots", Scale.LOGARITHMIC), [Estimate(2.6), Estimate(3.1)], most_ticks=6)
    assert len(narrow.ticks) > 1
    assert wrapped("one two three", inches(" one two")) == ["one two", "three"]
    assert plain("é水") == "é\\u6c34"


def test_past_the_limit_the_reader_chooses():
    results = many_inputs(12)
    (sheet,) = paint(solvers.fidelity_against_n(results), most_panels=4)
    assert len(sheet.axes) == 4 and "first 2 of 12 groups" in sheet.texts[0].get_text()
    (title,) = draw_chosen(results.folder, "fidelity-against-n", ["random:1"], Path("one.pdf"))
    assert "random:1," in title and Path("one.pdf").exists() and Path("one.png").exists()
    for name, words, output, cause in (
        ("fidelity-against-n", ["step"], "a.pdf", "No title"),
        ("fidelity-against-n", [], "a.svg", "format"),
        ("zne-curves", [], "a.pdf", "no result"),
        ("zne", [], "a.pdf", "zne-curves"),
    ):
        with pytest.raises(QpsError, match=cause):
            draw_chosen(results.folder, name, words, Path(output))


def test_charts_are_legible_with_long_and_odd_names(santiago):
    odd = "file:_" + "a $\\frac$ of a long name/" * 5
    everything = "readout+zne+leakage-pulses+leakage-discard+decoupling+twirling"
    settings = [
        setting(value, margin=0.3, shots=9, n=n, input=odd, circuit=circuit, mitigation=name)
        for circuit, n in (("hats", 2), ("hats", 22), (odd, 2))
        for name, value in (("none", 1.0), (everything, 7.0))
    ]
    lone = [setting(0.9, circuit=name, backend="fake_kyiv") for name in (odd, "hats")]
    results = results_of([*settings, *lone, *on_days()])
    charts = [
        solvers.fidelity_against_n(results),
        solvers.fidelity_by_solver(results),
        mitigations.mitigation_error(results),
        devices.device_and_prediction(results),
        devices.fidelity_across_days(results),
        solutions.measured_solution(santiago),
        mitigations.error_against_shots(santiago),
    ]
    assert all(chart.blocks for chart in charts)
    assert [fault for chart in charts for sheet in paint(chart) for fault in faults(sheet)] == []


def test_the_check_of_legibility_finds_faults():
    (sheet,) = paint(solvers.fidelity_against_n(many_inputs(1)))
    assert len(drawn_texts(sheet)) > 15
    sheet.text(0.98, 0.5, "past the edge")
    sheet.text(0.02, 0.95, "on the title", size=5)
    assert {fault.partition(":")[0] for fault in faults(sheet)} == {"cut", "overlap", "too small"}

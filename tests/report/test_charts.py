"""What the figures of a study plot, and when they are drawn."""

import csv
import json
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import qps
from qps.errors import QpsError
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import Source, Status
from qps.report import api, catalog
from qps.report.charts import costs, devices, mitigations, solutions, solvers
from qps.report.charts.chart import DOING_NOTHING, FIXED_GUESS, PURE_NOISE, Axis, Mark, Scale
from qps.report.choosing import draw_chosen
from qps.report.figures.scales import span_of
from qps.report.figures.sheets import paint
from qps.report.figures.style import plain
from qps.report.rendering import render
from tests.helpers import matrix
from tests.report.legibility import drawn_texts, faults
from tests.report.made_up import FLOOR, probe, results_of, setting, simulated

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
        ([{"circuit": "hats", "n": n, "input": "probes:1"} for n in (3, 4)], ["probe-fidelity"]),
        ([{"circuit": "multiplexed", "dimensions": 2}], ["fidelity-by-solver"]),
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
    chosen = catalog.figures_for(cells, paper=False, timing=False)
    drawn = [figure.name for figure in chosen if figure.section != "What the solvers cost"]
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
    ((fidelity, shots),) = (group.panels for group in chart.groups)
    assert values(fidelity.curve("hats"), "y") == [0.9, 0.8, 0.5]
    assert [one.mark for one in fidelity.curve("hats").points] == [
        Mark.SOUND,
        Mark.FLAGGED,
        Mark.BELOW_FLOORS,
    ]
    assert values(fidelity.curve(DOING_NOTHING), "y") == [FLOOR] * 3
    assert values(fidelity.curve(PURE_NOISE), "y") == [1 / 4, 1 / 8, 1 / 16]
    assert values(fidelity.curve(FIXED_GUESS), "y") == [0.97, 0, 0]
    assert values(shots.curve("hats"), "y") == pytest.approx([2 / 0.9, 4 / 0.8, 10 / 0.5])

    (sheet,) = paint(chart)
    filled, hollow = (line for line in sheet.axes[0].lines if line.get_label() == "hats")
    assert filled.get_xydata().tolist() == [[2, 0.9]]
    assert hollow.get_xydata().tolist() == [[3, 0.8], [4, 0.5]] and hollow.get_markerfacecolor() == "white"
    assert {"hats", DOING_NOTHING, Mark.FLAGGED.value} < {text.get_text() for text in sheet.legends[0].texts}
    assert sheet.axes[0].get_title("left").startswith("(a) IBM Fez, simulated")
    assert "step" in sheet.caption and "step" not in sheet.axes[0].get_title("left")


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
    ((panel, _),) = (group.panels for group in solvers.fidelity_by_solver(results).groups)
    drawn = {
        (panel.y.names[round(point.y.value)], curve.name): point.x.value
        for curve in panel.curves
        for point in curve.points
    }
    assert drawn == fidelities


def test_the_limit_shows_what_shot_noise_hides(santiago):
    (group,) = mitigations.mitigation_error(santiago).groups
    state, target = group.panels
    limit = dict(zip(target.y.names, values(target.curve(mitigations.LIMIT), "x"), strict=True))
    # A snapshot has no coherent error for pulses to cancel, and on `step` discarding hurts.
    assert limit["leakage-pulses"] == pytest.approx(limit["none"], abs=0.003)
    assert limit["leakage-discard"] > limit["none"] + 0.02
    cells = qps.load(santiago.folder, "fidelity").query("shots == 500")
    means = cells.groupby("mitigation").target_error.mean()
    assert "500 shots" in group.heading.in_full
    assert values(target.curve(mitigations.ONE_RUN), "x") == pytest.approx(list(means[list(target.y.names)]))
    predicted = cells.groupby("mitigation").predicted_state_fidelity.first()[list(state.y.names)]
    assert values(state.curve(mitigations.LIMIT), "x") == pytest.approx(list(1 - predicted))


def test_a_fidelity_above_one_is_drawn_as_an_error():
    results = results_of([setting(0.9), setting(1.2, mitigation="zne")])
    state = mitigations.mitigation_error(results).groups[0].panels[0]
    assert values(state.curve(mitigations.OVERSHOOT), "x") == pytest.approx([0.2])
    assert values(state.curve(mitigations.LIMIT), "x") == pytest.approx([0.1])


def test_the_shots_of_a_technique_count_all_its_circuits(santiago):
    ((target,),) = (group.panels for group in mitigations.error_against_shots(santiago).groups)
    assert values(target.curve("none"), "x") == [500, 20_000]
    assert values(target.curve("zne"), "x") == [1500, 60_000]


def test_the_extrapolation_goes_through_its_three_points(santiago):
    ((panel,),) = (group.panels for group in mitigations.zne_curves(santiago).groups)
    measured, limit, _ = panel.curves
    parabola = np.polyfit(values(measured, "x"), values(measured, "y"), 2)
    assert values(limit, "y") == pytest.approx([parabola[-1]])


def test_the_measured_solution_is_drawn_on_the_true_one(santiago):
    (measured,), (exact,) = (group.panels for group in solutions.measured_solution(santiago).groups)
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
    ((_, gates),) = (group.panels for group in solvers.amplification(results_of(settings)).groups)
    assert values(gates.curve("not amplified"), "x") == [0.01, 0.02]
    assert [values(curve, "y")[0] for curve in gates.curves] == pytest.approx([100 / 0.9, 50 / 0.9])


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
    (state,) = devices.device_and_prediction(results).groups[0].panels
    assert (values(state.curve("none"), "x"), values(state.curve("none"), "y")) == ([0.95] * 2, [0.7, 0.8])
    (days,) = devices.fidelity_across_days(results).groups[0].panels
    assert values(days.curve("none"), "x") == [10.5, 12.5]
    assert days.curve("none").points[0].y == Estimate(0.8, 0.8 - 0.01, 0.8 + 0.01)


def many_inputs(count):
    return results_of([setting(0.9, n=n, input=f"random:{seed}") for seed in range(count) for n in (2, 3)])


def test_all_groups_are_drawn_and_stale_sheets_go():
    folder = Path("made-up/figures")
    render(FIGURES["fidelity-against-n"], many_inputs(4))
    assert len(list(folder.glob("*.png"))) == 2
    assert (folder / "fidelity-against-n.pdf").read_bytes().count(b"/Type /Page ") == 2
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
    assert plain("é水") == "é\\u6c34"


def test_past_the_limit_the_reader_chooses():
    results = many_inputs(12)
    (sheet,) = paint(solvers.fidelity_against_n(results), most_panels=4)
    assert len(sheet.axes) == 4 and "first 4 of 24" in sheet.get_supxlabel()
    (title,) = draw_chosen(results.folder, "fidelity-against-n", ["random:1"], Path("one.pdf"))
    assert "random:1," in title and Path("one.pdf").exists() and Path("one.png").exists()
    for name, words, output, cause in (
        ("fidelity-against-n", ["step"], "a.pdf", "No title"),
        ("fidelity-against-n", [], "a.jpg", "format"),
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
    assert all(chart.groups for chart in charts)
    assert [fault for chart in charts for sheet in paint(chart) for fault in faults(sheet)] == []


def test_the_check_of_legibility_finds_faults():
    (sheet,) = paint(solvers.fidelity_against_n(many_inputs(1)))
    assert len(drawn_texts(sheet)) > 15
    sheet.text(0.98, 0.5, "past the edge")
    sheet.text(0.1, 0.97, "on the legend " * 3, size=5, va="top")
    assert {fault.partition(":")[0] for fault in faults(sheet)} == {"cut", "overlap", "too small"}


def test_small_n_get_room_and_a_solver_keeps_its_colour_among_any_rivals():
    def drawn(*names):
        settings = [setting(0.9, n=n, circuit=name) for name in names for n in (2, 5, 15)]
        return api.figure(results_of(settings), "fidelity-against-n").axes[0]

    def colours(axes):
        return {line.get_label(): line.get_color() for line in axes.lines}

    few, many = drawn("mine", "hats"), drawn("cosine", "theirs", "hats", "mine")
    assert all(colours(few)[name] == colours(many)[name] for name in ("mine", "hats"))
    assert len({colours(many)[name] for name in ("cosine", "theirs", "hats", "mine")}) == 4
    (start, _), (five, _), (end, _) = few.transData.transform([(2, 0), (5, 0), (15, 0)])
    assert (five - start) / (end - start) > 0.4


def test_the_bars_of_an_error_stay_inside_the_axes():
    runs = [setting(value, margin=0.03, shots=shots) for value, shots in ((0.9, 100), (0.995, 10_000))]
    axes = api.figure(results_of(runs), "error-against-shots").axes[0]
    (bars,) = (line.get_ydata() for line in axes.lines if np.isnan(line.get_ydata()).any())
    assert (np.nanmin(bars), np.nanmax(bars)) == pytest.approx((0, 0.13), abs=1e-4)
    assert axes.get_ylim()[0] < 0 and axes.get_ylim()[1] > 0.13


def test_the_first_solutions_are_of_different_equations(tmp_path):
    cells = [
        Cell(2, "hats", name, backend)
        for name in ("step", "point")
        for backend in ("fake_vigo", "fake_ourense")
    ]
    headings = [group.heading for group in solutions.measured_solution(simulated(cells, tmp_path)).groups]
    assert len(headings) == 4 and len({heading.conditions["input"] for heading in headings[:2]}) == 2


def test_a_users_solver_on_a_users_function_is_one_curve_and_dimensions_stay_apart():
    mine = [
        setting(
            0.9, n=n, circuit="mine", circuit_digest=f"c{n}", input="cos", input_digest=f"b{n}", dimensions=d
        )
        for d in (1, 2)
        for n in (2, 3, 4)
    ]
    line, square = solvers.fidelity_against_n(results_of(mine)).groups
    assert (
        values(line.panels[0].curve("mine"), "x") == values(square.panels[0].curve("mine"), "x") == [2, 3, 4]
    )
    assert "2 dimensions" in square.heading.in_full and "dimensions" not in line.heading.in_full


def test_the_probes_are_drawn_beside_their_floors_and_the_mark():
    rows = [
        probe(0.7),
        probe(0.85, mitigation="readout"),
        probe(0.4, circuit="cosine"),
        probe(0.3, n=4, depth=2),
    ]
    first, second = solvers.probe_fidelity(results_of([], probes=rows)).groups
    fidelities, shots = first.panels
    assert values(fidelities.curve("none"), "x") == [0.7, 0.4]
    assert sorted(level.x for level in fidelities.levels) == [0.12, 0.28, 0.5]
    assert [set(values(group.panels[0].curve("mark to pass"), "x")) for group in (first, second)] == [
        {0.84},
        {0.8},
    ]
    # Below the fixed guess most successes are false, so they have no cost.
    assert values(shots.curve("none"), "x") == pytest.approx([100 / 0.7]) and len(second.panels) == 1


ODD = "=1+1 & 50% $x_y$ \\input{a}"


def with_costs():
    solvers = (("hats", 1e-15, 10), (ODD, 0.02, 4))
    settings = [
        setting(0.9, n=n, circuit=name, metadata={"noiseless_error": error})
        for name, error, _ in solvers
        for n in (2, 3)
    ]
    rows = [
        {"circuit": name, "n": n, "two_qubit_gates": gates * n, "qubits": n + 1}
        for name, _, gates in (*solvers, ("serial", 0, 100))
        for n in (2, 3)
    ]
    return results_of(settings, resources=rows)


def test_a_users_solver_has_its_cost_and_its_error_drawn():
    ((gates, _),) = (group.panels for group in costs.cost_against_n(with_costs()).groups)
    assert {curve.name: values(curve, "y") for curve in gates.curves} == {"hats": [20, 30], ODD: [8, 12]}
    ((errors,),) = (group.panels for group in costs.error_against_cost(with_costs()).groups)
    assert (values(errors.curve(ODD), "x"), values(errors.curve(ODD), "y")) == ([8, 12], [0.02, 0.02])


def test_a_figure_exports_as_svg_csv_and_latex_with_names_as_text():
    folder = with_costs().folder
    for suffix in ("svg", "csv", "tex"):
        draw_chosen(folder, "error-against-cost", [], Path(f"out.{suffix}"))
    assert ODD in "".join(ElementTree.parse("out.svg").getroot().itertext())
    with Path("out.csv").open(encoding="utf-8", newline="") as file:
        rows = [(row["series"], row["x"], row["y"], row["note"]) for row in csv.DictReader(file)]
    assert (f"'{ODD}", "12", "0.02", "n = 3") in rows and len(rows) == 4
    escaped = r"=1+1 \& 50\% \$x\_y\$ \textbackslash{}input\{a\}"
    assert rf"{escaped} & $12$ & $0.02$ & n = 3 \\" in Path("out.tex").read_text(encoding="utf-8")


def test_drawing_leaves_the_callers_matplotlib_as_it_was():
    had_pyplot = "matplotlib.pyplot" in sys.modules
    with matplotlib.rc_context({"font.size": 33, "axes.spines.top": True}):
        before = matplotlib.rcParams.copy()
        figure = api.figure(many_inputs(1), "fidelity-against-n")
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert all(dict.get(matplotlib.rcParams, key) == dict.get(before, key) for key in before)
    assert figure.axes[0].get_xticklabels()[0].get_size() == 7
    assert ("matplotlib.pyplot" in sys.modules) == had_pyplot
    with pytest.raises(QpsError, match="fidelity-against-n"):
        api.figure(many_inputs(1), "zne-curves")

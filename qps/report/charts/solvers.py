"""Charts the solvers on the probes, over n, at one n, over the gate error, and with amplification."""

from collections.abc import Callable
from dataclasses import replace

from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.report import comparisons, selections
from qps.report.charts.chart import (
    DOING_NOTHING,
    FIXED_GUESS,
    PURE_NOISE,
    Axis,
    Chart,
    Curve,
    Heading,
    Level,
    Look,
    Mark,
    Panel,
    Point,
    Scale,
    Stroke,
    curves_of,
    reference,
    side_by_side,
)
from qps.report.charts.palette import mitigation_looks, solver_looks
from qps.report.comparisons import Comparison, SolverResult, first_scored
from qps.report.naming import mitigation_name, solver_name
from qps.report.results import Results
from qps.report.selections import gate_error

ValueOf = Callable[[SolverResult], Estimate | None]
PositionOf = Callable[[Cell], float]
N_AXIS = Axis("n, for a grid of 2ⁿ intervals", Scale.GRID_SIZE, dodged=True)
# The fields of a `SolverResult` that a result must beat, with the names and strokes of their lines.
_FLOORS = {
    "doing_nothing": (DOING_NOTHING, Stroke.DASHED),
    "pure_noise": (PURE_NOISE, Stroke.DOTTED),
    "fixed_guess": (FIXED_GUESS, Stroke.DASH_DOTTED),
}


def _heading(comparison: Comparison, *varying: str) -> Heading:
    """Return the heading of a comparison. It names the optimization levels, since they may differ."""
    first = first_scored(comparison)
    heading = Heading.of_cell(first.cell, first.source, first.calibration, [*varying, "optimization_level"])
    if all(result.cell.is_default("optimization_level") for result in comparison):
        return heading
    levels = " or ".join(sorted({str(result.cell.optimization_level) for result in comparison}))
    return replace(heading, conditions={**heading.conditions, "levels": f"optimization level {levels}"})


def _mark(result: SolverResult) -> Mark:
    if result.in_doubt:
        return Mark.FLAGGED
    return Mark.SOUND if result.beats_floors else Mark.BELOW_FLOORS


def _fidelity(result: SolverResult) -> Estimate | None:
    return result.fidelity


def _shots(result: SolverResult) -> Estimate | None:
    return Estimate(result.cost.shots) if result.cost else None


def _fidelity_axis(comparison: Comparison) -> Axis:
    return Axis(comparison[0].measure, including=(0, 1))


def _shots_axis(comparison: Comparison, unit: str = "shots") -> Axis:
    """Return the axis of the cost. It is not shared, since a rough input needs far more shots."""
    is_bound = any(result.cost and result.cost.is_lower_bound for result in comparison)
    label = f"{unit} for a true success" + (", at least" if is_bound else "")
    return Axis(label, Scale.LOGARITHMIC, including=(1, 2) if unit == "shots" else (), shared=False)


def result_curves(
    comparison: Comparison, x_of: PositionOf, y_of: ValueOf, name_of: Callable[[Cell], str] = solver_name
) -> list[Curve]:
    """Return one curve for each name, through the results that have a value."""
    return curves_of(
        [
            (name_of(result.cell), Point(Estimate(x_of(result.cell)), y, _mark(result)))
            for result in comparison
            if (y := y_of(result))
        ]
    )


def _fidelity_panel(
    comparison: Comparison, x: Axis, x_of: PositionOf, name_of: Callable[[Cell], str] = solver_name
) -> Panel:
    """Return the fidelities above the lines of their floors."""
    floors = []
    for field, (name, stroke) in _FLOORS.items():
        known = [result for result in comparison if result.fidelity and getattr(result, field) is not None]
        floors.append(
            reference(name, {x_of(result.cell): getattr(result, field) for result in known}, stroke)
        )
    return Panel(
        x, _fidelity_axis(comparison), [*floors, *result_curves(comparison, x_of, _fidelity, name_of)]
    )


def _n_of(cell: Cell) -> float:
    return cell.n


def fidelity_against_n(results: Results) -> Chart:
    """Chart each solver's fidelity and cost over n. Results without mitigation come first."""
    groups = []
    curves = comparisons.on_inputs(results, selections.over_n)
    for comparison in sorted(curves, key=lambda comparison: bool(comparison[0].cell.techniques)):
        panels = [_fidelity_panel(comparison, N_AXIS, _n_of)]
        # The cost is that of the plain run, so a mitigated panel would only repeat it.
        if all(other[0].cell.techniques for other in comparisons.under_other_mitigations(comparison, curves)):
            panels.append(Panel(N_AXIS, _shots_axis(comparison), result_curves(comparison, _n_of, _shots)))
        groups += side_by_side(_heading(comparison, "n", "circuit"), *panels)
    return Chart(groups, solver_looks(results))


def _in_rows(comparison: Comparison, row_of: Callable[[SolverResult], str]) -> list[Panel]:
    """Return panels of fidelity and of cost, with a row for each solver and a marker for each mitigation."""
    scored = [result for result in comparison if result.fidelity]
    rows = Axis("solver", names=tuple(dict.fromkeys(map(row_of, scored))))
    mitigations = list(dict.fromkeys(mitigation_name(result.cell) for result in scored))

    def markers(shown: Comparison, value_of: ValueOf) -> list[Curve]:
        """Return a curve of markers for each mitigation, shifted a little within each solver's row."""
        points = []
        for result in shown:
            name = mitigation_name(result.cell)
            offset = 0.7 * ((mitigations.index(name) + 0.5) / len(mitigations) - 0.5)
            if value := value_of(result):
                row = Estimate(rows.names.index(row_of(result)) + offset)
                points.append((name, Point(value, row, _mark(result))))
        return curves_of(points, Stroke.APART)

    levels = [
        Level(name, stroke, x=max(floors))
        for field, (name, stroke) in _FLOORS.items()
        if (floors := [getattr(result, field) for result in scored if getattr(result, field) is not None])
    ]
    plain = [result for result in scored if not result.cell.techniques] or scored
    return [
        Panel(_fidelity_axis(scored), rows, markers(scored, _fidelity), levels),
        Panel(_shots_axis(plain), rows, markers(plain, _shots)),
    ]


def fidelity_by_solver(results: Results) -> Chart:
    """Chart the solvers that meet at one n."""
    groups = []
    for comparison in comparisons.on_inputs(results, selections.at_one_n):
        panels = _in_rows(comparison, lambda result: result.name)
        groups += side_by_side(_heading(comparison, "circuit", "mitigation"), *panels)
    return Chart(groups, mitigation_looks(results))


def _solver_and_n(result: SolverResult) -> str:
    return f"{result.name}, n\u00a0=\u00a0{result.cell.n}"


def _marks_to_pass(comparison: Comparison, rows: Axis) -> Curve:
    """Return a line that runs down the rows at each one's mark, which depends on n."""
    marks = {_solver_and_n(result): result.pass_mark for result in comparison if result.fidelity}
    points = [
        Point(Estimate(mark), Estimate(row + edge))
        for row, name in enumerate(rows.names)
        if (mark := marks[name])
        for edge in (-0.49, 0.49)
    ]
    return Curve("mark to pass", points, Stroke.SOLID)


def probe_fidelity(results: Results) -> Chart:
    """Chart every solver and n on the probes, with one pair of panels for each backend and depth."""
    groups, varying = [], ("circuit", "n", "mitigation")
    for comparison in comparisons.on_probes(results, varying):
        by_n = sorted(comparison, key=lambda result: result.cell.n)
        fidelities, costs = _in_rows(by_n, _solver_and_n)
        curves = [*fidelities.curves, _marks_to_pass(by_n, fidelities.y)]
        groups += side_by_side(_heading(comparison, *varying), replace(fidelities, curves=curves), costs)
    return Chart(groups, mitigation_looks(results))


def _gate_error_axis(comparison: Comparison) -> Axis:
    all_positive = all(gate_error(result.cell) for result in comparison)
    return Axis("two-qubit gate error", Scale.LOGARITHMIC if all_positive else Scale.LINEAR)


def _heading_under_uniform_noise(comparison: Comparison, varying: str) -> Heading:
    """Return the heading of a curve over the gate error, which names the backends' other errors."""
    rates = vars(selections.uniform_noise(comparison[0].cell))
    others = {name: f"{name} error {rates[name]:g}" for name in ("readout", "coherent") if rates[name]}
    conditions = {**others, **_heading(comparison, varying).conditions}
    return Heading("Uniform gate noise, simulated", conditions, "gate noise (simulated)")


def fidelity_against_gate_error(results: Results) -> Chart:
    """Chart each solver's fidelity over the two-qubit error of a study's own backends."""
    groups = []
    for comparison in comparisons.on_inputs(results, selections.over_gate_error):
        panel = _fidelity_panel(comparison, _gate_error_axis(comparison), gate_error)
        groups += side_by_side(_heading_under_uniform_noise(comparison, "circuit"), panel)
    return Chart(groups, solver_looks(results))


def _amplification_label(cell: Cell) -> str:
    return "not amplified" if cell.is_default("amplify") else f"amplify {cell.amplify}"


def _gates_for_a_success(result: SolverResult) -> Estimate | None:
    """Return the two-qubit gates of all the shots that one true success takes."""
    return (
        Estimate(result.two_qubit_gates * result.cost.shots)
        if result.cost and result.two_qubit_gates
        else None
    )


def amplification(results: Results) -> Chart:
    """Chart a solver with and without amplitude amplification, over the gate error."""
    groups = []
    for comparison in comparisons.on_inputs(results, selections.amplified):
        x, gates = _gate_error_axis(comparison), _shots_axis(comparison, "gates")
        groups += side_by_side(
            _heading_under_uniform_noise(comparison, "amplify"),
            _fidelity_panel(comparison, x, gate_error, _amplification_label),
            Panel(
                x, gates, result_curves(comparison, gate_error, _gates_for_a_success, _amplification_label)
            ),
        )
    names = sorted({_amplification_label(cell) for cell in results.cells}, reverse=True)
    shades = [Look("#555555", "o"), Look("#B2182B", "s"), Look("#D6604D", "^"), Look("#67001F", "D")]
    return Chart(groups, {name: shades[place % len(shades)] for place, name in enumerate(names)})

"""Charts that compare solvers: over n, at one n, over the gate error, and with amplification."""

import json

from qps.circuits.catalog import BEST, CIRCUITS
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.scores import PooledSetting
from qps.report import selections
from qps.report.charts.chart import (
    DOING_NOTHING,
    FIXED_GUESS,
    PURE_NOISE,
    Axis,
    Block,
    Chart,
    Curve,
    Level,
    Panel,
    Point,
    Scale,
    Stroke,
    block,
    mark_of,
    reference,
)
from qps.report.charts.curves import MITIGATION_PALETTE, Reading, curves, fidelity_axis, floors
from qps.report.measures import Fidelity, cost_of
from qps.report.results import Group, Results
from qps.report.wording import described, mitigation_name, solver_name

_PALETTE = (*CIRCUITS, BEST)


def _n(setting: PooledSetting) -> float:
    return setting.cell.n


def _shots(group: Group, results: Results) -> tuple[Axis, Reading]:
    """The axis of the shots for one success, and how to read them from a setting."""
    mitigated = any(cost.mitigated for setting in group if (cost := cost_of(setting, results)))
    label = "shots for one success" + ", as mitigated" * mitigated

    def shots(setting: PooledSetting) -> Estimate | None:
        cost = cost_of(setting, results)
        return cost.shots if cost else None

    # A rough input needs thousands of shots, which would flatten the curves of a smooth one.
    return Axis(label, Scale.LOGARITHMIC, including=(1, 2), shared=False), shots


def _guesses(group: Group, fidelity: Fidelity) -> Curve:
    guesses = {
        _n(setting): setting.scores.guess_state_fidelity for setting in group if fidelity is Fidelity.STATE
    }
    return reference(
        FIXED_GUESS, {n: own for n, own in guesses.items() if own is not None}, Stroke.DASH_DOTTED
    )


def fidelity_against_n(results: Results) -> Chart:
    """All backends and inputs under one mitigation come first, and then those under the next."""
    blocks, x = [], Axis("n, for a grid of 2ⁿ intervals", Scale.WHOLE)
    groups = results.groups(selections.over_n)
    mitigations = [group[0].cell.mitigation for group in groups]
    for group in sorted(groups, key=lambda group: mitigations.index(group[0].cell.mitigation)):
        fidelity, (shots_axis, shots) = Fidelity.known_for(group), _shots(group, results)
        references = [*floors(group, fidelity, _n), _guesses(group, fidelity)]
        scores = [*references, *curves(group, solver_name, _n, fidelity.of)]
        blocks += block(
            described(group[0], without=["n", "circuit"]),
            Panel(x, fidelity_axis(fidelity), scores),
            Panel(x, shots_axis, curves(group, solver_name, _n, shots)),
        )
    return Chart(blocks, _PALETTE)


def _by_solver(group: Group, solvers: Axis, value_of: Reading) -> list[Curve]:
    """One curve for each mitigation. They stand a little apart within a solver's row."""
    points: dict[str, list[Point]] = {mitigation_name(setting.cell): [] for setting in group}
    offsets = {name: 0.7 * ((place + 0.5) / len(points) - 0.5) for place, name in enumerate(points)}
    for setting in group:
        name, row = mitigation_name(setting.cell), solvers.names.index(solver_name(setting.cell))
        if value := value_of(setting):
            points[name].append(Point(value, Estimate(row + offsets[name]), mark_of(setting)))
    return [Curve(name, own, Stroke.APART) for name, own in points.items()]


def fidelity_by_solver(results: Results) -> Chart:
    blocks = []
    for group in results.groups(selections.at_one_n):
        fidelity, (shots_axis, shots) = Fidelity.known_for(group), _shots(group, results)
        solvers = Axis("", names=tuple(dict.fromkeys(solver_name(setting.cell) for setting in group)))
        levels = [
            Level(DOING_NOTHING, Stroke.DASHED, x=fidelity.of_input(group[0])),
            Level(PURE_NOISE, Stroke.DOTTED, x=fidelity.of_noise(group[0])),
        ]
        blocks += block(
            described(group[0], without=["circuit", "mitigation"]),
            Panel(fidelity_axis(fidelity), solvers, _by_solver(group, solvers, fidelity.of), levels),
            Panel(shots_axis, solvers, _by_solver(group, solvers, shots)),
        )
    return Chart(blocks, MITIGATION_PALETTE)


def _gate_error(setting: PooledSetting) -> float:
    return selections.gate_error(setting.cell) or 0.0


def _gate_error_axis(group: Group) -> Axis:
    return Axis("two-qubit gate error", Scale.LOGARITHMIC if all(map(_gate_error, group)) else Scale.LINEAR)


def _title_under_own_noise(group: Group, varying: str) -> str:
    rates = json.loads(group[0].cell.noise)
    others = "".join(f", {name} error {rates[name]:g}" for name in ("readout", "coherent") if rates[name])
    return f"gate noise (simulated){others}, {described(group[0], without=['backend', varying])}"


def fidelity_against_gate_error(results: Results) -> Chart:
    blocks = []
    for group in results.groups(selections.over_gate_error):
        fidelity = Fidelity.known_for(group)
        drawn = [*floors(group, fidelity, _gate_error), *curves(group, solver_name, _gate_error, fidelity.of)]
        panel = Panel(_gate_error_axis(group), fidelity_axis(fidelity), drawn)
        blocks += block(_title_under_own_noise(group, "circuit"), panel)
    return Chart(blocks, _PALETTE)


def _rounds(cell: Cell) -> str:
    return "not amplified" if cell.is_default("amplify") else f"amplify {cell.amplify}"


def _amplification(group: Group, results: Results) -> list[Block]:
    def gates(setting: PooledSetting) -> Estimate | None:
        cost, count = cost_of(setting, results), setting.metadata.two_qubit_gates
        if not (cost and count):
            return None
        return Estimate(count * cost.shots.value, *(count * end for end in cost.shots.bounds))

    fidelity, x = Fidelity.known_for(group), _gate_error_axis(group)
    scores = [*floors(group, fidelity, _gate_error), *curves(group, _rounds, _gate_error, fidelity.of)]
    gates_axis = Axis("two-qubit gates for one success", Scale.LOGARITHMIC)
    return block(
        _title_under_own_noise(group, "amplify"),
        Panel(x, fidelity_axis(fidelity), scores),
        Panel(x, gates_axis, curves(group, _rounds, _gate_error, gates)),
    )


def amplification(results: Results) -> Chart:
    groups = results.groups(selections.amplified)
    return Chart([own for group in groups for own in _amplification(group, results)])

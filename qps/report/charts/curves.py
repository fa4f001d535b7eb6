"""From groups of settings to curves."""

from collections.abc import Callable

from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import TechniqueName
from qps.model.parsing import NO_MITIGATION
from qps.model.scores import PooledSetting
from qps.report.charts.chart import DOING_NOTHING, PURE_NOISE, Axis, Curve, Point, Stroke, mark_of, reference
from qps.report.measures import Fidelity
from qps.report.results import Group

MITIGATION_PALETTE = (NO_MITIGATION, *TechniqueName)

Position = Callable[[PooledSetting], float]
Reading = Callable[[PooledSetting], Estimate | None]


def curves(group: Group, name_of: Callable[[Cell], str], x_of: Position, y_of: Reading) -> list[Curve]:
    """One curve for each name, through the settings that have a value."""
    points: dict[str, list[Point]] = {}
    for setting in group:
        if y := y_of(setting):
            point = Point(Estimate(x_of(setting)), y, mark_of(setting))
            points.setdefault(name_of(setting.cell), []).append(point)
    return [Curve(name, sorted(own, key=lambda point: point.x.value)) for name, own in points.items()]


def floors(group: Group, fidelity: Fidelity, x_of: Position) -> list[Curve]:
    """Where some settings discard index 0, the floor of noise is that of the others."""
    found = []
    for name, floor_of, stroke in (
        (DOING_NOTHING, fidelity.of_input, Stroke.DASHED),
        (PURE_NOISE, fidelity.of_noise, Stroke.DOTTED),
    ):
        lowest: dict[float, float] = {}
        for setting in group:
            if (floor := floor_of(setting)) is not None:
                lowest[x_of(setting)] = min(floor, lowest.get(x_of(setting), floor))
        found.append(reference(name, lowest, stroke))
    return found


def fidelity_axis(fidelity: Fidelity) -> Axis:
    return Axis(fidelity.value, including=(0, 1))

"""Charts of what was measured on a device."""

from datetime import UTC, datetime

from qps.model.columns import Estimate
from qps.model.scores import PooledSetting
from qps.report import selections
from qps.report.charts.chart import Axis, Chart, Curve, Panel, Point, Scale, Stroke, block, mark_of, reference
from qps.report.charts.curves import MITIGATION_PALETTE, curves, floors
from qps.report.measures import Fidelity
from qps.report.results import Group, Results
from qps.report.wording import described, mitigation_name

_SECONDS_A_DAY = 86_400


def _beside_prediction(group: Group, metric: str, scale: Scale) -> Panel:
    points: dict[str, list[Point]] = {}
    for setting in group:
        measured: Estimate | None = getattr(setting.scores, metric)
        predicted: float | None = getattr(setting.scores, f"predicted_{metric}")
        if measured and predicted is not None:
            point = Point(Estimate(predicted), measured, mark_of(setting))
            points.setdefault(mitigation_name(setting.cell), []).append(point)
    values = [end.value for own in points.values() for point in own for end in (point.x, point.y)]
    diagonal = reference("as predicted", {value: value for value in values}, Stroke.DASHED)
    name = metric.replace("_", " ")
    return Panel(
        Axis(f"predicted {name} (simulated)", scale),
        Axis(f"measured {name}", scale),
        [diagonal, *(Curve(name, own, Stroke.APART) for name, own in points.items())],
    )


def device_and_prediction(results: Results) -> Chart:
    blocks = []
    for group in results.groups(selections.on_devices, across_calibrations=True):
        title = f"{group[0].cell.backend} (measured)"
        blocks += block(title, _beside_prediction(group, "state_fidelity", Scale.LINEAR))
        blocks += block(
            title,
            _beside_prediction(group, "fidelity", Scale.LINEAR),
            _beside_prediction(group, "target_error", Scale.PERCENT),
        )
    return Chart(blocks, MITIGATION_PALETTE)


def _day(setting: PooledSetting) -> float:
    moment = datetime.fromisoformat(setting.metadata.measured_at or "")
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / _SECONDS_A_DAY


def fidelity_across_days(results: Results) -> Chart:
    blocks = []
    for settings in results.groups(selections.over_days, across_calibrations=True):
        group = [setting for setting in settings if setting.metadata.measured_at]
        fidelity = Fidelity.known_for(group)
        drawn = [*floors(group, fidelity, _day), *curves(group, mitigation_name, _day, fidelity.of)]
        title = described(settings[0], without=["mitigation", "measurement", "calibration"])
        blocks += block(title, Panel(Axis("time (UTC)", Scale.TIME), Axis(fidelity.value), drawn))
    return Chart(blocks, MITIGATION_PALETTE)

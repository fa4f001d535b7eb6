"""Charts the counts that were measured on a device or imported."""

from datetime import UTC, datetime

from qps.model.cell import MATCHED
from qps.model.columns import Estimate
from qps.model.scores import PooledSetting
from qps.report import selections
from qps.report.charts.chart import (
    DOING_NOTHING,
    PURE_NOISE,
    Axis,
    Chart,
    Heading,
    Level,
    Panel,
    Point,
    Scale,
    Stroke,
    curves_of,
    mark_of,
    reference,
    side_by_side,
)
from qps.report.charts.palette import mitigation_looks
from qps.report.measures import Fidelity
from qps.report.naming import mitigation_name
from qps.report.results import Group, Results

_SECONDS_A_DAY = 86_400


def _beside_prediction(group: Group, metric: str, scale: Scale) -> Panel:
    """Return the measured values of a metric against the predicted ones, with the diagonal."""
    points = []
    for setting in group:
        measured: Estimate | None = getattr(setting.scores, metric)
        predicted: float | None = getattr(setting.scores, f"predicted_{metric}")
        if measured and predicted is not None:
            points.append(
                (mitigation_name(setting.cell), Point(Estimate(predicted), measured, mark_of(setting)))
            )
    values = [end.value for _, point in points for end in (point.x, point.y)]
    diagonal = reference("as predicted", {value: value for value in values}, Stroke.SOLID)
    name = metric.replace("_", " ")
    return Panel(
        Axis(f"predicted {name} (simulated)", scale),
        Axis(f"measured {name}", scale),
        [diagonal, *curves_of(points, Stroke.APART)],
    )


def device_and_prediction(results: Results) -> Chart:
    """Chart each measured setting against the simulation of its calibration."""
    groups = []
    for group in results.groups(selections.on_devices, across_calibrations=True):
        heading = Heading.of(group[0], without=[*MATCHED, "calibration"])
        groups += side_by_side(heading, _beside_prediction(group, "state_fidelity", Scale.LINEAR))
        groups += side_by_side(
            heading,
            _beside_prediction(group, "fidelity", Scale.LINEAR),
            _beside_prediction(group, "target_error", Scale.PERCENT),
        )
    return Chart(groups, mitigation_looks(results))


def _day(setting: PooledSetting) -> float:
    """Return when a setting was measured, in days since 1970."""
    moment = datetime.fromisoformat(setting.metadata.measured_at or "")
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / _SECONDS_A_DAY


def fidelity_across_days(results: Results) -> Chart:
    """Chart the fidelity of a problem that was measured several times."""
    groups = []
    for group in results.groups(selections.over_days, across_calibrations=True):
        fidelity = Fidelity.known_for(group)
        points = [
            (mitigation_name(setting.cell), Point(Estimate(_day(setting)), value, mark_of(setting)))
            for setting in group
            if setting.metadata.measured_at and (value := fidelity.of(setting))
        ]
        floors = [
            Level(DOING_NOTHING, Stroke.DASHED, y=fidelity.of_input(group[0])),
            Level(PURE_NOISE, Stroke.DOTTED, y=fidelity.of_noise(group[0])),
        ]
        panel = Panel(Axis("time (UTC)", Scale.TIME), Axis(fidelity.value), curves_of(points), floors)
        groups += side_by_side(Heading.of(group[0], ["mitigation", "measurement", "calibration"]), panel)
    return Chart(groups, mitigation_looks(results))

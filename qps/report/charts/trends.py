"""Charts the history of a study, and marks the runs at which a number stepped."""

from qps.analysis.trends import Trend
from qps.model.columns import Estimate
from qps.model.observation import Metric
from qps.report.charts.chart import (
    DOING_NOTHING,
    Axis,
    Chart,
    Curve,
    Heading,
    Level,
    Panel,
    PanelGroup,
    Point,
    Scale,
    Stroke,
)

MOST_TRENDS = 6
MOST_MARKS = 30
# A claim's value is computed or simulated, and "measured" would suggest a device.
_AXIS_LABELS: dict[str, str] = {Metric.MEASURED_VALUE: "our value", Metric.HOLDS: "holds (1) or not (0)"}


def _chosen(trends: list[Trend]) -> list[Trend]:
    """Choose the trends to draw: those that stepped last, in turns among the metrics, then any others."""
    stepped = sorted((trend for trend in trends if trend.steps), key=lambda trend: -trend.steps[-1].run)
    first_of_metric: dict[tuple[bool, str], Trend] = {}
    for trend in (*stepped, *trends):
        first_of_metric.setdefault((bool(trend.steps), trend.metric), trend)
    leading = [trend for trend in first_of_metric.values() if trend.steps]
    ordered = [*leading, *stepped, *first_of_metric.values()]
    return list({id(trend): trend for trend in ordered}.values())[:MOST_TRENDS]


def _value_axis(trend: Trend) -> Axis:
    """Return the axis of a trend's values, with whole ticks for a count."""
    label = _AXIS_LABELS.get(trend.metric, trend.metric.replace("_", " "))
    is_count = trend.floor is None and all(value % 1 == 0 for value in trend.values)
    return Axis(label, Scale.WHOLE if is_count else Scale.LINEAR, shared=False)


def _panel(trend: Trend) -> Panel:
    """Return one trend with its steps and its floor."""
    points = [
        Point(Estimate(float(run + 1)), Estimate(float(value)))
        for run, value in zip(trend.runs, trend.values, strict=True)
    ]
    steps = [
        Level(*(("got worse", Stroke.SOLID) if step.worse else ("got better", Stroke.DOTTED)), step.run + 0.5)
        for step in trend.steps[-MOST_MARKS:]
    ]
    return Panel(
        Axis("run", Scale.WHOLE),
        _value_axis(trend),
        [Curve("value", points)],
        [*steps, Level(DOING_NOTHING, Stroke.DASHED, y=trend.floor)],
    )


def history(trends: list[Trend]) -> Chart:
    """Chart the most telling trends."""
    return Chart([PanelGroup(Heading(trend.label), [_panel(trend)]) for trend in _chosen(trends)])

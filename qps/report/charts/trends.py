"""Small plots of the history, with steps marked."""

from qps.analysis.trends import Trend
from qps.model.columns import Estimate
from qps.report.charts.chart import (
    DOING_NOTHING,
    Axis,
    Block,
    Chart,
    Curve,
    Level,
    Panel,
    Point,
    Scale,
    Stroke,
)

MOST_TRENDS = 6
MOST_MARKS = 30


def _chosen(trends: list[Trend]) -> list[Trend]:
    """Those that stepped last, taking turns among the metrics, then one of each metric."""
    stepped = sorted((trend for trend in trends if trend.steps), key=lambda trend: -trend.steps[-1].run)
    first_of_metric: dict[tuple[bool, str], Trend] = {}
    for trend in (*stepped, *trends):
        first_of_metric.setdefault((bool(trend.steps), trend.metric), trend)
    leading = [trend for trend in first_of_metric.values() if trend.steps]
    ordered = [*leading, *stepped, *first_of_metric.values()]
    return list({id(trend): trend for trend in ordered}.values())[:MOST_TRENDS]


def _panel(trend: Trend) -> Panel:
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
        Axis(trend.metric.replace("_", " "), shared=False),
        [Curve("value", points)],
        [*steps, Level(DOING_NOTHING, Stroke.DASHED, y=trend.floor)],
    )


def history(trends: list[Trend]) -> Chart:
    return Chart([Block(trend.label, [_panel(trend)]) for trend in _chosen(trends)])

"""Small plots of the history, with steps marked."""

from textwrap import fill

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qps.analysis.trends import Trend
from qps.report.figures.style import BLUE, GREEN, RED, grid, legend, plain

MOST = 9
MOST_MARKS = 30


def _chosen(trends: list[Trend]) -> list[Trend]:
    """Those that stepped last, taking turns among the metrics, then one of each metric."""
    stepped = sorted((trend for trend in trends if trend.steps), key=lambda trend: -trend.steps[-1].run)
    one_each = {(trend.kind, trend.metric): trend for trend in reversed(stepped)}
    calm = {(trend.kind, trend.metric): trend for trend in trends if not trend.steps}
    ordered = [
        *one_each.values(),
        *stepped,
        *sorted(calm.values(), key=lambda trend: trend.kind, reverse=True),
    ]
    return list({id(trend): trend for trend in ordered}.values())[:MOST]


def draw_trends(trends: list[Trend]) -> Figure:
    chosen = _chosen(trends)
    figure, panels = grid(len(chosen), height=1.9)
    for axes, trend in zip(panels, chosen, strict=True):
        axes.plot(
            trend.runs + 1,
            trend.values,
            "o-" if len(trend.runs) < 60 else "-",
            color=BLUE,
            markersize=2.5,
            linewidth=0.8,
        )
        for step in trend.steps[-MOST_MARKS:]:
            colour, dashes, name = (RED, "--", "got worse") if step.worse else (GREEN, ":", "got better")
            axes.axvline(step.run + 0.5, color=colour, linestyle=dashes, label=name)
        axes.set_title(fill(plain(trend.label), 38), size=6.5)
        axes.set(xlabel="run", ylabel=trend.metric.replace("_", " "))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return legend(figure)

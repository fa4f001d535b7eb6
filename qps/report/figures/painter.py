"""Draws one panel of a chart into Matplotlib's axes."""

from collections.abc import Mapping
from math import nan

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from qps.model.columns import Estimate
from qps.report.charts.chart import Curve, Level, Mark, Panel, Point, Stroke
from qps.report.figures.scales import Span
from qps.report.figures.style import GREY, SMALL_TYPE, Look, plain

REFERENCES: dict[Stroke, Look] = {
    Stroke.SOLID: {"color": "black", "linewidth": 0.8},
    Stroke.DASHED: {"color": GREY, "linestyle": "--", "linewidth": 0.9},
    Stroke.DOTTED: {"color": GREY, "linestyle": ":", "linewidth": 0.9},
    Stroke.DASH_DOTTED: {"color": GREY, "linestyle": "-.", "linewidth": 0.6},
}
_HOLLOW: Look = {"markerfacecolor": "white", "markeredgewidth": 0.8}
_CROSS: Look = {"marker": "x", "color": "black", "markersize": 7, "markeredgewidth": 0.7, "linestyle": ""}


def sample(stroke: Stroke, look: Look) -> Line2D:
    """A curve as its legend shows it."""
    if stroke in REFERENCES:
        return Line2D([], [], **REFERENCES[stroke])
    joined: Look = {"linestyle": "-" if stroke is Stroke.JOINED else ""}
    return Line2D([], [], **(look | joined))


def sample_of_mark(mark: Mark) -> Line2D:
    hollow: Look = {"marker": "o", "color": GREY, "linestyle": "", **_HOLLOW}
    return Line2D([], [], **(_CROSS if mark is Mark.FLAGGED else hollow))


class Painter:
    def __init__(self, axes: Axes, x: Span, y: Span) -> None:
        self._axes, self._x, self._y = axes, x, y

    def _plot(self, points: list[Point], look: Look) -> None:
        if points:
            x = [self._x.place(point.x.value) for point in points]
            self._axes.add_line(Line2D(x, [self._y.place(point.y.value) for point in points], **look))

    def _intervals(self, points: list[Point], colour: str) -> None:
        """All as one line with gaps, which is many times quicker than `errorbar`."""
        x: list[float] = []
        y: list[float] = []
        for point in points:
            x_value, y_value = self._x.place(point.x.value), self._y.place(point.y.value)
            if point.x.low is not None:
                x += [*map(self._x.place, point.x.bounds), nan]
                y += [y_value, y_value, nan]
            if point.y.low is not None:
                x += [x_value, x_value, nan]
                y += [*map(self._y.place, point.y.bounds), nan]
        if x:
            self._axes.add_line(Line2D(x, y, color=colour, linewidth=0.8))

    def _reference(self, curve: Curve) -> None:
        """A line through one point would not show, so that point gets a short stroke."""
        points = list(curve.points)
        if len(points) == 1:
            x, reach = points[0].x.value, 0.05 * (self._x.end - self._x.start)
            ends = (x / 1.2, x * 1.2) if self._x.logarithmic else (x - reach, x + reach)
            points = [Point(Estimate(end), points[0].y) for end in ends]
        self._plot(points, REFERENCES[curve.stroke] | {"label": curve.name})

    def _curve(self, curve: Curve, looks: Mapping[str, Look]) -> None:
        points = list(curve.points)
        if curve.stroke in REFERENCES:
            self._reference(curve)
            return
        look = looks[curve.name]
        if curve.stroke is Stroke.GUIDE:
            self._plot(points, {"color": look["color"], "linestyle": ":", "linewidth": 0.8, "zorder": 1})
            return
        self._intervals(points, look["color"])
        if curve.stroke is Stroke.JOINED:
            self._plot(points, {"color": look["color"]})
        sound = [point for point in points if point.mark is Mark.SOUND]
        others = [point for point in points if point.mark is not Mark.SOUND]
        markers = look | {"label": curve.name, "linestyle": "", "zorder": 3}
        self._plot(sound, markers)
        self._plot(others, markers | _HOLLOW)
        self._plot([point for point in others if point.mark is Mark.FLAGGED], _CROSS | {"zorder": 4})

    def _level(self, level: Level) -> None:
        x, y = [self._x.start, self._x.end], [self._y.start, self._y.end]
        if level.x is not None:
            x = [self._x.place(level.x)] * 2
        elif level.y is not None:
            y = [self._y.place(level.y)] * 2
        else:
            return
        look = REFERENCES[level.stroke] | {"label": level.name, "zorder": 1.5}
        self._axes.add_line(Line2D(x, y, **look))

    def paint(self, panel: Panel, looks: Mapping[str, Look], *, with_names: bool) -> None:
        """Without `with_names` an axis of categories leaves them to the panel on its left."""
        axes = self._axes
        axes.set_autoscale_on(False)
        axes.set(xlim=(self._x.start, self._x.end), ylim=(self._y.start, self._y.end))
        if self._x.logarithmic:
            axes.set_xscale("log")
        if self._y.logarithmic:
            axes.set_yscale("log")
        for own, span in ((axes.xaxis, self._x), (axes.yaxis, self._y)):
            ticks = span.ticks if with_names or own is axes.xaxis or not panel.y.names else {}
            own.set_minor_locator(NullLocator())
            own.set_tick_params(labelsize=SMALL_TYPE, length=2.5, pad=2)
            own.set_ticks(list(ticks), [plain(label) for label in ticks.values()])
        axes.set(xlabel=panel.x.label, ylabel=panel.y.label)
        for place in range(0, len(panel.y.names), 2):
            axes.axhspan(place - 0.5, place + 0.5, color="#F2F2F2", linewidth=0, zorder=0)
        for level in panel.levels:
            self._level(level)
        for curve in panel.curves:
            self._curve(curve, looks)

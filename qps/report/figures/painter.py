"""Draws one panel of a chart into Matplotlib's axes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import nan
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from qps.model.columns import Estimate
from qps.report.charts.chart import Curve, Level, Look, Mark, Panel, Point, Stroke
from qps.report.figures.scales import Span
from qps.report.figures.style import GREY, plain

LineStyle = dict[str, Any]
"""Keywords of Matplotlib's `Line2D`."""

REFERENCES: dict[Stroke, LineStyle] = {
    Stroke.SOLID: {"color": "black", "linewidth": 0.8},
    Stroke.DASHED: {"color": GREY, "linestyle": "--", "linewidth": 0.9},
    Stroke.DOTTED: {"color": GREY, "linestyle": ":", "linewidth": 0.9},
    Stroke.DASH_DOTTED: {"color": GREY, "linestyle": "-.", "linewidth": 0.7},
}
UNLISTED = Look("#333333", "o")
_OPEN: LineStyle = {"markerfacecolor": "white", "markeredgewidth": 0.8}
_CROSS: LineStyle = {
    "marker": "x",
    "color": "black",
    "markersize": 7,
    "markeredgewidth": 0.7,
    "linestyle": "",
}
# Dodged curves spread over this share of a logarithmic axis.
_DODGE = 0.05


def _markers(look: Look) -> LineStyle:
    """Return the style of a curve's markers. Stars and crosses look smaller than they are."""
    size = {"*": 5.5, "P": 4.5, "X": 4.5}.get(look.marker, 3.5)
    return {"color": look.colour, "marker": look.marker, "markersize": size, "linestyle": ""}


def legend_sample(stroke: Stroke, look: Look) -> Line2D:
    """Return a curve as the legend shows it."""
    if stroke in REFERENCES:
        return Line2D([], [], **REFERENCES[stroke])
    line: LineStyle = {"linestyle": "-" if stroke is Stroke.JOINED else ""}
    return Line2D([], [], **(_markers(look) | line))


def legend_sample_of_mark(mark: Mark) -> Line2D:
    """Return an open or a crossed marker as the legend shows it."""
    return Line2D([], [], **(_CROSS if mark is Mark.FLAGGED else _markers(Look(GREY, "o")) | _OPEN))


def _dodged(curves: Sequence[Curve], x: Span) -> list[Curve]:
    """Shift the results that share an x a little apart, so that no marker or bar hides another."""
    sharing: dict[float, list[str]] = {}
    for curve in curves:
        for point in curve.points if curve.is_result else ():
            sharing.setdefault(point.x.value, []).append(curve.name)

    def shifted(point: Point, name: str) -> Point:
        names = sharing[point.x.value]
        share = (names.index(name) - (len(names) - 1) / 2) * _DODGE / max(len(names) - 1, 5)
        return replace(point, x=Estimate(point.x.value * (x.end / x.start) ** share))

    return [
        replace(curve, points=[shifted(point, curve.name) for point in curve.points])
        if curve.is_result
        else curve
        for curve in curves
    ]


class Painter:
    """Draws curves and reference lines into one pair of axes, whose limits are given."""

    def __init__(self, axes: Axes, x: Span, y: Span) -> None:
        self._axes, self._x, self._y = axes, x, y

    def _line(self, x: Sequence[float], y: Sequence[float], style: LineStyle) -> None:
        if x:
            # The axes clip all lines, so the layout need not measure them.
            self._axes.add_line(Line2D(x, y, in_layout=False, **style))

    def _plot(self, points: Sequence[Point], style: LineStyle) -> None:
        """Draw a line or markers through the values of the points."""
        self._line([point.x.value for point in points], [point.y.value for point in points], style)

    def _intervals(self, points: Sequence[Point], colour: str) -> None:
        """Draw all bars as one line with gaps, which is many times quicker than `errorbar`.

        A bar that is too long for the panel ends at its edge, in an arrowhead.
        """
        x: list[float] = []
        y: list[float] = []
        for point in points:
            x_value, y_value = self._x.place(point.x.value), self._y.place(point.y.value)
            arrowhead = {"color": colour, "markersize": 3, "clip_on": False}
            if point.x.low is not None:
                x += [*map(self._x.place, point.x.bounds), nan]
                y += [y_value, y_value, nan]
                for end, arrow in zip(point.x.bounds, "<>", strict=True):
                    if not self._x.encloses(end):
                        self._line([self._x.place(end)], [y_value], arrowhead | {"marker": arrow})
            if point.y.low is not None:
                x += [x_value, x_value, nan]
                y += [*map(self._y.place, point.y.bounds), nan]
                for end, arrow in zip(point.y.bounds, "v^", strict=True):
                    if not self._y.encloses(end):
                        self._line([x_value], [self._y.place(end)], arrowhead | {"marker": arrow})
        self._line(x, y, {"color": colour, "linewidth": 0.7})

    def _reference(self, curve: Curve) -> None:
        """Draw a reference. A line through one point would not show, so that point gets a short stroke."""
        points = list(curve.points)
        if len(points) == 1:
            x, reach = points[0].x.value, 0.05 * (self._x.end - self._x.start)
            ends = (x / 1.2, x * 1.2) if self._x.logarithmic else (x - reach, x + reach)
            points = [Point(Estimate(end), points[0].y) for end in ends]
        self._plot(points, REFERENCES[curve.stroke] | {"label": curve.name})

    def _curve(self, curve: Curve, look: Look) -> None:
        """Draw a curve: its bars, its line, and a marker that tells each point's standing."""
        if curve.stroke in REFERENCES:
            self._reference(curve)
            return
        if curve.stroke is Stroke.GUIDE:
            self._plot(curve.points, {"color": look.colour, "linestyle": ":", "linewidth": 0.8, "zorder": 1})
            return
        self._intervals(curve.points, look.colour)
        if curve.stroke is Stroke.JOINED:
            self._plot(curve.points, {"color": look.colour})
        markers = _markers(look) | {"label": curve.name, "zorder": 3}
        self._plot([point for point in curve.points if point.mark is Mark.SOUND], markers)
        self._plot([point for point in curve.points if point.mark is not Mark.SOUND], markers | _OPEN)
        self._plot([point for point in curve.points if point.mark is Mark.FLAGGED], _CROSS | {"zorder": 4})

    def _level(self, level: Level) -> None:
        """Draw a reference line across the whole panel."""
        style = REFERENCES[level.stroke] | {"label": level.name, "zorder": 1.5}
        if level.x is not None:
            self._line([self._x.place(level.x)] * 2, [self._y.start, self._y.end], style)
        elif level.y is not None:
            self._line([self._x.start, self._x.end], [self._y.place(level.y)] * 2, style)

    def paint(self, panel: Panel, looks: Mapping[str, Look], *, with_names: bool) -> None:
        """Draw the panel. Without `with_names`, its rows are named only by the panel on its left."""
        axes = self._axes
        axes.set_autoscale_on(False)
        for axis, set_scale, span in (
            (axes.xaxis, axes.set_xscale, self._x),
            (axes.yaxis, axes.set_yscale, self._y),
        ):
            if span.linear_below:
                set_scale("symlog", linthresh=span.linear_below, linscale=0.35)
            elif span.logarithmic:
                set_scale("log")
            ticks = span.ticks if with_names or axis is axes.xaxis or not panel.y.names else {}
            axis.set_minor_locator(NullLocator())
            axis.set_tick_params(length=2.5, pad=2)
            axis.set_ticks(list(ticks), [plain(label) for label in ticks.values()])
        axes.set(xlim=(self._x.start, self._x.end), ylim=(self._y.start, self._y.end))
        axes.set(xlabel=panel.x.label, ylabel="" if panel.y.names else panel.y.label)
        for row in range(0, len(panel.y.names), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="#F2F2F2", linewidth=0, zorder=0, in_layout=False)
        for level in panel.levels:
            self._level(level)
        for curve in _dodged(panel.curves, self._x) if panel.x.dodged else panel.curves:
            self._curve(curve, looks.get(curve.name, UNLISTED))

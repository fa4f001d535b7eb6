"""Draws a chart on sheets of up to six panels. Matplotlib's constrained layout places them."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qps.errors import shorten
from qps.model.columns import Estimate
from qps.report.charts.chart import Axis, Chart, Curve, Level, Look, Mark, Panel, PanelGroup, Stroke
from qps.report.figures.painter import REFERENCES, UNLISTED, Painter, legend_sample, legend_sample_of_mark
from qps.report.figures.scales import Span, span_of
from qps.report.figures.style import (
    COLUMN,
    GREY,
    PAGE,
    SMALL_TYPE,
    StyledFigure,
    house_style,
    inches,
    legend_columns,
    panel_letter,
    plain,
)
from qps.report.markup import as_plain

ACROSS, DOWN = 2, 3
NO_RESULT = "No cell of this figure has a result."
# Heights in inches: of a panel, of one of its rows of categories, of its ticks and label, and of a line.
_PANEL_HEIGHT, _CATEGORY_HEIGHT, _BELOW, _LINE = 1.75, 0.22, 0.55, 0.15
_MOST_LETTERS = 48
# A reader must see these conditions even where the figure stands without its caption.
_ALWAYS_IN_TITLES = ("mitigation", "dimensions", "noise_model")


def _rows(groups: Sequence[PanelGroup]) -> list[list[PanelGroup]]:
    """Put the groups into rows of up to `ACROSS` panels, without splitting a group."""
    rows: list[list[PanelGroup]] = []
    for group in groups:
        if not rows or sum(len(neighbour.panels) for neighbour in [*rows[-1], group]) > ACROSS:
            rows.append([])
        rows[-1].append(group)
    return rows


def _values(panel: Panel, direction: str) -> Iterator[Estimate]:
    """Yield all that a panel draws along its axis `x` or `y`."""
    yield from (getattr(point, direction) for curve in panel.curves for point in curve.points)
    yield from (Estimate(value) for level in panel.levels if (value := getattr(level, direction)) is not None)


def _category_label(name: str) -> str:
    """Return the name of a category on at most two lines."""
    breakable = name.replace("+", "+ ").replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    pieces = textwrap.wrap(breakable, 28, max_lines=2, placeholder="...")
    return "\n".join(pieces).replace("+ ", "+")


def _wrapped(text: str, width: float) -> str:
    """Break a title into lines of at most `width` inches."""
    letters = len(text)
    while letters > 10 and inches(lines := textwrap.fill(text, letters)) > width:
        letters = int(letters * min(width / inches(lines), 0.95))
    return textwrap.fill(text, letters)


@dataclass(frozen=True)
class _Sheet:
    """The rows of panels that make one picture."""

    rows: Sequence[Sequence[PanelGroup]]
    looks: Mapping[str, Look]

    @property
    def groups(self) -> list[PanelGroup]:
        """The groups of all rows, in the order in which they are read."""
        return [group for row in self.rows for group in row]

    @property
    def panels(self) -> list[Panel]:
        """The panels of all groups."""
        return [panel for group in self.groups for panel in group.panels]

    def shared_conditions(self) -> list[str]:
        """Return the conditions that all panels have, and that therefore go into the caption."""
        first, *others = (group.heading.conditions for group in self.groups)
        return [
            phrase
            for field, phrase in first.items()
            if field not in _ALWAYS_IN_TITLES and all(other.get(field) == phrase for other in others)
        ]

    def span(self, panel: Panel, direction: str) -> Span:
        """Return the limits and ticks of a panel's axis `x` or `y`."""
        axis: Axis = getattr(panel, direction)
        alike = (
            [other for other in self.panels if getattr(other, direction) == axis] if axis.shared else [panel]
        )
        values = [value for other in alike for value in _values(other, direction)]
        span = span_of(axis, values, most_ticks=7)
        if direction == "x" and len(span.ticks) * max(map(len, span.ticks.values()), default=0) > 30:
            return span_of(axis, values, most_ticks=4)
        if axis.names:
            return replace(span, ticks={row: _category_label(name) for row, name in span.ticks.items()})
        return span

    def title(self, group: PanelGroup, letter: str, width: float) -> str:
        """Return a panel's letter and backend, and below them the conditions that set it apart."""
        shared = self.shared_conditions()
        apart = as_plain(
            ", ".join(phrase for phrase in group.heading.conditions.values() if phrase not in shared)
        )
        first_line = as_plain(f"{letter} {group.heading.title}".strip())
        return "\n".join(_wrapped(line, width) for line in (first_line, apart) if line)

    def legend(self) -> dict[str, Line2D]:
        """Return the legend's entries: the results, then the references, then the kinds of marker."""
        curves = [curve for panel in self.panels for curve in panel.curves if curve.points]
        levels = [
            level for panel in self.panels for level in panel.levels if (level.x, level.y) != (None, None)
        ]
        lines: list[Curve | Level] = [*curves, *levels]
        drawn = [(line.name, line.stroke) for line in lines if line.stroke is not Stroke.GUIDE]
        entries: dict[str, Line2D] = {}
        for name, stroke in sorted(dict.fromkeys(drawn), key=lambda entry: entry[1] in REFERENCES):
            entries.setdefault(
                shorten(name, _MOST_LETTERS), legend_sample(stroke, self.looks.get(name, UNLISTED))
            )
        marks = {point.mark for curve in curves for point in curve.points} - {Mark.SOUND}
        return entries | {mark.value: legend_sample_of_mark(mark) for mark in Mark if mark in marks}


def _height(row: Sequence[PanelGroup]) -> float:
    """Return the height of a row's panels in inches, which grows with their categories."""
    categories = [len(panel.y.names) for group in row for panel in group.panels]
    return max(max(_CATEGORY_HEIGHT * count + 0.1, 0.9) if count else _PANEL_HEIGHT for count in categories)


def _painted(sheet: _Sheet, note: str) -> Figure:
    """Draw one sheet, with its legend on top, since a sheet may be taller than a screen."""
    across = max(sum(len(group.panels) for group in row) for row in sheet.rows)
    width, heights = PAGE if across > 1 else 1.4 * COLUMN, list(map(_height, sheet.rows))
    names = [_category_label(name) for panel in sheet.panels for name in panel.y.names]
    title_width = (width - max((inches(name, SMALL_TYPE) for name in names), default=0)) / across - 0.65
    figure = StyledFigure(figsize=(width, 1), layout="constrained")
    places, title_lines = figure.add_gridspec(len(heights), across, height_ratios=heights), 0
    for row_number, row in enumerate(sheet.rows):
        panels = [(group, panel) for group in row for panel in group.panels]
        titles = []
        for column, (group, panel) in enumerate(panels):
            letter = panel_letter(len(figure.axes)) if len(sheet.panels) > 1 else ""
            axes = figure.add_subplot(places[row_number, column])
            painter = Painter(axes, sheet.span(panel, "x"), sheet.span(panel, "y"))
            painter.paint(panel, sheet.looks, with_names=panel is group.panels[0])
            titles.append(sheet.title(group, letter, title_width))
            # With a given y, Matplotlib need not search for a free place at each drawing.
            axes.set_title(plain(titles[-1]), y=1)
        title_lines += max(title.count("\n") + 1 for title in titles)
    entries = sheet.legend()
    columns = legend_columns(figure, list(entries))
    figure.legend(entries.values(), map(plain, entries), loc="outside upper left", ncols=columns)
    if note:
        figure.supxlabel(note, x=0.01, ha="left", size=SMALL_TYPE, color=GREY)
    text_lines = title_lines + len(range(0, len(entries), columns)) + (2 if note else 1)
    figure.set_figheight(sum(heights) + _BELOW * len(heights) + _LINE * text_lines)
    if shared := sheet.shared_conditions():
        figure.caption = f"Conditions: {', '.join(shared)}."
    return figure


def only_a_note(text: str) -> Figure:
    """Return a figure that holds one line of text, for a figure that has nothing to show."""
    figure = StyledFigure(figsize=(COLUMN, 0.6))
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def first_sheet(chart: Chart) -> Figure:
    """Return the chart's first sheet, without the cost of drawing the others."""
    return paint(chart, sum(len(group.panels) for row in _rows(chart.groups)[:DOWN] for group in row))[0]


@house_style()
def paint(chart: Chart, most_panels: int | None = None) -> list[Figure]:
    """Return one figure for each sheet. Past `most_panels`, each sheet says how to draw the rest."""
    if not chart.groups:
        return [only_a_note(NO_RESULT)]
    counts = list(accumulate(len(group.panels) for group in chart.groups))
    groups = chart.groups[: sum(count <= (most_panels or count) for count in counts)]
    note = ""
    if len(groups) < len(chart.groups):
        note = f"The first {counts[len(groups) - 1]} of {counts[-1]} panels are drawn; qps figure draws any."
    rows = _rows(groups)
    return [
        _painted(_Sheet(rows[first : first + DOWN], chart.looks), note) for first in range(0, len(rows), DOWN)
    ]

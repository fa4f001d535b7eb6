"""Lays a chart out on sheets of up to six panels.

All places are worked out here, in inches, from the widths of the texts. Matplotlib's own layout would
draw each sheet twice more.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qps.errors import shorten
from qps.model.columns import Estimate
from qps.report.charts.chart import Axis, Block, Chart, Mark, Panel, Stroke
from qps.report.figures.painter import REFERENCES, Painter, sample, sample_of_mark
from qps.report.figures.scales import Span, span_of
from qps.report.figures.style import (
    COLUMN,
    GREY,
    PAGE,
    SMALL_TYPE,
    TYPE,
    Look,
    StyledFigure,
    house_style,
    inches,
    looks,
    plain,
)

ACROSS, DOWN = 2, 3
NO_RESULT = "No cell of this figure has a result."
_PANEL_HEIGHT, _CATEGORY_HEIGHT = 1.75, 0.24
_LINE = 0.14
# Room for the ticks and the label below a panel, beside it, and for half of the last tick's label.
_BELOW, _LABEL, _RIGHT = 0.44, 0.22, 0.25
_LEGEND_SAMPLE = 0.52
_MOST_LETTERS = 48

Shelf = list[Block]
"""The blocks that stand side by side."""


def _pieces(text: str, width: float, size: float) -> Iterator[str]:
    """Its phrases, the words of a phrase that is too wide, and the letters of such a word."""
    for phrase in text.replace(", ", ",\n").split("\n"):
        for part in [phrase] if inches(phrase, size) <= width else phrase.split(" "):
            yield from [f" {part}"] if inches(part, size) <= width else f" {part}"


def wrapped(text: str, width: float, size: float = TYPE) -> list[str]:
    """Lines of at most `width` inches, broken after a comma where that is enough."""
    lines = [""]
    for piece in _pieces(text, width, size):
        if lines[-1] and inches(lines[-1] + piece, size) > width:
            lines.append("")
        lines[-1] = (lines[-1] + piece).lstrip()
    return lines


def _shelves(blocks: Sequence[Block]) -> list[Shelf]:
    shelves: list[Shelf] = []
    for block in blocks:
        if not shelves or sum(len(own.panels) for own in [*shelves[-1], block]) > ACROSS:
            shelves.append([])
        shelves[-1].append(block)
    return shelves


def _values(panel: Panel, which: str) -> Iterator[Estimate]:
    """All that a panel draws along its axis `x` or `y`."""
    yield from (getattr(point, which) for curve in panel.curves for point in curve.points)
    yield from (Estimate(value) for level in panel.levels if (value := getattr(level, which)) is not None)


@dataclass(frozen=True)
class _Sheet:
    shelves: Sequence[Shelf]
    looks: dict[str, Look]
    note: str

    @property
    def panels(self) -> list[Panel]:
        return [panel for shelf in self.shelves for block in shelf for panel in block.panels]

    @property
    def width(self) -> float:
        return PAGE if self.panels[1:] else 1.3 * COLUMN

    @property
    def panel_width(self) -> float:
        return self.width / min(len(self.panels), ACROSS)

    def span(self, panel: Panel, which: str) -> Span:
        axis: Axis = getattr(panel, which)
        alike = [one for one in self.panels if getattr(one, which) == axis] if axis.shared else [panel]
        span = span_of(axis, [value for one in alike for value in _values(one, which)], most_ticks=7)
        if which == "x" and len(span.ticks) * max(map(len, span.ticks.values()), default=0) > 30:
            return span_of(axis, [value for one in alike for value in _values(one, which)], most_ticks=4)
        if axis.names:
            names = {place: _short(name) for place, name in span.ticks.items()}
            return Span(span.start, span.end, names)
        return span

    def title(self, block: Block) -> list[str]:
        return wrapped(block.title, len(block.panels) * self.panel_width - 0.25)

    def legend(self) -> dict[str, Line2D]:
        """What the sheet shows, with the results before the references."""
        drawn: list[tuple[str, Stroke]] = [
            (curve.name, curve.stroke)
            for panel in self.panels
            for curve in panel.curves
            if curve.points and curve.stroke is not Stroke.GUIDE
        ]
        drawn += [
            (level.name, level.stroke)
            for panel in self.panels
            for level in panel.levels
            if (level.x, level.y) != (None, None)
        ]
        entries: dict[str, Line2D] = {}
        for name, stroke in sorted(dict.fromkeys(drawn), key=lambda entry: entry[1] in REFERENCES):
            entries.setdefault(shorten(name, _MOST_LETTERS), sample(stroke, self.looks.get(name, {})))
        marks = {point.mark for panel in self.panels for curve in panel.curves for point in curve.points}
        return entries | {mark.value: sample_of_mark(mark) for mark in Mark if mark.value and mark in marks}


def _short(name: str) -> str:
    """The name of a category, on at most two lines."""
    name = shorten(name, 2 * _MOST_LETTERS - 20)
    breaks = [place for place, letter in enumerate(name) if letter in "+ /"] or [len(name) // 2]
    middle = min(breaks, key=lambda place: abs(place - len(name) / 2))
    if len(name) <= 24:
        return name
    return "\n".join(shorten(half, 40) for half in (name[: middle + 1].rstrip(), name[middle + 1 :]))


def _height(shelf: Shelf) -> float:
    panels = [panel for block in shelf for panel in block.panels]
    return max(
        max(_CATEGORY_HEIGHT * len(own.y.names) + 0.1, 0.9) if own.y.names else _PANEL_HEIGHT
        for own in panels
    )


def _paint_block(
    figure: Figure, sheet: _Sheet, block: Block, left: float, bottom: float, height: float
) -> None:
    """Panels of categories name them once, and share what room is left."""
    spans = [(sheet.span(panel, "x"), sheet.span(panel, "y")) for panel in block.panels]
    margins = []
    for place, (panel, (_, y)) in enumerate(zip(block.panels, spans, strict=True)):
        ticks = max((inches(label, SMALL_TYPE) for label in y.ticks.values()), default=0.0)
        margins.append((ticks + 0.15) * (place == 0) if panel.y.names else max(ticks, 0.3) + 0.1 + _LABEL)
    count = len(block.panels)
    width = (count * (sheet.panel_width - _RIGHT) - sum(margins)) / count
    total_width, total_height = figure.get_size_inches()
    for place, (panel, margin, (x, y)) in enumerate(zip(block.panels, margins, spans, strict=True)):
        left += margin
        box = left / total_width, bottom / total_height, width / total_width, height / total_height
        Painter(figure.add_axes(box), x, y).paint(panel, sheet.looks, with_names=place == 0)
        left += width + _RIGHT


def _painted(sheet: _Sheet) -> Figure:
    entries = sheet.legend()
    widest = max(inches(name, SMALL_TYPE) for name in entries) + _LEGEND_SAMPLE
    columns = max(int(sheet.width / widest), 1)
    note = wrapped(sheet.note, sheet.width - 0.2, SMALL_TYPE) if sheet.note else []
    # The legend comes first, since a sheet may be taller than a screen.
    above = _LINE * len(note) + 0.1 + 0.145 * -(-len(entries) // columns)
    heads = [0.14 + _LINE * max(len(sheet.title(block)) for block in shelf) for shelf in sheet.shelves]
    sizes = [head + _height(shelf) + _BELOW for head, shelf in zip(heads, sheet.shelves, strict=True)]
    total = above + sum(sizes)
    figure = StyledFigure(figsize=(sheet.width, total))
    if note:
        figure.text(0.01, 1 - 0.03 / total, "\n".join(note), va="top", size=SMALL_TYPE, color=GREY)
    tops = accumulate(sizes, lambda top, size: top - size, initial=total - above)
    for shelf, head, top in zip(sheet.shelves, heads, tops, strict=False):
        left = 0.0
        for block in shelf:
            title = plain("\n".join(sheet.title(block)))
            figure.text((left + 0.07) / sheet.width, (top - 0.07) / total, title, va="top")
            _paint_block(figure, sheet, block, left, top - head - _height(shelf), _height(shelf))
            left += len(block.panels) * sheet.panel_width
    figure.legend(
        entries.values(),
        map(plain, entries),
        loc="upper left",
        bbox_to_anchor=(0, 1 - _LINE * len(note) / total),
        ncols=columns,
        borderaxespad=0.2,
    )
    return figure


def only_a_note(text: str) -> Figure:
    figure = StyledFigure(figsize=(COLUMN, 0.6))
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


@house_style()
def paint(chart: Chart, most_panels: int | None = None) -> list[Figure]:
    """One figure for each sheet. If there are over `most_panels`, each sheet says how to draw the rest."""
    if not chart.blocks:
        return [only_a_note(NO_RESULT)]
    counts = accumulate(len(block.panels) for block in chart.blocks)
    blocks = [own for own, count in zip(chart.blocks, counts, strict=True) if count <= (most_panels or count)]
    note = ""
    if len(blocks) < len(chart.blocks):
        note = f"The first {len(blocks)} of {len(chart.blocks)} groups are drawn. qps figure draws any."
    shelves = _shelves(blocks)
    curves = [curve for block in blocks for panel in block.panels for curve in panel.curves]
    # A name looks the same on every sheet.
    styles = looks([*chart.palette, *(curve.name for curve in curves if curve.stroke not in REFERENCES)])
    firsts = range(0, len(shelves), DOWN)
    return [_painted(_Sheet(shelves[first : first + DOWN], styles, note)) for first in firsts]

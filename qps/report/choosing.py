"""Writes the panels of a figure that a reader chooses, for `qps figure`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qps.errors import QpsError, unknown
from qps.report.catalog import ALL_FIGURES, sheet_file
from qps.report.charts.chart import Chart, Heading
from qps.report.export import as_csv, as_latex
from qps.report.figures.sheets import paint
from qps.report.figures.style import save
from qps.report.markup import as_plain
from qps.report.rendering import chart_or_figure, save_sheets
from qps.report.results import Results
from qps.store.files import atomic

_TABLE_FORMATS = {".csv": as_csv, ".tex": as_latex}
_FORMATS = (".pdf", ".png", ".svg", *_TABLE_FORMATS)


def _mentions(heading: Heading, words: str) -> bool:
    """Tell whether a heading has these whole words, so that `n = 1` is not found in `n = 15`."""
    text = f"{heading.in_full}, {heading.keywords}"
    return bool(re.search(rf"(?<![\w+-]){re.escape(words)}(?![\w+-])", text, re.IGNORECASE))


def chosen_panels(chart: Chart, words: Sequence[str]) -> Chart:
    """Return the chart with only those panels whose title and conditions have all the words."""
    chosen = [group for group in chart.groups if all(_mentions(group.heading, word) for word in words)]
    if chart.groups and not chosen:
        raise QpsError(f"No title has all of these words. The first is: {chart.groups[0].heading.in_full}")
    return replace(chart, groups=chosen)


def draw_chosen(folder: Path, name: str, words: Sequence[str], output: Path) -> list[str]:
    """Write a figure or its table in the format of `output`, and return the conditions of its panels.

    A PDF and a PNG are always written together. A further sheet's PNG or SVG gets its number.
    """
    if name not in ALL_FIGURES:
        raise unknown("figure", name, ALL_FIGURES)
    if (kind := output.suffix.lower()) not in _FORMATS:
        raise QpsError(f"Cannot tell a format from {output.name!r}. End it in one of {', '.join(_FORMATS)}.")
    made = chart_or_figure(ALL_FIGURES[name], Results(folder))
    if isinstance(made, Chart):
        if not made.groups:
            raise QpsError(f"The study in {folder} has no result for {name}. Its axis may not vary there.")
        made = chosen_panels(made, words)
    elif words or kind in _TABLE_FORMATS:
        raise QpsError(f"{name} has no panels to choose and no table. Draw it whole, as .pdf, .png or .svg.")
    if isinstance(made, Chart) and kind in _TABLE_FORMATS:
        with atomic(output) as scratch:
            scratch.write_bytes(_TABLE_FORMATS[kind](made).encode())
    else:
        sheets = paint(made) if isinstance(made, Chart) else [made]
        if kind == ".svg":
            for number, sheet in enumerate(sheets, start=1):
                save(sheet, sheet_file(output.parent, output.stem, number).with_suffix(output.suffix))
        else:
            save_sheets(sheets, output.parent, output.stem)
    return [as_plain(group.heading.in_full) for group in made.groups] if isinstance(made, Chart) else []

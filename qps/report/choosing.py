"""The panels of a figure that a reader chooses, for `qps figure`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qps.errors import QpsError, unknown
from qps.report.catalog import STUDY_FIGURES
from qps.report.charts.chart import Chart
from qps.report.figures.sheets import paint
from qps.report.rendering import made_by, save_sheets
from qps.report.results import Results


def _has(title: str, words: str) -> bool:
    """As whole words, so that `n = 1` is not found in `n = 15`."""
    return bool(re.search(rf"(?<![\w+-]){re.escape(words)}(?![\w+-])", title, re.IGNORECASE))


def draw_chosen(folder: Path, name: str, words: Sequence[str], output: Path) -> list[str]:
    """Writes `output` as a PDF and as pictures, and returns the titles of what it drew."""
    figures = {figure.name: figure for figure in STUDY_FIGURES}
    if name not in figures:
        raise unknown("figure", name, figures)
    if output.suffix not in (".pdf", ".png"):
        raise QpsError(f"Cannot tell a format from {output.name!r}. End it in .pdf or .png.")
    chart = made_by(figures[name], Results(folder))
    assert isinstance(chart, Chart)
    if not chart.blocks:
        raise QpsError(f"The study in {folder} has no result for {name}. Its axis may not vary there.")
    chosen = [block for block in chart.blocks if all(_has(block.title, word) for word in words)]
    if not chosen:
        raise QpsError(f"No title has all of these words. The first is: {chart.blocks[0].title}")
    save_sheets(paint(replace(chart, blocks=chosen)), output.parent, output.stem)
    return [block.title for block in chosen]

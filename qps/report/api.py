"""Gives what a run's results offer in Python: a figure, the page and the findings.

Nothing here needs a folder, and nothing changes the caller's Matplotlib settings.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from qps.errors import QpsError, shorten
from qps.report import catalog
from qps.report.charts.chart import Chart
from qps.report.findings import findings
from qps.report.results import Results
from qps.report.terms import terms_in
from qps.store import history
from qps.store.files import write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _figures_of(results: Results) -> dict[str, catalog.FigureSpec]:
    """Return the run's figures by name."""
    study = results.provenance["study"]
    specs = catalog.figures_for(
        results.cells,
        paper=bool(study.get("paper")) and results.tables.has("evidence"),
        timing=bool(study.get("timing")) and results.tables.has("timing"),
    )
    return {spec.name: spec for spec in specs}


def figure_names(results: Results) -> list[str]:
    """Return the names of the figures that this run has."""
    return list(_figures_of(results))


def figure(results: Results, name: str, *words: str) -> "Figure":
    """Return up to six panels of a figure: the first ones whose title and conditions have all the `words`.

    Pyplot does not know of the figure, so it need not be closed.
    """
    from qps.report.choosing import chosen_panels
    from qps.report.figures.sheets import first_sheet
    from qps.report.rendering import chart_or_figure

    specs = _figures_of(results)
    if not isinstance(name, str) or name not in specs:
        choice = f"Its figures are: {', '.join(specs)}." if specs else "It has no figures."
        raise QpsError(f"This run has no figure {shorten(repr(name))}. {choice}")
    made = chart_or_figure(specs[name], results)
    return first_sheet(chosen_panels(made, list(map(str, words)))) if isinstance(made, Chart) else made


def write_page(results: Results, path: str | os.PathLike[str]) -> None:
    """Write the whole report as one HTML file. Its figures are drawn in memory."""
    from qps.report.figures.style import encoded
    from qps.report.page import page_html
    from qps.report.rendering import sheets_of

    specs = _figures_of(results)
    pictures = {name: list(map(encoded, sheets_of(spec, results))) for name, spec in specs.items()}
    runs = history.runs(results.shared.history, results.provenance["study"]["name"]) if results.shared else []
    write_text(Path(path), page_html(results, list(specs.values()), pictures, runs))


def findings_html(results: Results) -> str:
    """Return the findings as a fragment of HTML, for a notebook. Users' text is escaped."""
    from qps.report.page import templates
    from qps.report.summary import assumptions

    answers = findings(results)
    fragment = templates().get_template("findings.html")
    return fragment.render(findings=answers, terms=terms_in(answers), assumptions=assumptions(results))


def findings_text(results: Results) -> str:
    """Return the findings as plain text, as the terminal shows them."""
    from qps.report.summary import findings_in_text

    return findings_in_text(results) or "No cell has a result yet."

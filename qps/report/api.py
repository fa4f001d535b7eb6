"""What a run's results offer in Python: a figure, the page and the findings.

Nothing here needs a folder, and nothing changes the caller's Matplotlib settings.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from qps.errors import QpsError, shorten
from qps.report import catalog
from qps.report.findings import findings
from qps.report.results import Results
from qps.report.wording import as_html, as_plain
from qps.store import history
from qps.store.files import write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _entries(results: Results) -> dict[str, catalog.Figure]:
    study = results.provenance["study"]
    entries = catalog.figures_for(
        list(dict.fromkeys(setting.cell for setting in results.settings)),
        paper=bool(study.get("paper")) and results.tables.has("evidence"),
        timing=bool(study.get("timing")) and results.tables.has("timing"),
    )
    return {entry.name: entry for entry in entries}


def figure_names(results: Results) -> list[str]:
    """Return the names of the figures that this run has."""
    return list(_entries(results))


def figure(results: Results, name: str) -> "Figure":
    """Return the first sheet of a figure. Pyplot does not know of it, so it need not be closed."""
    from qps.report.rendering import sheets_of

    entries = _entries(results)
    if not isinstance(name, str) or name not in entries:
        choice = f"Its figures are: {', '.join(entries)}." if entries else "It has no figures."
        raise QpsError(f"This run has no figure {shorten(repr(name))}. {choice}")
    return sheets_of(entries[name], results)[0]


def write_page(results: Results, path: str | os.PathLike[str]) -> None:
    """Write the whole report as one HTML file. Its figures are drawn in memory."""
    from qps.report.figures.style import as_png
    from qps.report.page import page_html
    from qps.report.rendering import sheets_of

    entries = _entries(results)
    pictures = {name: list(map(as_png, sheets_of(entry, results))) for name, entry in entries.items()}
    runs = history.runs(results.shared.history, results.provenance["study"]["name"]) if results.shared else []
    write_text(Path(path), page_html(results, list(entries.values()), pictures, runs))


def findings_html(results: Results) -> str:
    """Return the findings as a fragment of HTML, for a notebook. Users' text is escaped."""
    return "".join(
        f"<h4>{as_html(finding.question)}</h4><p>{as_html(f'{finding.answer} {finding.evidence}')}</p>"
        for finding in findings(results)
    )


def findings_text(results: Results) -> str:
    """Return the findings as plain text."""
    return "\n".join(
        as_plain(f"{finding.question} {finding.answer} {finding.evidence}") for finding in findings(results)
    )

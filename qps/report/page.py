"""Writes report.html: one file that needs no network. It opens with the answers, and folds the details."""

import json
from collections import Counter
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from qps.report import listings
from qps.report.catalog import FigureSpec, sheet_files
from qps.report.entries import SECTIONS
from qps.report.findings import findings
from qps.report.history import history_section
from qps.report.markup import as_html
from qps.report.methods import device_methods
from qps.report.pictures import Picture
from qps.report.results import Results
from qps.report.summary import assumptions, cells_in_words
from qps.report.terms import terms_in
from qps.store.files import write_text
from qps.store.history import RecordedRun

# Of a finding's further tables, this many are folded into the page, and the rest are left out.
MOST_FOLDED_TABLES = 100


def templates() -> Environment:
    """Return the page's templates. They escape every value."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["as_html"] = as_html
    return environment


def page_html(
    results: Results, figures: list[FigureSpec], pictures: dict[str, list[bytes]], runs: list[RecordedRun]
) -> str:
    """Return the whole page, given the PNG files of each figure's sheets."""
    answers = findings(results)
    sections = {name: [figure for figure in figures if figure.section == name] for name in SECTIONS}
    template = templates().get_template("report.html")
    return template.render(
        provenance=results.provenance,
        study_text=json.dumps(results.provenance["study"], indent=1, ensure_ascii=False),
        cells=cells_in_words(results),
        sources=set(results.stored("fidelity")["source"].to_pylist()),
        assumptions=assumptions(results),
        findings=answers,
        terms=terms_in(answers),
        most_folded=MOST_FOLDED_TABLES,
        claims=results.claims,
        standings=Counter(claim.standing for claim in results.claims),
        figures={figure.name: figure for figure in figures},
        sections=sections,
        sheets={name: list(map(Picture.of_png, sheets)) for name, sheets in pictures.items()},
        settings=listings.all_settings(results),
        probes=listings.all_probes(results),
        effects=listings.effects(results),
        methods=device_methods(results),
        history=history_section(runs),
    )


def write_report(results: Results, figures: list[FigureSpec], runs: list[RecordedRun]) -> None:
    """Write report.html into the study's folder, from the pictures that `render` left there."""
    folder = results.folder / "figures"
    pictures = {
        figure.name: [path.read_bytes() for path in sheet_files(folder, figure.name)] for figure in figures
    }
    write_text(results.folder / "report.html", page_html(results, figures, pictures, runs))

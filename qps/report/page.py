"""report.html: one file that needs no network. It opens with the findings, and folds the details."""

import json
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from qps.model.names import Source
from qps.report import listings
from qps.report.catalog import Figure, sheet_files
from qps.report.entries import SECTIONS
from qps.report.findings import findings
from qps.report.history import history_section
from qps.report.methods import device_methods
from qps.report.pictures import Picture
from qps.report.results import Results
from qps.report.summary import cells_in_words, claims_in_words
from qps.report.terms import terms_in
from qps.report.wording import as_html
from qps.store.files import write_text
from qps.store.history import RecordedRun

# Of a finding's small tables, this many are open, this many more are folded, and the rest are left out.
OPEN_ADVICE, FOLDED_ADVICE = {"solvers": 2, "mitigations": 6}, 100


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
    results: Results, figures: list[Figure], pictures: dict[str, list[bytes]], runs: list[RecordedRun]
) -> str:
    """Return the whole page, given the PNG files of each figure's sheets."""
    answers = findings(results)
    sections = {name: [figure for figure in figures if figure.section == name] for name in SECTIONS}
    return (
        templates()
        .get_template("report.html")
        .render(
            provenance=results.provenance,
            study_text=json.dumps(results.provenance["study"], indent=1, ensure_ascii=False),
            cells=cells_in_words(results),
            on_devices=any(setting.metadata.source is Source.DEVICE for setting in results.settings),
            findings=answers,
            terms=terms_in(answers),
            open_advice=OPEN_ADVICE,
            folded_advice=FOLDED_ADVICE,
            claims=results.claims,
            verdicts=claims_in_words(results),
            figures={figure.name: figure for figure in figures},
            sections={name: own for name, own in sections.items() if own},
            sheets={name: list(map(Picture.of_png, sheets)) for name, sheets in pictures.items()},
            settings=listings.all_settings(results),
            effects=listings.effects(results),
            methods=device_methods(results),
            history=history_section(runs),
        )
    )


def write_report(results: Results, figures: list[Figure], runs: list[RecordedRun]) -> None:
    """Write report.html into the study's folder, from the pictures that `render` left there."""
    folder = results.folder / "figures"
    pictures = {
        figure.name: [path.read_bytes() for path in sheet_files(folder, figure.name)] for figure in figures
    }
    write_text(results.folder / "report.html", page_html(results, figures, pictures, runs))

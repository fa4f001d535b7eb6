"""Turns an entry of the catalog into Matplotlib figures, and those into files."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from matplotlib.figure import Figure

from qps.report import catalog
from qps.report.charts.chart import Chart
from qps.report.figures.sheets import paint
from qps.report.figures.style import house_style, save
from qps.report.results import Results
from qps.store.files import atomic


@house_style()
def save_sheets(sheets: Sequence[Figure], folder: Path, name: str) -> None:
    """Write NAME.pdf with a page for each sheet, and NAME.png, NAME-2.png and so on."""
    from matplotlib.backends.backend_pdf import PdfPages

    for number, sheet in enumerate(sheets, start=1):
        save(sheet, catalog.sheet_file(folder, name, number))
    with atomic(folder / f"{name}.pdf") as scratch, PdfPages(scratch, metadata={"CreationDate": None}) as pdf:
        for sheet in sheets:
            pdf.savefig(sheet)


@house_style()
def made_by(entry: catalog.Figure, results: Results) -> Chart | Figure:
    """Call the function that the catalog names for a figure."""
    module, _, name = entry.function.rpartition(".")
    made: Chart | Figure = getattr(import_module(f"qps.report.{module}"), name)(results)
    return made


def sheets_of(entry: catalog.Figure, results: Results) -> list[Figure]:
    """Return the sheets of a figure."""
    made = made_by(entry, results)
    return [made] if isinstance(made, Figure) else paint(made, most_panels=catalog.MOST_PANELS)


def render(entry: catalog.Figure, results: Results) -> None:
    """Draw a figure into the study's folder."""
    folder = results.folder / "figures"
    for earlier in catalog.sheet_files(folder, entry.name)[1:]:
        earlier.unlink()
    save_sheets(sheets_of(entry, results), folder, entry.name)

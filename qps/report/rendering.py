"""Turns an entry of the catalog into Matplotlib figures, and those into files."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from matplotlib.figure import Figure

from qps.report.catalog import sheet_file, sheet_files
from qps.report.charts.chart import Chart
from qps.report.entries import FigureSpec
from qps.report.figures.sheets import paint
from qps.report.figures.style import house_style, save
from qps.report.results import Results
from qps.store.files import atomic


@house_style()
def save_sheets(sheets: Sequence[Figure], folder: Path, name: str) -> None:
    """Write NAME.pdf with a page for each sheet, and NAME.png, NAME-2.png and so on."""
    from matplotlib.backends.backend_pdf import PdfPages

    for number, sheet in enumerate(sheets, start=1):
        save(sheet, sheet_file(folder, name, number))
    with atomic(folder / f"{name}.pdf") as scratch, PdfPages(scratch, metadata={"CreationDate": None}) as pdf:
        for sheet in sheets:
            pdf.savefig(sheet)


@house_style()
def chart_or_figure(spec: FigureSpec, results: Results) -> Chart | Figure:
    """Call the function that the catalog names for a figure."""
    module, _, name = spec.function.rpartition(".")
    made: Chart | Figure = getattr(import_module(f"qps.report.{module}"), name)(results)
    return made


def sheets_of(spec: FigureSpec, results: Results) -> list[Figure]:
    """Return the sheets of a figure that a run draws."""
    made = chart_or_figure(spec, results)
    return [made] if isinstance(made, Figure) else paint(made, spec.most_panels)


def render(spec: FigureSpec, results: Results) -> None:
    """Draw a figure into the study's folder, in place of all its earlier sheets."""
    folder = results.folder / "figures"
    for earlier in sheet_files(folder, spec.name)[1:]:
        earlier.unlink()
    save_sheets(sheets_of(spec, results), folder, spec.name)

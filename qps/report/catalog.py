"""The table of figures. Reading it loads no Matplotlib."""

from collections.abc import Sequence
from itertools import count, takewhile
from pathlib import Path

from qps.model.cell import Cell
from qps.report import selections
from qps.report.entries import DEVICES, MITIGATIONS, SOLUTIONS, SOLVERS, TIMING
from qps.report.entries import Figure as Figure
from qps.report.paper_figures import PAPER_FIGURES

# A run draws at most this many panels of one figure, and `qps figure` any others.
MOST_PANELS = 60
STUDY = "study"
# The tables from which each group of figures is drawn.
TABLES_OF_GROUP = {
    "circuits": (),
    "reproduction": ("evidence", "resources"),
    "timing": ("timing",),
    STUDY: ("counts", "fidelity", "pooled"),
}

_BARS = "Bars are 95% intervals."
_FALSE = "Noise makes false successes too, so a low cost means nothing below the floors."
_FLOORS = "A result is of use only above what doing nothing and pure noise would score."


def _chart(name: str, section: str, module: str, selection: selections.Selection, caption: str) -> Figure:
    return Figure(name, section, STUDY, f"charts.{module}.{name.replace('-', '_')}", caption, selection)


STUDY_FIGURES = (
    _chart(
        "fidelity-against-n",
        SOLVERS,
        "solvers",
        selections.over_n,
        f"How large a problem can each solver take? {_FLOORS} Even then a guess that ignores b may be "
        "nearer to the solution. On the right are the shots for one success, "
        "without mitigation where the study ran that too. "
        f"{_FALSE} Points without a 95% interval are computed without shot noise.",
    ),
    _chart(
        "fidelity-by-solver",
        SOLVERS,
        "solvers",
        selections.at_one_n,
        f"Which solver is best at this n? {_FLOORS} Points without a 95% interval are computed without "
        "shot noise.",
    ),
    _chart(
        "fidelity-against-gate-error",
        SOLVERS,
        "solvers",
        selections.over_gate_error,
        f"How good must the gates be? All qubits are alike, and each pair is coupled. {_FLOORS}",
    ),
    _chart(
        "amplification",
        SOLVERS,
        "solvers",
        selections.amplified,
        "Does amplitude amplification pay? It does where it raises the fidelity or saves gates. `auto` adds "
        f"no round to an input that already succeeds often. {_FALSE}",
    ),
    _chart(
        "mitigation-error",
        MITIGATIONS,
        "mitigations",
        selections.mitigated,
        "What does each technique converge to, and what does one run of the stated shots give? The limit is "
        "simulated without shot noise, or on a device pooled from all repeats. The target error is the "
        "paper's measure: the largest relative error of a probability. One run has a state error only with "
        f"`certify`. {_BARS}",
    ),
    _chart(
        "error-against-shots",
        MITIGATIONS,
        "mitigations",
        selections.over_shots,
        "What does each technique buy for its shots? The mean error of one run, against all its shots: those "
        f"of calibration, of folded circuits and of `certify` included. {_BARS}",
    ),
    _chart(
        "zne-curves",
        MITIGATIONS,
        "mitigations",
        selections.extrapolated,
        "Does extrapolation find the value without noise? The success probability at each noise scale and "
        f"extrapolated to 0, from the most shots that were run. {_BARS}",
    ),
    _chart(
        "measured-solution",
        SOLUTIONS,
        "solutions",
        selections.solved,
        "What came out? The size of the solution at each grid point, as the square root of its share of the "
        "successes. These counts show no signs or phases, so trust a shape only as far as its state "
        "fidelity. Drawn are each solver without mitigation and the best mitigated result, at up to 32 "
        f"evenly spaced points. Solvers that agree hide one another. With shots it ends at n = 10. {_BARS}",
    ),
    _chart(
        "device-and-prediction",
        DEVICES,
        "devices",
        selections.on_devices,
        "Is the device as good as its calibration says? Each measured setting against a simulation of the "
        f"calibration at that time, which has no shot noise. {_BARS}",
    ),
    _chart(
        "fidelity-across-days",
        DEVICES,
        "devices",
        selections.over_days,
        f"Does the device drift? Each point is one measurement under one calibration. {_BARS}",
    ),
)
_TIMING = Figure(
    "timing",
    TIMING,
    "timing",
    "figures.timing.timing",
    "Median times from asv, with the quartiles of its samples.",
)

ALL_FIGURE_NAMES = [figure.name for figure in (*STUDY_FIGURES, *PAPER_FIGURES, _TIMING)]


def figures_for(cells: Sequence[Cell], *, paper: bool, timing: bool) -> list[Figure]:
    settings = [cell for cell in cells if cell.repeat == 0]
    own = [figure for figure in STUDY_FIGURES if figure.selection and figure.selection(settings)]
    return [*own, *PAPER_FIGURES * paper, *[_TIMING] * timing]


def sheet_file(folder: Path, name: str, number: int) -> Path:
    """The picture of one sheet of a figure, counted from 1."""
    return folder / (f"{name}.png" if number == 1 else f"{name}-{number}.png")


def sheet_files(folder: Path, name: str) -> list[Path]:
    """Those that exist. Snakemake removes the first before it draws again, so that one always counts."""
    later = takewhile(Path.exists, (sheet_file(folder, name, number) for number in count(2)))
    return [sheet_file(folder, name, 1), *later]

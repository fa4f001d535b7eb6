"""Lists every figure with its caption, and says which of them a study has. It loads no Matplotlib."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path

from qps.model.cell import Cell
from qps.report import selections
from qps.report.entries import COSTS, DEVICES, MITIGATIONS, SOLUTIONS, SOLVERS, TIMING
from qps.report.entries import FigureSpec as FigureSpec
from qps.report.paper_figures import PAPER_FIGURES

STUDY = "study"
# The tables from which each group of figures is drawn.
TABLES_OF_GROUP = {
    "circuits": (),
    "reproduction": ("evidence", "resources"),
    "timing": ("timing",),
    STUDY: ("counts", "fidelity", "pooled", "probes", "resources"),
}

_BARS = "Bars are 95% intervals, and a result without shot noise has none."
_FLOORS = "A result is of use only above the grey lines."
_COST = "A true success is a shot that succeeds and leaves the solution, counted without mitigation."
_DODGED = "Markers that share an x are shifted a little apart."
_COUNTED = "Gates are counted in CX and U at optimization level 1, without the preparation of b."
_MODULES = {
    SOLVERS: "solvers",
    COSTS: "costs",
    MITIGATIONS: "mitigations",
    SOLUTIONS: "solutions",
    DEVICES: "devices",
}


def _chart(name: str, section: str, selection: selections.Selection, caption: str) -> FigureSpec:
    """Declare a chart. Its function has its name, in the module of charts/ that belongs to its section."""
    function = f"charts.{_MODULES[section]}.{name.replace('-', '_')}"
    return FigureSpec(name, section, STUDY, function, caption, selection)


STUDY_FIGURES = (
    _chart(
        "probe-fidelity",
        SOLVERS,
        selections.probed,
        "Which solver passes the probes? A solver passes if its probe fidelity is above the solid line by "
        "three standard errors. Bars are 95% intervals. A value with `zne` is extrapolated, and is not that "
        f"of any state. Each grey line is the highest such floor among the rows. {_COST} It is given only "
        "for a result that is clearly above the grey lines.",
    ),
    _chart(
        "fidelity-against-n",
        SOLVERS,
        selections.over_n,
        f"How large a problem can each solver take? {_FLOORS} The fixed guess is sin πx. {_COST} {_BARS} "
        f"{_DODGED}",
    ),
    _chart(
        "fidelity-by-solver",
        SOLVERS,
        selections.at_one_n,
        "Which solver is best at this n? A result is of use only to the right of the grey lines. "
        f"{_COST} {_BARS}",
    ),
    _chart(
        "fidelity-against-gate-error",
        SOLVERS,
        selections.over_gate_error,
        f"How good must the gates be? All qubits are alike, and each pair is coupled. {_FLOORS}",
    ),
    _chart(
        "amplification",
        SOLVERS,
        selections.amplified,
        "Does amplitude amplification pay? It does where it raises the fidelity or saves two-qubit gates. "
        f"`auto` adds no round to an input that already succeeds often. {_COST} Where false successes "
        "outnumber the true ones, the cost is only a lower bound, and stays at its value without noise.",
    ),
    _chart(
        "cost-against-n",
        COSTS,
        selections.with_several_sizes,
        f"How does each solver's cost grow with n? {_COUNTED}",
    ),
    _chart(
        "error-against-cost",
        COSTS,
        selections.with_several_solvers,
        "What accuracy do the gates buy? Each point is one n, with the solver's largest error without noise "
        f"on the study's inputs. Errors below 1e-12 are drawn there. {_COUNTED}",
    ),
    _chart(
        "gates-by-dimension",
        COSTS,
        selections.in_more_dimensions,
        f"What do further dimensions cost? {_COUNTED}",
    ),
    _chart(
        "mitigation-error",
        MITIGATIONS,
        selections.mitigated,
        "What does each mitigation converge to, and what does one run of the stated shots give? The limit is "
        "simulated without shot noise, or pooled from all measured repeats. The target error is the "
        "paper's measure: the largest relative error of a probability. One run has a state error only with "
        f"`certify`. {_BARS}",
    ),
    _chart(
        "error-against-shots",
        MITIGATIONS,
        selections.over_shots,
        "What does each mitigation buy for its shots? Each point is the mean error of one run, against all "
        "the shots of that run: those of calibration, of folded circuits and of `certify` included. Bars are "
        f"95% intervals. An axis that reaches 0 is linear below its first tick. {_DODGED}",
    ),
    replace(
        _chart(
            "zne-curves",
            MITIGATIONS,
            selections.extrapolated,
            "Does extrapolation find the value without noise? It shows the success probability at each "
            f"noise scale and extrapolated to 0, from the most shots that were run. {_BARS}",
        ),
        most_panels=6,
    ),
    replace(
        _chart(
            "measured-solution",
            SOLUTIONS,
            selections.solved,
            "What came out? Each marker is the size of the solution at a grid point: the square root of that "
            "point's share of the successes. This shows no signs or phases, so trust a shape only as far as "
            "its state fidelity. Each solver is drawn without mitigation, and the best mitigated result as a "
            f"star, at up to 32 points. Solvers that agree hide one another. {_BARS}",
        ),
        most_panels=6,
    ),
    _chart(
        "device-and-prediction",
        DEVICES,
        selections.on_devices,
        "Is the device as good as its calibration says? Each point sets a measured setting against a "
        f"simulation of the calibration at that time. {_BARS}",
    ),
    _chart(
        "fidelity-across-days",
        DEVICES,
        selections.over_days,
        f"Does the device drift? Each point is one measurement under one calibration. {_BARS}",
    ),
)
_TIMING = FigureSpec(
    "timing",
    TIMING,
    "timing",
    "figures.timing.timing",
    "How long does each step take? Points are median times from asv, and bars the quartiles of its samples.",
)
ALL_FIGURES = {figure.name: figure for figure in (*STUDY_FIGURES, *PAPER_FIGURES, _TIMING)}
ALL_FIGURE_NAMES = list(ALL_FIGURES)


def figures_for(cells: Sequence[Cell], *, paper: bool, timing: bool) -> list[FigureSpec]:
    """Return the figures of a study that has these cells."""
    settings = [cell for cell in cells if cell.repeat == 0]
    figures = [figure for figure in STUDY_FIGURES if figure.selection and figure.selection(settings)]
    return [*figures, *(PAPER_FIGURES if paper else ()), *([_TIMING] if timing else [])]


def sheet_file(folder: Path, name: str, number: int) -> Path:
    """Return the path of the picture of one sheet of a figure. Sheets count from 1."""
    return folder / (f"{name}.png" if number == 1 else f"{name}-{number}.png")


def sheet_files(folder: Path, name: str) -> list[Path]:
    """Return the picture of a figure's first sheet, and those of its later sheets that exist on disk.

    Snakemake removes the first before it draws again, so that one counts even if it is missing.
    """
    later = takewhile(Path.exists, (sheet_file(folder, name, number) for number in count(2)))
    return [sheet_file(folder, name, 1), *later]

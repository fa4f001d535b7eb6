"""One look for all figures: Okabe and Ito's colours, and type that is legible at a journal's widths."""

from collections.abc import Iterable
from importlib import import_module
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qps.errors import shorten
from qps.report import catalog
from qps.report.results import Results
from qps.store.files import atomic

COLUMN, PAGE = 3.4, 7.0
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)
_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000", "#997700")
_MARKERS = "os^Dv<>PX*"

matplotlib.use("agg")
plt.rcParams.update(
    {
        "font.size": 8,
        "axes.titlesize": 8,
        "legend.fontsize": 7,
        "legend.frameon": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "lines.linewidth": 1.1,
        "lines.markersize": 3.5,
        "errorbar.capsize": 1.5,
        "grid.color": "#E5E5E5",
        "axes.axisbelow": True,
        "pdf.fonttype": 42,
    }
)


def plain(text: object) -> str:
    """A user's name as a label: a dollar starts no formula, and a leading underscore hides nothing."""
    return shorten(str(text), 90).replace("$", r"\$").replace("_", "\u200b_", str(text).startswith("_"))


def looks(names: Iterable[Any]) -> dict[Any, dict[str, Any]]:
    """A colour and a marker for each name."""
    return {
        name: {"color": c, "marker": m}
        for name, c, m in zip(dict.fromkeys(names), cycle(_COLOURS), cycle(_MARKERS))
    }


def grid(count: int, *, across: int = 3, height: float = 2.3, **shared: Any) -> tuple[Figure, list[Axes]]:
    """`count` panels, one column wide if there is only one."""
    columns = 2 if count == 4 and across == 3 else min(count, across)
    rows = -(-count // columns)
    size = (COLUMN * 1.2 if count == 1 else PAGE, height * rows + 0.4)
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, **shared)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def legend(figure: Figure) -> Figure:
    """One legend below all panels."""
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        fitting = int(figure.get_figwidth() / (0.55 + 0.055 * max(map(len, entries))))
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=max(1, fitting))
    return figure


def nothing() -> Figure:
    figure = plt.figure(figsize=(COLUMN, 0.8))
    figure.text(0.5, 0.5, "No cell of this figure has a result yet.", ha="center", va="center")
    return figure


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    with atomic(path) as scratch:
        # A PDF without a date is the same file on every run.
        dateless = {"metadata": {"CreationDate": None}} if kind == "pdf" else {}
        figure.savefig(scratch, format=kind, dpi=200, bbox_inches="tight", pad_inches=0.04, **dateless)  # type: ignore[arg-type]


def render(entry: catalog.Figure, results: Results) -> None:
    module, _, name = entry.function.partition(".")
    figure = getattr(import_module(f"qps.report.figures.{module}"), name)(results)
    for suffix in (".png", ".pdf"):
        save(figure, results.folder / "figures" / f"{entry.name}{suffix}")
    plt.close(figure)

"""Gives all figures one look, with type that is legible at a journal's widths, and saves them.

The look is in force only while we draw, so the caller's Matplotlib settings never change.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from qps.store.files import atomic

# Widths in inches, and sizes of type in points.
COLUMN, PAGE = 3.4, 7.0
TYPE, SMALL_TYPE = 8, 7
DOTS_PER_INCH = 200
# Okabe and Ito's colours, for what is neither a solver nor a mitigation.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#E69F00", "#009E73", "#666666"

_SETTINGS: dict[Any, Any] = {
    "font.size": TYPE,
    "axes.titlesize": TYPE,
    "axes.titlelocation": "left",
    "legend.fontsize": SMALL_TYPE,
    "legend.frameon": False,
    "xtick.labelsize": SMALL_TYPE,
    "ytick.labelsize": SMALL_TYPE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "errorbar.capsize": 1.5,
    "grid.color": "#E5E5E5",
    "axes.axisbelow": True,
    # Journals ask for TrueType fonts, and text in an SVG stays editable.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "qps",
}


@contextmanager
def house_style() -> Iterator[None]:
    """Give figures our look within a block or a function, and restore the caller's settings after it."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


class StyledFigure(Figure):
    """A figure that keeps our look when it is drawn later, and shows itself in a notebook without pyplot."""

    # The conditions that all its panels share. They are not drawn, and belong in its caption.
    caption = ""

    def draw(self, renderer: RendererBase) -> None:
        """Draw in our style, since Matplotlib makes ticks only now."""
        with matplotlib.rc_context(_SETTINGS):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save in our style, which decides how fonts are embedded."""
        with matplotlib.rc_context(_SETTINGS):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=130)
        return stream.getvalue()


def _in_the_font(text: str) -> str:
    """Spell by its code each letter that the font lacks, since empty boxes would all look alike."""
    if text.isascii():
        return text
    font = get_font(findfont(FontProperties()))
    return "".join(
        letter if letter.isascii() or font.get_char_index(ord(letter)) else ascii(letter).strip("'")
        for letter in text
    )


def plain(text: str) -> str:
    """Make a user's name a label, in which a dollar starts no formula and an underscore hides nothing."""
    label = _in_the_font(text).replace("$", r"\$")
    return "\u200b" + label if label.startswith("_") else label


@cache
def _ruler() -> RendererBase:
    return RendererAgg(1, 1, DOTS_PER_INCH)  # type: ignore[no-untyped-call]


@cache
def inches(text: str, size: float = TYPE, *, formula: bool = False) -> float:
    """Return the width of the longest line of a text."""
    font = FontProperties(size=size)
    lines = _in_the_font(text).split("\n")
    widths = (_ruler().get_text_width_height_descent(line, font, formula)[0] for line in lines)
    return max(widths) / DOTS_PER_INCH


def panel_letter(place: int) -> str:
    """Return `(a)` for a sheet's first panel, and so on."""
    return f"({ascii_lowercase[place]})"


def grid(count: int, *, height: float = 2.3) -> tuple[Figure, list[Axes]]:
    """Return a figure of `count` panels side by side. If there are several, they get letters."""
    figure = StyledFigure(figsize=(COLUMN * 1.2 if count == 1 else PAGE, height + 0.4), layout="constrained")
    panels = list(figure.subplots(1, count, squeeze=False).flat)
    for place, axes in enumerate(panels if count > 1 else []):
        axes.set_title(panel_letter(place))
    return figure, panels


def legend_columns(figure: Figure, names: list[str]) -> int:
    """Return the most columns in which a legend of these names fits the figure's width."""
    widths = np.array([0.5 + inches(name, SMALL_TYPE) for name in names])
    for columns in range(len(names), 1, -1):
        if sum(column.max() for column in np.array_split(widths, columns)) < figure.get_figwidth():
            return columns
    return 1


def legend(figure: Figure) -> Figure:
    """Put one legend below all panels, and return the figure."""
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = legend_columns(figure, list(entries))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
    return figure


def fix_layout(figure: Figure) -> None:
    """Lay a figure out once and for all. Matplotlib would do so for each file, after a trial drawing."""
    if engine := figure.get_layout_engine():
        figure.set_dpi(DOTS_PER_INCH)
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)


@house_style()
def encoded(figure: Figure, kind: str = "png") -> bytes:
    """Return the bytes of a figure's file. A PNG or SVG holds the figure's `caption` as its description."""
    caption, stream = getattr(figure, "caption", ""), io.BytesIO()
    # Without a date a file is the same on every run.
    metadata: dict[str, Any] = {
        "png": {"Description": caption},
        "svg": {"Description": caption, "Date": None},
        "pdf": {"CreationDate": None},
    }
    fix_layout(figure)
    figure.savefig(stream, format=kind, dpi=DOTS_PER_INCH, metadata=metadata.get(kind))
    return stream.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the path's suffix."""
    content = encoded(figure, path.suffix[1:].lower())
    with atomic(path) as scratch:
        scratch.write_bytes(content)

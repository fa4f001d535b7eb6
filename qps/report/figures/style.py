"""One look for all figures: Okabe and Ito's colours, and type that is legible at a journal's widths."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypedDict

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from qps.store.files import atomic

# Widths in inches, and sizes of type in points.
COLUMN, PAGE = 3.4, 7.0
TYPE, SMALL_TYPE = 8, 7
DOTS_PER_INCH = 200
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#666666"
_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#997700", "#000000", "#882255")
_MARKERS = "os^Dv<>pP*"

_SETTINGS: dict[Any, Any] = {
    "font.size": TYPE,
    "axes.titlesize": TYPE,
    "legend.fontsize": SMALL_TYPE,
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


@contextmanager
def house_style() -> Iterator[None]:
    """Return a context in which figures get our look, and after which the caller's settings are back."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


class StyledFigure(Figure):
    """A figure that keeps our look when it is drawn later, and shows itself in a notebook without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        """Draw in our style, since Matplotlib makes ticks only now."""
        with matplotlib.rc_context(_SETTINGS):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save in our style, which embeds fonts in the form that journals ask for."""
        with matplotlib.rc_context(_SETTINGS):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return as_png(self, dots_per_inch=130)


def as_png(figure: Figure, dots_per_inch: int = DOTS_PER_INCH) -> bytes:
    """Return the bytes of a figure's PNG file."""
    stream = io.BytesIO()
    with house_style():
        figure.savefig(stream, format="png", dpi=dots_per_inch)
    return stream.getvalue()


class Look(TypedDict, total=False):
    """Keywords of Matplotlib's `plot`."""

    color: str
    linestyle: Literal["", "-", "--", ":", "-."]
    linewidth: float
    marker: str
    markersize: float
    markerfacecolor: str
    markeredgewidth: float
    label: str
    zorder: float


def _in_the_font(text: str) -> str:
    """A letter that the font lacks is spelled by its code, since empty boxes would all look alike."""
    if text.isascii():
        return text
    font = get_font(findfont(FontProperties()))
    return "".join(
        letter if letter.isascii() or font.get_char_index(ord(letter)) else ascii(letter).strip("'")
        for letter in text
    )


def plain(text: str) -> str:
    """A user's name as a label: a dollar starts no formula, and a leading underscore hides nothing."""
    return _in_the_font(text).replace("$", r"\$").replace("_", "\u200b_", text.startswith("_"))


@cache
def _ruler() -> RendererBase:
    return RendererAgg(1, 1, DOTS_PER_INCH)  # type: ignore[no-untyped-call]


@cache
def inches(text: str, size: float = TYPE, *, formula: bool = False) -> float:
    """The width of the longest line of a text."""
    font = FontProperties(size=size)
    lines = _in_the_font(text).split("\n")
    widths = (_ruler().get_text_width_height_descent(line, font, formula)[0] for line in lines)
    return max(widths) / DOTS_PER_INCH


def looks(names: Iterable[str]) -> dict[str, Look]:
    """For each name a colour and a marker."""
    return {
        name: {"color": _COLOURS[place % len(_COLOURS)], "marker": _MARKERS[place % len(_MARKERS)]}
        for place, name in enumerate(dict.fromkeys(names))
    }


def grid(count: int, *, height: float = 2.3) -> tuple[Figure, list[Axes]]:
    """`count` panels side by side, a little over one column wide if there is only one."""
    figure = StyledFigure(figsize=(COLUMN * 1.2 if count == 1 else PAGE, height + 0.4), layout="constrained")
    return figure, list(figure.subplots(1, count, squeeze=False).flat)


def legend(figure: Figure) -> Figure:
    """One legend below all panels."""
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    fitting = int(figure.get_figwidth() / (0.55 + max(inches(name, SMALL_TYPE) for name in entries)))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=max(1, fitting))
    return figure


def save(figure: Figure, path: Path) -> None:
    """In the format of the path's suffix. The layout is then kept, since finding it costs a drawing."""
    kind = path.suffix[1:].lower()
    # A PDF without a date is the same file on every run.
    metadata = {"CreationDate": None} if kind == "pdf" else None
    with house_style(), atomic(path) as scratch:
        figure.savefig(scratch, format=kind, dpi=DOTS_PER_INCH, metadata=metadata)
    figure.set_layout_engine(None)

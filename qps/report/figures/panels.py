"""Lays out any study's settings as panels and lines, so that no two settings fall on one point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qps.analysis.single_runs import Z95
from qps.model.cell import MATCHED
from qps.model.parsing import NO_MITIGATION
from qps.report.figures.style import GREY, grid, plain

MAX_PANELS = 6
# These belong to the mitigation, and show in its name.
_OPTIONS = ("zne_method", "zne_scales", "decoupling_sequence", "twirls")
_ALWAYS = ("circuit", "n", "input", "backend")
_BARE = ("circuit", "backend", "mitigation")


def named(frame: pd.DataFrame) -> pd.DataFrame:
    """Where a mitigation comes with several options, or a device with several calibrations, say which."""
    frame = frame.copy()
    for column, options in (("mitigation", _OPTIONS), ("backend", ("layout", "measurement", "calibration"))):
        groups = frame.groupby([column, "n", "circuit", "input"])
        for option in options:
            varies = (groups[option].transform("nunique") > 1) & frame[option].astype(bool)
            frame.loc[varies, column] += " " + frame.loc[varies, option].astype(str).str[:16]
    return frame.assign(**dict.fromkeys((*_OPTIONS, "layout", "measurement", "input_digest"), ""))


def by_complexity(names: pd.Series) -> list[str]:
    return sorted(set(names), key=lambda name: (name != NO_MITIGATION, name.count("+"), name))


def _word(key: str, value: Any) -> str:
    special = {
        "equal_shots": "shared by all circuits" if value else "for each circuit",
        "shots": f"{value} shots",
        "n": f"n = {value}",
    }
    return special.get(key, str(value) if key in _BARE else f"{key.replace('_', ' ')} {value}")


@dataclass(frozen=True)
class Panels:
    figure: Figure
    filled: list[tuple[Axes, pd.DataFrame]]

    def __iter__(self) -> Iterator[tuple[Axes, pd.DataFrame]]:
        return iter(self.filled)


def split(
    frame: pd.DataFrame, inside: Sequence[str], most: int = MAX_PANELS
) -> tuple[dict[str, pd.DataFrame], int]:
    """Titled groups that differ in a setting not drawn `inside` a panel, fullest first, and their number."""
    keys = [key for key in MATCHED if key not in inside and (key in _ALWAYS or frame[key].nunique() > 1)]
    groups = sorted(frame.groupby(keys), key=lambda group: -len(group[1]))
    return {
        ", ".join(map(_word, keys, values)).replace("shots, ", "shots ", "equal_shots" in keys): rows
        for values, rows in groups[:most]
    }, len(groups)


def headed(figure: Figure, frame: pd.DataFrame, shown: int, total: int) -> None:
    sources = " and ".join(
        {"device": "measured on devices"}.get(source, source) for source in sorted(set(frame.source))
    )
    rest = f". The {shown} fullest of {total} groups; the table has all" if total > shown else ""
    figure.suptitle(f"{sources.capitalize()}{rest}", x=0.01, ha="left", size=7, color=GREY)


def title(axes: Axes, text: str) -> None:
    axes.set_title(fill(plain(text), 36), size=7.5)


def panels(frame: pd.DataFrame, inside: Sequence[str], most: int = MAX_PANELS, **layout: Any) -> Panels:
    groups, total = split(frame, inside, most)
    figure, axes = grid(len(groups), **layout)
    for own, text in zip(axes, groups, strict=True):
        title(own, text)
    headed(figure, frame, len(groups), total)
    return Panels(figure, list(zip(axes, groups.values(), strict=True)))


def line(axes: Axes, rows: pd.DataFrame, x: str, y: str, name: object, look: dict[str, Any]) -> None:
    rows = rows.sort_values(x)
    axes.errorbar(rows[x], rows[y], Z95 * rows[f"{y}_se"], label=plain(name), elinewidth=0.8, **look)


def floors(axes: Axes, rows: pd.DataFrame, x: str) -> None:
    """Where some rows discard index 0, the noise floor is that of the others."""
    means = rows.groupby(x)[["noise_fidelity", "input_fidelity"]].min()
    for column, name, dashes in (
        ("noise_fidelity", "pure noise", "--"),
        ("input_fidelity", "untouched input", ":"),
    ):
        if len(means) > 1:
            axes.plot(means[column], dashes, color=GREY, label=name)
        else:
            axes.axhline(means[column].iloc[0], linestyle=dashes, color=GREY, label=name)

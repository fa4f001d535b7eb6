"""Figures from a study's cells with shots."""

import json

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from qps.analysis.single_runs import Z95
from qps.backends.catalog import backend_of
from qps.circuits.catalog import BEST, CIRCUITS
from qps.model.cell import MATCHED
from qps.model.parsing import NO_MITIGATION
from qps.report.catalog import from_paper
from qps.report.figures.panels import by_complexity, floors, headed, line, named, panels, split, title
from qps.report.figures.style import GREY, grid, legend, looks, nothing, plain
from qps.report.results import Results

_GATE_ERROR = "two-qubit gate error"


def _percent_scale(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    axis.set_major_locator(
        LogLocator(subs=(1,) if high > 200 * low else (1, 3) if high > 20 * low else (1, 2, 5))
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
    axis.set_minor_formatter(NullFormatter())


def _preferably(frame: pd.DataFrame, chosen: pd.Series) -> pd.DataFrame:
    """The rows that suit a figure best, or all if there are none."""
    return frame[chosen] if chosen.any() else frame


def _compared(results: Results) -> pd.DataFrame:
    """The settings that were run with some mitigation, and their unmitigated twins."""
    frame = named(results.from_shots.dropna(subset="target_error"))
    keys = [key for key in MATCHED if key != "mitigation"]
    return frame[(frame.mitigation != NO_MITIGATION).groupby([frame[key] for key in keys]).transform("any")]


def mitigation_error(results: Results) -> Figure:
    if (frame := _compared(results)).empty:
        return nothing()
    techniques, styles = by_complexity(frame.mitigation), looks(sorted(frame.backend))
    drawn = panels(
        frame, ["mitigation", "backend"], across=2, height=0.8 + 0.22 * len(techniques), sharey=True
    )
    for axes, rows in drawn:
        for place, (backend, own) in enumerate(groups := rows.groupby("backend")):
            y = own.mitigation.map(techniques.index) + 0.6 * ((place + 0.5) / len(groups) - 0.5)
            axes.errorbar(
                own.target_error,
                y,
                xerr=Z95 * own.target_error_se,
                linestyle="",
                elinewidth=0.8,
                capsize=0,
                markersize=3,
                label=plain(backend),
                **styles[backend],
            )
        for place in range(0, len(techniques), 2):
            axes.axhspan(place - 0.5, place + 0.5, color="#F2F2F2", linewidth=0, zorder=0)
        axes.set_yticks(
            range(len(techniques)),
            [plain(name).replace("+", "+\n", name.count("+") > 1) for name in techniques],
            size=7,
        )
        axes.set(
            xlabel="target error",
            ylim=(len(techniques) - 0.5, -0.5),
            xlim=(rows.target_error.min() / 1.6 + 1e-9, rows.target_error.max() * 1.5 + 1e-8),
        )
        _percent_scale(axes, "x")
    return legend(drawn.figure)


def error_against_shots(results: Results) -> Figure:
    if (frame := _compared(results)).empty:
        return nothing()
    inside = ["mitigation", "shots"]
    swept = frame.groupby([key for key in MATCHED if key != "shots"]).shots.transform("nunique") > 1
    frame = _preferably(frame, swept)
    styles, drawn = looks(by_complexity(frame.mitigation)), panels(frame, inside, sharey=True)
    for axes, rows in drawn:
        for name in by_complexity(rows.mitigation):
            line(axes, rows[rows.mitigation == name], "total_shots", "target_error", name, styles[name])
        axes.set(
            xlabel="shots in all",
            xscale="log",
            ylim=(frame.target_error.min() / 1.6 + 1e-9, frame.target_error.max() * 1.5 + 1e-8),
        )
        axes.xaxis.set_minor_formatter(NullFormatter())
        _percent_scale(axes, "y")
    drawn.figure.supylabel("target error", size=8)
    return legend(drawn.figure)


def zne_curves(results: Results) -> Figure:
    cells = results.table("fidelity").dropna(subset="zne_success")
    if cells.empty:
        return nothing()
    keys = [*MATCHED, "calibration"]
    curves = cells.groupby(keys).agg(
        curve=("zne_success", lambda rows: np.mean(list(rows), axis=0).tolist()),
        curve_se=(
            "zne_success_error",
            lambda rows: (np.linalg.norm(list(rows), axis=0) / len(rows)).tolist(),
        ),
    )
    frame = results.from_shots.join(curves, on=keys, how="inner")
    frame = named(_preferably(frame, ~frame.equal_shots).assign(scales=lambda rows: rows.zne_scales))
    styles, drawn = looks(sorted(frame.backend)), panels(frame, ["backend"])
    for axes, rows in drawn:
        for row in rows.itertuples():
            scales, look = [int(scale) for scale in row.scales.split(",")], styles[row.backend]
            axes.errorbar(
                scales,
                row.curve,
                Z95 * np.array(row.curve_se),
                label=plain(row.backend),
                elinewidth=0.8,
                **look,
            )
            axes.plot([0, scales[0]], [row.success_probability, row.curve[0]], ":", color=look["color"])
            axes.errorbar(
                0,
                row.success_probability,
                Z95 * row.success_probability_se,
                markerfacecolor="white",
                elinewidth=0.8,
                **look,
            )
        axes.axhline(rows.ideal_success_probability.iloc[0], color=GREY, linestyle="--", label="ideal")
        axes.set(xlabel="noise scale", xticks=[0, *scales])
    drawn.figure.supylabel("success probability", size=8)
    return legend(drawn.figure)


def _unmitigated(results: Results) -> pd.DataFrame:
    frame = results.from_shots
    frame = frame[frame.mitigation == NO_MITIGATION].dropna(subset="fidelity")
    # With one circuit there is nothing to share the shots with.
    return frame.assign(equal_shots=False).drop_duplicates([*MATCHED, "calibration"])


def _against_n(frame: pd.DataFrame) -> Figure:
    """Where some settings follow one circuit over several n, only those are drawn."""
    if frame.empty:
        return nothing()
    frame = named(frame)
    panel = [frame[key] for key in MATCHED if key not in ("n", "circuit")]
    spans = (frame.groupby([*panel, "circuit"]).n.transform("nunique") > 1).groupby(panel).transform("any")
    frame = _preferably(frame, spans)
    styles, drawn = looks([*CIRCUITS, *frame.circuit]), panels(frame, ["n", "circuit"], sharey=True)
    for axes, rows in drawn:
        for name, own in rows.groupby("circuit"):
            ring = (
                {"marker": "o", "markersize": 8, "markerfacecolor": "none", "linestyle": "", "color": GREY}
                if name == BEST
                else {}
            )
            line(axes, own, "n", "fidelity", name, styles[name] | ring)
        floors(axes, rows, "n")
        axes.set(xlabel="$n$", xticks=sorted(set(rows.n)), xmargin=0.12)
    drawn.figure.supylabel("fidelity", size=8)
    return legend(drawn.figure)


def _calibrated(results: Results) -> pd.DataFrame:
    frame = _unmitigated(results)
    return frame[[backend_of(name).has_layout for name in frame.backend]] if len(frame) else frame


def fidelity_against_n(results: Results) -> Figure:
    frame = _calibrated(results)
    return _against_n(frame[frame.circuit.map(from_paper).astype(bool)])


def all_fidelities(results: Results) -> Figure:
    frame = _calibrated(results)
    ours = ~frame.circuit.map(from_paper).astype(bool)
    return _against_n(
        frame[ours.groupby([frame.backend, frame.input, frame.shots]).transform("any").astype(bool)]
    )


def _by_gate_error(frame: pd.DataFrame) -> pd.DataFrame:
    """The study's own backends as one axis. Those with other coherent or readout errors stay apart."""
    frame = frame[frame.noise != ""]
    rates = [json.loads(noise) for noise in frame.noise]
    others = [
        ", ".join(f"{key} {own[key]:g}" for key in ("readout", "coherent") if own[key]) or "gate noise"
        for own in rates
    ]
    frame = named(frame).assign(**{_GATE_ERROR: [own["two_qubit"] for own in rates]}, backend=others)
    return _preferably(frame, frame[_GATE_ERROR] > 0)


def _gate_error_axis(axes: Axes, rows: pd.DataFrame) -> None:
    axes.set(xlabel=_GATE_ERROR, xscale="log" if rows[_GATE_ERROR].min() > 0 else "linear")
    axes.xaxis.set_minor_formatter(NullFormatter())


def fidelity_against_gate_error(results: Results) -> Figure:
    frame = _unmitigated(results)
    if (frame := _by_gate_error(frame[frame.amplify == "0"])).empty:
        return nothing()
    rivals = frame.groupby([key for key in MATCHED if key != "circuit"]).circuit.transform("nunique") > 1
    frame = _preferably(frame, rivals)
    styles, drawn = looks([*CIRCUITS, *frame.circuit]), panels(frame, ["circuit"], sharey=True)
    for axes, rows in drawn:
        for name, own in rows.groupby("circuit"):
            line(axes, own, _GATE_ERROR, "fidelity", name, styles[name])
        floors(axes, rows, _GATE_ERROR)
        _gate_error_axis(axes, rows)
    drawn.figure.supylabel("fidelity", size=8)
    return legend(drawn.figure)


def amplification(results: Results) -> Figure:
    frame = _by_gate_error(_unmitigated(results))
    keys = [frame[key] for key in MATCHED if key != "amplify"]
    if frame.empty or (frame := frame[(frame.amplify != "0").groupby(keys).transform("any")]).empty:
        return nothing()
    per_success = frame.two_qubit_gates / frame.success_probability
    frame = frame.assign(
        infidelity=1 - frame.fidelity,
        infidelity_se=frame.fidelity_se,
        cost=per_success,
        cost_se=per_success * frame.success_probability_se / frame.success_probability,
    )
    groups, total = split(frame, ["amplify"], most=3)
    figure, axes = grid(2 * len(groups), across=len(groups), height=2, sharex=True, sharey="row")
    styles = looks(sorted(frame.amplify))
    for place, (text, rows) in enumerate(groups.items()):
        upper, lower = axes[place], axes[place + len(groups)]
        for rounds, own in rows.groupby("amplify"):
            name = "not amplified" if rounds == "0" else f"amplified: {rounds}"
            line(upper, own, _GATE_ERROR, "infidelity", name, styles[rounds])
            line(lower, own, _GATE_ERROR, "cost", name, styles[rounds])
        upper.axhline(1 - rows.noise_fidelity.mean(), linestyle="--", color=GREY, label="pure noise")
        title(upper, text)
        upper.set(
            yscale="log",
            ylabel="" if place else "1 − fidelity",
            ylim=(max(frame.infidelity.min() / 2, 1e-9), 1),
        )
        lower.set(yscale="log", ylabel="" if place else "two-qubit gates per success")
        _gate_error_axis(lower, rows)
    headed(figure, frame, len(groups), total)
    return legend(figure)

"""Figures from cells that were measured on a device."""

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from qps.analysis.single_runs import Z95
from qps.report.figures.panels import by_complexity, floors, headed, line, named, panels
from qps.report.figures.style import GREY, grid, legend, looks, nothing, plain
from qps.report.results import Results


def _measured(results: Results) -> pd.DataFrame:
    return results.from_shots[results.from_shots.source == "device"].dropna(subset="fidelity")


def device_and_prediction(results: Results) -> Figure:
    if (frame := _measured(results).dropna(subset="predicted_fidelity")).empty:
        return nothing()
    figure, both = grid(2, height=2.8)
    styles = looks(by_complexity(frame.mitigation))
    for axes, metric in zip(both, ("fidelity", "target_error"), strict=True):
        for name, rows in frame.groupby("mitigation"):
            axes.errorbar(
                rows[f"predicted_{metric}"],
                rows[metric],
                Z95 * rows[f"{metric}_se"],
                linestyle="",
                elinewidth=0.8,
                label=plain(name),
                **styles[name],
            )
        span = frame[[metric, f"predicted_{metric}"]].stack().clip(lower=1e-4).agg(["min", "max"])
        axes.plot(span, span, color=GREY, linestyle="--", label="as predicted")
        if metric == "target_error" and span.notna().all():
            axes.set(xscale="log", yscale="log")
        axes.set(
            xlabel=f"predicted {metric.replace('_', ' ')} (simulated)",
            ylabel=f"measured {metric.replace('_', ' ')}",
        )
    headed(figure, frame, 1, 1)
    return legend(figure)


def fidelity_across_days(results: Results) -> Figure:
    if (frame := _measured(results)).empty:
        return nothing()
    frame = named(
        frame.assign(
            day=pd.to_datetime(frame.measured_at, format="ISO8601", utc=True), measurement="", calibration=""
        )
    )
    styles, drawn = looks(by_complexity(frame.mitigation)), panels(frame, ["mitigation"], across=2)
    for axes, rows in drawn:
        for name, own in rows.groupby("mitigation"):
            line(axes, own, "day", "fidelity", name, styles[name])
        floors(axes, rows, "day")
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=6))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        half_day = pd.Timedelta(hours=12)
        axes.set(
            xlabel="time (UTC)",
            ylabel="fidelity",
            xlim=(frame.day.min() - half_day, frame.day.max() + half_day),
        )
    return legend(drawn.figure)

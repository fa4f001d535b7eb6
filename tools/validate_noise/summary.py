"""Sum up the comparisons by device family, as a table and as a plot."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from qps.model.names import NoiseModelName
from tools.validate_noise.comparison import RunComparison

# Colours that stay apart for colour-blind readers, each with a marker of its own.
_LOOKS = (("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^"), ("#CC79A7", "D"), ("#000000", "v"))


def by_family(comparisons: Sequence[RunComparison]) -> str:
    """Return a table with the median ratio, its quartiles and the median distances, by family and model."""
    rows = pd.DataFrame(map(asdict, comparisons))
    groups = rows.groupby(["family", "noise_model"])
    table = pd.DataFrame(
        {
            "runs": groups.size(),
            "saturated": groups["saturated"].sum(),
            "ratio": groups["ratio"].median(),
            "25%": groups["ratio"].quantile(0.25),
            "75%": groups["ratio"].quantile(0.75),
            "distance to model": groups["distance_to_model"].median(),
            "shot noise": groups["shot_noise"].median(),
        }
    )
    return str(table.reset_index().to_string(index=False, float_format="{:.3f}".format))


def plot(comparisons: Sequence[RunComparison], path: Path) -> None:
    """Save a figure of each run's infidelity on the device against that in the model, a panel a model."""
    from matplotlib.figure import Figure

    rows = pd.DataFrame(map(asdict, comparisons))
    lowest = max(1e-4, 0.7 * rows[["device_infidelity", "model_infidelity"]].min().min())
    figure = Figure(figsize=(8, 4.3), layout="constrained")
    panels = figure.subplots(1, len(NoiseModelName), sharex=True, sharey=True)
    for axes, name in zip(panels, NoiseModelName, strict=True):
        for factor, style, label in ((1, "-", "device = model"), (3, ":", "device = 3 × model")):
            axes.plot([lowest, 1], [factor * lowest, factor], style, color="0.5", linewidth=1, label=label)
        for number, (family, runs) in enumerate(rows[rows.noise_model == name].groupby("family")):
            colour, marker = _LOOKS[number % len(_LOOKS)]
            faces = ["none" if saturated else colour for saturated in runs.saturated]
            points = runs.model_infidelity, runs.device_infidelity
            axes.scatter(*points, s=22, marker=marker, edgecolors=colour, facecolors=faces)
            axes.plot([], [], marker, color=colour, markersize=5, label=f"{family}, {len(runs)} runs")
        axes.plot(
            [], [], "o", color="0.3", markerfacecolor="none", markersize=5, label="open: near pure noise"
        )
        axes.set(xscale="log", yscale="log", xlim=(lowest, 1), ylim=(lowest, 1), title=f"noise_model: {name}")
        axes.set_xlabel("Infidelity in the simulation")
    panels[0].set_ylabel("Infidelity on the device")
    panels[0].legend(loc="lower right", fontsize="small", frameon=False)
    figure.savefig(path, dpi=130)

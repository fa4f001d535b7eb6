"""Draws the figures that rest on the evidence and resources tables, and on the snapshots."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from qps.analysis.intervals import binomial
from qps.backends.catalog import simulated_device
from qps.backends.targets import working_gates
from qps.circuits.catalog import CIRCUITS, HEADLINE_N
from qps.model.cell import DEFAULTS
from qps.model.claim import Series
from qps.paper.evidence.devices import PAPER_QUBITS
from qps.paper.evidence.solutions import DRAWN_N, analytic
from qps.paper.series import series
from qps.report.charts.palette import BUILT_IN_SOLVERS
from qps.report.figures.style import BLUE, GREY, ORANGE, grid, house_style, legend, panel_letter
from qps.report.results import Results

if TYPE_CHECKING:
    import pandas as pd

# Shades of the serial circuit's blue, for three kinds of its results.
_SHADES: list[dict[str, Any]] = [
    {"color": "#08306B", "marker": "s"},
    {"color": BLUE, "marker": "D"},
    {"color": "#6BAED6", "marker": "o"},
]
# Where each qubit is drawn.
_PLACES: dict[str, list[tuple[float, float]]] = {
    "fake_santiago": [(0, 1), (1, 1), (2, 1), (2, 0), (1, 0)],
    "fake_yorktown": [(0, 1), (0, 0), (1, 0.5), (2, 0), (2, 1)],
}


def figure_7(results: Results) -> Figure:
    """Draw the outcomes of one simulated run of the paper's experiment beside the theory."""
    theory, counts = (
        series(results.table("evidence"), "figure 7", name).to_numpy() for name in ("theory", "counts")
    )
    shots, x = int(counts.sum()), np.arange(8)
    bounds = np.array([binomial(int(hits), shots) for hits in counts]).T
    figure, (axes,) = grid(1)
    axes.bar(x - 0.2, theory, 0.4, color="#BBBBBB", label="theory")
    axes.bar(
        x + 0.2,
        counts / shots,
        0.4,
        yerr=np.abs(bounds - counts / shots),
        color=BUILT_IN_SOLVERS["compact"].colour,
        label=f"compact on IBM Santiago, simulated, {shots} shots",
        error_kw={"linewidth": 0.8},
    )
    axes.axvline(3.5, ymax=0.8, color=GREY, linewidth=0.6, linestyle=":")
    axes.set_xticks(x, [f"{k % 4:02b}" for k in x])
    axes.set(
        xlabel="data index, with flag 0 (left) and flag 1 (success, right)",
        ylabel="probability",
        ylim=(0, 1.25 * theory.max()),
    )
    axes.legend(loc="upper left", frameon=True, edgecolor="none", framealpha=1)
    return figure


def figure_a1(results: Results) -> Figure:
    """Draw the angles of the sine formula for n = 1 to 4."""
    figure, (axes,) = grid(1, height=1.8)
    figure.set_figwidth(6)
    for n in range(1, 5):
        for j in range(1, 2**n):
            angle, odd = j / 2 ** (n + 1), j % 2
            style: dict[str, Any] = (
                {"color": BLUE, "marker": "o", "label": "odd j: new in this layer"}
                if odd
                else {"color": ORANGE, "marker": "s", "label": "even j: from a layer above"}
            )
            axes.plot(angle, n, linestyle="", **style)
            axes.annotate(
                f"{j}/{2 ** (n + 1)}",
                (angle, n),
                (0, -10),
                textcoords="offset points",
                ha="center",
                size=7,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.3},
            )
            if odd and n < 4:
                axes.plot([angle] * 2, [n, 4], color="#DDDDDD", linewidth=0.6, zorder=0)
    axes.set(xlabel="$j / 2^{n+1}$", ylabel="$n$", yticks=range(1, 5), ylim=(4.6, 0.7), xlim=(0, 0.5))
    return legend(figure)


def figure_c4(results: Results) -> Figure:
    """Draw the couplings and error rates of the paper's two devices."""
    figure, panels = grid(2, height=1.7)
    for axes, letter, (name, places) in zip(panels, "ab", _PLACES.items(), strict=True):
        device = simulated_device(name)
        for (gate, qubits), properties in working_gates(device.target_for(0)).items():
            x, y = np.array([places[qubit] for qubit in qubits]).T
            colour = BLUE if set(qubits) <= set(PAPER_QUBITS[name]) else GREY
            if gate == "cx" and qubits[0] < qubits[1]:
                axes.plot(x, y, color=colour, linewidth=1.5, zorder=1)
                axes.text(
                    x.mean(),
                    y.mean(),
                    f"{properties.error:.2%}",
                    ha="center",
                    va="center",
                    bbox={"color": "white", "pad": 1.5},
                )
            elif gate == "measure":
                axes.scatter(x, y, 330, colour, zorder=2)
                axes.text(x[0], y[0], str(qubits[0]), color="white", ha="center", va="center", weight="bold")
                axes.text(
                    x[0],
                    y[0] + (0.2 if y[0] else -0.2),
                    f"{properties.error:.1%}",
                    ha="center",
                    va="center",
                    style="italic",
                )
        axes.set(
            title=f"({letter}) IBM {name.removeprefix('fake_').title()} on {device.calibration[:10]}",
            xlim=(-0.35, 2.35),
            ylim=(-0.3, 1.35),
        )
        axes.axis("off")
    panels[0].plot([], [], "o-", color=BLUE, label="qubits that the circuit runs on")
    return legend(figure)


def _solver_style(name: str) -> dict[str, Any]:
    """Return the colour and marker that a built-in solver has in every figure."""
    return {"color": BUILT_IN_SOLVERS[name].colour, "marker": BUILT_IN_SOLVERS[name].marker}


def _costs(results: Results, circuit: str) -> "pd.DataFrame":
    """Return a solver's rows of resources.parquet by n, in one dimension and up to n = 15."""
    table = results.table("resources")
    for column in ("dimensions", "tolerance"):
        table = table[table[column].fillna(DEFAULTS[column]) == DEFAULTS[column]]
    return table[(table.circuit == circuit) & (table.n <= HEADLINE_N)].set_index("n").sort_index()


def resources(results: Results) -> Figure:
    """Draw the counts of the paper's two general circuits on its formulas.

    Its qubits and gates are those of whole circuits, and its depths those of the eigenvalue inversion.
    """
    n = np.arange(2, HEADLINE_N + 1)
    figure, panels = grid(3)
    formulas = {"serial": (3 * n + 1, 5 / 3 * n**3, 5 / 3 * n**3), "parallel": (4 * n, None, 10 * n**2)}
    for name, stated in formulas.items():
        costs, style = _costs(results, name), _solver_style(name)
        depths = series(results.table("evidence"), Series.INVERSION, f"{name} depth")
        for axes, counted, formula in zip(
            panels, (costs.qubits, costs.paper_gates, depths), stated, strict=True
        ):
            axes.plot(counted, linestyle="", label=f"{name}, counted", **style)
            if formula is not None:
                axes.plot(n, formula, color=style["color"], label=f"{name}, the paper's formula")
    for axes, formula in zip(panels, (22 * n**2, 20000 * n**3), strict=False):
        axes.plot(n, formula, color=GREY, label="earlier solver with arithmetic, the paper's formula")
    parts = {
        "qubits": "Whole circuit",
        "one- and two-qubit gates": "Whole circuit",
        "depth": "Eigenvalue inversion",
    }
    for place, (axes, (quantity, part)) in enumerate(zip(panels, parts.items(), strict=True)):
        axes.set(xlabel="$n$", ylabel=quantity, yscale="log", xticks=range(3, 16, 3))
        axes.set_title(f"{panel_letter(place)} {part}")
    return legend(figure)


def solution(results: Results) -> Figure:
    """Draw the serial circuit's solution for b = x² on the analytic one."""
    figure, (axes,) = grid(1)
    x = np.linspace(0, 1, 200)
    axes.plot(x, analytic(x), color="black", linewidth=0.8, label="analytic")
    for n, look, size in zip(("2", "3", str(DRAWN_N)), _SHADES, (7, 4.5, 2.5), strict=True):
        axes.plot(
            series(results.table("evidence"), "solution", n),
            linestyle="",
            markersize=size,
            markerfacecolor="none" if int(n) < DRAWN_N else None,
            label=f"circuit, $n$ = {n}",
            **look,
        )
    axes.set(xlabel="$x$", ylabel="$v(x)$")
    axes.legend()
    return figure


def discretisation(results: Results) -> Figure:
    """Draw how the errors of that solution fall with n."""
    figure, (axes,) = grid(1)
    names = {
        "state": "state, from the analytic one",
        "values": "largest error of $v$",
        "circuit": "state, from $A^{-1}b$",
    }
    for key, look in zip(names, _SHADES, strict=True):
        axes.plot(series(results.table("evidence"), "error", key).clip(lower=1e-17), label=names[key], **look)
    n = np.array([2, HEADLINE_N])
    axes.plot(n, 4.0**-n, color="black", linewidth=0.8, label="$1/N^2$")
    axes.set(xlabel="$n$", ylabel="error", yscale="log", xticks=range(3, 16, 3))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.12))
    return figure


def eigenmodes(results: Results) -> Figure:
    """Draw the error of each eigenmode's gain, as published and corrected."""
    figure, (axes,) = grid(1)
    as_published = _solver_style("serial") | {"marker": "x", "markersize": 5, "markeredgewidth": 0.8}
    for name, look in (
        ("as published", as_published),
        ("corrected", _solver_style("serial") | {"markersize": 2.5}),
    ):
        axes.plot(
            series(results.table("evidence"), "mode error", name).clip(lower=1e-16),
            linestyle="",
            label=f"serial, {name}",
            **look,
        )
    axes.set(
        xlabel="eigenmode $j$",
        ylabel="relative error of the gain",
        yscale="log",
        xticks=[1, 8, 16, 24, 31],
    )
    axes.legend(loc="center right")
    return figure


def _by_circuit(results: Results, columns: dict[str, str], scale: str) -> Figure:
    """Draw a panel for each column of resources.parquet, with a curve over n for each built-in solver."""
    figure, panels = grid(len(columns))
    for name, spec in CIRCUITS.items():
        costs, label = _costs(results, name), f"{name} (paper)" if spec.in_paper else name
        for axes, column in zip(panels, columns, strict=True) if len(costs) else ():
            axes.plot(costs[column], label=label, **_solver_style(name))
    for axes, quantity in zip(panels, columns.values(), strict=True):
        axes.set(xlabel="$n$", ylabel=quantity, yscale=scale)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return legend(figure)


@house_style()
def all_resources(results: Results) -> Figure:
    """Draw the CX gates, depth and qubits of every built-in solver."""
    figure = _by_circuit(
        results, {"two_qubit_gates": "CX gates", "depth": "depth", "qubits": "qubits"}, "log"
    )
    figure.axes[-1].set_yscale("linear")
    return figure


def error_free_chance(results: Results) -> Figure:
    """Draw each built-in solver's chance that no gate fails, at the paper's gate fidelity."""
    figure = _by_circuit(results, {"error_free_chance": "runs without error (estimated)"}, "linear")
    figure.set_figheight(3.3)
    figure.axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    return figure

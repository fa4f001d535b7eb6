"""Figures from the evidence and resources tables, and from the snapshots."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from qps.analysis.intervals import binomial
from qps.backends.catalog import simulated_device
from qps.backends.device import working_gates
from qps.circuits.catalog import CIRCUITS, HEADLINE_N
from qps.paper.evidence.devices import PAPER_QUBITS
from qps.paper.evidence.solutions import DRAWN_N, analytic
from qps.paper.series import series
from qps.report.figures.style import BLUE, GREEN, GREY, ORANGE, Look, grid, legend, looks
from qps.report.results import Results

# Where each qubit is drawn.
_PLACES: dict[str, list[tuple[float, float]]] = {
    "fake_santiago": [(0, 1), (1, 1), (2, 1), (2, 0), (1, 0)],
    "fake_yorktown": [(0, 1), (0, 0), (1, 0.5), (2, 0), (2, 1)],
}


def figure_7(results: Results) -> Figure:
    theory, counts = (
        series(results.table("evidence"), "figure 7", name).to_numpy() for name in ("theory", "counts")
    )
    shots, x = int(counts.sum()), np.arange(8)
    bounds = np.array([binomial(int(hits), shots) for hits in counts]).T
    figure, (axes,) = grid(1)
    axes.bar(x - 0.2, theory, 0.4, color=BLUE, label="theory")
    axes.bar(
        x + 0.2,
        counts / shots,
        0.4,
        yerr=np.abs(bounds - counts / shots),
        color=ORANGE,
        label=f"simulated: Santiago snapshot, {shots} shots",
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
    figure, (axes,) = grid(1, height=1.8)
    figure.set_figwidth(6)
    for n in range(1, 5):
        for j in range(1, 2**n):
            angle, odd = j / 2 ** (n + 1), j % 2
            style: Look = (
                {"color": BLUE, "marker": "o", "label": "odd j: new in this layer"}
                if odd
                else {"color": ORANGE, "marker": "s", "label": "even j: from a layer above"}
            )
            axes.plot(angle, n, **(style | {"linestyle": ""}))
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
            title=f"({letter}) {name}, calibrated {device.calibration[:10]}",
            xlim=(-0.35, 2.35),
            ylim=(-0.3, 1.35),
        )
        axes.axis("off")
    panels[0].plot([], [], "o-", color=BLUE, label="qubits that the circuit runs on")
    return legend(figure)


def resources(results: Results) -> Figure:
    table, n = results.table("resources"), np.arange(2, HEADLINE_N + 1)
    figure, panels = grid(3)
    formulas = {
        "qubits": ("qubits", 3 * n + 1, 4 * n, 22 * n**2),
        "paper_gates": ("one- and two-qubit gates", 5 / 3 * n**3, None, 20000 * n**3),
        "paper_depth": ("depth", 5 / 3 * n**3, 10 * n**2, None),
    }
    for axes, (column, (title, *stated, arithmetic)) in zip(panels, formulas.items(), strict=True):
        for (name, look), formula in zip(looks(["serial", "parallel"]).items(), stated, strict=True):
            own = table[(table.circuit == name) & (table.n <= HEADLINE_N)]
            axes.plot(
                own.n, own[column], linestyle="", label=f"{name}, counted", markerfacecolor="none", **look
            )
            if formula is not None:
                axes.plot(n, formula, color=look["color"], label=f"{name}, the paper's formula")
        if arithmetic is not None:
            axes.plot(n, arithmetic, "--", color=GREY, label="arithmetic solver, the paper's formula")
        axes.set(xlabel="$n$", ylabel=title, yscale="log", xticks=range(3, 16, 3))
    return legend(figure)


def solution(results: Results) -> Figure:
    figure, (axes,) = grid(1)
    x = np.linspace(0, 1, 200)
    axes.plot(x, analytic(x), color="black", linewidth=0.8, label="analytic")
    for (n, look), size in zip(looks(["2", "3", str(DRAWN_N)]).items(), (7, 4.5, 2.5), strict=True):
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
    figure, (axes,) = grid(1)
    names = {
        "state": "state, from the analytic one",
        "values": "largest error of $v$",
        "circuit": "state, from $A^{-1}b$",
    }
    for key, look in looks(names).items():
        axes.plot(series(results.table("evidence"), "error", key).clip(lower=1e-17), label=names[key], **look)
    n = np.array([2, HEADLINE_N])
    axes.plot(n, 4.0**-n, "--", color=GREY, label="$1/N^2$")
    axes.set(xlabel="$n$", ylabel="error", yscale="log", xticks=range(3, 16, 3))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.12))
    return figure


def eigenmodes(results: Results) -> Figure:
    figure, (axes,) = grid(1)
    for name, look in (
        ("as published", {"color": ORANGE, "marker": "s", "markersize": 6, "markerfacecolor": "none"}),
        ("corrected", {"color": GREEN, "marker": "o"}),
    ):
        axes.plot(
            series(results.table("evidence"), "mode error", name).clip(lower=1e-16),
            linestyle="",
            label=name,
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
    table = results.table("resources")
    figure, panels = grid(len(columns))
    for axes, (column, title) in zip(panels, columns.items(), strict=True):
        for name, look in looks(CIRCUITS).items():
            own = table[(table.circuit == name) & (table.n <= HEADLINE_N)]
            hollow: Look = {"markerfacecolor": "none", "linestyle": "--"} if CIRCUITS[name].in_paper else {}
            axes.plot(
                own.n, own[column], **(look | hollow | {"label": f"{name} (paper)" if hollow else name})
            )
        axes.set(xlabel="$n$", ylabel=title, yscale=scale)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return legend(figure)


def all_resources(results: Results) -> Figure:
    figure = _by_circuit(
        results, {"two_qubit_gates": "CX gates", "depth": "depth", "qubits": "qubits"}, "log"
    )
    figure.axes[-1].set_yscale("linear")
    return figure


def error_free_chance(results: Results) -> Figure:
    figure = _by_circuit(results, {"error_free_chance": "runs without error (estimated)"}, "linear")
    figure.set_figheight(3.3)
    figure.axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    return figure

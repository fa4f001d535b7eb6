"""Draws the plot of `qps solve`."""

import numpy as np
from matplotlib.figure import Figure

from qps.report.figures.style import BLUE, ORANGE, grid, house_style, legend, plain
from qps.solving.solution import Solution

# With more points than this, markers merge into a line.
MOST_MARKERS = 130


@house_style()
def draw_solution(result: Solution) -> Figure:
    """Draw a solver's solution on the classical one. A result from shots has its intervals."""
    x, v = np.array(result["x"]), np.array(result["solution"])
    (start, end), (left, right) = result["interval"], result["boundary"]
    figure, (axes,) = grid(1, height=2.6)
    axes.plot(
        [start, *x, end],
        [left, *result["classical_solution"], right],
        color="black",
        linewidth=0.8,
        label="classical",
    )
    name = plain(f"{result['circuit']} on {result['backend']}") + (
        " (simulated)" if result["source"] == "simulated" else ""
    )
    if "sign_settled" in result:
        settled = np.array(result["sign_settled"])
        spans = np.abs([result["solution_low"], result["solution_high"]] - v)
        for chosen, style, colour, label in (
            (settled, "o", BLUE, f"{name}, 95%"),
            (~settled, "s", ORANGE, "sign not settled"),
        ):
            if chosen.any():
                axes.errorbar(
                    x[chosen],
                    v[chosen],
                    spans[:, chosen],
                    fmt=style,
                    color=colour,
                    elinewidth=0.8,
                    label=label,
                )
    else:
        axes.plot(
            x, v, "o" if len(x) <= MOST_MARKERS else "-", color=BLUE, linewidth=2.5, zorder=1, label=name
        )
    axes.set(xlabel="$x$", ylabel="$v(x)$")
    return legend(figure)

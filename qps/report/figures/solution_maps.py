"""Draws the result of `qps solve` in two or three dimensions: maps of b, the solution and its error."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qps.model.arrays import Vector
from qps.poisson.grid import AXIS_NAMES, Grid, sine_transform
from qps.report.figures.style import PAGE, StyledFigure, house_style, plain
from qps.solving.solution import Solution

ROW_HEIGHT = 1.95


def _right_hand_side(result: Solution) -> Vector:
    """Return b, which the result does not hold, as the matrix A times the classical solution."""
    classical, (start, end) = np.array(result["classical_solution"]), result["interval"]
    return sine_transform(sine_transform(classical) / (end - start) ** 2 * Grid.of(classical).eigenvalues())


def _draw_map(axes: Axes, values: Vector, limit: float, x: list[float]) -> None:
    """Draw values[across, up] with white at 0, and a colour bar from −limit to limit."""
    half_step = (x[1] - x[0]) / 2
    ends = (x[0] - half_step, x[-1] + half_step)
    image = axes.imshow(
        values.T, origin="lower", extent=(*ends, *ends), cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    axes.spines[:].set_visible(True)
    bar = axes.figure.colorbar(image, ax=axes, shrink=0.8)
    bar.ax.ticklabel_format(scilimits=(-2, 3), useMathText=True)
    bar.ax.yaxis.set_offset_position("left")


@house_style()
def draw_solution_maps(result: Solution) -> Figure:
    """Return one row of maps for a square. A cube gets three, for the planes through the largest |v|."""
    v, classical, x = np.array(result["solution"]), np.array(result["classical_solution"]), result["x"]
    fields = {"$b$": _right_hand_side(result), "solution $v$": v, "$v$ − classical": v - classical}
    peak = np.unravel_index(np.abs(classical).argmax(), v.shape)
    fixed_axes = [None] if v.ndim == 2 else [2, 1, 0]
    figure = StyledFigure(figsize=(PAGE, 0.3 + ROW_HEIGHT * len(fixed_axes)), layout="constrained")
    for fixed, row in zip(fixed_axes, figure.subplots(len(fixed_axes), 3, squeeze=False), strict=True):
        across, up = (name for axis, name in enumerate(AXIS_NAMES[: v.ndim]) if axis != fixed)
        plane = "" if fixed is None else f" at ${AXIS_NAMES[fixed]}$ = {x[peak[fixed]]:.3g}"
        for axes, (name, values) in zip(row, fields.items(), strict=True):
            shown = values if fixed is None else values.take(peak[fixed], axis=fixed)
            _draw_map(axes, shown, float(np.abs(values).max()) or 1.0, x)
            axes.set(title=name + plane, xlabel=f"${across}$", ylabel=f"${up}$")
    solver = plain(f"{result['circuit']} on {result['backend']}")
    figure.suptitle(f"{solver}, simulated: relative error {result['relative_error']:.2g}")
    return figure

"""Writes the result of `qps.solve` as text for a terminal, and as CSV."""

import csv
from itertools import product
from pathlib import Path
from typing import Any, cast

import numpy as np

from qps.poisson.grid import AXIS_NAMES
from qps.solving.solution import Solution
from qps.store.files import atomic

# The most points that the summary shows along each axis, in one, two and three dimensions.
MOST_POINTS = {1: 15, 2: 3, 3: 3}
_VALUE_COLUMNS = ("solution", "solution_low", "solution_high", "sign_settled")


def _line_for_point(result: Solution, index: tuple[int, ...]) -> str:
    """Return the coordinates and the solution at one point, with its interval if there is one."""

    def at_point(values: Any) -> Any:
        for place in index:
            values = values[place]
        return values

    line = (
        " ".join(f"{result['x'][place]:>12.6g}" for place in index)
        + f" {at_point(result['solution']):>13.6g}"
    )
    if "sign_settled" not in result:
        return line
    low, high = at_point(result["solution_low"]), at_point(result["solution_high"])
    return (
        f"{line}   {low:.4g} to {high:.4g}{'' if at_point(result['sign_settled']) else '  sign not settled'}"
    )


def _table_of_points(result: Solution) -> list[str]:
    """Return the lines of a table of the solution at evenly spaced points."""
    count, axes = len(result["x"]), AXIS_NAMES[: result["dimensions"]]
    stride = max(1, (count + 1) // (MOST_POINTS[len(axes)] + 1))
    heading = " ".join(f"{axis:>12}" for axis in axes) + f" {'v(' + ', '.join(axes) + ')':>13}"
    shown = product(range(stride - 1, count, stride), repeat=len(axes))
    lines = [
        heading + ("   95% interval" if "sign_settled" in result else ""),
        *(_line_for_point(result, index) for index in shown),
    ]
    if stride > 1:
        lines.append(f"One point in {stride ** len(axes)} is shown; -o and --json give all.")
    return lines


def _costs(result: Solution) -> list[str]:
    """Return the lines on the circuit's size and the shots."""
    circuit = "Circuit: {qubits} qubits, {two_qubit_gates} two-qubit gates, depth {depth}".format_map(result)
    if "shots" not in result:
        return [circuit]
    shots = f"{result['total_shots']:,}" if "total_shots" in result else "infinitely many"
    return [
        f"{circuit} ({result['preparation_two_qubit_gates']} of those gates prepare b)",
        f"Shots: {shots} over {result['settings']} measurement bases, mitigation {result['mitigation']}",
    ]


def summary(result: Solution) -> str:
    """Return what `qps solve` prints: some of the solution's values, its error, its cost and any warnings."""
    shape = " × ".join([str(len(result["x"]))] * result["dimensions"])
    how = "simulated" if "shots" in result else "simulated without shots or noise"
    tolerance = f"; the tolerance is {result['tolerance']:g}" if "tolerance" in result else ""
    amplified = f", after {result['rounds']} rounds of amplification" if result["rounds"] else ""
    lines = [
        *([result["read"]["summary"]] if "read" in result else []),
        f"Solved on {shape} interior points (n = {result['n']}) by {result['circuit']} on "
        f"{result['backend']}, {how}.",
        *_table_of_points(result),
        f"Error against the classical solution: {result['relative_error']:.2g} (relative, L2){tolerance}",
    ]
    if "state_fidelity" in result:
        lines.append(
            f"State fidelity{' without shot noise' if 'total_shots' in result else ''}: "
            f"{result['state_fidelity']:.6g}; b itself scores {result['input_state_fidelity']:.4g}"
        )
    lines += [f"Success probability: {result['success_probability']:.4g}{amplified}", *_costs(result)]
    return "\n".join([*lines, *(f"Note: {flag}" for flag in result["flags"])])


def write_csv(result: Solution, path: Path) -> None:
    """Write one row for each interior point: its coordinates, the solution, and any interval."""
    axes, entries = AXIS_NAMES[: result["dimensions"]], cast(dict[str, Any], result)
    columns = {name: np.ravel(entries[name]).tolist() for name in _VALUE_COLUMNS if name in entries}
    coordinates = product(result["x"], repeat=len(axes))
    with atomic(path) as scratch, scratch.open("w", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow([*axes, *columns])
        writer.writerows(
            (*point, *values) for point, *values in zip(coordinates, *columns.values(), strict=True)
        )

"""The result of `solve` as text for a terminal, and as CSV."""

import csv
from pathlib import Path
from typing import Any

from qps.solving.solution import Solution
from qps.store.files import atomic

MOST_LINES = 15
_COLUMNS = ("x", "solution", "solution_low", "solution_high", "sign_settled")


def _point(result: Solution, k: int) -> str:
    line = f"{result['x'][k]:>12.6g} {result['solution'][k]:>13.6g}"
    if "sign_settled" not in result:
        return line
    doubt = "" if result["sign_settled"][k] else "  sign not settled"
    return f"{line}   {result['solution_low'][k]:.4g} to {result['solution_high'][k]:.4g}{doubt}"


def summary(result: Solution) -> str:
    count, with_shots = len(result["x"]), "shots" in result
    stride = max(1, (count + 1) // (MOST_LINES + 1))
    how = "simulated" if with_shots else "simulated without shots or noise"
    cost = f"{result['qubits']} qubits, {result['two_qubit_gates']} two-qubit gates, depth {result['depth']}"
    lines = [
        *([result["read"]["summary"]] if "read" in result else []),
        f"Solved on {count} interior points (n = {result['n']}) by {result['circuit']} on "
        f"{result['backend']}, {how}.",
        f"{'x':>12} {'v(x)':>13}{'   95% interval' if with_shots else ''}",
        *(_point(result, k) for k in range(stride - 1, count, stride)),
        *([f"One point in {stride} is shown; -o and --json give all."] if stride > 1 else []),
        f"Error against the classical solution: {result['relative_error']:.2g} (relative, L2)",
        f"Success probability: {result['success_probability']:.4g}"
        + (f", after {result['rounds']} rounds of amplification" if result["rounds"] else ""),
        f"Circuit: {cost}",
    ]
    if with_shots:
        lines[-1] += f" ({result['preparation_two_qubit_gates']} of those gates prepare b)"
        lines.append(
            f"Shots: {result['total_shots']:,} over {result['settings']} measurement bases, "
            f"mitigation {result['mitigation']}"
        )
    return "\n".join([*lines, *(f"Note: {flag}" for flag in result["flags"])])


def write_csv(result: Solution, path: Path) -> None:
    columns: dict[str, Any] = {name: values for name, values in result.items() if name in _COLUMNS}
    with atomic(path) as scratch, scratch.open("w", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))

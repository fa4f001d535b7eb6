"""The command `qps plan`, which prints the plan of a study."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from qps.progress import duration

if TYPE_CHECKING:
    from qps.study.planning import Plan
    from qps.study.power_analysis import PlannedComparison

SHOWN_SETTINGS = 20


def _size_lines(plan: "Plan") -> list[str]:
    """Return the lines on the study's size and on its time."""
    lines = [
        f"  cells:           {plan.cells:,}, of which {plan.skipped_cells:,} cannot run",
        f"  circuits:        {plan.circuits:,}, with calibration, folded and basis circuits",
        f"  shots:           {plan.shots:,}",
        f"  time:            about {duration(plan.simulation_seconds)} on one core",
    ]
    for number, sweep in enumerate(plan.sweeps if len(plan.sweeps) > 1 else [], start=1):
        lines.append(
            f"    sweep {number}: {sweep.cells:,} cells, of which {sweep.skipped_cells:,} cannot run; "
            f"{sweep.shots:,} shots; about {duration(sweep.simulation_seconds)}"
        )
    if plan.jobs:
        jobs = "1 job" if plan.jobs == 1 else f"{plan.jobs:,} jobs"
        lines.append(
            f"  device seconds:  about {plan.device_seconds:,.0f} in {jobs}, "
            "if every snapshot were its real device"
            if plan.device_cells < plan.cells
            else f"  device seconds:  about {plan.device_seconds:,.0f} in {jobs}"
        )
    return lines


def _cost_lines(plan: "Plan") -> list[str]:
    """Return the lines on what is to be paid for, and on the budget."""
    if not plan.device_cells:
        return ["  to be paid for:  nothing, since no cell runs on a device"]
    due = f"about {plan.seconds_to_submit:,.0f} s, for {plan.shots_to_submit:,} shots"
    held = f", and {plan.seconds_reserved:,.0f} s held for open jobs" if plan.seconds_reserved else ""
    charged = plan.seconds_spent - plan.seconds_reserved
    lines = [
        f"  to be paid for:  {due if plan.seconds_to_submit else 'nothing new'}",
        f"  budget:          {plan.budget:g} s, with {charged:,.0f} s spent{held}",
    ]
    if plan.seconds_to_submit:
        lines.append(
            f"  least budget:    {plan.least_budget:,} s, which leaves each job room under its limit"
        )
        billing = plan.billing or ["not looked up; --account shows the instance and its plan"]
        lines += [f"  billed to:       {sentence}" for sentence in billing]
    return lines


def _setting_lines(plan: "Plan") -> list[str]:
    """Return the lines on the dearest settings."""
    if not plan.settings:
        return []
    shown, rest = plan.settings[:SHOWN_SETTINGS], plan.settings[SHOWN_SETTINGS:]
    names = [f"{cost.setting} shots={cost.shots}" for cost in shown]
    width = max(map(len, names))
    lines = [
        "Device seconds of each setting, and in brackets what dropping it saves, as settings share circuits:"
    ]
    for name, cost in zip(names, shown, strict=True):
        lines.append(f"    {name:<{width}}  {cost.seconds:7.1f} ({cost.unshared_seconds:.1f})")
    if rest:
        lines.append(
            f"    {len(rest):,} more take {sum(cost.seconds for cost in rest):,.1f} s; --json lists all."
        )
    return lines


def _outlook(comparison: "PlannedComparison") -> str:
    """Return what the planned shots will show of one comparison."""
    if comparison.shots_needed is None:
        return f"no difference expected from {comparison.against}"
    outcome = f"{'loses to' if comparison.loses else 'beats'} {comparison.against}"
    if comparison.resolved:
        return f"resolved: {outcome}"
    return f"{outcome}, but that needs `shots` of about {comparison.shots_needed:,}, not {comparison.shots:,}"


def _comparison_lines(plan: "Plan") -> list[str]:
    """Return the lines on what the shots can resolve, question by question."""
    if not plan.comparisons:
        return []
    lines = ["Comparisons, simulated: the expected gain ± its scatter. Resolved means shown in 4 runs of 5."]
    width = max(len(comparison.setting) for comparison in plan.comparisons)
    for question in dict.fromkeys(comparison.question for comparison in plan.comparisons):
        asked = [comparison for comparison in plan.comparisons if comparison.question == question]
        resolved = [comparison for comparison in asked if comparison.resolved]
        losses = sum(comparison.loses for comparison in resolved)
        as_loss = f", {losses} of them as a loss" if losses else ""
        lines.append(f"  {question}: {len(resolved)} of {len(asked)} will be resolved{as_loss}")
        for comparison in asked:
            gain = f"{comparison.expected:+.4f} ± {comparison.standard_error:.4f}"
            lines.append(f"    {comparison.setting:<{width}}  {gain}  {_outlook(comparison)}")
    return lines


@click.command("plan")
@click.argument("study", type=click.Path(path_type=Path))
@click.option("--account", is_flag=True, help="Log in: use today's calibration, and show who is billed.")
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON.")
def command(study: Path, account: bool, as_json: bool) -> None:
    """Check a study and show its cost, and what its shots on a device can resolve. Nothing is submitted.

    \b
    Example:
      qps plan config/hardware.yaml
    """
    from qps.study.freezing import freeze
    from qps.study.planning import plan

    planned = plan(freeze(study), use_account=account)
    if as_json:
        click.echo(json.dumps(asdict(planned)))
    else:
        warnings = [f"Warning: {warning}" for warning in planned.warnings]
        cost = [f"Study {planned.study}", *_size_lines(planned), *_cost_lines(planned)]
        click.echo(
            "\n".join(
                [*planned.read, *cost, *_setting_lines(planned), *_comparison_lines(planned), *warnings]
            )
        )

"""`qps plan`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from qps.study.planning import Plan
    from qps.study.power_analysis import Comparison


def _size_lines(plan: "Plan") -> list[str]:
    lines = [
        f"  cells:           {plan.cells:,}, of which {plan.skipped_cells:,} cannot run",
        f"  circuits:        {plan.circuits:,}, with calibration, folded and basis circuits",
        f"  shots:           {plan.shots:,}",
    ]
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


def _outlook(comparison: "Comparison") -> str:
    if comparison.resolved:
        return "resolved"
    if comparison.shots_needed is None:
        return "no difference expected"
    return f"needs `shots` of about {comparison.shots_needed:,}, has {comparison.shots:,}"


def _comparison_lines(plan: "Plan") -> list[str]:
    if not plan.comparisons:
        return []
    lines = ["Comparisons, simulated: the expected gain ± its standard error. Resolved means in 4 runs of 5."]
    width = max(len(comparison.setting) for comparison in plan.comparisons)
    for question in dict.fromkeys(comparison.question for comparison in plan.comparisons):
        asked = [comparison for comparison in plan.comparisons if comparison.question == question]
        lines.append(f"  {question}: {sum(own.resolved for own in asked)} of {len(asked)} will be resolved")
        lines += [
            f"    {own.setting:<{width}}  {own.expected:+.4f} ± {own.standard_error:.4f}  {_outlook(own)}"
            for own in asked
        ]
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

    found = plan(freeze(study), use_account=account)
    if as_json:
        click.echo(json.dumps(asdict(found)))
    else:
        warnings = [f"Warning: {warning}" for warning in found.warnings]
        cost = [f"Study {found.study}", *_size_lines(found), *_cost_lines(found)]
        click.echo("\n".join([*found.read, *cost, *_comparison_lines(found), *warnings]))

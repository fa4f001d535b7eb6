import json
from pathlib import Path

import click


@click.command("plan")
@click.argument("study", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON.")
def command(study: Path, as_json: bool) -> None:
    """Check a study and show what it would cost. Nothing is run.

    \b
    Example:
      qps plan config/hardware.yaml
    """
    from qps.workflow.planning import plan
    from qps.workflow.study import read_study

    found = plan(read_study(study))
    if as_json:
        click.echo(json.dumps(found))
        return
    lines = [
        f"Study {found['study']}",
        f"  cells:           {found['cells']:,}, of which {found['skipped_cells']:,} cannot run",
        f"  circuits:        {found['circuits']:,}, with calibration and folded circuits",
        f"  shots:           {found['shots']:,}",
        f"  device seconds:  {found['device_seconds']:,.0f} in {found['jobs']} job(s), estimated, "
        "with snapshots counted as their devices",
        f"  to be paid for:  {found['seconds_to_submit']:,.0f} s, with {found['seconds_spent']:,.0f} "
        f"s spent and a budget of {found['budget']:g} s",
    ]
    click.echo("\n".join([*lines, *(f"Warning: {warning}" for warning in found["warnings"])]))

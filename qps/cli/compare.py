"""`qps compare`: tells what changed between two runs."""

import sys
from pathlib import Path

import click


@click.command("compare")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print every change as JSON.")
def command(old: Path, new: Path, as_json: bool) -> None:
    """Compare two runs, and exit with 1 on a regression.

    OLD and NEW are results folders, or files in results/history/. A regression is a number that got
    worse, or a cell that failed or lost its value. It exits with 2 if the runs share no setting, or if
    one lacks a table.

    \b
    Example:
      qps compare results/baseline results/paper
    """
    from qps.analysis.comparison import compare
    from qps.analysis.observations import observe
    from qps.study.missing_cells import observe_as_asked

    comparison = compare(observe(old), observe_as_asked(new))
    click.echo(comparison.as_json() if as_json else comparison.text())
    sys.exit(comparison.exit_code)

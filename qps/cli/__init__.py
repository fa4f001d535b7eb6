"""The `qps` command. Each subcommand imports its libraries only when it runs, so help comes at once."""

import sys

import click

from qps.cli import baseline, circuit, compare, figure, import_counts, init, jobs, nightly, plan, solve
from qps.errors import QpsError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="qps")
def qps() -> None:
    """The quantum Poisson solver, reproduced and benchmarked.

    \b
    Examples:
      qps solve --rhs "sin(2*pi*x)" -n 6 --plot v.png
      qps circuit hats -n 3 -o hats.pdf
      qps init my-study && cd my-study && snakemake --cores 8
    """


for module in (solve, circuit, init, plan, jobs, import_counts, figure, compare, nightly, baseline):
    qps.add_command(module.command)


def main() -> None:
    """Run the command. A user's mistake ends with its message and the exit status 2."""
    try:
        qps()
    except QpsError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)

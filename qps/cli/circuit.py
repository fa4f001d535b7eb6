"""The command `qps circuit`, which saves or draws a solver."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from qps.model.parsing import DEFAULT_TOLERANCE


class _CommandWithSolvers(click.Command):
    """Lists the solvers below the help. Their catalog loads NumPy, so it is read only when help is shown."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from qps.circuits.catalog import CIRCUITS

        with formatter.section("Solvers"):
            formatter.write_dl([(name, spec.summary) for name, spec in CIRCUITS.items()])


def grid_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options --dimensions and --tolerance."""
    dimensions = click.option("--dimensions", metavar="1|2|3", default="1", help="Default: 1.")
    tolerance = click.option(
        "--tolerance",
        metavar="ERROR",
        default=str(DEFAULT_TOLERANCE),
        help=f"The largest relative error of any eigenmode's gain. Default: {DEFAULT_TOLERANCE}.",
    )
    return dimensions(tolerance(command))


@click.command("circuit", cls=_CommandWithSolvers)
@click.argument("name")
@click.option("-n", type=int, required=True, help="Each axis of the grid has 2^n intervals.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="A .qpy, .qasm (OpenQASM 3), .png, .svg or .pdf file.",
)
@click.option("--as-published", is_flag=True, help="Build serial as printed, without the mode j = N/2.")
@grid_options
def command(name: str, n: int, output: Path, **options: Any) -> None:
    """Save or draw the solver circuit NAME.

    \b
    Examples:
      qps circuit hats -n 15 -o hats.qpy
      qps circuit serial -n 3 --as-published -o serial.pdf
      qps circuit shells -n 10 --dimensions 2 --tolerance 1e-2 -o shells.qasm
    """
    from qps.circuits.catalog import build
    from qps.circuits.export import export

    circuit = build(name, n, **options)
    export(circuit, output)
    click.echo(f"Wrote {output}: {circuit.num_qubits} qubits, {circuit.size()} gates.")

"""The command `qps solve`, which solves one problem and prints, saves or plots the result."""

import json
from pathlib import Path
from typing import Any

import click

from qps.cli.circuit import grid_options
from qps.errors import QpsError

_FILE = click.Path(dir_okay=False, path_type=Path)


def _check_outputs(source: Path | None, table: Path | None, plot: Path | None) -> None:
    """Refuse a wrong output path before the work starts, so that none of it is lost."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise QpsError(f"--plot writes .png, .svg or .pdf, not {plot.name!r}.")
    if table and table.suffix.lower() not in (".csv", ".txt", ""):
        raise QpsError(f"-o writes CSV, so {table.name!r} should end in .csv.")
    for path in filter(None, (table, plot)):
        if source and path.exists() and source.exists() and path.samefile(source):
            raise QpsError(f"{path} is the input file. Write the result to another.")
        if path.exists() and not path.is_file():
            raise QpsError(f"{path} is not a regular file. To pipe the result, use --json.")


@click.command("solve")
@click.option(
    "--rhs",
    metavar="NAME_OR_FORMULA",
    help="constant, sine, step, point, dipole, paper, mode:J, random:SEED, or a formula in x, y, z.",
)
@click.option("--file", type=_FILE, help="Values of b, or x and b: text, CSV, xlsx, JSON, npy, npz or mat.")
@click.option(
    "--column", metavar="NAME_OR_NUMBER", help="The file's column or variable of b, counted from 1."
)
@click.option(
    "--x-column", metavar="NAME_OR_NUMBER", help="Its column of x, or none for evenly spaced values."
)
@click.option("--sheet", metavar="NAME_OR_NUMBER", help="The sheet of a workbook.")
@click.option("--decimal", metavar=",|.", help="The file's decimal mark, where its numbers do not settle it.")
@click.option(
    "-n",
    type=int,
    help="Each axis has 2^n intervals. Default: the file's own, else 5 on exact and 2 or 3 with shots.",
)
@grid_options
@click.option(
    "--circuit",
    default="best",
    help="A circuit's name or file:PATH. Default: best, which on exact is hats in one dimension.",
)
@click.option(
    "--backend",
    default="exact",
    help="exact (default), aer, a snapshot such as fake_fez, or file:CALIBRATION.",
)
@click.option(
    "--noise-model", metavar="aer|extended", default="aer", help="extended adds ZZ and asymmetric readout."
)
@click.option("--shots", metavar="COUNT", help="For each circuit, or infinite. Default: 4096.")
@click.option("--mitigation", default="none", help="Techniques joined by +, such as readout+zne.")
@click.option(
    "--amplify",
    metavar="[ROUNDS|auto]",
    is_flag=False,
    flag_value="auto",
    default="0",
    help="Amplitude amplification.",
)
@click.option(
    "--interval", nargs=2, type=float, default=(0.0, 1.0), metavar="START END", help="Default: 0 1."
)
@click.option(
    "--boundary",
    nargs=2,
    type=float,
    default=(0.0, 0.0),
    metavar="LEFT RIGHT",
    help="v at the ends. Default: 0 0.",
)
@click.option("--seed", type=int, default=0, help="For the shots. Default: 0.")
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")
@click.option("-o", "--output", type=_FILE, help="Save the solution as CSV.")
@click.option("--plot", type=_FILE, help="Save a plot: .png, .svg or .pdf.")
def command(
    rhs: str | None, file: Path | None, as_json: bool, output: Path | None, plot: Path | None, **settings: Any
) -> None:
    """Solve Poisson's equation -v'' = b, also in two or three dimensions, by running a quantum circuit.

    \b
    Examples:
      qps solve --rhs "x^2" -n 10 --plot v.png
      qps solve --file b.csv --interval 0 2 --boundary 1 0 -o v.csv
      qps solve --file runs.xlsx --sheet March --column q
      qps solve --dimensions 2 --rhs "x*sin(pi*y)" -n 6 --plot v.png
      qps solve --rhs step -n 3 --backend fake_fez --shots 1e5 --mitigation readout+zne
    """
    if (rhs is None) == (file is None):
        raise QpsError("Give the right-hand side with either --rhs or --file.")
    from qps.poisson.inputs import file_of
    from qps.solving import output as formats
    from qps.solving.solve import solve

    source = Path(path) if rhs and (path := file_of(rhs)) else file
    _check_outputs(source, output, plot)
    result = solve(source or rhs, **settings)
    click.echo(json.dumps(result) if as_json else formats.summary(result))
    if output:
        formats.write_csv(result, output)
    if plot:
        from qps.report.figures.solution import draw_solution
        from qps.report.figures.solution_maps import draw_solution_maps
        from qps.report.figures.style import save

        save(draw_solution(result) if result["dimensions"] == 1 else draw_solution_maps(result), plot)

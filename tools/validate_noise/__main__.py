"""The command `python -m tools.validate_noise`."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from qps.errors import QpsError
from tools.validate_noise import summary
from tools.validate_noise.comparison import RunComparison, compare
from tools.validate_noise.runs import read_runs


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print a row for each run and noise model, as JSON.")
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Save a figure to this file.")
@click.option(
    "--scale",
    type=click.FloatRange(0, 1000, min_open=True),
    default=1.0,
    help="Multiply the calibration's error rates and decay rates by this.",
)
@click.option("--best-qubits", is_flag=True, help="Simulate each run on the qubits that qps would choose.")
def main(folder: Path, as_json: bool, plot: Path | None, scale: float, best_qubits: bool) -> None:
    """Simulate circuits that ran on real devices, and print the device's error beside the model's.

    FOLDER holds runs.json and the files that it names. A run that cannot be simulated is left out, with its
    reason on the standard error stream.
    """
    try:
        runs = read_runs(folder)
    except QpsError as error:
        raise click.ClickException(str(error)) from None
    comparisons: list[RunComparison] = []
    for run in runs:
        try:
            comparisons += list(compare(run, folder, scale, best_qubits))
        except QpsError as reason:
            click.echo(f"Left out {run.id}: {reason}", err=True)
    if not comparisons:
        raise click.ClickException(f"No run of {folder} could be simulated.")
    click.echo(
        json.dumps(list(map(asdict, comparisons)), indent=1) if as_json else summary.by_family(comparisons)
    )
    if plot:
        try:
            summary.plot(comparisons, plot)
        except (OSError, ValueError) as error:
            raise click.ClickException(f"{plot} cannot be written: {error}") from None


if __name__ == "__main__":
    main()

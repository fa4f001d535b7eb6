from pathlib import Path

import click


@click.command("baseline")
@click.argument("folder", type=click.Path(path_type=Path), default="results/paper")
def command(folder: Path) -> None:
    """Renew results/baseline from a finished run.

    FOLDER is results/paper unless given. Timings are left out, since they belong to one machine.
    """
    from qps.report.summary import BASELINE
    from qps.store import tables

    found = {
        name: tables.read(folder / f"{name}.parquet", name) for name in ("fidelity", "resources", "claims")
    }
    for name, (rows, stamp) in found.items():
        tables.write(BASELINE / f"{name}.parquet", name, [rows], stamp)
    click.echo(f"Renewed {BASELINE} from {folder}.")

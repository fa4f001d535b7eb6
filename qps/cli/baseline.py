"""`qps baseline`: copies the tables of a finished run to results/baseline."""

from pathlib import Path

import click


@click.command("baseline")
@click.argument("folder", type=click.Path(path_type=Path), default="results/paper")
def command(folder: Path) -> None:
    """Renew results/baseline from a finished run.

    FOLDER is results/paper unless given. Timings are left out, since they belong to one machine.
    """
    from qps.store import tables
    from qps.store.files import atomic
    from qps.store.folders import ResultsFolder

    baseline = ResultsFolder.under(Path()).baseline
    names = ["fidelity", "resources", "claims"]
    if tables.provenance_of(folder / "fidelity.parquet")["format_version"] > 1:
        names.append("pooled")
    names += [name for name in ("probes", "evidence") if (folder / f"{name}.parquet").exists()]
    # All are checked before any is replaced. They are copied, so that each keeps its format's version.
    for name in names:
        tables.read(folder / f"{name}.parquet", name)
    for name in names:
        with atomic(baseline / f"{name}.parquet") as scratch:
            scratch.write_bytes((folder / f"{name}.parquet").read_bytes())
    for name in {"pooled", "probes", "evidence"} - set(names):
        (baseline / f"{name}.parquet").unlink(missing_ok=True)
    click.echo(f"Renewed {baseline} from {folder}.")

"""The command `qps import`, which stores the counts of circuits that qps handed out."""

from pathlib import Path

import click

from qps.store.folders import ResultsFolder


@click.command("import")
@click.argument("study")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--id",
    "ids",
    multiple=True,
    help="For a job's result whose circuits lost their metadata: one id for each circuit, in order.",
)
@click.option(
    "--replace", is_flag=True, help="Use these counts instead of earlier ones of the same circuits."
)
def command(study: str, files: tuple[Path, ...], ids: tuple[str, ...], replace: bool) -> None:
    """Store counts of the circuits in to-run/.

    STUDY is a study's file, or the name of its folder under results/. A FILE is a JSON object from each
    circuit's id to its counts in Qiskit's bit order, or the result file of a job on IBM's platform.
    The next run of the study scores the counts.

    \b
    Example:
      qps import lab.yaml counts.json
    """
    from qps.errors import QpsError
    from qps.external.archive import Archive
    from qps.external.count_files import read_counts
    from qps.external.handing_out import listed_ids
    from qps.external.importing import import_counts
    from qps.study.schema import read_study
    from qps.study.workspace import TO_RUN

    results = ResultsFolder.under(Path())
    is_name = not Path(study).is_file() and (results.of_study(study) / TO_RUN).is_dir()
    to_run = results.of_study(study if is_name else read_study(Path(study)).name) / TO_RUN
    archive = Archive(results.imported)
    if not archive.handouts:
        raise QpsError(
            "No circuits were handed out from this folder. Run the study here with `external: true` first, "
            "or change to the folder in which it ran."
        )
    if ids and len(files) > 1:
        raise QpsError("--id names the circuits of one job. Import one file at a time with it.")
    summary = import_counts([read_counts(path, ids) for path in files], archive, replace=replace)
    click.echo("\n".join(summary.lines))
    for warning in summary.warnings:
        click.echo(f"Warning: {warning}", err=True)
    awaited = [circuit_id for circuit_id in listed_ids(to_run) if not archive.imports_of(circuit_id)]
    if awaited:
        click.echo(f"The counts of {len(awaited)} circuit(s) in {to_run} are still awaited.")
    click.echo("Run the study again to score what is complete.")

import os
import subprocess
import sys
from pathlib import Path

import click

from qps.errors import QpsError


@click.command("nightly")
@click.option(
    "--study", "path", type=click.Path(path_type=Path), default="config/nightly.yaml", show_default=True
)
def command(path: Path) -> None:
    """Run the nightly study afresh and compare it with its last run.

    Exits with 1 on a regression, or if the run breaks. Away from a terminal it prints nothing while
    nothing changes, so cron sends no mail.
    """
    from qps.analysis.comparison import against_history
    from qps.store import history
    from qps.workflow.study import read_study
    from qps.workflow.workspace import HISTORY

    if not Path("Snakefile").exists():
        raise QpsError(
            "There is no Snakefile here. Run this in the checkout, or in a folder from `qps init`."
        )
    study = read_study(path)
    log = study.folder / "nightly.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    if watched := sys.stdout.isatty():
        click.echo(f"Running {path}. Its progress is in {log}.")
    arguments = ["--cores", str(os.cpu_count() or 1), "--forceall", "--config", f"study={path.absolute()}"]
    with log.open("w") as stream:
        code = subprocess.run(
            [sys.executable, "-m", "snakemake", *arguments], stdout=stream, stderr=stream, check=False
        ).returncode
    if code:
        click.echo(
            "\n".join(
                [f"The run broke. The end of {log}:", *log.read_text(errors="replace").splitlines()[-40:]]
            )
        )
        sys.exit(code if code == 2 else 1)
    found = against_history(history.runs(HISTORY, study.name))
    if found is None or found.changes() or watched:
        click.echo(found.text() if found else "Recorded the first run. The next one is compared with it.")
        click.echo(f"The report is {study.folder / 'report.html'}.")
    sys.exit(int(bool(found and found.regression)))

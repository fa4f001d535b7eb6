"""`qps nightly`."""

import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from qps.errors import QpsError
from qps.store.folders import ResultsFolder

if TYPE_CHECKING:
    from qps.store.history import RecordedRun
    from qps.study.schema import Study

DEFAULT_STUDY = Path("config/nightly.yaml")
RESULTS = ResultsFolder.under(Path())
HISTORY = RESULTS.history
LINES_OF_LOG = 40


def _run_afresh(path: Path, log: Path) -> None:
    """Ends the command if the run breaks."""
    log.parent.mkdir(parents=True, exist_ok=True)
    if sys.stdout.isatty():
        click.echo(f"Running {path}. Its progress is in {log}.")
    arguments = ["--cores", str(os.cpu_count() or 1), "--forceall", "--config", f"study={path.absolute()}"]
    with log.open("w") as stream:
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *arguments], stdout=stream, stderr=stream, check=False
        )
    if done.returncode:
        end = log.read_text(errors="replace").splitlines()[-LINES_OF_LOG:]
        click.echo("\n".join([f"The run broke. The end of {log}:", *end]))
        sys.exit(2 if done.returncode == 2 else 1)


def _recorded(study: "Study") -> list["RecordedRun"]:
    from qps.store import history

    if not (runs := history.runs(HISTORY, study.name)):
        raise QpsError(f"{HISTORY} has no run of the study {study.name}. Run `qps nightly` first.")
    return runs


def _accept(study: "Study") -> None:
    from qps.analysis.comparison import against_history
    from qps.store.history import make_reference

    runs = _recorded(study)
    if not runs[-1].is_reference and (found := against_history(runs)):
        click.echo(found.text())
    make_reference(runs[-1])
    click.echo(f"Accepted the run of {runs[-1].label}. The next one is compared with it.")


def _judge(study: "Study", path: Path) -> int:
    """Tells what changed, and returns the exit code. Only a run that passes becomes the reference."""
    from qps.analysis.comparison import compare, reference_for, unchecked_regressions
    from qps.store.history import lost_reference, make_reference

    runs = _recorded(study)
    option = "" if path == DEFAULT_STUDY else f" --study {shlex.quote(str(path))}"
    accept, report = (
        f"`qps nightly --accept{option}`",
        f"The report is {RESULTS.of_study(study.name) / 'report.html'}.",
    )
    if lost := lost_reference(HISTORY, study.name, runs):
        raise QpsError(
            f"The reference {lost} is damaged or gone. Restore it, or go on from this run: {accept}."
        )
    if (reference := reference_for(runs)) is None:
        make_reference(runs[-1])
        click.echo(f"Recorded the first run. The next one is compared with it.\n{report}")
        return 0
    found, unchecked = compare(reference, runs[-1]), unchecked_regressions(runs, reference)
    exit_code = found.exit_code or (2 if unchecked else 0)
    # The old reference has no mark yet if no night has made it one.
    make_reference(reference if exit_code else runs[-1])
    if exit_code or found.changes() or found.differences or sys.stdout.isatty():
        click.echo(f"{found.text()}\n{report}")
    if unchecked and not found.exit_code:
        click.echo(
            "\n  ".join(["These regressed in an earlier run, and can no longer be compared:", *unchecked])
        )
    if exit_code:
        click.echo(f"This keeps failing until it is mended, or accepted with {accept}.")
    return exit_code


@click.command("nightly")
@click.option("--study", "path", type=click.Path(path_type=Path), default=DEFAULT_STUDY, show_default=True)
@click.option("--accept", is_flag=True, help="Run nothing, and make the last recorded run the reference.")
def command(path: Path, accept: bool) -> None:
    """Run the nightly study afresh, and compare it with the last run that passed.

    Exits with 1 on a regression, or if the run breaks. A regression keeps failing until it is mended or
    accepted. Away from a terminal it prints nothing while nothing changes, so cron sends no mail.
    """
    from qps.study.schema import read_study

    if not Path("Snakefile").exists():
        raise QpsError(
            "There is no Snakefile here. Run this in the checkout, or in a folder from `qps init`."
        )
    study = read_study(path)
    if accept:
        _accept(study)
    else:
        _run_afresh(path, RESULTS.of_study(study.name) / "nightly.log")
        sys.exit(_judge(study, path))

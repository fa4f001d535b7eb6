"""`qps nightly`: runs a study afresh, and compares it with the last run that passed."""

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

DEFAULT_STUDY = Path("config/nightly.yaml")
RESULTS = ResultsFolder.under(Path())
HISTORY = RESULTS.history
LINES_OF_LOG = 40
# Of each list of changes. The causes above them tell the whole story.
CHANGES_SHOWN = 8


def _run_afresh(path: Path, log: Path) -> None:
    """Run every job of the study through Snakemake, and end the command if the run breaks."""
    if sys.stdout.isatty():
        click.echo(f"Running {path}. Its progress is in {log}.")
    arguments = ["--cores", str(os.cpu_count() or 1), "--forceall", "--config", f"study={path.absolute()}"]
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        stream = log.open("w")
    except OSError as error:
        raise QpsError(f"Cannot write {log}: {error.strerror}.") from None
    with stream:
        snakemake = subprocess.run(
            [sys.executable, "-m", "snakemake", *arguments], stdout=stream, stderr=stream, check=False
        )
    if snakemake.returncode:
        lines = log.read_text(errors="replace").splitlines()
        errors = dict.fromkeys(line for line in lines if line.startswith("Error: "))
        click.echo("\n".join(["The run broke.", *errors, f"The end of {log}:", *lines[-LINES_OF_LOG:]]))
        sys.exit(2 if snakemake.returncode == 2 else 1)


def _accept(study_name: str) -> None:
    """Make the last recorded run the reference, and print what that accepts."""
    from qps.analysis.comparison import against_history
    from qps.store import history

    if not (runs := history.runs(HISTORY, study_name)):
        raise QpsError(f"{HISTORY} has no run of the study {study_name}. Run `qps nightly` first.")
    if not runs[-1].is_reference and (comparison := against_history(runs)):
        click.echo(comparison.text())
    history.make_reference(runs[-1])
    click.echo(f"Accepted the run of {runs[-1].label}. The next one is compared with it.")


def _with_tonight_last(study_name: str, earlier_files: list[Path]) -> list["RecordedRun"]:
    """Return the study's runs, ending with the one that was just recorded.

    That need not have the latest time, since a history may hold runs of a machine whose clock is ahead.
    """
    from qps.store import history

    known = set(earlier_files)
    runs = sorted(history.runs(HISTORY, study_name), key=lambda run: run.path not in known)
    if not runs or runs[-1].path in known:
        raise QpsError(
            f"The run added nothing to {HISTORY}, so nothing was checked. See whether the Snakefile here "
            "runs the study that it is given, as the one from `qps init` does."
        )
    return runs


def _judge(study_name: str, path: Path, earlier_files: list[Path]) -> int:
    """Print what changed, and return the exit code. Only a run that passes becomes the reference."""
    from qps.analysis.comparison import compare, reference_for, unchecked_regressions
    from qps.store.history import lost_reference, make_reference

    runs = _with_tonight_last(study_name, earlier_files)
    option = "" if path == DEFAULT_STUDY else f" --study {shlex.quote(str(path))}"
    accept = f"`qps nightly --accept{option}`"
    report = f"The report is {RESULTS.of_study(study_name) / 'report.html'}."
    reference, lost = reference_for(runs), lost_reference(HISTORY, study_name, runs)
    if lost or (earlier_files and reference is None):
        raise QpsError(
            f"The reference {lost or earlier_files[-1]} is damaged or gone. Restore it, or go on from this "
            f"run: {accept}."
        )
    if reference is None:
        make_reference(runs[-1])
        click.echo(f"Recorded the first run. The next one is compared with it.\n{report}")
        return 0
    comparison = compare(reference, runs[-1])
    unchecked = [] if comparison.exit_code else unchecked_regressions(runs, reference)
    exit_code = 2 if unchecked else comparison.exit_code
    # The old reference has no mark yet if no night has made it one.
    make_reference(reference if exit_code else runs[-1])
    if unchecked:
        click.echo(
            "\n  ".join(["These regressed in an earlier run, and can no longer be compared:", *unchecked])
        )
    if exit_code or comparison.changes() or comparison.differences or sys.stdout.isatty():
        click.echo(f"{comparison.text(CHANGES_SHOWN)}\n{report}")
    if exit_code:
        click.echo(f"The reference is {reference.path}.")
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
    from qps.store import history
    from qps.study.schema import read_study

    if not Path("Snakefile").exists():
        raise QpsError(
            "There is no Snakefile here. Run this in the checkout, or in a folder from `qps init`."
        )
    name = read_study(path).name
    if accept:
        _accept(name)
        return
    earlier_files = history.run_files(HISTORY, name)
    _run_afresh(path, RESULTS.of_study(name) / "nightly.log")
    sys.exit(_judge(name, path, earlier_files))

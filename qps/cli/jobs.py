"""The command `qps jobs`, which shows the ledger, and cancels or gives up a device job."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from qps.errors import QpsError
from qps.store.folders import ResultsFolder

if TYPE_CHECKING:
    from qps.ibm.control import JobSummary


def _text(job: "JobSummary") -> str:
    """Return the lines that describe one job."""
    limit = "no limit" if job.limit_seconds is None else f"limit {job.limit_seconds} s"
    used = "not yet known" if job.reserved_seconds else "nothing"
    if job.used_seconds is not None:
        used = f"{job.used_seconds:.1f} s"
    ids = f"{'twins' if len(job.job_ids) > 1 else 'id'} {', '.join(job.job_ids) or 'none'}"
    load = "a pilot" if job.pilot else f"{job.cells} cells"
    lines = [
        f"{job.tag}  {job.state:<8} {job.backend}  {job.study}  {job.created[:16]}",
        f"  {load}, estimated {job.estimated_seconds:.1f} s, {limit}, used {used}, {ids}",
        f"  plan {job.plan or 'not recorded'}, instance {job.instance}",
    ]
    return "\n".join([*lines, f"  {job.reason}"] if job.reason else lines)


@click.command("jobs")
@click.option("--retry", metavar="TAG", help="Let the next run measure the cells of a failed or lost job.")
@click.option("--cancel", metavar="TAG", help="Cancel a job that is queued or running.")
@click.option("--offline", is_flag=True, help="Show the ledger without asking IBM.")
@click.option("--json", "as_json", is_flag=True, help="Print the jobs as JSON.")
def command(retry: str | None, cancel: str | None, offline: bool, as_json: bool) -> None:
    """Show device jobs, their state and their usage.

    Finished jobs are collected into results/jobs/. Nothing is submitted.
    """
    from qps.ibm import control
    from qps.ibm.ledger import Ledger

    ledger = Ledger(ResultsFolder.under(Path()).ledger)
    if cancel is not None and offline:
        raise QpsError("--cancel has to reach IBM, so it does not go with --offline.")
    to_retry = None if retry is None else ledger.find(retry)
    if cancel is not None:
        click.echo(control.cancel(ledger, ledger.find(cancel)), err=True)
    for line in [] if offline else control.refresh(ledger):
        click.echo(line, err=True)
    if to_retry:
        click.echo(control.retry(ledger, to_retry), err=True)
    jobs = [control.JobSummary.of(job) for job in ledger.jobs()]
    if as_json:
        click.echo(json.dumps([asdict(job) for job in jobs]))
    else:
        click.echo("\n".join(map(_text, jobs)) or f"There are no device jobs in {ledger.folder}.")

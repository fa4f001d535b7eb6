import json
from typing import TYPE_CHECKING, Any

import click

from qps.errors import QpsError, unknown

if TYPE_CHECKING:
    from qps.devices.ledger import Entry


def _described(entry: "Entry") -> dict[str, Any]:
    intent = entry.intent
    return {
        "tag": entry.tag,
        **{key: intent[key] for key in ("study", "backend", "estimated_seconds")},
        "created": intent["noted"],
        "state": entry.state,
        "reason": entry.reason if entry.state in ("failed", "retried") else "",
        "cells": len(intent["cells"]),
        "job_ids": list(entry.notes("remote")),
        "used_seconds": entry.used_seconds if entry.notes("usage") else None,
    }


def _line(job: dict[str, Any]) -> str:
    used = "not yet known" if job["used_seconds"] is None else f"{job['used_seconds']:.1f} s"
    ids = f"{'twins' if len(job['job_ids']) > 1 else 'id'} {', '.join(job['job_ids']) or 'none'}"
    head = f"{job['tag']}  {job['state']:<8} {job['backend']}  {job['study']}  {job['created'][:16]}"
    detail = f"  {job['cells']} cells, estimated {job['estimated_seconds']:.1f} s, used {used}, {ids}"
    return "\n".join(filter(None, [head, detail, job["reason"] and f"  {job['reason']}"]))


@click.command("jobs")
@click.option("--retry", metavar="TAG", help="Let the next run measure the cells of this failed job again.")
@click.option("--offline", is_flag=True, help="Show the ledger without asking IBM.")
@click.option("--json", "as_json", is_flag=True, help="Print the jobs as JSON.")
def command(retry: str | None, offline: bool, as_json: bool) -> None:
    """Show device jobs, their state and their usage.

    Finished jobs are collected into results/jobs/. Nothing is submitted.
    """
    from qps.devices import ledger

    entries = {entry.tag: entry for entry in ledger.entries()}
    if not offline and any(not entry.closed for entry in entries.values()):
        from qps.devices.client import Account
        from qps.devices.collection import collect

        account = Account()
        try:
            with ledger.lock():
                for entry in entries.values():
                    if not entry.closed:
                        collect(entry, account)
        except QpsError as error:
            click.echo(f"These states may be out of date. {error}", err=True)
    if retry is not None:
        if retry not in entries:
            raise unknown("job", retry, entries or ["(there are no jobs here)"])
        if (state := entries[retry].state) not in ("failed", "retried"):
            raise QpsError(
                f"{retry} is {state}, and only a failed job is retried. To measure again, add a label "
                "to `measurements`."
            )
        entries[retry].note("retry", "asked")
        click.echo(f"The next run of the study submits the cells of {retry} again.", err=True)
    jobs = [_described(entry) for entry in entries.values()]
    click.echo(
        json.dumps(jobs)
        if as_json
        else "\n".join(map(_line, jobs)) or f"There are no device jobs in {ledger.JOBS}."
    )

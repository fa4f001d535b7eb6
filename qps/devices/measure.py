"""Runs cells on devices: collect what is out, send what is missing, wait, and report what there is."""

import sys
import time
from collections.abc import Iterator
from functools import cache

from qps.devices import ledger, submission
from qps.devices.client import Account
from qps.devices.collection import collect
from qps.devices.ledger import Entry
from qps.devices.packing import Orders, check_fits, pack
from qps.devices.stored import planned_cells, records_of
from qps.errors import QpsError
from qps.experiment.choice import design_for
from qps.experiment.design import any_width, by_setup
from qps.experiment.failures import from_error
from qps.model.cell import Cell
from qps.model.columns import flatten
from qps.model.record import Record

LONGEST_POLL_SECONDS = 60.0


def assign(cells: list[Cell]) -> tuple[dict[Entry, list[Cell]], list[Cell]]:
    """The job on the ledger that holds each cell, and the cells that none holds."""
    holders: dict[str, Entry] = {}
    for entry in sorted(ledger.entries(), key=lambda entry: entry.state == "done"):
        if entry.state != "retried":
            holders |= dict.fromkeys(planned_cells(entry), entry)
    held: dict[Entry, list[Cell]] = {}
    missing: list[Cell] = []
    for cell in cells:
        holder = holders.get(submission.identity(cell))
        (held.setdefault(holder, []) if holder else missing).append(cell)
    return held, missing


def _refresh(entries: list[Entry], account: Account) -> None:
    """Counts that are already stored must stay usable without the service."""
    for entry in entries:
        try:
            if not entry.closed:
                collect(entry, account)
        except QpsError as error:
            if entry.state not in ("done", "failed"):
                raise
            print(f"The accounting of {entry.tag} is incomplete. {error}", file=sys.stderr)
            return


def _submit(cells: list[Cell], study: str, budget: float, account: Account) -> list[Record]:
    """Returns the records of the cells that cannot run."""
    held, missing = assign(cells)
    for entry in held:
        submission.await_listing(entry, account)
    unsent = [entry for entry in held if entry.state in ("unsent", "sending")]
    if (missing or unsent) and not budget:
        raise QpsError(
            "Nothing was submitted: a study on a device must state `budget`, in device seconds. "
            "`qps plan STUDY` gives the estimate."
        )
    devices = cache(account.device)
    orders: Orders = {}
    facts, refused = {}, []
    for setup, group in by_setup(missing).items():
        device = devices(setup.backend)
        design = cache(lambda setup=setup, device=device: design_for(setup, device, any_width))
        for cell in group:
            try:
                orders[cell], facts[cell] = (
                    check_fits(cell, design().orders(cell)),
                    {**flatten(design().facts(cell)), "bits": design().bits.to_json()},
                )
            except QpsError as error:
                refused.append(from_error(cell, error))
    jobs = pack(orders)
    if not (jobs or unsent):
        return refused
    needed = sum(job.seconds for job in jobs) + sum(entry.intent["estimated_seconds"] for entry in unsent)
    submission.check_budget(needed, study, budget, ledger.entries())
    for backend in {cell.backend for cell in orders} | {entry.intent["backend"] for entry in unsent}:
        submission.check_quota(needed, backend, account, ledger.entries())
    for job in jobs:
        backend = next(iter(job.cells)).backend
        unsent.append(
            submission.write_intent(job, facts, devices(backend), study, account.instance_of(backend))
        )
    for entry in unsent:
        submission.send(entry, account)
        print(f"Submitted {entry.tag} to {entry.intent['backend']}.", file=sys.stderr)
    return refused


def measure(cells: list[Cell], study: str, budget: float, wait: float) -> Iterator[Record]:
    """`wait` is how many seconds to wait for queued jobs. Their cells are reported as pending after that."""
    account, pause = Account(), submission.POLL_SECONDS
    with ledger.lock():
        held = assign(cells)[0]
        _refresh([e for e in ledger.entries() if e in held or e.intent["study"] == study], account)
        refused = _submit(cells, study, budget, account)
        held = assign(cells)[0]
    deadline = time.monotonic() + wait
    while any(entry.state == "waiting" for entry in held) and (left := deadline - time.monotonic()) > 0:
        time.sleep(min(pause, left))
        pause = min(1.5 * pause, LONGEST_POLL_SECONDS)
        with ledger.lock():
            _refresh(list(held), account)
    yield from refused
    for entry, own in held.items():
        yield from records_of(entry, own)

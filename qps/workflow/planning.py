"""What a study would execute and cost. Nothing is run.

A device is planned on its snapshot, if it has one, and each circuit is routed for one of its inputs.
The budget is checked again before submission, with the real circuits on that day's calibration.
"""

from dataclasses import replace
from functools import cache
from typing import Any

from qps.backends.catalog import EXACT_BACKEND, backend_of, simulated_device, snapshot_of, snapshots
from qps.backends.device import Device
from qps.backends.sampling import check_reach
from qps.devices import ledger
from qps.devices.packing import Job, Orders, check_fits, pack
from qps.errors import CannotRun
from qps.experiment.choice import design_for
from qps.experiment.design import Design, any_width
from qps.model.cell import Cell
from qps.model.parsing import AUTO
from qps.workflow.cells import cells_of, obstacles
from qps.workflow.study import Study

# Above this chance of at least one error in a shot, noise outweighs the solution.
TOO_DEEP = 0.5


@cache
def _device(name: str, noise: str) -> Device:
    if backend_of(name).source != "device":
        return simulated_device(name, noise)
    if (snapshot := snapshot_of(name)) in snapshots():
        return simulated_device(snapshot)
    from qps.devices.client import Account

    return Account().device(name)


def _orders(cells: list[Cell], warnings: dict[str, None]) -> Orders:
    designs: dict[Cell, Design | None] = {}
    orders: Orders = {}
    for cell in cells:
        setup, real = cell.setup, backend_of(cell.backend).source == "device"
        alike = setup if cell.amplify == AUTO else replace(setup, input="", input_digest="", measurement="")
        where = f"{cell.circuit} at n = {cell.n} on {cell.backend}"
        try:
            if alike not in designs:
                designs[alike] = None
                designs[alike] = design_for(
                    setup, _device(cell.backend, cell.noise), any_width if real else check_reach
                )
            if design := designs[alike]:
                orders[cell] = check_fits(cell, design.orders(cell)) if real else design.orders(cell)
                if (error := design.facts(cell).expected_error or 0) > TOO_DEEP:
                    warnings[
                        f"{where} is too deep to beat noise: {error:.0%} of its shots will meet an error."
                    ] = None
        except CannotRun as error:
            warnings[f"{where} is skipped: {error}"] = None
    return orders


def _jobs(orders: Orders) -> list[Job]:
    return pack({cell: own for cell, own in orders.items() if backend_of(cell.backend).has_layout})


def plan(study: Study) -> dict[str, Any]:
    cells = cells_of(study)
    reasons = obstacles(cells)
    possible = [cell for cell, reason in zip(cells, reasons, strict=True) if not reason]
    exact = [cell for cell in possible if cell.backend == EXACT_BACKEND]
    warnings = dict.fromkeys(f"Cells are skipped: {reason}" for reason in reasons if reason)
    orders = _orders([cell for cell in possible if cell.backend != EXACT_BACKEND], warnings)
    executions = {order.key: order.shots for own in orders.values() for order in own}
    jobs, unmeasured = _jobs(orders), [cell for cell in orders if backend_of(cell.backend).source == "device"]
    unsent = 0.0
    if unmeasured:
        from qps.devices.measure import assign

        held, unmeasured = assign(unmeasured)
        unsent = sum(entry.intent["estimated_seconds"] for entry in held if entry.state == "unsent")
    billed = unsent + sum(job.seconds for job in _jobs({cell: orders[cell] for cell in unmeasured}))
    spent = sum(entry.committed_seconds for entry in ledger.entries() if entry.intent["study"] == study.name)
    if billed and spent + billed > study.budget:
        warnings[
            f"Nothing will be submitted: `budget` is {study.budget:g} and must be at least "
            f"{spent + billed:.0f}."
        ] = None
    return {
        "study": study.name,
        "cells": len(cells),
        "skipped_cells": len(cells) - len(exact) - len(orders),
        "circuits": len(executions) + len({cell.setup for cell in exact}),
        "shots": sum(executions.values()),
        "jobs": len(jobs),
        "device_seconds": sum(job.seconds for job in jobs),
        "seconds_to_submit": billed,
        "seconds_spent": spent,
        "budget": study.budget,
        "warnings": list(warnings),
    }

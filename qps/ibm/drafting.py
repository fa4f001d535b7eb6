"""From drafted cells to the jobs that would carry them. `qps plan` and a run share this, so they agree."""

from collections.abc import Callable, Iterable, Sequence

from qps.backends.catalog import backend_of
from qps.backends.device import Device
from qps.errors import CannotRun
from qps.experiment import drafting
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.drafting import Draft
from qps.ibm.budget import room_for
from qps.ibm.cost import LimitRange
from qps.ibm.ledger import LedgerJob
from qps.ibm.packing import Package, check_fits, pack
from qps.model.cell import Cell
from qps.model.names import Source


def draft(cells: Iterable[Cell], device_of: Callable[[Cell], Device], contents: Contents = BUILT_IN) -> Draft:
    """Route the cells and list their circuits. A device's cell that fits into no job gets an error."""
    drafted = drafting.draft(cells, device_of, contents)
    for cell, requests in list(drafted.requests.items()):
        if backend_of(cell.backend).source is Source.DEVICE:
            try:
                check_fits(cell, requests, drafted.routed_problems[cell].device)
            except CannotRun as error:
                drafted.reject(cell, error)
    return drafted


def packages_of(cells: Iterable[Cell], drafted: Draft) -> list[Package]:
    """Return the jobs for those of the cells that can run."""
    by_backend: dict[str, list[Cell]] = {}
    for cell in cells:
        if drafted.requests.get(cell):
            by_backend.setdefault(cell.backend, []).append(cell)
    packages = []
    for _, group in sorted(by_backend.items()):
        device = drafted.routed_problems[group[0]].device
        packages += pack({cell: drafted.requests[cell] for cell in group}, device)
    return packages


def limit_ranges(packages: Sequence[Package], jobs: Sequence[LedgerJob]) -> list[LimitRange]:
    return [
        room_for(own.seconds, own.backend, (cell.identity for cell in own.cells), jobs) for own in packages
    ]

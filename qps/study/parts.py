"""Splits a study's cells into parts. One job gets the counts of a part, and another scores them."""

from collections.abc import Iterator
from dataclasses import replace

from qps.backends.catalog import EXACT_BACKEND, backend_of
from qps.model.cell import Cell
from qps.model.hashing import digest
from qps.model.names import Source

MAX_PART_CELLS = 1000
# All cells on real devices form one part, since they share one budget.
DEVICE_PART = "devices"
# All cells whose circuits the user runs form one part, since they share one list of circuits to run.
EXTERNAL_PART = digest("external")[:8]


def is_on_device(cell: Cell) -> bool:
    """Return whether qps submits the cell to a real device, which costs money."""
    return not cell.external and backend_of(cell.backend, cell.noise).source is Source.DEVICE


def parts_of(cells: list[Cell]) -> dict[str, list[Cell]]:
    """Return the cells of each part, by the part's name.

    A job takes time to start, so the small cells of one backend share a part. A part's name is a hash of
    its backend and size, and so stays the same when other parts of the study change.
    """
    simulated: dict[tuple[str, int], list[Cell]] = {}
    parts: dict[str, list[Cell]] = {}
    for cell in cells:
        if cell.external:
            parts.setdefault(EXTERNAL_PART, []).append(cell)
        elif is_on_device(cell):
            parts.setdefault(DEVICE_PART, []).append(cell)
        else:
            # Up to these sizes a cell takes less time than starting a job does.
            is_small = cell.data_qubits <= (12 if cell.backend == EXACT_BACKEND else 3)
            backend_and_size = ("" if cell.noise else cell.backend, 0 if is_small else cell.n)
            simulated.setdefault(backend_and_size, []).append(cell)
    for backend_and_size, group in simulated.items():
        for number, portion in enumerate(_in_portions(group)):
            parts[digest([backend_and_size, number * MAX_PART_CELLS])[:8]] = portion
    return parts


def _in_portions(cells: list[Cell]) -> Iterator[list[Cell]]:
    """Yield at most MAX_PART_CELLS at a time. Cells that share a routing stay together where they fit.

    Those are the cells of one setup, and for the probes the setups of all instances.
    """
    by_setup: dict[Cell, list[Cell]] = {}
    for cell in cells:
        by_setup.setdefault(cell.setup, []).append(cell)
    by_routing: dict[Cell, list[Cell]] = {}
    for setup, of_setup in by_setup.items():
        by_routing.setdefault(replace(setup, instance=0), []).extend(of_setup)
    portion: list[Cell] = []
    for group in by_routing.values():
        if portion and len(portion) + len(group) > MAX_PART_CELLS:
            yield portion
            portion = []
        portion += group
        while len(portion) > MAX_PART_CELLS:
            yield portion[:MAX_PART_CELLS]
            portion = portion[MAX_PART_CELLS:]
    yield portion

"""Finds the cells that cannot run, as far as their settings tell, before any work begins."""

from collections.abc import Callable
from dataclasses import replace

from qps.backends.catalog import EXACT_BACKEND, NOTHING_TO_MITIGATE
from qps.circuits.catalog import check_exists, options_of
from qps.errors import CannotRun, QpsError
from qps.model.cell import Cell
from qps.poisson.inputs import file_of
from qps.study.frozen import FrozenStudy


def _reason_against(check: Callable[[Cell], object], cell: Cell) -> str | None:
    """Return the reason with which a check refuses a cell, or None if it does not."""
    try:
        check(cell)
    except CannotRun as error:
        return str(error)
    return None


def _without_backend(cell: Cell) -> Cell:
    """Return the settings of a cell that can decide its b and its solver."""
    return replace(cell.setup, backend="", noise="", layout="", measurement="", amplify="0", instance=0)


def obstacles(frozen: FrozenStudy) -> list[str | None]:
    """Return for each cell why it cannot run, or None.

    Raises:
        QpsError: If a file or a formula is wrong, or if no cell can run.
    """

    def check_solver(cell: Cell) -> None:
        if cell.circuit_digest:
            frozen.contents.solver(cell)
        else:
            check_exists(cell.circuit, cell.n, **options_of(cell))

    against_input: dict[Cell, str | None] = {}
    against_solver: dict[Cell, str | None] = {}
    against_setup: dict[Cell, str | None] = {}
    for setup in dict.fromkeys(cell.setup for cell in frozen.cells):
        of_input = replace(_without_backend(setup), circuit="", circuit_digest="")
        of_solver = replace(_without_backend(setup), input="", input_digest="")
        if of_input not in against_input:
            against_input[of_input] = _reason_against(frozen.contents.b, of_input)
        if of_solver not in against_solver:
            against_solver[of_solver] = _reason_against(check_solver, of_solver)
        against_setup[setup] = against_input[of_input] or against_solver[of_solver]
    reasons = [
        against_setup[cell.setup]
        or (NOTHING_TO_MITIGATE if cell.backend == EXACT_BACKEND and cell.techniques else None)
        for cell in frozen.cells
    ]
    if all(reasons):
        raise QpsError(f"No cell of this study can run. For example: {reasons[0]}")
    return reasons


def what_is_read(frozen: FrozenStudy) -> list[str]:
    """Return one line for each table of b, which says what was read from it and what was left out."""
    readings = {
        (cell.input, cell.column, cell.x_column, cell.sheet, cell.decimal): cell
        for cell in frozen.cells
        if file_of(cell.input) is not None and cell.dimensions == 1
    }
    return [frozen.contents.samples(cell).reading.line for cell in readings.values()]

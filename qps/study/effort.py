"""Guesses how long cells take on one core, from their settings alone and without loading Qiskit.

Short guesses are good to a factor of about 3. A long one may be far off, since only routing tells which
simulator runs a wide circuit, and whether any does. simulation_time.py finds that out.
"""

from collections import defaultdict
from collections.abc import Iterable

from qps.backends.catalog import EXACT_BACKEND, NOISELESS_BACKEND, backend_of
from qps.circuits.catalog import BEST, estimated_width, is_narrow
from qps.model.cell import Cell

SECONDS_TO_DRAW_COUNTS = 0.002
SECONDS_TO_SCORE = 0.015
# A simulation that would take longer is refused.
LONGEST_SIMULATION = 3600.0
# A guess for one setup that is longer than this is not trusted.
UNSURE_SECONDS = 30.0


def _seconds_to_route(cell: Cell) -> float:
    """Guess the time to build and route the cell's solver, or on `exact` that of all the work."""
    if cell.backend == EXACT_BACKEND:
        return float(0.03 + 0.002 * cell.n**2 + 2**cell.data_qubits / 100_000)
    if not backend_of(cell.backend, cell.noise).has_layout:
        return 0.01 * estimated_width(cell)
    return (0.1 if is_narrow(cell) else 0.03) * estimated_width(cell) * (2 if cell.circuit == BEST else 1)


def _seconds_to_simulate(cell: Cell) -> float:
    """Guess the time to simulate one circuit that is not folded, with its predictions."""
    width = estimated_width(cell)
    if cell.backend == NOISELESS_BACKEND:
        return 0.1 if is_narrow(cell) else float(0.01 + 2 ** min(width, 26) / 10**6)
    if is_narrow(cell):
        bases = 5 * cell.n if cell.certify else 1
        return 0.001 * width**2 + bases * cell.shots * 2.5e-5 * 1.5 ** (cell.n - 8)
    if width <= 12:
        return float(0.01 + 3.5 ** (width - 10))
    # Shot by shot.
    return float(max(cell.shots, 1000) * 2 ** min(width, 20) / 200_000)


def _seconds_for_circuits(cell: Cell) -> float:
    """Guess the time for all circuits of the cell's mitigation. Folding lengthens one by its scale."""
    if cell.backend == EXACT_BACKEND:
        return 0.0
    scales = [float(scale or 1) for scale in cell.zne_scales.split(",")]
    each = [min(scale * _seconds_to_simulate(cell), LONGEST_SIMULATION) for scale in scales]
    return max(cell.twirls, 1) * sum(each)


def seconds_by_cell(cells: Iterable[Cell]) -> dict[Cell, float]:
    """Guess the time to simulate each cell. Work that several cells share is charged to the first."""
    seconds: dict[Cell, float] = {}
    simulated: dict[Cell, set[object]] = {}
    for cell in cells:
        seconds[cell] = SECONDS_TO_DRAW_COUNTS * (10 if cell.certify else 1)
        if (setup := cell.setup) not in simulated:
            seconds[cell] += _seconds_to_route(cell)
        done = simulated.setdefault(setup, set())
        # Each repeat has its own twirls, and a wide circuit's shots are simulated anew each time.
        is_redone = cell.twirls or (cell.shots and estimated_width(cell) > 12)
        if is_redone or (cell.mitigation, cell.zne_scales) not in done:
            seconds[cell] += _seconds_for_circuits(cell)
        done.add((cell.mitigation, cell.zne_scales))
    return seconds


def unsure_cells(seconds: dict[Cell, float]) -> list[Cell]:
    """Return the cells of the setups whose guessed time is too long to be trusted."""
    by_setup: defaultdict[Cell, float] = defaultdict(float)
    for cell, guess in seconds.items():
        by_setup[cell.setup] += guess
    return [cell for cell in seconds if by_setup[cell.setup] > UNSURE_SECONDS]


def seconds_to_score(cell: Cell) -> float:
    """Guess the time to score a cell. Most goes into the intervals, whose work grows with the outcomes."""
    outcomes = 2**cell.data_qubits if cell.shots else 2**cell.data_qubits / 100
    return float((SECONDS_TO_SCORE + outcomes / 5000) * (2 if cell.certify else 1))

"""What a job asks of a cluster's scheduler. It is generous, since a job that takes more is killed."""

from math import ceil

from qps.backends.catalog import EXACT_BACKEND
from qps.circuits.catalog import estimated_width
from qps.model.cell import Cell
from qps.simulators.plans import MAX_BYTES

LIBRARIES_MB = 1000
# A simulator keeps to MAX_BYTES by its own estimate. Half as much again also holds the widest state vector.
SIMULATOR_MB = 3 * MAX_BYTES // 2**21
MAX_MINUTES = 2 * 24 * 60
# How many times longer than expected a job may take.
MARGIN = 20


def _simulator_mb(cell: Cell) -> int:
    """Return the most memory that the cell's simulator may need. Only routing decides which one runs."""
    if cell.circuit_digest:
        return SIMULATOR_MB
    if cell.backend == EXACT_BACKEND:
        return 0 if cell.amplify == "0" else SIMULATOR_MB
    # Routing may add a few qubits.
    return 500 if estimated_width(cell) <= 7 else SIMULATOR_MB


def memory_mb(cells: list[Cell]) -> int:
    """Return the memory to ask for: that of the libraries, the largest counts and the largest simulation."""
    counts = 2 ** max(cell.data_qubits for cell in cells) // 512
    return int(LIBRARIES_MB + counts + max(map(_simulator_mb, cells)))


def minutes(expected_seconds: float) -> int:
    """Return the time to ask for."""
    return min(10 + ceil(MARGIN * expected_seconds / 60), MAX_MINUTES)

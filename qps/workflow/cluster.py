"""What a job asks of a cluster's scheduler. It is generous, since a job that takes more is killed."""

from math import ceil

from qps.backends.catalog import EXACT_BACKEND
from qps.model.cell import Cell

LIBRARIES_MB = 1000
# The widest state vector that is simulated.
MAX_QUBITS = 26
MAX_MINUTES = 2 * 24 * 60


def memory_mb(cells: list[Cell]) -> int:
    """The libraries, the largest set of counts, and the largest state."""
    n = max(cell.n for cell in cells)
    needed = LIBRARIES_MB + 2**n // 512
    if any(cell.backend != EXACT_BACKEND or cell.amplify != "0" or cell.circuit_digest for cell in cells):
        # A user's solver may have any width, and ours have at most 4n qubits.
        qubits = MAX_QUBITS if any(cell.circuit_digest for cell in cells) else min(4 * n, MAX_QUBITS)
        state_vectors, density_matrices = 2**qubits // 2**14, 500 if qubits > 8 else 0
        needed += state_vectors + density_matrices
    return int(needed)


def _seconds(cell: Cell) -> float:
    """For the circuits of one setup and mitigation."""
    if cell.backend == EXACT_BACKEND:
        return float(2 + 2**cell.n / 10_000)
    folded = sum(float(scale or 1) for scale in cell.zne_scales.split(","))
    return float(2 + max(cell.twirls, 1) * folded * min(20 ** (cell.n - 2), 7200))


def minutes(cells: list[Cell]) -> int:
    """Several times what the job takes on a laptop."""
    distinct = {cell.setup.mitigated(cell.mitigation, **cell.options) for cell in cells}
    seconds = 0.2 * len(cells) + sum(map(_seconds, distinct))
    return min(10 + ceil(seconds / 60), MAX_MINUTES)

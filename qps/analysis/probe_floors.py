"""Works out what a guess scores on the probes, and names the mark that a pass must beat."""

from functools import cache

import numpy as np

from qps.model.probes import PASS_MARK, PASS_MARK_ON_SMALLEST_GRID
from qps.poisson.grid import eigenvalues, sine_matrix
from qps.poisson.probes import Probe

# The guess's score is a mean over this many instances. A grid finer than `depth + EXTRA_BITS` changes it by
# less than their scatter does.
INSTANCES = 2048
EXTRA_BITS = 4


def pass_mark(n: int, depth: int) -> float:
    """Return the probe fidelity that a solver must be shown to exceed at this depth, on 2ⁿ intervals."""
    return PASS_MARK_ON_SMALLEST_GRID if n == depth + 2 else PASS_MARK


@cache
def _guess_fidelity(n: int, depth: int) -> float:
    """Compute the guess's score in the eigenbasis of A, where b and v have the shape [instance, mode]."""
    b = np.array([Probe(n, depth, number + 1).b() for number in range(INSTANCES)]) @ sine_matrix(n)
    v = b / eigenvalues(n)
    v /= np.linalg.norm(v, axis=1, keepdims=True)
    # A state g scores ⟨g|M|g⟩, where M is the mean of |v⟩⟨v|. So the best score is M's largest eigenvalue.
    return float(np.linalg.norm(v, 2) ** 2 / INSTANCES)


def guess_fidelity(n: int, depth: int) -> float:
    """Return the probe fidelity of the best state that does not depend on b."""
    return _guess_fidelity(min(n, depth + EXTRA_BITS), depth)

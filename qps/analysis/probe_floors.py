"""Works out what a guess and a shortcut score on the probes, and from that the mark that a pass must beat.

The *guess* is the best state that does not depend on b. The *shortcut* solves only the lowest modes, and
returns a multiple of b for the rest.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from qps.model.probes import PASS_MARK
from qps.poisson.grid import eigenvalues, sine_matrix
from qps.poisson.probes import Probe

# The floors are means over this many instances. A grid finer than `depth + EXTRA_BITS` changes them by less
# than their scatter does.
INSTANCES = 2048
EXTRA_BITS = 4
# The shortcut's multiple of the identity is the best of this many.
TRIED_MULTIPLES = 200


@dataclass(frozen=True)
class ProbeFloors:
    """Holds the probe fidelities that can be had without solving the equation."""

    # Of the best state that does not depend on b.
    guess: float
    # Of the 2^(d−1) lowest modes solved exactly, plus the best multiple of the identity.
    shortcut: float

    @property
    def pass_mark(self) -> float:
        """Return 0.8, or more where the shortcut reaches that, as it does on the smallest grid of a depth."""
        return max(PASS_MARK, self.shortcut)


@cache
def _floors(n: int, depth: int) -> ProbeFloors:
    """Compute the floors in the eigenbasis of A, where b and v have the shape [instance, mode]."""
    spectrum = eigenvalues(n)
    b = np.array([Probe(n, depth, number + 1).b() for number in range(INSTANCES)]) @ sine_matrix(n)
    v = b / spectrum
    v /= np.linalg.norm(v, axis=1, keepdims=True)
    # A state g scores ⟨g|M|g⟩, where M is the mean of |v⟩⟨v|. So the best score is M's largest eigenvalue.
    guess = np.linalg.norm(v, 2) ** 2 / INSTANCES

    solved = np.where(np.arange(len(spectrum)) < 2 ** (depth - 1), 1 / spectrum, 0.0)
    gains = solved[:, None] + np.geomspace(1 / spectrum[-1], 1 / spectrum[0], TRIED_MULTIPLES)
    fidelities = ((v * b) @ gains) ** 2 / (b**2 @ gains**2)
    return ProbeFloors(float(guess), float(fidelities.mean(axis=0).max()))


def probe_floors(n: int, depth: int) -> ProbeFloors:
    """Return the floors of the probes of this depth on 2ⁿ intervals."""
    return _floors(min(n, depth + EXTRA_BITS), depth)

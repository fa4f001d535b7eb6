"""The probes: seeded random inputs that a guess cannot solve. docs/explanation/probes.md defines them.

From the top bit of the index down, u_d is d qubits at random real angles, then |−⟩|−⟩, then |+⟩ on the rest.
A probe of depth d is (4·u_d ± u′_(d−1))/√17, with fresh angles for u′ and a random sign.
"""

import hashlib
import re
from dataclasses import dataclass
from functools import reduce
from math import pi, sqrt

import numpy as np

from qps.errors import CannotRun, QpsError, shorten
from qps.model.arrays import Vector
from qps.model.cell import Cell

FAMILY = "probes"
# At this depth one shot in 10¹⁰ succeeds, and each level costs a factor of 16 more.
MAX_DEPTH = 8
DEFAULT_INSTANCES = 32
MAX_INSTANCES = 5000
# The instances of the study seed S are numbered from S·10,000 + 1.
INSTANCES_PER_SEED = 10_000
# Instances that no study scores, on which a solver or its qubits may be chosen.
TRIAL_INSTANCES = range(9001, 9005)
# The second term's amplitude, in units of the first term's.
SECOND_TERM = 0.25

PLUS, MINUS = pi / 4, -pi / 4
"""The angles θ at which cos θ|0⟩ + sin θ|1⟩ is |+⟩ and |−⟩."""


def probe_name(depth: str) -> str:
    """Return the canonical name `probes:D` for the text after the colon, or refuse it."""
    if not (re.fullmatch(r"[0-9]{1,4}", depth) and 1 <= int(depth) <= MAX_DEPTH):
        raise QpsError(
            f"The probes need a depth from 1 to {MAX_DEPTH}, as in '{FAMILY}:1', not {shorten(depth)!r}."
        )
    return f"{FAMILY}:{int(depth)}"


def depth_of(input_name: str) -> int:
    """Return the D of the input `probes:D`, and 0 for any other input."""
    match = re.fullmatch(FAMILY + r":([0-9]+)", input_name)
    return int(match[1]) if match else 0


def is_probe(cell: Cell) -> bool:
    """Tell whether the cell's input is one of the probes."""
    return not cell.input_digest and depth_of(cell.input) > 0


def instance_numbers(seed: int, count: int) -> range:
    """Return the numbers of the first `count` instances of a study's seed."""
    # The modulus keeps every number exact as a float, which is how pandas holds a column with nulls.
    first = seed % 10**11 * INSTANCES_PER_SEED + 1
    return range(first, first + count)


def _uniform(depth: int, instance: int, place: int) -> float:
    """Return a number in [0, 1) from SHA-256, so that any program can draw the same instances."""
    digest = hashlib.sha256(f"{depth},{instance},{place}".encode()).digest()
    return int.from_bytes(digest[:6], "big") / 2**48


def _product_state(angles: list[float]) -> Vector:
    """Return the amplitudes of ⊗(cos θ|0⟩ + sin θ|1⟩). The first angle is that of the top bit."""
    return np.ravel(reduce(np.multiply.outer, np.column_stack([np.cos(angles), np.sin(angles)])))


@dataclass(frozen=True)
class Probe:
    """Describes one instance on 2ⁿ intervals. Its angles depend on `depth` and `instance`, and not on n."""

    n: int
    depth: int
    instance: int

    def __post_init__(self) -> None:
        if self.n < self.depth + 2:
            raise CannotRun(f"{FAMILY}:{self.depth} needs n = {self.depth + 2} or more.")

    def _angles(self, places: range) -> list[float]:
        """Return the n angles of one term, from the top bit down. `places` name its random numbers."""
        random = [pi * _uniform(self.depth, self.instance, place) for place in places]
        return [*random, MINUS, MINUS, *[PLUS] * (self.n - len(random) - 2)]

    @property
    def first_angles(self) -> list[float]:
        """Return the angles of u_d."""
        return self._angles(range(1, self.depth + 1))

    @property
    def second_angles(self) -> list[float]:
        """Return the angles of u′_(d−1)."""
        return self._angles(range(self.depth + 1, 2 * self.depth))

    @property
    def weights(self) -> tuple[float, float]:
        """Return the amplitudes of the two terms, which are orthogonal."""
        sign = 1 if _uniform(self.depth, self.instance, 0) < 0.5 else -1
        norm = sqrt(1 + SECOND_TERM**2)
        return 1 / norm, sign * SECOND_TERM / norm

    def amplitudes(self) -> Vector:
        """Return the unit vector over all 2ⁿ indexes. Index 0 is the boundary, which b leaves out."""
        first, second = self.weights
        return first * _product_state(self.first_angles) + second * _product_state(self.second_angles)

    def b(self) -> Vector:
        """Return the unit vector over the 2ⁿ − 1 interior points."""
        interior = self.amplitudes()[1:]
        return np.asarray(interior / np.linalg.norm(interior))


def probe_of(cell: Cell) -> Probe:
    """Return the instance that a cell of the probes names, or raise `CannotRun` if its grid has none."""
    if cell.dimensions != 1:
        raise CannotRun("The probes exist only in one dimension.")
    return Probe(cell.n, depth_of(cell.input), cell.instance)

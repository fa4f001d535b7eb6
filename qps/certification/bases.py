"""Chooses the bases to measure: a fixed set for most of the solution's weight, and draws for the rest.

Up to n = 4 the fixed set holds it all. The number of circuits never passes 42 + 32.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from qps.certification import paulis
from qps.errors import CannotRun
from qps.model.arrays import Vector

# The qubits that are measured in every combination of X, Y and Z.
FULLY_MEASURED = 4
DRAWS = 32
# The weights of the estimate take 8 bytes for each basis and each of the 2ⁿ outcomes.
MAX_CERTIFIED_N = 18
# A weight below this is rounding.
NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Bases:
    """The bases that certify the real unit vector `v` of 2ⁿ amplitudes."""

    v: Vector

    @property
    def n(self) -> int:
        """The number of data qubits."""
        return len(self.v).bit_length() - 1

    @cached_property
    def fixed(self) -> tuple[str, ...]:
        """The bases that are always measured, with Z on all qubits first.

        Bases with an odd number of Y are left out, since v is real.
        The qubits that are most entangled with the others take every letter. Each other qubit is close to
        a pure state, which its best letter alone nearly certifies.
        """
        n = self.n
        if n > MAX_CERTIFIED_N:
            raise CannotRun(f"`certify` works up to n = {MAX_CERTIFIED_N}.")
        letters, certainty = [], []
        for qubit in range(n):
            alone = (("I" * qubit + letter).ljust(n, "I") for letter in "ZX")
            # Rounded, so that ties fall the same way on every machine.
            z, x = (round(abs(paulis.mean_value(string, self.v)), 9) for string in alone)
            letters.append("X" if x > z else "Z")
            certainty.append(max(x, z))
        for qubit in np.argsort(certainty, kind="stable")[:FULLY_MEASURED]:
            letters[qubit] = "ZXY"
        combinations = ("".join(choice) for choice in product(*letters))
        real = (basis for basis in combinations if basis.count("Y") % 2 == 0)
        return tuple(dict.fromkeys(["Z" * n, *real]))

    @cached_property
    def _left_by_flips(self) -> Vector:
        """For each of the 2ⁿ masks of X and Y, the weight of its strings that no fixed basis measures.

        All strings with the mask f together have the weight Σₖ v[k]²·v[k ⊕ f]², which is a convolution.
        """
        size = len(self.v)
        left = paulis.walsh(paulis.walsh(self.v**2) ** 2) / size
        for basis in self.fixed:
            weights = paulis.walsh(paulis.distribution_in(basis, self.v)) ** 2 / size
            flips = np.arange(size) & paulis.mask_of(basis, "XY")
            left -= np.bincount(flips, weights / paulis.times_measured(basis, self.fixed), size)
        return np.round(left, 13).clip(0)

    def _left_by_signs(self, flips: int) -> Vector:
        """Return the chance of each of the 2ⁿ strings with these flips, by its mask of Z and Y.

        It is in proportion to χ², and 0 for a string that a fixed basis measures.
        """
        signs = np.arange(len(self.v))
        left = paulis.walsh(self.v * self.v[signs ^ flips]) ** 2 / len(self.v)
        for basis in self.fixed:
            kept = flips | signs
            same_flips = kept & paulis.mask_of(basis, "XY") == flips
            same_signs = kept & paulis.mask_of(basis, "ZY") == signs
            left[same_flips & same_signs] = 0
        return np.asarray(np.round(left / left.sum(), 13))

    def drawn(self, seed: int) -> tuple[str, ...]:
        """Draw strings that no fixed basis measures, each with a chance in proportion to its weight."""
        if self._left_by_flips.sum() < NEGLIGIBLE:
            return ()
        random = np.random.default_rng(seed)

        def pick(weights: Vector) -> int:
            return int(random.choice(len(weights), p=weights / weights.sum()))

        masks = [pick(self._left_by_flips) for _ in range(DRAWS)]
        return tuple(paulis.string_of(flips, pick(self._left_by_signs(flips)), self.n) for flips in masks)

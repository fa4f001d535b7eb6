"""What each outcome of each basis counts towards the state fidelity.

With p(k) = P(success and outcome k) in each basis, and P the success probability,

    P·(fidelity − 1) = Σ over the fixed bases of weights·p  +  the mean over drawn strings of weights·p.

Each basis's weights average to 0 in the true solution. So luck in the number of successes moves only
the small distance from 1, and not the fidelity itself.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qps.certification import paulis
from qps.model.arrays import Vector


@dataclass(frozen=True, eq=False)
class Weights:
    """The weight of each of the 2ⁿ outcomes in each basis, for the solution `v`."""

    v: Vector
    fixed: dict[str, Vector]
    # The share of |v⟩⟨v| that the fixed bases leave to the drawn strings.
    left: float

    def of_drawn(self, string: str) -> Vector:
        """Return the weights for a drawn string P: left·(±1/χ(P) − 1), by the outcome's parity."""
        values = paulis.parities(paulis.mask_of(string, "XYZ"), len(string))
        return self.left * (values / paulis.mean_value(string, self.v) - 1)


@lru_cache(maxsize=2)
def _weights(amplitudes: bytes, bases: tuple[str, ...]) -> Weights:
    """Return the weights for a solution that is given as bytes, so that they can be cached."""
    v = np.frombuffer(amplitudes)
    fixed, left = {}, 1.0
    for basis in bases:
        ideal = paulis.distribution_in(basis, v)
        # A string that several bases measure is shared equally among them.
        weights = paulis.walsh(paulis.walsh(ideal) / paulis.times_measured(basis, bases)) / len(v)
        share = float(weights @ ideal)
        fixed[basis] = weights - share
        left -= share
    return Weights(v, fixed, max(left, 0.0))


def weights_for(v: Vector, bases: tuple[str, ...]) -> Weights:
    """Return the weights for the solution `v` and the fixed `bases` that were measured."""
    return _weights(v.tobytes(), bases)

"""Holds the part of a solver's final state in which it has succeeded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qps.model.arrays import Vector
from qps.poisson.grid import Grid

# A share of the weight that is below this is rounding.
ROUNDING = 1e-24
# A helper counts as entangled if it differs from a pure state by this share of the weight.
ENTANGLED = 1e-12


def _squared(amplitudes: Vector) -> Vector:
    """Return |amplitudes|²."""
    return amplitudes.real**2 + amplitudes.imag**2 if np.iscomplexobj(amplitudes) else amplitudes**2


@dataclass(frozen=True, eq=False)
class Success:
    """Holds the amplitudes on success, which are not normalised: their weight is P(success).

    `block` is indexed [state of the helpers, data index]. `helpers` are the qubits that success leaves
    open, most significant first. A good solver leaves them in one state, whatever the data index is.
    """

    block: Vector
    helpers: tuple[int, ...]

    @cached_property
    def probabilities(self) -> Vector:
        """Return P(success and index) for each data index."""
        weights = _squared(self.block)
        return np.asarray(weights[0] if len(weights) == 1 else weights.sum(axis=0))

    @cached_property
    def _schmidt_split(self) -> tuple[Vector, float]:
        """Return the data's amplitudes beside the helpers' leading state, and the weight of the rest."""
        if len(self.block) == 1:
            return self.block[0], 0.0
        weights = _squared(self.block).sum(axis=1)
        rows = self.block[weights > ROUNDING * weights.sum()]
        if len(rows) <= 1:
            return self.block[weights.argmax()], 0.0
        of_helpers, sizes, of_data = np.linalg.svd(rows, full_matrices=False)
        # The phase is the one beside the helpers' likeliest basis state, so that runs can be compared.
        likeliest = of_helpers[np.abs(of_helpers[:, 0]).argmax(), 0]
        return likeliest / abs(likeliest) * sizes[0] * of_data[0], float((sizes[1:] ** 2).sum())

    @property
    def amplitudes(self) -> Vector:
        """Return the amplitude of each data index.

        If helpers are entangled with the data, there are no such amplitudes. These are then the leading
        term of the Schmidt decomposition, which is the nearest state that has them.
        """
        return self._schmidt_split[0]

    @property
    def entangled_weight(self) -> float:
        """Return the part of P(success) that `amplitudes` leaves out."""
        return self._schmidt_split[1]

    def entangled_helpers(self) -> list[int]:
        """Return the helpers that are not in a state of their own, if the data is entangled with any."""
        least = ENTANGLED * self.probabilities.sum()
        if self.entangled_weight <= least:
            return []

        def mixedness(place: int) -> float:
            """Return the smaller eigenvalue of one helper's reduced density matrix."""
            by_bit = np.moveaxis(self.block.reshape(2**place, 2, -1), 1, 0).reshape(2, -1)
            return float(np.linalg.eigvalsh(by_bit @ by_bit.conj().T)[0])

        threshold = least / len(self.helpers)
        return sorted(qubit for place, qubit in enumerate(self.helpers) if mixedness(place) > threshold)

    def note_on_entanglement(self) -> str:
        """Return the sentences that name the entangled helpers to the user, or "" if there are none."""
        if not (helpers := self.entangled_helpers()):
            return ""
        names = (
            f"qubit {helpers[0]} is" if len(helpers) == 1 else f"qubits {', '.join(map(str, helpers))} are"
        )
        return (
            f"On success, the helper {names} still entangled with the data register, and the solver's error "
            "includes that. Uncompute the helpers, or add them to the metadata's `success`."
        )

    def chance_of(self, v: Vector) -> float:
        """Return P(success and the data register is in the real state v)."""
        return float(_squared(self.block @ v).sum())

    def distance_from(self, wanted: Vector) -> float:
        """Return the distance of the whole state from the real amplitudes `wanted`, in the best phase.

        Weight that is entangled with helpers counts as error, since no b gives it as a solution.
        """
        difference = _in_phase_with(wanted, self.amplitudes) - wanted
        return float(np.sqrt(np.vdot(difference, difference).real + self.entangled_weight))

    def aligned(self, b: Vector) -> Vector:
        """Return the amplitudes on b's grid, in the phase where b·v > 0, as it is for a positive matrix."""
        return _in_phase_with(b, Grid.of(b).from_register(self.amplitudes))


def _in_phase_with(reference: Vector, amplitudes: Vector) -> Vector:
    """Return the amplitudes times the global phase that makes their overlap with `reference` positive."""
    overlap = np.vdot(reference, amplitudes)
    return np.asarray(amplitudes * (np.conj(overlap) / abs(overlap) if overlap else 1))

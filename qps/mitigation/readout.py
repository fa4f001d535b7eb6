"""`readout`: undoes each bit's readout error, as measured by two calibration circuits on the same qubits.

Bits are taken to err independently, so the inverse is a tensor product and is applied in closed form.
That is what mthree approximates; the tests compare the two.
"""

from dataclasses import replace

import numpy as np

from qps.errors import Unusable
from qps.mitigation.postprocessing import Postprocessing
from qps.mitigation.tally import Tallies, Tally
from qps.mitigation.technique import Program, Technique
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.model.names import Role
from qps.model.record import Purpose

# P(read 1 | 1) − P(read 1 | 0) must be at least this. The inverse magnifies noise by its reciprocal.
MIN_CONTRAST = 0.05


def inverses_from_rates(false_one: Vector, true_one: Vector) -> Vector:
    """Return the matrices [resample, bit, true value, value read] that undo each bit's readout error.

    `false_one` is P(read 1 | 0) and `true_one` is P(read 1 | 1), each as [resample, bit].
    """
    contrast = true_one - false_one
    blind = np.median(contrast, axis=0) < MIN_CONTRAST
    if blind.any():
        raise Unusable(f"the calibration cannot tell 0 from 1 on measured bit {blind.argmax()}")
    adjugate = np.array([[true_one, true_one - 1], [-false_one, 1 - false_one]])
    inverses: Vector = (adjugate / contrast.clip(MIN_CONTRAST)).transpose(2, 3, 0, 1)
    return inverses


def _share_of_ones(tally: Tally, width: int) -> Vector:
    """Return how often each bit was read as 1, as [resample, bit]."""
    return np.stack([tally.shares @ tally.bit(bit) for bit in range(width)], axis=1)


def _inverses(tallies: Tallies, width: int) -> Vector:
    """Return the matrices that undo readout, from the two calibration circuits among the tallies."""
    zeros, ones = tallies[Purpose(Role.ZEROS)], tallies[Purpose(Role.ONES)]
    return inverses_from_rates(_share_of_ones(zeros, width), _share_of_ones(ones, width))


class Readout(Technique):
    """Adds the calibration circuits of all zeros and all ones, and corrects the counts by them."""

    def calibrations(self, plain: Program) -> list[Program]:
        """Return two circuits that prepare all read qubits in 0, and all in 1."""
        zeros = plain.routed.circuit.copy_empty_like()
        ones = plain.routed.circuit.copy_empty_like()
        for qubit in plain.routed.measured:
            ones.x(qubit)
        ones = plain.routed.in_native_gates(ones)
        return [plain.then("zeros", zeros, Purpose(Role.ZEROS)), plain.then("ones", ones, Purpose(Role.ONES))]

    def amend(self, postprocessing: Postprocessing, cell: Cell) -> Postprocessing:
        return replace(postprocessing, correct_readout=_inverses)

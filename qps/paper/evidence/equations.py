"""Measures how far the two sides of the paper's equations are apart.

With N = 2ⁿ and the eigenvalues λ_j of A, the equations say the following.

5: the product of 4·sin²(jπ/2N) over j = 1 to N − 1 is N.

6: 8/λ_j is a product of n − 1 squared sines, which `equation_6` spells out.

9 and A.8: the circuits for the change of basis have the matrix √(2/N)·sin(jkπ/N), up to a global phase. The
first is the circuit for any n, and the second the short one for n = 2.
"""

from collections.abc import Iterator

import numpy as np
from qiskit.quantum_info import Operator

from qps.circuits.sine_transform import sine_transform
from qps.circuits.solver import PAPER_SCALE
from qps.circuits.solvers import compact
from qps.model.arrays import Vector
from qps.model.claim import Datum, Series
from qps.paper.series import at_size
from qps.poisson import grid

# Up to here the matrix of the change of basis is written out.
LARGEST_MATRIX_N = 5


def equation_6(n: int) -> Vector:
    """Return the product of squared sines that the paper equates with 8/λ_j, for j = 1 to N − 1.

    For j = 2^m · odd it is sin^(2m)(π/6) · Π sin²(π·|2^k − odd mod 2^(k+1)| / 2^(k+1)), where k runs from 2
    to n − m.
    """
    j = np.arange(1, 2**n)
    # j = 2^m · odd
    m = np.log2(j & -j).astype(int)
    odd = j >> m
    product: Vector = np.sin(np.pi / 6) ** m
    for k in range(2, n + 1):
        angle = np.pi * np.abs(2**k - odd % 2 ** (k + 1)) / 2 ** (k + 1)
        product *= np.where(k <= n - m, np.sin(angle), 1)
    return product**2


def evidence_at_n(n: int) -> list[Datum]:
    """Return the relative errors of equations 5 and 6 at one n.

    The product in equation 5 would underflow, so its logarithms are added.
    """
    eigenvalues = grid.eigenvalues(n)
    log_of_product = 2 * np.log2(2 * np.sin(np.pi * grid.points(n) / 2)).sum()
    errors = {
        "5": abs(2 ** (log_of_product - n) - 1),
        "6": np.abs(equation_6(n) * eigenvalues / PAPER_SCALE - 1).max(),
        "smallest eigenvalue": eigenvalues[0],
    }
    return at_size(Series.EQUATION, n, errors)


def _distance_from_sine_transform(block: Vector) -> float:
    """Return the largest error of a matrix entry, after taking out a global phase."""
    wanted = grid.sine_matrix(len(block).bit_length())
    phase = np.exp(-1j * np.angle(block[0, 0]))
    return float(np.abs(block * phase - wanted).max())


def evidence_of_small_circuits() -> Iterator[Datum]:
    """Yield the errors of the two circuits for the change of basis: equations 9 and A.8."""
    for n in range(2, LARGEST_MATRIX_N + 1):
        # The top qubit goes from 0 to 1, and index 0 is the boundary.
        block = Operator(sine_transform(n)).data[2**n + 1 :, 1 : 2**n]
        yield from at_size(Series.EQUATION, n, {"9": _distance_from_sine_transform(block)})
    block = Operator(compact.change_of_basis()).data[1:, 1:]
    yield from at_size(Series.EQUATION, 2, {"A.8": _distance_from_sine_transform(block)})

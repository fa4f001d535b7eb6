"""What is asked of a qubit at the end, as a matrix with one row for each answer.

A row times the qubit's state (1, ⟨X⟩, ⟨Y⟩, ⟨Z⟩) is the probability of that answer. A readout that flips with
probability e shrinks ⟨X⟩, ⟨Y⟩ and ⟨Z⟩ alike by 1 − 2e, which is depolarising noise.
"""

from collections.abc import Sequence

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.tensors.chain import Chain
from qps.simulators.tensors.network import Leg, Tensor
from qps.simulators.tensors.wiring import End

IGNORED: Vector = np.eye(1, 4)
WHOLE_STATE: Vector = np.eye(4)

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# The classical solution is a sine transform away from b, and so has more rounding than a product of gates.
_SOLUTION_ROUNDING = 1e-13


def answer_leg(bit: int) -> Leg:
    """The leg that counts the rows of this read bit's reader."""
    return End("answer", bit)


def misread_state(error: float) -> Vector:
    """The whole state, as a readout with this error lets one see it."""
    return np.diag([1, *[1 - 2 * error] * 3])


def measurement(letter: str, error: float) -> Vector:
    """Answer 0 is the eigenvalue +1 of X, Y or Z."""
    along = (1 - 2 * error) * WHOLE_STATE["IXYZ".index(letter)]
    return np.stack([(IGNORED[0] + along) / 2, (IGNORED[0] - along) / 2])


def measurements(basis: str, errors: Sequence[float]) -> list[Vector]:
    """For all read bits. Those after the letters of `basis` are read in Z."""
    letters = basis.ljust(len(errors), "Z")
    return [measurement(letter, error) for letter, error in zip(letters, errors, strict=True)]


def as_chain(solution: Vector) -> Chain:
    bits = reversed(range(len(solution).bit_length() - 1))
    return Chain.of_vector(solution, [answer_leg(bit) for bit in bits], _SOLUTION_ROUNDING)


def projector(solution: Chain) -> list[Tensor]:
    """|v⟩⟨v| for a real v, as a chain that meets the whole states of the first read bits.

    Its bond is a pair of bonds of v, and holds a Hermitian matrix S + iA. That is stored as the real matrix
    S + A, which loses nothing since S is symmetric and A antisymmetric.
    """
    sites = []
    for site in solution.sites:
        left, _, right = site.shape
        paired = np.einsum("aib,pij,cjd->acpbd", site, _PAULIS / 2, site, optimize=True)
        real = paired.real + paired.imag.transpose(1, 0, 2, 3, 4)
        sites.append(real.reshape(left**2, 4, right**2))
    return Chain(sites, solution.legs).tensors("projector")


def overlap(states: Vector, solution: Vector) -> float:
    """⟨v|ρ|v⟩, from all 4ⁿ Pauli coefficients of ρ."""
    n = len(solution).bit_length() - 1
    matrix = states.reshape(-1, 1, 1)
    for _ in range(n):
        rest, size = len(matrix) // 4, 2 * matrix.shape[1]
        grown = np.einsum(
            "rpab,pij->riajb", matrix.reshape(rest, 4, *matrix.shape[1:]), _PAULIS / 2, optimize=True
        )
        matrix = grown.reshape(rest, size, size)
    return float((solution @ matrix[0] @ solution).real)

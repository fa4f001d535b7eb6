"""What is asked of each read qubit at the end of a noisy circuit.

The *observables* of a qubit are a matrix [answer, 4]. A row times the qubit's state (1, ⟨X⟩, ⟨Y⟩, ⟨Z⟩) is
the value of that answer: the probability of an outcome, or one of the state's own four numbers.

A readout that takes 0 for 1 with probability f₁, and 1 for 0 with f₀, turns the mean ⟨P⟩ of any Pauli into

    (1 − f₀ − f₁)·⟨P⟩ + (f₀ − f₁).

With equal rates that is depolarising noise.
"""

from collections.abc import Sequence

import numpy as np

from qps.backends.noise import ReadoutRates
from qps.model.arrays import Vector
from qps.simulators.tensors.chain import Chain
from qps.simulators.tensors.network import Leg, Tensor
from qps.simulators.tensors.wiring import OpenLeg

# The observables of a qubit that is ignored, and of one whose whole state is kept.
TRACE: Vector = np.eye(1, 4)
WHOLE_STATE: Vector = np.eye(4)

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# The classical solution is a sine transform away from b, and so has more rounding than a product of gates.
_SOLUTION_ROUNDING = 1e-13


def answer_leg(bit: int) -> Leg:
    """Return the open leg that counts the answers of a read bit."""
    return OpenLeg("answer", bit)


def misread_state(rates: ReadoutRates) -> Vector:
    """Return the 4 × 4 observables of the state that measurements in X, Y and Z with these rates show."""
    matrix = np.diag([1, *[1 - (rates.false_zero + rates.false_one)] * 3])
    matrix[1:, 0] = rates.false_zero - rates.false_one
    return matrix


def measurement(letter: str, rates: ReadoutRates) -> Vector:
    """Return the 2 × 4 observables of a measurement of X, Y or Z. Answer 0 is the eigenvalue +1."""
    mean = misread_state(rates)["IXYZ".index(letter)]
    return np.stack([(TRACE[0] + mean) / 2, (TRACE[0] - mean) / 2])


def measurements(basis: str, readout: Sequence[ReadoutRates]) -> list[Vector]:
    """Return the observables of all read bits. Those after the letters of `basis` are read in Z."""
    letters = basis.ljust(len(readout), "Z")
    return [measurement(letter, rates) for letter, rates in zip(letters, readout, strict=True)]


def solution_chain(solution: Vector) -> Chain:
    """Return the 2ⁿ amplitudes of the solution as a chain on the answer legs of the first n read bits."""
    bits = reversed(range(len(solution).bit_length() - 1))
    return Chain.of_vector(solution, [answer_leg(bit) for bit in bits], _SOLUTION_ROUNDING)


def projector(solution: Chain) -> list[Tensor]:
    """Return the Pauli coefficients ⟨v|P|v⟩/2ⁿ of a real v, as a chain whose sites are [left², 4, right²].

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


def overlap(pauli_means: Vector, solution: Vector) -> float:
    """Return ⟨v|ρ|v⟩, where ρ = Σ ⟨P⟩·P/2ⁿ is given by the 4ⁿ means ⟨P⟩ and v by its 2ⁿ amplitudes."""
    n = len(solution).bit_length() - 1
    # Indexed as [Paulis of the qubits still to go, row, column].
    matrix = pauli_means.reshape(-1, 1, 1)
    for _ in range(n):
        rest, size = len(matrix) // 4, 2 * matrix.shape[1]
        grown = np.einsum(
            "rpab,pij->riajb", matrix.reshape(rest, 4, *matrix.shape[1:]), _PAULIS / 2, optimize=True
        )
        matrix = grown.reshape(rest, size, size)
    return float((solution @ matrix[0] @ solution).real)

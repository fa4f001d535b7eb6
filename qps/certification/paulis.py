"""Pauli strings and measurement bases, and their mean values in a real state.

Both are text with one letter for each data qubit, qubit 0 first. A basis measures every string that it
becomes when some of its letters are replaced by I. Such a string is numbered by the mask of those kept.
"""

import numpy as np

from qps.model.arrays import Vector

_HADAMARD = np.array([[1, 1], [1, -1]])
# Each takes the letter's eigenvector for +1 to |0⟩.
_TO_Z = {"X": _HADAMARD / np.sqrt(2), "Y": np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)}


def _on_qubit(matrix: Vector, vector: Vector, qubit: int) -> Vector:
    """Apply a 2 × 2 matrix to one qubit of a vector of 2ⁿ amplitudes."""
    halves = vector.reshape(-1, 2, 2**qubit)
    low, high = halves[:, 0], halves[:, 1]
    return np.stack([row[0] * low + row[1] * high for row in matrix], axis=1).ravel()


def walsh(vector: Vector) -> Vector:
    """Return the Walsh transform: for each mask z, the sum over k of vector[k]·(−1)^(z·k)."""
    for qubit in range(len(vector).bit_length() - 1):
        vector = _on_qubit(_HADAMARD, vector, qubit)
    return vector


def distribution_in(basis: str, v: Vector) -> Vector:
    """Return the probability of each outcome when the state v is measured in a basis."""
    for qubit, letter in enumerate(basis):
        if letter in _TO_Z:
            v = _on_qubit(_TO_Z[letter], v, qubit)
    return np.asarray(np.abs(v) ** 2)


def mask_of(string: str, letters: str) -> int:
    """Return the mask of the qubits on which a string has one of the letters."""
    return sum(1 << qubit for qubit, letter in enumerate(string) if letter in letters)


def string_of(flips: int, signs: int, n: int) -> str:
    """Return the string with X or Y on the qubits of the mask `flips`, and Z or Y on those of `signs`."""
    return "".join("IXZY"[(flips >> qubit & 1) + 2 * (signs >> qubit & 1)] for qubit in range(n))


def parities(mask: int, n: int) -> Vector:
    """Return for each of the 2ⁿ outcomes the value ±1 of the string that keeps the letters in `mask`."""
    return np.where(np.bitwise_count(np.arange(2**n) & mask) % 2, -1.0, 1.0)


def mean_value(string: str, v: Vector) -> float:
    """Return χ = ⟨v|P|v⟩ for the Pauli string P."""
    return float(distribution_in(string, v) @ parities(mask_of(string, "XYZ"), len(string)))


def times_measured(basis: str, bases: tuple[str, ...]) -> Vector:
    """Return for each of the 2ⁿ strings of `basis` how many of `bases` measure it."""
    masks = np.arange(2 ** len(basis))
    times = np.zeros(len(masks), dtype=int)
    for other in bases:
        differing = sum(1 << qubit for qubit in range(len(basis)) if basis[qubit] != other[qubit])
        times += masks & differing == 0
    return times

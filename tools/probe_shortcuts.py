"""Prints what shortcuts score on the probes: `python -m tools.probe_shortcuts [N ...]`, for grids of 2^N.

Each shortcut is a matrix on the interior points, as a circuit's action on success would be. Those with free
parameters are fitted on one half of the instances, and all are scored on the other half.
"""

import sys
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from qps.model.arrays import Vector
from qps.poisson.grid import eigenvalues, sine_matrix
from qps.poisson.probes import Probe

INSTANCES = 2000
DEPTHS = (1, 2, 3)
FITTING_STEPS = 30
DESCENT_STEPS = 100


def inverse(n: int, modes: int | None = None) -> Vector:
    """Return A⁻¹, or its part on the lowest modes."""
    vectors = sine_matrix(n)[:, :modes]
    return np.asarray(vectors / eigenvalues(n)[:modes] @ vectors.T)


def coarse(n: int, levels: int) -> Vector:
    """Return the exact solution on 2^levels intervals, with straight lines between their ends."""
    nodes = np.arange(1, 2**levels)
    hats = (1 - np.abs(np.arange(1, 2**n)[:, None] / 2 ** (n - levels) - nodes)).clip(0)
    return np.asarray(hats @ inverse(levels) @ hats.T / 2 ** (n - levels))


def without_top_bits(n: int, bits: int) -> Vector:
    """Return an exact solver of the low n − bits bits, which leaves the top bits alone."""
    return np.asarray(np.kron(np.eye(2**bits), np.pad(inverse(n - bits), (1, 0)))[1:, 1:])


class Family:
    """Holds instances of one depth as rows: the inputs `b` and their normalised solutions `v`."""

    def __init__(self, n: int, depth: int, numbers: range) -> None:
        self.b = np.array([Probe(n, depth, number).b() for number in numbers])
        self.v = self.b @ inverse(n)
        self.v /= np.linalg.norm(self.v, axis=1, keepdims=True)

    def score(self, matrix: Vector) -> float:
        """Return the probe fidelity of a shortcut."""
        left = self.b @ matrix.T
        return float(np.mean((left * self.v).sum(axis=1) ** 2 / (left**2).sum(axis=1).clip(1e-300)))

    def with_identity(self, matrix: Vector) -> Vector:
        """Return the matrix plus the multiple of the identity that scores highest."""
        sizes = np.geomspace(1e-5, 1e-1, 41)
        candidates: list[Vector] = [matrix + size * np.eye(len(matrix)) for size in (*sizes, *-sizes)]
        return max(candidates, key=self.score)

    def low_rank_with_identity(self, rank: int) -> Vector:
        """Fit L·Rᵀ + 1 by gradient descent. L and R have `rank` columns, and start as the lowest modes."""
        modes = sine_matrix(len(self.b[0]).bit_length())[:, :rank]

        def loss_and_gradient(entries: Vector) -> tuple[float, Vector]:
            left, right = entries.reshape(2, -1, rank)
            inner = self.b @ right
            answers = inner @ left.T + self.b
            overlaps = (answers * self.v).sum(axis=1, keepdims=True)
            ratios = overlaps / (answers**2).sum(axis=1, keepdims=True)
            by_answer = 2 * ratios * (ratios * answers - self.v) / len(self.b)
            gradient = np.ravel([by_answer.T @ inner, self.b.T @ (by_answer @ left)])
            return -float(np.mean(overlaps * ratios)), gradient

        start = 3 * np.ravel([modes, modes])
        fit = minimize(
            loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": DESCENT_STEPS}
        )
        left, right = fit.x.reshape(2, -1, rank)
        return np.asarray(left @ right.T + np.eye(len(left)))

    def best_rotation(self) -> Vector:
        """Fit an orthogonal matrix, which is a circuit that always succeeds, by repeated Procrustes steps."""
        weights = np.ones(len(self.b))
        for _ in range(FITTING_STEPS):
            left, _, right = np.linalg.svd((self.v.T * weights) @ self.b)
            weights = (self.b @ (left @ right).T * self.v).sum(axis=1)
        return np.asarray(left @ right)


SHORTCUTS: dict[str, Callable[[int, int, Family], Vector]] = {
    "Doing nothing": lambda n, d, fit: np.eye(2**n - 1),
    "Solving d levels": lambda n, d, fit: coarse(n, d),
    "Solving d levels, plus the identity": lambda n, d, fit: fit.with_identity(coarse(n, d)),
    "2^(d−1) modes, plus the identity": lambda n, d, fit: fit.with_identity(inverse(n, 2 ** (d - 1))),
    "A fitted matrix of rank 2^(d−1), plus the identity": lambda n, d, fit: fit.low_rank_with_identity(
        2 ** (d - 1)
    ),
    "The best rotation found": lambda n, d, fit: fit.best_rotation(),
    "Leaving the top d bits alone": lambda n, d, fit: without_top_bits(n, d),
    "Leaving the top bit alone": lambda n, d, fit: without_top_bits(n, 1),
    "Solving d + 1 levels": lambda n, d, fit: coarse(n, d + 1),
}


def scores(n: int, depth: int) -> dict[str, float]:
    """Return the probe fidelity of the best fixed guess and of each shortcut."""
    fit, test = (Family(n, depth, range(start, 2 * INSTANCES + 1, 2)) for start in (1, 2))
    guess = np.linalg.svd(fit.v, full_matrices=False)[2][0]
    by_name = {name: test.score(shortcut(n, depth, fit)) for name, shortcut in SHORTCUTS.items()}
    return {"The best fixed guess": float(np.mean((test.v @ guess) ** 2)), **by_name}


def main() -> None:
    """Print a table, by default for each depth on its smallest grid and at n = 7."""
    grids = [(int(n), depth) for n in sys.argv[1:] for depth in DEPTHS if int(n) >= depth + 2]
    grids = grids or [*((depth + 2, depth) for depth in DEPTHS), *((7, depth) for depth in DEPTHS)]
    columns = [scores(n, depth) for n, depth in grids]
    print("| Shortcut |", " | ".join(f"d = {depth}, n = {n}" for n, depth in grids), "|")
    print("|---" * (len(grids) + 1) + "|")
    for name in columns[0]:
        print(f"| {name} |", " | ".join(f"{column[name]:.2f}" for column in columns), "|")


if __name__ == "__main__":
    main()

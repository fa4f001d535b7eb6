"""What the paper's circuits give without noise."""

from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit

from qps.circuits.catalog import build
from qps.circuits.solver import PAPER_SCALE, Roles
from qps.model.arrays import Vector
from qps.model.claim import Datum, Series
from qps.paper.series import at_size, curve
from qps.poisson import grid
from qps.readers.inputs import right_hand_side
from qps.simulators.exact.run import run

# The size at which the figures show a solution and the gain of every mode.
DRAWN_N = 5


def analytic(x: Vector) -> Vector:
    """Return the solution for b = x², the simplest b whose normalised solution has a discretisation error.

    For a constant, x, eˣ or an eigenmode, the discrete solution is a multiple of the true one.
    """
    return np.asarray((x - x**4) / 12)


def _unit(vector: Vector) -> Vector:
    return grid.normalised(vector)[0]


def mode_gains(circuit: QuantumCircuit, n: int) -> Vector:
    """Return the gain of each eigenmode over the ideal one, from a single run.

    Mode j enters with weight ±√λ_j, since in a flat superposition rounding would swamp the small gains.
    """
    eigenvalues = grid.eigenvalues(n)
    signs = np.random.default_rng(n).choice([-1, 1], len(eigenvalues))
    weights = _unit(signs * np.sqrt(eigenvalues))
    b = grid.sine_transform(weights)
    weights_after = grid.sine_transform(run(circuit, b).aligned(b))
    gains: Vector = weights_after / weights * eigenvalues / Roles.of(circuit).scale
    return gains


def worst_modes(n: int, circuits: dict[str, QuantumCircuit]) -> list[Datum]:
    """Return for each circuit the largest relative error in the gain of any mode."""
    errors = {name: np.abs(mode_gains(circuit, n) - 1).max() for name, circuit in circuits.items()}
    return at_size(Series.WORST_MODE, n, errors)


def evidence_of_small_circuits() -> Iterator[Datum]:
    """Yield the results on the paper's inputs at n = 2 and 3, with and without the dropped mode."""
    b = right_hand_side("paper", 2)
    outcome = run(build("figure6", 2), b)
    yield from curve(Series.SMALL_SOLUTION, "circuit", range(1, 4), _unit(outcome.aligned(b).real))
    yield from curve(Series.SMALL_SOLUTION, "classical", range(1, 4), _unit(grid.classical_solution(b)))
    yield from at_size(Series.SUCCESS, 2, {"corrected": outcome.probabilities.sum()})
    yield from worst_modes(2, {"compact": build("compact", 2)})
    for label, faulty in (("corrected", False), ("as published", True)):
        outcome = run(build("serial", 3, as_published=faulty), right_hand_side("paper", 3))
        yield from at_size(Series.SUCCESS, 3, {label: outcome.probabilities.sum()})
        gains = mode_gains(build("serial", DRAWN_N, as_published=faulty), DRAWN_N)
        yield from curve(Series.MODE_ERROR, label, range(1, 2**DRAWN_N), np.abs(gains - 1))


def evidence_at_n(n: int, serial: QuantumCircuit) -> Iterator[Datum]:
    """Yield the solution for b = x² at one n, and its distances from the analytic one and from A⁻¹b."""
    x = grid.points(n)
    b, peak, length = grid.normalised(x**2)
    v = run(serial, b).aligned(b).real * peak * length / PAPER_SCALE
    errors = {
        "state": float(np.linalg.norm(_unit(v) - _unit(analytic(x)))),
        "circuit": float(np.linalg.norm(_unit(v) - _unit(grid.classical_solution(b)))),
        "values": np.abs(v - analytic(x)).max(),
    }
    yield from at_size(Series.ERROR, n, errors)
    if n in (2, 3, DRAWN_N):
        yield from curve(Series.SOLUTION, str(n), x, v)

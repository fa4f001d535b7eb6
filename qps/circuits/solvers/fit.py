"""Fits the angles of `synthesized`. Run `python -m qps.circuits.solvers.fit` to make angles.json again.

The pattern is a Ry on every qubit of a line, then CZ gates in a brick wall, each followed by a Ry
on both of its qubits. The success block has N(N−1) entries to match, and a CZ brings two angles,
so a generic pattern needs at least (N(N−1) − n − 1)/2 of them: 5, 26 and 118 for n = 2, 3 and 4.
"""

import json
import sys
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from qps.model.arrays import Vector
from qps.poisson.grid import classical_solution

ANGLES = Path(__file__).with_name("angles.json")
SEED = 1
SCALE = 9.0
CZ_COUNTS = {2: 5, 3: 26, 4: 124}
ATTEMPTS = 200

Edges = list[tuple[int, int]]


def brick_wall(n: int, count: int, offset: int) -> Edges:
    """Return `count` edges of a line of n + 1 qubits, even ones and odd ones in turn."""
    period = [(q, q + 1) for start in (0, 1) for q in range(start, n, 2)]
    return list(islice(cycle(period), offset, offset + count))


def success_block(n: int, edges: Edges, angles: Vector) -> tuple[Vector, Vector]:
    """Return the amplitudes ⟨flag 1, k|U|flag 0, l⟩ for l ≥ 1, flat, and their Jacobian [entry, angle]."""
    size = 2**n
    index = np.arange(2 * size)
    signs = [(2.0 * (index >> q & 1) - 1)[:, None] for q in range(n + 1)]
    steps: list[tuple[int, ...]] = [(q,) for q in range(n + 1)]
    for edge in edges:
        steps += [edge, edge[:1], edge[1:]]
    unitary = np.eye(2 * size)
    tangents = []
    remaining = iter(angles)
    for qubits in steps:
        if len(qubits) == 2:
            unitary = np.where((signs[qubits[0]] > 0) & (signs[qubits[1]] > 0), -unitary, unitary)
            continue
        half = next(remaining) / 2
        turned = signs[qubits[0]] * unitary[index ^ (1 << qubits[0])]
        # The derivative of U by this angle is the final U times this tangent.
        tangents.append(unitary.T @ turned[:, 1:size] / 2)
        unitary = np.cos(half) * unitary + np.sin(half) * turned
    jacobian = (unitary[size:] @ np.array(tangents)).reshape(len(angles), -1).T
    return unitary[size:, 1:size].ravel(), jacobian


def fit(n: int, count: int, seed: int = SEED) -> dict[str, Any]:
    """Return the first fit, from seeded random starts, that matches SCALE·A⁻¹ to rounding."""
    columns = [np.append(0.0, classical_solution(b)) for b in np.eye(2**n - 1)]
    wanted = SCALE * np.array(columns).T.ravel()
    random = np.random.default_rng([seed, n])
    for attempt in range(ATTEMPTS):
        edges = brick_wall(n, count, attempt % n)
        solution = least_squares(
            lambda angles, edges=edges: success_block(n, edges, angles)[0] - wanted,
            random.uniform(-np.pi, np.pi, n + 1 + 2 * count),
            jac=lambda angles, edges=edges: success_block(n, edges, angles)[1],
            ftol=1e-9,
            xtol=1e-15,
            gtol=None,
            max_nfev=1500,
        )
        residual = float(np.abs(solution.fun).max())
        print(f"n = {n}, {count} CZ, start {attempt}: residual {residual:.1e}", file=sys.stderr)
        if residual < 1e-14:
            return {"scale": SCALE, "edges": edges, "angles": solution.x.tolist()}
    raise RuntimeError(f"No start converged for n = {n} with {count} CZ.")


if __name__ == "__main__":
    with threadpool_limits(1):
        ANGLES.write_text(json.dumps({n: fit(n, count) for n, count in CZ_COUNTS.items()}) + "\n")

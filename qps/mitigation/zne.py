"""`zne`: runs U(U†U)^k for the odd scales 2k + 1, and extrapolates the joint probabilities with mitiq.

The fold is made here, on the routed circuit, because mitiq's drops the layout, emits gates that no
device has and gets the count wrong on ECR devices. The tests compare the two.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from qps.circuits.resources import two_qubit_gates
from qps.errors import Unusable
from qps.mitigation.recipe import Recipe
from qps.mitigation.technique import Program, Technique
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.model.record import Purpose


@cache
def _weights(method: str, scales: tuple[int, ...]) -> Vector:
    """A polynomial fit is linear in the values, so mitiq's limits for unit vectors are its weights."""
    from mitiq.zne.inference import LinearFactory, RichardsonFactory

    fit: Callable[..., float] = {"linear": LinearFactory, "richardson": RichardsonFactory}[method].extrapolate
    return np.array([fit(scales, unit) for unit in np.eye(len(scales))])


def _polynomial(method: str, scales: list[int], values: Vector, *_: Vector) -> tuple[Vector, Vector]:
    weights = _weights(method, tuple(scales))
    return weights @ values, np.broadcast_to(weights[:, None], values.shape)


def _exponential(scales: list[int], values: Vector, errors: Vector, noise: Vector) -> tuple[Vector, Vector]:
    """Each probability decays towards its value under pure noise. Slopes are taken over ± one error."""
    from mitiq.zne.inference import ExpFactory, ExtrapolationError

    def limit(series: Vector, asymptote: float) -> float:
        if np.ptp(series) < 1e-12:
            return series[0]
        # Scaled to size 1, which is where mitiq starts its fit.
        size = np.abs(series - asymptote).max()
        return asymptote + size * ExpFactory.extrapolate(
            scales, (series - asymptote) / size, 0, avoid_log=True
        )

    limits, slopes = np.zeros(len(noise)), np.zeros(values.shape)
    try:
        with warnings.catch_warnings(action="ignore"):
            for k, asymptote in enumerate(noise):
                limits[k] = limit(values[:, k], asymptote)
                for place, nudge in enumerate(np.diag(errors[:, k])):
                    if nudge[place] > 1e-12:
                        rise = limit(values[:, k] + nudge, asymptote) - limit(values[:, k] - nudge, asymptote)
                        slopes[place, k] = rise / (2 * nudge[place])
    except ExtrapolationError:
        raise Unusable("the exponential fit did not converge") from None
    if not (np.abs(slopes * errors) < 1).all():
        raise Unusable("shot noise makes the exponential fit diverge")
    return limits, slopes


class ZeroNoiseExtrapolation(Technique):
    def vary(self, program: Program, cell: Cell) -> list[Program]:
        circuit = program.placed.circuit
        # This only rewrites one-qubit gates. A full transpilation would cancel the fold.
        back = Optimize1qGatesDecomposition(target=program.placed.target)(circuit.inverse())
        programs = []
        for scale in map(int, cell.zne_scales.split(",")):
            folded = circuit.copy()
            for leg in [back, circuit] * (scale // 2):
                folded.barrier()
                folded.compose(leg, inplace=True)
            if two_qubit_gates(folded) != scale * two_qubit_gates(circuit):
                raise RuntimeError(f"folding by {scale} did not scale the two-qubit gates")
            programs.append(
                program if scale == 1 else program.then(f"fold {scale}", folded, Purpose(scale=scale))
            )
        return programs

    def amend(self, recipe: Recipe, cell: Cell) -> Recipe:
        method = cell.zne_method
        return replace(
            recipe, extrapolate=_exponential if method == "exponential" else partial(_polynomial, method)
        )

"""Flags for a solution that should not be taken at face value."""

import numpy as np

from qps.backends.catalog import NOISELESS_BACKEND
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.solving.answer import Answer, Sampling

# A solver that errs by more than this without any noise is not solving this equation.
LARGE_NOISELESS_ERROR = 0.01
# A solution counts as noise when it errs more than the best multiple of b does. That is no fair test for a b
# that is nearly its own solution, and too kind for one that is far from it, so the limit stays in this range.
NOISE_LIMITS = (0.25, 0.5)


def doubts(answer: Answer, cell: Cell, b: Vector, classical: Vector) -> list[str]:
    """`b` is a unit vector, and `classical` its solution."""
    flags = []
    own_error = answer.metadata.noiseless_error or 0.0
    if own_error > LARGE_NOISELESS_ERROR:
        flags.append(
            f"The solver errs by {own_error:.1%} on this input even without noise. Check its gates, and that "
            "its metadata names the right qubits and scale."
        )
    if answer.sampling:
        on_noisy_backend = cell.backend != NOISELESS_BACKEND
        flags += _mostly_noise(answer, b, classical, on_noisy_backend=on_noisy_backend)
        if on_noisy_backend:
            flags.append(_bias(answer.sampling, classical, cell.backend))
    return flags


def _mostly_noise(answer: Answer, b: Vector, classical: Vector, *, on_noisy_backend: bool) -> list[str]:
    size = np.linalg.norm(classical)
    error = np.linalg.norm(answer.v - classical) / size
    of_doing_nothing = np.linalg.norm(classical - (b @ classical) * b) / size
    if error <= max(np.clip(of_doing_nothing, *NOISE_LIMITS), 2 * (answer.metadata.noiseless_error or 0.0)):
        return []
    floor = (
        f"where the best multiple of b itself errs by {of_doing_nothing:.0%}"
        if round(of_doing_nothing, 2)
        else "though the solution is just a multiple of b"
    )
    cure = (
        "Try a smaller n, a better backend, mitigation or more shots."
        if on_noisy_backend
        else "Take more shots, or amplify."
    )
    return [f"This result is mostly noise: it errs by {error:.0%}, {floor}. {cure}"]


def _bias(sampling: Sampling, classical: Vector, backend: str) -> str:
    missed = int(((classical < sampling.low) | (classical > sampling.high)).sum())
    seen = (
        f"They miss the classical solution at {missed} of {len(classical)} points."
        if missed
        else "Here they are wide enough to hold the classical solution at every point."
    )
    return f"The intervals hold shot noise only, and not the bias that the noise of {backend} adds. {seen}"

"""Words the warnings for a solution that should not be taken at face value."""

import numpy as np

from qps.backends.catalog import NOISELESS_BACKEND
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.solving.answer import Answer, ShotNoise

# A solver that errs by more than this and its tolerance, without any noise, is not solving this equation.
LARGE_NOISELESS_ERROR = 0.01
# A solution counts as noise when it errs more than the best multiple of b does. That is no fair test for a b
# that is nearly its own solution, and too kind for one that is far from it, so the limit stays in this range.
NOISE_LIMITS = (0.25, 0.5)


def doubts(answer: Answer, cell: Cell, b: Vector) -> list[str]:
    """Return the warnings about an answer for the unit vector `b`."""
    flags = []
    noiseless_error = answer.metadata.noiseless_error or 0.0
    if noiseless_error > max(LARGE_NOISELESS_ERROR, cell.tolerance):
        flags.append(
            f"The solver errs by {noiseless_error:.1%} on this input even without noise. Check its gates, "
            "and that its metadata names the right qubits and scale."
        )
    if answer.bases:
        flags += _mostly_noise(answer, cell, b)
    if answer.shot_noise and cell.backend != NOISELESS_BACKEND:
        flags.append(_bias(answer.shot_noise, answer.classical, cell.backend))
    return flags


def _mostly_noise(answer: Answer, cell: Cell, b: Vector) -> list[str]:
    """Return a warning if the solution is hardly better than handing a multiple of b back."""
    classical, length = answer.classical, np.linalg.norm(answer.classical)
    error = np.linalg.norm(answer.v - classical) / length
    of_doing_nothing = np.linalg.norm(classical - np.vdot(b, classical) * b) / length
    if error <= max(np.clip(of_doing_nothing, *NOISE_LIMITS), 2 * (answer.metadata.noiseless_error or 0.0)):
        return []
    floor = (
        f"where the best multiple of b itself errs by {of_doing_nothing:.0%}"
        if round(of_doing_nothing, 2)
        else "though the solution is just a multiple of b"
    )
    if cell.backend == NOISELESS_BACKEND:
        cure = "Take more shots, or amplify."
    elif cell.shots:
        cure = "Try a smaller n, a better backend, mitigation or more shots."
    else:
        cure = "Try a smaller n, a better backend or mitigation."
    return [f"This result is mostly noise: it errs by {error:.0%}, {floor}. {cure}"]


def _bias(shot_noise: ShotNoise, classical: Vector, backend: str) -> str:
    """Return the warning that the intervals leave out a noisy backend's bias, and how often they miss."""
    missed = int(((classical < shot_noise.low) | (classical > shot_noise.high)).sum())
    seen = (
        f"They miss the classical solution at {missed} of {classical.size} points."
        if missed
        else "Here they are wide enough to hold the classical solution at every point."
    )
    return f"The intervals hold shot noise only, and not the bias that the noise of {backend} adds. {seen}"

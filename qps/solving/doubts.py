"""Flags for a solution that should not be taken at face value."""

import numpy as np

from qps.backends.catalog import NOISELESS_BACKEND
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.solving.answer import Answer

# A solver that errs by more than this without any noise is not solving this equation.
LARGE_NOISELESS_ERROR = 0.01
# A solution counts as noise when it errs more than the best multiple of b does. That is no fair test for a b
# that is nearly its own solution, and too kind for one that is far from it, so the limit stays in this range.
NOISE_LIMITS = (0.25, 0.5)


def doubts(answer: Answer, cell: Cell, b: Vector, classical: Vector) -> list[str]:
    """`b` is a unit vector, and `classical` its solution."""
    flags = []
    own_error = answer.facts.noiseless_error or 0.0
    if own_error > LARGE_NOISELESS_ERROR:
        flags.append(
            f"The solver errs by {own_error:.1%} on this input even without noise. Check its gates, and that "
            "its metadata names the right qubits and scale."
        )
    if not answer.sampling:
        return flags
    size = np.linalg.norm(classical)
    error = np.linalg.norm(answer.v - classical) / size
    of_doing_nothing = np.linalg.norm(classical - (b @ classical) * b) / size
    noisy = cell.backend != NOISELESS_BACKEND
    if error > max(np.clip(of_doing_nothing, *NOISE_LIMITS), 2 * own_error):
        cure = "Try a smaller n, a better backend or mitigation." if noisy else "Take more shots, or amplify."
        flags.append(
            f"This result is mostly noise: it errs by {error:.0%}, where the best multiple of b itself "
            f"errs by {of_doing_nothing:.0%}. {cure}"
        )
    if noisy:
        missed = int(((classical < answer.sampling.low) | (classical > answer.sampling.high)).sum())
        flags.append(
            f"The intervals hold shot noise only. The noise of {cell.backend} adds a bias that more shots "
            f"do not remove: they miss the classical solution at {missed} of {len(classical)} points."
        )
    return flags

"""The solution from the amplitudes that `exact` finds."""

import numpy as np

from qps.backends.sampling import check_width
from qps.errors import QpsError
from qps.experiment.design import problem_of
from qps.experiment.simulate import exact_cost
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.solving.answer import Answer, without_amplification


def solve_exactly(cell: Cell, b: Vector) -> Answer:
    problem = problem_of(cell, b, None, check_width)
    found, flags = problem.exact_result, list[str]()
    success = size = float(found.probabilities.sum())
    if success < 1e-28:
        raise QpsError(f"{problem.name} never succeeds on this input, so it gives no solution.")
    if problem.rounds:
        pilot = float(problem.noiseless.probabilities.sum())
        size = without_amplification((success,), (pilot,), problem.rounds, flags)[0]
    v = found.aligned(b).real * np.sqrt(size / success) / problem.roles.scale
    about = {"success_probability": success, "circuit": problem.name, "rounds": problem.rounds}
    return Answer(v, about | exact_cost(problem), flags)

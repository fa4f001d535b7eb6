"""The solution from the amplitudes that `exact` finds."""

import numpy as np

from qps.analysis.unamplify import unamplify
from qps.errors import QpsError
from qps.experiment.choice import problem_on_exact
from qps.experiment.simulate import ExactRunner
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.solving.answer import Answer, branch_flags


def solve_exactly(cell: Cell, b: Vector) -> Answer:
    problem = problem_on_exact(cell, b)
    metadata = ExactRunner(problem).record(cell).metadata
    success = float(problem.exact_result.probabilities.sum())
    if success < 1e-28:
        raise QpsError(f"{problem.name} never succeeds on this input, so it gives no solution.")
    own = unamplify(Estimate(success), Estimate(metadata.noiseless_success or 0.0), problem.rounds)
    v = problem.exact_result.aligned(b).real * np.sqrt(own.probability.value / success) / problem.roles.scale
    return Answer(v, success, metadata, branch_flags(own, problem.rounds))

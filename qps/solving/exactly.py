"""Reads the solution from the amplitudes that the backend `exact` finds."""

import numpy as np

from qps.analysis.unamplify import unamplify
from qps.errors import QpsError
from qps.experiment.choice import problem_on_exact
from qps.experiment.contents import Contents
from qps.experiment.simulate import ExactRunner
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.solving.answer import Answer, branch_flags

# A success probability below this is rounding.
NO_SUCCESS = 1e-28


def solve_exactly(cell: Cell, b: Vector, contents: Contents) -> Answer:
    """Run the cell's solver on the unit vector `b`, and divide the amplitudes on success by its scale."""
    problem = problem_on_exact(cell, b, contents)
    runner = ExactRunner(problem)
    in_solution, success = map(float, runner.state_chances)
    if success < NO_SUCCESS:
        raise QpsError(f"{problem.name} never succeeds on this input, so it gives no solution.")
    pilot = Estimate(runner.metadata.noiseless_success or 0.0)
    unamplified = unamplify(Estimate(success), pilot, problem.rounds)
    factor = np.sqrt(unamplified.probability.value / success) / problem.roles.scale
    return Answer(
        v=problem.exact_result.aligned(b).real * factor,
        classical=problem.classical,
        success_probability=success,
        state_fidelity=min(in_solution / success, 1.0),
        metadata=runner.metadata,
        flags=branch_flags(unamplified, problem.rounds),
    )

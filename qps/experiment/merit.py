"""Judges a routed problem before it runs, so that the better of two solvers or routings can be chosen."""

from qps.experiment.routed_problem import RoutedProblem
from qps.simulators.sampling import Simulation

# Estimated seconds. A circuit whose simulation takes longer is judged by its expected error.
AFFORDABLE_SECONDS = 5.0


def unmitigated_fidelity(routed_problem: RoutedProblem, *, undo_readout: bool = False) -> float:
    """Predict the state fidelity without mitigation. With `undo_readout` every bit is read without error.

    Where that cannot be simulated in time, any error is taken to leave pure noise.
    """
    routed, v = routed_problem.programs(routed_problem.setup)[0].routed, routed_problem.problem.solution
    simulation, pattern = Simulation(routed, routed_problem.device), routed_problem.bits.success
    if simulation.work(solution=v) > AFFORDABLE_SECONDS:
        error = routed.expected_error()
        return 1 - error + error / len(v)
    success = simulation.chance(pattern, undo_readout=undo_readout)
    return (
        simulation.chance(pattern, solution=v, undo_readout=undo_readout) / success
        if success > 1e-24
        else 0.0
    )

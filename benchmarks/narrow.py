"""Predictions and shots from the tensor networks."""

import numpy as np

from qps.backends.catalog import simulated_device
from qps.backends.routing import schedule
from qps.backends.sampling import Simulation, check_reach
from qps.backends.tensors.order import forget_orders
from qps.experiment.choice import design_for
from qps.model.cell import Cell
from qps.poisson.grid import classical_solution, normalised

from .common import TimedOnce, unit

# Loaded here once, and not again in each process that asv forks. Routing must wait until after the fork,
# since it starts threads, and a child would wait for them for ever.
simulated_device("fake_boston").target_for(0)


class _Narrow(TimedOnce):
    """`hats` with `step`, routed. Each sample is a first run, and so includes the search for an order."""

    def prepare(self, n: int, backend: str) -> None:
        self.device = simulated_device(backend)
        design = design_for(Cell(n, "hats", "step", backend), self.device, check_reach)
        self.scheduled = schedule(design.placed)
        roles = design.problem.roles
        self.success = [(roles.measured.index(qubit), bit) for qubit, bit in roles.success]
        self.solution = normalised(np.append(0.0, classical_solution(design.problem.b)))[0]

    def simulation(self) -> Simulation:
        forget_orders()
        return Simulation(self.scheduled, self.device)


class NarrowPrediction(_Narrow):
    params = ([8, 15],)
    param_names = ("n",)

    def setup(self, n: int) -> None:
        self.prepare(n, "fake_boston")

    def _state_fidelity(self) -> float:
        simulation = self.simulation()
        both = simulation.chance(self.success, solution=self.solution, undo_readout=True)
        return both / simulation.chance(self.success, undo_readout=True)

    def time_prediction(self, n: int) -> None:
        self._state_fidelity()

    def peakmem_prediction(self, n: int) -> None:
        self._state_fidelity()

    @unit("infidelity")
    def track_state_infidelity(self, n: int) -> float:
        return 1 - self._state_fidelity()


class NarrowShots(_Narrow):
    params = (["fake_boston", "aer"],)
    param_names = ("backend",)

    def setup(self, backend: str) -> None:
        self.prepare(15 if backend == "aer" else 8, backend)

    def time_shots(self, backend: str) -> None:
        """At n = 8 with noise, and at n = 15 without."""
        self.simulation().draw(4096, seed=0)

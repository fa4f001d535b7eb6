"""Predictions and shots from the tensor networks."""

from dataclasses import dataclass

from qps.backends.catalog import simulated_device
from qps.backends.device import RoutedCircuit
from qps.experiment.choice import route_problem
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.routing.scheduling import schedule
from qps.simulators.sampling import Simulation, check_reach
from qps.simulators.tensors.order import forget_orders

from .common import TimedOnce, unit

# Loaded here once, and not again in each process that asv forks. Routing must wait until after the fork,
# since it starts threads, and a child would wait for them for ever.
simulated_device("fake_boston").target_for(0)


@dataclass(frozen=True)
class Routed:
    """`hats` with `step`, ready to be simulated."""

    backend: str
    scheduled: RoutedCircuit
    success: list[tuple[int, int]]
    solution: Vector

    @classmethod
    def of(cls, n: int, backend: str) -> "Routed":
        routed_problem = route_problem(
            Cell(n, "hats", "step", backend), simulated_device(backend), check_reach
        )
        success = list(routed_problem.bits.success)
        return cls(backend, schedule(routed_problem.routed), success, routed_problem.problem.solution)

    def simulation(self) -> Simulation:
        """Each sample is a first run, and so includes the search for an order."""
        forget_orders()
        return Simulation(self.scheduled, simulated_device(self.backend))

    def state_fidelity(self) -> float:
        simulation = self.simulation()
        both = simulation.chance(self.success, solution=self.solution, undo_readout=True)
        return both / simulation.chance(self.success, undo_readout=True)


class NarrowPrediction(TimedOnce):
    params = ([8, 15],)
    param_names = ("n",)

    def setup_cache(self) -> dict[int, Routed]:
        return {n: Routed.of(n, "fake_boston") for n in self.params[0]}

    def time_prediction(self, routed: dict[int, Routed], n: int) -> None:
        routed[n].state_fidelity()

    def peakmem_prediction(self, routed: dict[int, Routed], n: int) -> None:
        routed[n].state_fidelity()

    @unit("infidelity")
    def track_state_infidelity(self, routed: dict[int, Routed], n: int) -> float:
        return 1 - routed[n].state_fidelity()


class NarrowShots(TimedOnce):
    """At n = 8 with noise, and at n = 15 without."""

    params = (["fake_boston", "aer"],)
    param_names = ("backend",)

    def setup_cache(self) -> dict[str, Routed]:
        return {"fake_boston": Routed.of(8, "fake_boston"), "aer": Routed.of(15, "aer")}

    def time_shots(self, routed: dict[str, Routed], backend: str) -> None:
        routed[backend].simulation().draw(4096, seed=0)

"""Routing, noisy simulation and mitigation."""

from importlib import import_module

import numpy as np

import qps
from qps.analysis.metrics import fidelity, given_success
from qps.analysis.scoring import score
from qps.backends.catalog import simulated_device
from qps.backends.routing import place, schedule
from qps.backends.sampling import Simulation, check_reach
from qps.backends.tensors.order import forget_orders
from qps.circuits.solver import Roles
from qps.experiment.choice import design_for
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.poisson.grid import classical_solution, normalised

from .common import Timed, sweep, unit

SNAPSHOTS = ["fake_santiago", "fake_fez"]

# Loaded here once, and not again in each process that asv forks.
import_module("mitiq")
for name in SNAPSHOTS:
    simulated_device(name).target_for(0)


class Snapshot(Timed):
    params = (SNAPSHOTS, [3])
    param_names = ("backend", "n")

    def setup(self, backend: str, n: int) -> None:
        self.device = simulated_device(backend)
        self.design = design_for(Cell(n, "synthesized", "step", backend), self.device, check_reach)
        self.circuit, self.scheduled = qps.build("synthesized", n), schedule(self.design.placed)

    def time_transpile(self, backend: str, n: int) -> None:
        schedule(place(self.circuit, Roles.of(self.circuit).measured, self.device))

    def time_noisy_simulation(self, backend: str, n: int) -> None:
        Simulation(self.scheduled, self.device).draw(4096, seed=0)

    @unit("infidelity")
    def track_infidelity(self, backend: str, n: int) -> float:
        """At infinitely many shots. The flag is the top bit, and 1 on success."""
        outcomes = Simulation(self.scheduled, self.device).probabilities()
        assert outcomes is not None
        ideal = self.design.problem.references[0].values
        return 1 - float(fidelity(given_success(outcomes[2**n :]), given_success(ideal)))


class Mitigation(Timed):
    params = (["none", "readout+zne", "leakage-pulses+leakage-discard+decoupling+twirling"],)
    param_names = ("mitigation",)

    def setup(self, mitigation: str) -> None:
        self.cells = sweep([mitigation], repeats=5)
        self.records = list(simulate(self.cells))
        score(self.records[0])

    def time_counts(self, mitigation: str) -> None:
        list(simulate(self.cells))

    def time_scores(self, mitigation: str) -> None:
        for record in self.records:
            score(record)


class Wide(Timed):
    def peakmem_wide_noisy_circuit(self) -> None:
        list(simulate([Cell(3, "serial", "step", "fake_fez", shots=4096)]))


class _Narrow(Timed):
    """`hats` with `step`, routed. Each sample is a first run, and so includes the search for an order."""

    number = 1
    warmup_time = 0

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

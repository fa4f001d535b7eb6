"""Routing, noisy simulation and mitigation."""

from importlib import import_module

import qps
from qps.analysis.metrics import fidelity, given_success
from qps.analysis.scoring import score
from qps.backends.catalog import simulated_device
from qps.circuits.solver import Roles
from qps.experiment.choice import route_problem
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.routing.placement import place
from qps.routing.scheduling import schedule
from qps.simulators.sampling import Simulation, check_reach

from .common import Timed, TimedOnce, sweep, unit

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
        self.routed_problem = route_problem(Cell(n, "synthesized", "step", backend), self.device, check_reach)
        self.circuit, self.scheduled = qps.build("synthesized", n), schedule(self.routed_problem.routed)

    def time_transpile(self, backend: str, n: int) -> None:
        schedule(place(self.circuit, Roles.of(self.circuit).measured, self.device))

    def time_noisy_simulation(self, backend: str, n: int) -> None:
        Simulation(self.scheduled, self.device).draw(4096, seed=0)

    @unit("infidelity")
    def track_infidelity(self, backend: str, n: int) -> float:
        """At infinitely many shots. The flag is the top bit, and 1 on success."""
        outcomes = Simulation(self.scheduled, self.device).probabilities()
        assert outcomes is not None
        ideal = self.routed_problem.problem.solution**2
        return 1 - float(fidelity(given_success(outcomes[2**n :]), given_success(ideal)))


class Mitigation(TimedOnce):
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

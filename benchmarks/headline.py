"""The short selection that `timing: true` runs: one case for each stage, with the paper's solver and ours.

Each sample is one call with no setup, so that twelve rounds stay short.
"""

from importlib import import_module

import qps
from qps.analysis.scoring import score
from qps.backends.catalog import simulated_device
from qps.experiment.simulate import simulate
from qps.model.cell import NO_SHOTS, Cell
from qps.simulators.tensors.order import forget_orders

from .common import TimedOnce, sweep

# Loaded here once, so that no sample pays for it. Qiskit's transpiler would load the IBM client.
for module in ("qiskit_ibm_runtime", "qps.mitigation.from_mitiq", "qps.solving.solve", "qps.solving.exactly"):
    import_module(module)
for name in ("fake_santiago", "fake_boston"):
    simulated_device(name).target_for(0)


class Solve(TimedOnce):
    """The paper's largest case, from building the circuit to the values that its gates give."""

    params = (["serial", "hats"], [15])
    param_names = ("circuit", "n")

    def time_solve_exactly(self, name: str, n: int) -> None:
        forget_orders()
        qps.solve("x^2", n=n, circuit=name)


class Predict(TimedOnce):
    params = (["hats"], [5], ["fake_boston"])
    param_names = ("circuit", "n", "backend")

    def time_route_and_predict(self, name: str, n: int, backend: str) -> None:
        forget_orders()
        _run([Cell(n, name, "step", backend, shots=NO_SHOTS)])


class Mitigate(TimedOnce):
    """From the circuit to the scores and their intervals."""

    params = (["readout+zne"],)
    param_names = ("mitigation",)

    def time_three_repeats(self, mitigation: str) -> None:
        _run(sweep([mitigation], repeats=3))


def _run(cells: list[Cell]) -> None:
    """A cell that fails would be timed as a quick one."""
    for scored in map(score, simulate(cells)):
        assert scored.metadata.status.ran, scored.metadata.reason

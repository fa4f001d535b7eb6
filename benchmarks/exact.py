"""The `exact` backend, and `qps.solve` on top of it."""

import numpy as np

import qps
from qps.paper.evidence.solutions import mode_gains
from qps.simulators.exact.run import run
from qps.simulators.tensors.order import forget_orders

from .common import Timed, TimedOnce, random_input, unit


class Exact(Timed):
    params = (["serial", "parallel", "cosine", "hats"], [8, 15])
    param_names = ("circuit", "n")

    def setup(self, name: str, n: int) -> None:
        self.circuit, self.b = qps.build(name, n), random_input(n)

    def time_exact(self, name: str, n: int) -> None:
        forget_orders()
        run(self.circuit, self.b)

    @unit("relative error")
    def track_worst_gain_error(self, name: str, n: int) -> float:
        return float(np.abs(mode_gains(self.circuit, n) - 1).max())


class Large(TimedOnce):
    """A million grid points, from the formula to the list of values."""

    params = (["hats"], [20])
    param_names = ("circuit", "n")

    def time_solve(self, name: str, n: int) -> None:
        qps.solve("x^2", n=n, circuit=name)

    def peakmem_solve(self, name: str, n: int) -> None:
        qps.solve("x^2", n=n, circuit=name)

    # Twelve samples of the other two would take minutes, and `Exact` times their method.
    peakmem_solve.params = (["serial", "cosine", "hats"], [20])  # type: ignore[attr-defined]

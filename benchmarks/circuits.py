"""Building and lowering circuits, and what they cost."""

import qps
from qps.circuits.catalog import available
from qps.circuits.preparation import prepare
from qps.circuits.resources import lower, two_qubit_gates

from .common import Timed, random_input, unit


class Circuits(Timed):
    params = (
        ["serial", "parallel", "cosine", "multiplexed", "synthesized", "compact", "hats"],
        [2, 15],
    )
    param_names = ("circuit", "n")

    def setup(self, name: str, n: int) -> None:
        if name not in available(n):
            raise NotImplementedError  # This is how asv skips a combination.
        self.circuit = qps.build(name, n)

    def time_build(self, name: str, n: int) -> None:
        qps.build(name, n)

    def time_lower(self, name: str, n: int) -> None:
        lower(self.circuit)

    @unit("gates")
    def track_two_qubit_gates(self, name: str, n: int) -> int:
        return two_qubit_gates(lower(self.circuit))

    @unit("layers")
    def track_depth(self, name: str, n: int) -> int:
        return int(lower(self.circuit).depth())


class Preparation(Timed):
    params = ([3, 10],)
    param_names = ("n",)

    def time_prepare(self, n: int) -> None:
        prepare(random_input(n))

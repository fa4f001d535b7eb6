"""Scoring a wide register, whose time and memory must follow the shots and 2ⁿ only once."""

from qps.analysis.scoring import score
from qps.experiment.simulate import simulate
from qps.model.cell import Cell

from .common import TimedOnce


class WideRegister(TimedOnce):
    """`hats` on `aer` with 4,096 shots."""

    rounds = 1

    def peakmem_simulate_and_score_n22(self) -> None:
        """The whole process must stay below 3 GiB."""
        (record,) = simulate([Cell(22, "hats", "step", "aer", shots=4096)])
        assert score(record).scores.fidelity


class WideScoring(TimedOnce):
    params = ([14, 18],)
    param_names = ("n",)

    def setup(self, n: int) -> None:
        (self.record,) = simulate([Cell(n, "hats", "step", "aer", shots=4096)])

    def time_scores(self, n: int) -> None:
        score(self.record)

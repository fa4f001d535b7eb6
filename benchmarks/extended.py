"""Predictions under `noise_model: extended`, whose ZZ makes every network as wide as its density matrix."""

from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.simulators.tensors.order import forget_orders

from .common import TimedOnce


class ExtendedPrediction(TimedOnce):
    """A whole cell of `hats` with `readout` and infinite shots, routing included."""

    params = (["fake_sherbrooke", "fake_boston"], [3, 5])
    param_names = ("backend", "n")
    rounds = 3

    def setup(self, backend: str, n: int) -> None:
        self.cell = Cell(n, "hats", "step", backend, "readout", noise_model="extended")
        forget_orders()

    def time_prediction(self, backend: str, n: int) -> None:
        (record,) = simulate([self.cell])
        assert record.metadata.status.ran

    def peakmem_prediction(self, backend: str, n: int) -> None:
        list(simulate([self.cell]))

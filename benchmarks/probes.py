"""Times the probes, whose instances share one routing. This is no part of the short suite."""

import time

from qps.analysis.pooling import pool
from qps.analysis.probes import probe_results
from qps.analysis.scoring import score
from qps.backends.catalog import simulated_device
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.poisson.probes import DEFAULT_INSTANCES, instance_numbers

from .common import TimedOnce


def _run(n: int, instances: int) -> None:
    """Score `hats` on Boston with infinitely many shots, from its routing to its row of probes.parquet."""
    cells = [
        Cell(n, "hats", "probes:1", "fake_boston", "readout", instance=number)
        for number in instance_numbers(0, instances)
    ]
    (result,) = probe_results(pool((record, score(record)) for record in simulate(cells)))
    # A setting that fails would be timed as a quick one.
    assert result.probe_fidelity, result.reason


class Probes(TimedOnce):
    """Measures the CPU seconds of 32 instances. The aims are 5 at n = 3, and 60 at n = 15."""

    rounds = 2
    timer = time.process_time
    params = ([3, 15],)
    param_names = ("n",)

    def setup(self, n: int) -> None:
        simulated_device("fake_boston").target_for(0)
        _run(3, 1)

    def time_32_instances(self, n: int) -> None:
        _run(n, DEFAULT_INSTANCES)

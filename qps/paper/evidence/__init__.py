"""The measurements behind the paper's claims and figures, as rows of evidence.parquet.

They depend on no sweep, so every study that asks for the paper gets the same verdicts.
"""

from qps.circuits.catalog import HEADLINE_N, build
from qps.model.claim import Datum
from qps.paper.evidence import costs, devices, equations, solutions


def gather(seed: int) -> list[Datum]:
    """Return all of the evidence. Only the simulated runs on devices depend on `seed`."""
    rows = [*equations.of_small_circuits(), *solutions.of_small_circuits(), *costs.of_small_circuits()]
    for n in range(2, HEADLINE_N + 1):
        # Building takes longer than running or counting, so each circuit is built once.
        serial, parallel = build("serial", n), build("parallel", n)
        rows += [*equations.of_size(n), *solutions.of_size(n, serial), *costs.of_size(n, serial, parallel)]
        if n == HEADLINE_N:
            rows += solutions.worst_modes(n, {"serial": serial, "parallel": parallel})
    return [*rows, *devices.on_snapshots(seed)]

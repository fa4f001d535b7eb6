"""The measurements behind the paper's claims and figures, as rows of evidence.parquet.

They depend on no sweep, so every study that asks for the paper gets the same verdicts.
"""

from collections.abc import Callable, Iterable
from functools import partial

from qps.circuits.catalog import HEADLINE_N, build
from qps.model.claim import Datum
from qps.paper.evidence import costs, devices, equations, solutions


def _evidence_of_small_circuits() -> list[Datum]:
    """Return the evidence that does not run over all n, such as that on `compact`."""
    return [
        *equations.evidence_of_small_circuits(),
        *solutions.evidence_of_small_circuits(),
        *costs.evidence_of_small_circuits(),
    ]


def _evidence_at_n(n: int) -> list[Datum]:
    """Return the evidence at one n. Each circuit is built once, since that takes longer than running it."""
    serial, parallel = build("serial", n), build("parallel", n)
    rows = [
        *equations.evidence_at_n(n),
        *solutions.evidence_at_n(n, serial),
        *costs.evidence_at_n(n, serial, parallel),
    ]
    if n == HEADLINE_N:
        rows += solutions.worst_modes(n, {"serial": serial, "parallel": parallel})
    return rows


def measurements(seed: int) -> list[Callable[[], Iterable[Datum]]]:
    """Return functions that together give all the evidence. Only the runs on snapshots depend on `seed`."""
    by_size = [partial(_evidence_at_n, n) for n in range(2, HEADLINE_N + 1)]
    return [_evidence_of_small_circuits, *by_size, partial(devices.on_snapshots, seed)]

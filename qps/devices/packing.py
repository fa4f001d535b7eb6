"""Packs the circuits of device cells into few jobs, and estimates what they cost.

A cell stays in one job, and so its calibration circuits run with the circuits that they correct.
A round is one repeat of every setting. It stays in one job if it fits, in a shuffled order, so that
drift favours no setting.
"""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from math import gcd

from qps.errors import CannotRun
from qps.experiment.design import Order
from qps.model.cell import Cell

# IBM's published rule of thumb, to which we add each circuit's own duration.
JOB_SECONDS = 2.0
SHOT_SECONDS = 0.35e-3
# A job has one shot count, so circuits are repeated to reach theirs, to within this share.
ROUNDING = 0.02
# The service allows 10 million shots and 3 hours. The last two limits keep the request small.
MAX_JOB_SHOTS = 9_800_000
MAX_JOB_SECONDS = 2 * 3600
MAX_JOB_CIRCUITS = 20_000
MAX_JOB_GATES = 5_000_000

Orders = dict[Cell, list[Order]]


@cache
def _common_shots(wanted: frozenset[int]) -> int:
    if 4 * (exact := gcd(*wanted)) >= (least := min(wanted)):
        return exact
    units = (max(1, least // parts) for parts in range(1, least + 1))
    return next(
        u for u in units if all(abs(round(shots / u) * u - shots) <= ROUNDING * shots for shots in wanted)
    )


@dataclass
class Job:
    cells: Orders = field(default_factory=dict)
    # Cells that need the same circuit in the same round share one execution.
    orders: dict[str, Order] = field(default_factory=dict)

    def plus(self, cells: Orders) -> "Job":
        return Job(
            self.cells | cells, self.orders | {order.key: order for own in cells.values() for order in own}
        )

    @property
    def shots(self) -> int:
        return _common_shots(frozenset(order.shots for order in self.orders.values()))

    def copies(self) -> list[tuple[Order, int]]:
        shots = self.shots
        return [(order, round(order.shots / shots)) for order in self.orders.values()]

    @property
    def seconds(self) -> float:
        return JOB_SECONDS + self.shots * sum(
            times * (SHOT_SECONDS + order.duration) for order, times in self.copies()
        )

    def fits(self) -> bool:
        copies = self.copies()
        return (
            sum(order.shots for order, _ in copies) <= MAX_JOB_SHOTS
            and sum(times for _, times in copies) <= MAX_JOB_CIRCUITS
            and sum(times * len(order.placed.circuit.data) for order, times in copies) <= MAX_JOB_GATES
            and self.seconds <= MAX_JOB_SECONDS
        )

    def sequence(self, seed: int) -> list[Order]:
        """Every circuit as it is sent: round by round, each shuffled."""
        rounds = {order.key: cell.repeat for cell, own in self.cells.items() for order in own}
        sent = [order for order, times in self.copies() for _ in range(times)]
        random.Random(seed).shuffle(sent)
        return sorted(sent, key=lambda order: rounds[order.key])


def check_fits(cell: Cell, orders: list[Order]) -> list[Order]:
    if not Job().plus({cell: orders}).fits():
        raise CannotRun(
            f"This cell is too large for one job ({MAX_JOB_SHOTS:,} shots). Use repeats of fewer shots."
        )
    return orders


def _units(cells: Iterable[Cell], orders: Orders) -> Iterator[Orders]:
    for _, group in groupby(cells, key=lambda cell: cell.repeat):
        whole = {cell: orders[cell] for cell in group}
        yield from [whole] if Job().plus(whole).fits() else ({cell: own} for cell, own in whole.items())


def _filled(units: list[Orders]) -> Iterator[Job]:
    """Each job takes units until the next one does not fit. Strides double, since a check is slow."""
    job, taken, stride = Job(), 0, 1
    while taken < len(units):
        larger = job.plus({cell: own for unit in units[taken : taken + stride] for cell, own in unit.items()})
        if larger.fits() or (stride == 1 and not job.cells):
            job, taken, stride = larger, taken + stride, 2 * stride
        elif stride > 1:
            stride //= 2
        else:
            yield job
            job = Job()
    yield job


def pack(orders: Orders) -> list[Job]:
    cells = sorted(orders, key=lambda cell: (cell.backend, cell.measurement, cell.repeat))
    groups = groupby(cells, key=lambda cell: (cell.backend, cell.measurement))
    return [job for _, group in groups for job in _filled(list(_units(group, orders)))]

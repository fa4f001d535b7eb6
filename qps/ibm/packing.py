"""Packs the circuits of device cells into few jobs.

A cell stays in one job, and so its calibration circuits run with the circuits that they correct.
A round is one repeat of every setting. It stays in one job if it fits, in a shuffled order, so that
drift favours no setting.
"""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import groupby
from math import gcd

from qps.backends.device import Device
from qps.errors import CannotRun
from qps.experiment.routed_problem import CircuitRequest
from qps.ibm.cost import JOB_SECONDS, shot_seconds
from qps.model.cell import Cell

# A job has one shot count, so circuits are repeated to reach theirs, to within this share.
ROUNDING = 0.02
# The service allows 10 million shots and 3 hours. The last two limits keep the request small.
MAX_JOB_SHOTS = 9_800_000
MAX_JOB_SECONDS = 2 * 3600
MAX_JOB_CIRCUITS = 20_000
MAX_JOB_GATES = 5_000_000

Orders = dict[Cell, list[CircuitRequest]]


@cache
def _common_shots(wanted: frozenset[int]) -> int:
    """A large number of shots of which all that are wanted are multiples, exactly or nearly."""
    least, divisor = min(wanted), gcd(*wanted)
    if 4 * divisor >= least:
        return divisor

    def is_near_enough(unit: int) -> bool:
        return all(abs(round(shots / unit) * unit - shots) <= ROUNDING * shots for shots in wanted)

    return next(filter(is_near_enough, (least // parts for parts in range(1, least + 1))))


@dataclass(frozen=True, eq=False)
class Package:
    """The cells of one job, before it is written to the ledger."""

    device: Device
    cells: Orders = field(default_factory=dict)

    @property
    def backend(self) -> str:
        """As the cells name it. In a plan, `device` may be its snapshot."""
        return next(iter(self.cells)).backend

    def plus(self, cells: Orders) -> "Package":
        return Package(self.device, self.cells | cells)

    @cached_property
    def executions(self) -> dict[str, CircuitRequest]:
        """Cells that need the same circuit in the same round share one execution."""
        return {request.key: request for own in self.cells.values() for request in own}

    @cached_property
    def shots(self) -> int:
        """Of each circuit that is sent."""
        return _common_shots(frozenset(request.shots for request in self.executions.values()))

    @cached_property
    def copies(self) -> list[tuple[CircuitRequest, int]]:
        """Each execution, and how many times its circuit is sent."""
        return [(request, round(request.shots / self.shots)) for request in self.executions.values()]

    @property
    def circuits(self) -> int:
        return sum(times for _, times in self.copies)

    @property
    def total_shots(self) -> int:
        return self.shots * self.circuits

    @cached_property
    def seconds(self) -> float:
        each_once = sum(times * shot_seconds(request.routed, self.device) for request, times in self.copies)
        return JOB_SECONDS + self.shots * each_once

    def fits(self) -> bool:
        return (
            self.total_shots <= MAX_JOB_SHOTS
            and self.circuits <= MAX_JOB_CIRCUITS
            and sum(times * len(request.routed.circuit.data) for request, times in self.copies)
            <= MAX_JOB_GATES
            and self.seconds <= MAX_JOB_SECONDS
        )

    def sequence(self, seed: int) -> list[CircuitRequest]:
        """Every circuit as it is sent: round by round, each shuffled."""
        rounds = {request.key: cell.repeat for cell, own in self.cells.items() for request in own}
        sent = [request for request, times in self.copies for _ in range(times)]
        random.Random(seed).shuffle(sent)
        return sorted(sent, key=lambda request: rounds[request.key])


def check_fits(cell: Cell, requests: list[CircuitRequest], device: Device) -> None:
    if not Package(device, {cell: requests}).fits():
        raise CannotRun(
            f"This cell is too large for one job ({MAX_JOB_SHOTS:,} shots, {MAX_JOB_CIRCUITS:,} circuits, "
            f"{MAX_JOB_GATES:,} gates or {MAX_JOB_SECONDS} s). Use repeats of fewer shots."
        )


def _units(cells: Iterable[Cell], requests: Orders, device: Device) -> Iterator[Orders]:
    """What must stay together: each round, or each cell of a round that is too large."""
    for _, group in groupby(cells, key=lambda cell: cell.repeat):
        whole = {cell: requests[cell] for cell in group}
        yield from [whole] if Package(device, whole).fits() else ({cell: own} for cell, own in whole.items())


def _filled(units: list[Orders], device: Device) -> Iterator[Package]:
    """Each job takes units until the next one does not fit. Strides double, since a check is slow."""
    package, taken, stride = Package(device), 0, 1
    while taken < len(units):
        more = {cell: own for unit in units[taken : taken + stride] for cell, own in unit.items()}
        larger = package.plus(more)
        if larger.fits() or (stride == 1 and not package.cells):
            package, taken, stride = larger, taken + stride, 2 * stride
        elif stride > 1:
            stride //= 2
        else:
            yield package
            package = Package(device)
    yield package


def pack(requests: Orders, device: Device) -> list[Package]:
    """Cells of one device. Each label of `measurements` has jobs of its own."""
    cells = sorted(requests, key=lambda cell: (cell.measurement, cell.repeat))
    groups = [list(_units(own, requests, device)) for _, own in groupby(cells, lambda cell: cell.measurement)]
    return [package for units in groups for package in _filled(units, device)]

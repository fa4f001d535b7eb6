"""Packs the circuits of device cells into few jobs, each of few circuits.

A cell stays in one job, so its calibration circuits run with the circuits that they correct. A round, which
is one repeat of every setting, stays in one job too if it fits, so that its cells can be compared.

All circuits of a job have the same number of shots. So a job sends each distinct circuit as often as it
takes to cover the shots that its cells want of it, and `dealing.py` later hands those shots out.
"""

import random
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from math import ceil

import numpy as np

from qps.backends.device import Device, RoutedCircuit
from qps.errors import CannotRun
from qps.experiment.routed_problem import CircuitRequest
from qps.ibm.cost import overhead_seconds, shot_seconds
from qps.model.cell import Cell

# A job sends at most this many times as many circuits as it has distinct ones. IBM splits a job of many
# circuits into parts, and charges its overhead for each.
MAX_MEAN_COPIES = 3
# IBM allows 10 million shots and 3 hours. The last two limits keep the request small.
MAX_JOB_SHOTS = 9_800_000
MAX_JOB_SECONDS = 2 * 3600
MAX_JOB_CIRCUITS = 20_000
MAX_JOB_GATES = 5_000_000

RequestsByCell = dict[Cell, list[CircuitRequest]]


def common_shots(wanted: list[int]) -> int:
    """Return the shot count S of a job whose distinct circuits must each get their `wanted` shots.

    A circuit that wants w shots is sent ⌈w/S⌉ times. Of the S that keep to `MAX_MEAN_COPIES`, this is the
    one that sends the fewest shots, and then the fewest circuits. It is always some ⌈w/k⌉ with a whole k.
    """
    most_circuits = MAX_MEAN_COPIES * len(wanted)
    smallest = sum(wanted) / most_circuits
    values, circuits_wanting = np.unique(wanted, return_counts=True)
    candidates = {
        ceil(shots / copies) for shots in values.tolist() for copies in range(1, ceil(shots / smallest) + 1)
    }
    circuits_sent = {shots: int(np.ceil(values / shots) @ circuits_wanting) for shots in candidates}
    allowed = [shots for shots in candidates if circuits_sent[shots] <= most_circuits]
    return int(min(allowed, key=lambda shots: (shots * circuits_sent[shots], circuits_sent[shots])))


@dataclass(frozen=True, eq=False)
class DistinctCircuit:
    """One sequence of gates on a device, with the cost of one shot of it."""

    routed: RoutedCircuit
    shot_seconds: float


class DeviceCircuits:
    """Tells which requests for one device have the same gates, whatever their cells call them.

    Repeats do, and so may two twirls of a short circuit, or a mitigation that found nothing to change.
    """

    def __init__(self, device: Device) -> None:
        self.device = device
        self._by_key: dict[str, DistinctCircuit] = {}
        self._by_gates: dict[Hashable, DistinctCircuit] = {}

    def of(self, request: CircuitRequest) -> DistinctCircuit:
        """Return the request's circuit, which is the same object for all requests with these gates."""
        key = request.circuit_key
        if key not in self._by_key:
            routed = request.routed
            gates = tuple((gate.name, qubits, *gate.params) for gate, qubits in routed.operations())
            circuit = DistinctCircuit(routed, shot_seconds(routed, self.device))
            self._by_key[key] = self._by_gates.setdefault((routed.physical, routed.measured, gates), circuit)
        return self._by_key[key]


@dataclass(frozen=True, eq=False)
class Package:
    """The cells of one job, before it is written to the ledger."""

    distinct: DeviceCircuits
    cells: RequestsByCell = field(default_factory=dict)
    # A pilot (pilot.py) borrows a cell's circuits to measure their cost, and gives no cell its counts.
    is_pilot: bool = False

    @property
    def device(self) -> Device:
        return self.distinct.device

    @property
    def backend(self) -> str:
        """The device's name as the cells give it. In a plan, `device` may be its snapshot."""
        return next(iter(self.cells)).backend

    def plus(self, cells: RequestsByCell) -> "Package":
        """Return a package that has these cells too."""
        return Package(self.distinct, self.cells | cells)

    @cached_property
    def executions(self) -> dict[str, CircuitRequest]:
        """The requests by their keys. Cells that make the same request share its counts."""
        return {request.key: request for requests in self.cells.values() for request in requests}

    @cached_property
    def _wanted_shots(self) -> dict[DistinctCircuit, int]:
        """The shots that all executions together want of each distinct circuit."""
        wanted: dict[DistinctCircuit, int] = {}
        for request in self.executions.values():
            circuit = self.distinct.of(request)
            wanted[circuit] = wanted.get(circuit, 0) + request.shots
        return wanted

    @cached_property
    def shots(self) -> int:
        """The shots of each circuit that is sent."""
        return common_shots(list(self._wanted_shots.values()))

    @cached_property
    def copies(self) -> dict[DistinctCircuit, int]:
        """How many times each distinct circuit is sent."""
        return {circuit: ceil(wanted / self.shots) for circuit, wanted in self._wanted_shots.items()}

    @property
    def circuits(self) -> int:
        """The number of circuits that are sent."""
        return sum(self.copies.values())

    @property
    def total_shots(self) -> int:
        return self.shots * self.circuits

    @cached_property
    def seconds(self) -> float:
        """The estimate of the job's charge."""
        one_shot_each = sum(times * circuit.shot_seconds for circuit, times in self.copies.items())
        return overhead_seconds(self.device) + self.shots * one_shot_each

    def fits(self) -> bool:
        """Return whether the package is small enough for one job."""
        gates = sum(times * len(circuit.routed.circuit.data) for circuit, times in self.copies.items())
        return (
            self.total_shots <= MAX_JOB_SHOTS
            and self.circuits <= MAX_JOB_CIRCUITS
            and gates <= MAX_JOB_GATES
            and self.seconds <= MAX_JOB_SECONDS
        )

    def sequence(self, seed: int) -> list[DistinctCircuit]:
        """Return the circuits as they are sent.

        They are shuffled, so that no setting fills a part of its own if IBM splits the job. That is all
        the order can do: IBM interleaves the circuits shot by shot, and promises no order.
        """
        sent = [circuit for circuit, times in self.copies.items() for _ in range(times)]
        random.Random(seed).shuffle(sent)
        return sent


def check_fits(cell: Cell, requests: list[CircuitRequest], distinct: DeviceCircuits) -> None:
    """Raise `CannotRun` if the cell alone is too large for one job."""
    if requests and not Package(distinct, {cell: requests}).fits():
        raise CannotRun(
            f"This cell is too large for one job ({MAX_JOB_SHOTS:,} shots, {MAX_JOB_CIRCUITS:,} circuits, "
            f"{MAX_JOB_GATES:,} gates or {MAX_JOB_SECONDS} s). Use repeats of fewer shots."
        )


def _inseparable_groups(requests: RequestsByCell, distinct: DeviceCircuits) -> Iterator[RequestsByCell]:
    """Yield what must stay in one job: each round, or each cell of a round that is too large."""
    by_repeat = sorted(requests, key=lambda cell: cell.repeat)
    for _, cells in groupby(by_repeat, key=lambda cell: cell.repeat):
        whole_round = {cell: requests[cell] for cell in cells}
        if Package(distinct, whole_round).fits():
            yield whole_round
        else:
            yield from ({cell: requests[cell]} for cell in whole_round)


def _fill_jobs(requests: RequestsByCell, distinct: DeviceCircuits) -> list[Package]:
    """Return jobs that each take groups of cells until the next one does not fit.

    The number of groups that are tried at once doubles, since each try goes through all circuits.
    """
    groups = list(_inseparable_groups(requests, distinct))
    packages, taken, stride = [Package(distinct)], 0, 1
    while taken < len(groups):
        more = {cell: requests[cell] for group in groups[taken : taken + stride] for cell in group}
        larger = packages[-1].plus(more)
        if larger.fits() or (stride == 1 and not packages[-1].cells):
            packages[-1], taken, stride = larger, taken + stride, 2 * stride
        elif stride > 1:
            stride //= 2
        else:
            packages.append(Package(distinct))
    return packages


def _seconds_of(packages: Iterable[Package]) -> float:
    return sum(package.seconds for package in packages)


def _pack_one_label(requests: RequestsByCell, distinct: DeviceCircuits) -> list[Package]:
    """Return the jobs for cells that may share jobs, since they have the same `measurement` label.

    Cells with very different `shots` fit a common shot count only if some circuits get shots that no cell
    wants. Where those would cost more than another job's overhead, the cells go into separate jobs.
    """
    finished: list[Package] = []
    current: list[Package] = []
    for shots in sorted({cell.shots for cell in requests}):
        added = {cell: requests[cell] for cell in requests if cell.shots == shots}
        apart = _fill_jobs(added, distinct)
        so_far = {cell: requests[cell] for package in current for cell in package.cells}
        together = _fill_jobs(so_far | added, distinct) if current else apart
        if _seconds_of(together) <= _seconds_of(current) + _seconds_of(apart):
            current = together
        else:
            finished, current = finished + current, apart
    return finished + current


def pack(requests: RequestsByCell, device: Device) -> list[Package]:
    """Return the jobs for cells of one device.

    A cell's `measurement` is the user's label for one session of taking data. Cells with different labels
    never share a job.
    """
    distinct, packages = DeviceCircuits(device), []
    for label in sorted({cell.measurement for cell in requests}):
        labelled = {cell: requests[cell] for cell in requests if cell.measurement == label}
        packages += _pack_one_label(labelled, distinct)
    return packages

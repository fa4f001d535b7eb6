"""From cells to the jobs that would carry them, and their limits. A plan and a run share this code."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from qps.backends.catalog import backend_of
from qps.backends.device import Device
from qps.errors import CannotRun
from qps.experiment import drafting
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.drafting import Draft
from qps.ibm import pilot
from qps.ibm.budget import Budget, expected_overrun
from qps.ibm.cost import LimitRange, limit_range, splitting_seconds
from qps.ibm.ledger import LedgerJob
from qps.ibm.packing import DeviceCircuits, Package, check_fits, pack
from qps.model.cell import Cell
from qps.model.names import Source


def draft(cells: Iterable[Cell], device_of: Callable[[Cell], Device], contents: Contents = BUILT_IN) -> Draft:
    """Route the cells and list their circuits. A device's cell that fits into no job gets an error."""
    drafted, circuits_on = drafting.draft(cells, device_of, contents), cache(DeviceCircuits)
    for cell, requests in list(drafted.requests.items()):
        if not cell.external and backend_of(cell.backend).source is Source.DEVICE:
            try:
                check_fits(cell, requests, circuits_on(drafted.routed_problems[cell].device))
            except CannotRun as error:
                drafted.reject(cell, error)
    return drafted


def packages_of(cells: Iterable[Cell], drafted: Draft) -> list[Package]:
    """Return the jobs for those of the cells that can run. Cells of one identity are sent once."""
    by_backend: dict[str, dict[str, Cell]] = {}
    for cell in cells:
        if drafted.requests.get(cell):
            by_backend.setdefault(cell.backend, {}).setdefault(cell.identity, cell)
    packages = []
    for backend in sorted(by_backend):
        on_backend = list(by_backend[backend].values())
        device = drafted.routed_problems[on_backend[0]].device
        packages += pack({cell: drafted.requests[cell] for cell in on_backend}, device)
    return packages


@dataclass(frozen=True)
class NewJobs:
    """The jobs that a study has yet to send, judged against its budget and the jobs on the ledger."""

    packages: Sequence[Package]
    budget: Budget
    earlier: Sequence[LedgerJob]

    def _limit_range(self, package: Package) -> LimitRange:
        """Return the limits that suit a job, from its estimate and the overruns of earlier jobs."""
        overrun = expected_overrun(package.backend, {cell.identity for cell in package.cells}, self.earlier)
        seconds = overrun * package.seconds + splitting_seconds(package.circuits, package.device)
        return limit_range(
            seconds, unsure=not package.is_pilot and pilot.is_cost_unsure(package, self.earlier)
        )

    def _limit_ranges(self, packages: Sequence[Package]) -> list[LimitRange]:
        return [self._limit_range(package) for package in packages]

    def _with_limits(self, packages: Sequence[Package]) -> dict[Package, int]:
        return dict(zip(packages, self.budget.limits(self._limit_ranges(packages)), strict=True))

    @cached_property
    def _unmeasured(self) -> list[list[Package]]:
        """The jobs of each device whose cost a pilot would tell."""
        by_backend: dict[str, list[Package]] = {}
        for package in self.packages:
            by_backend.setdefault(package.backend, []).append(package)
        return [packages for packages in by_backend.values() if pilot.worth_a_pilot(packages, self.earlier)]

    @cached_property
    def _unsent_pilots(self) -> list[Package]:
        """A pilot for each device that needs one and has had none, made from its largest job."""
        largest = [max(packages, key=lambda package: package.seconds) for packages in self._unmeasured]
        return [
            pilot.pilot_for(package)
            for package in largest
            if not pilot.pilots_on(package.backend, self.earlier)
        ]

    @cached_property
    def wait_for_pilots(self) -> bool:
        """Whether the jobs are held back until pilots have run, since the budget leaves too little room."""
        if not self._unmeasured:
            return False
        if self.budget.shortfall(self._limit_ranges(self.packages)):
            return True
        limits = self._with_limits(self.packages)
        at_risk = [package for packages in self._unmeasured for package in packages]
        return any(limits[package] < pilot.SAFE_ROOM * package.seconds for package in at_risk)

    @property
    def with_pilots(self) -> list[Package]:
        """All that will be sent in the end: the jobs, after any pilots that they must wait for."""
        return [*self._unsent_pilots, *self.packages] if self.wait_for_pilots else list(self.packages)

    @property
    def least_budget(self) -> int:
        """The least budget with which the jobs are sent. It leaves so little room that it includes pilots."""
        return self.budget.needed_for(self._limit_ranges([*self._unsent_pilots, *self.packages]))

    @property
    def _only_waiting(self) -> bool:
        # An open pilot holds its whole limit of the budget, and will give most of that back.
        return self.wait_for_pilots and not self._unsent_pilots

    @property
    def shortfall(self) -> str:
        """Why the budget does not cover the jobs, or "" if it does."""
        return "" if self._only_waiting else self.budget.shortfall(self._limit_ranges(self.with_pilots))

    def to_send_now(self) -> dict[Package, int]:
        """Return the jobs or pilots to send, each with its limit. A shortfall raises `QpsError`."""
        if self._only_waiting:
            return {}
        self.budget.check(self._limit_ranges(self.with_pilots))
        return self._with_limits(self._unsent_pilots if self.wait_for_pilots else self.packages)

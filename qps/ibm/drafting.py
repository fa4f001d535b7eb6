"""From cells to the jobs that would carry them. `qps plan` and a run share this, so they agree."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from qps.backends.catalog import backend_of
from qps.backends.device import Device
from qps.errors import QpsError
from qps.experiment.choice import route_problem
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.routed_problem import RoutedProblem, any_width, by_setup
from qps.ibm.budget import room_for
from qps.ibm.cost import LimitRange
from qps.ibm.ledger import LedgerJob
from qps.ibm.packing import Orders, Package, check_fits, pack
from qps.model.cell import Cell
from qps.model.hashing import digest
from qps.model.names import Source
from qps.simulators.sampling import check_reach


@dataclass
class Draft:
    """The routed circuits of cells on devices. A cell that cannot run has an error instead."""

    contents: Contents = BUILT_IN
    routed_problems: dict[Cell, RoutedProblem] = field(default_factory=dict)
    requests: Orders = field(default_factory=dict)
    errors: dict[Cell, QpsError] = field(default_factory=dict)

    def add(self, cells: list[Cell], device: Device) -> None:
        """Cells of one setup. In a plan they may be simulated ones, which have other limits."""
        setup = cells[0].setup
        is_real = backend_of(setup.backend).source is Source.DEVICE
        try:
            routed_problem = route_problem(
                setup, device, any_width if is_real else check_reach, contents=self.contents
            )
        except QpsError as error:
            self.errors |= dict.fromkeys(cells, error)
            return
        for cell in cells:
            try:
                requests = routed_problem.requests(cell)
                if is_real:
                    check_fits(cell, requests, device)
                self.routed_problems[cell], self.requests[cell] = routed_problem, requests
            except QpsError as error:
                self.errors[cell] = error

    def add_like(self, cells: list[Cell], routed_problem: RoutedProblem) -> None:
        """Cells of one setup, counted with the circuits of a design that differs only in its input."""
        setup_id = cells[0].setup.id
        for cell in cells:
            try:
                requests = routed_problem.requests(cell)
            except QpsError as error:
                self.errors[cell] = error
                continue
            self.routed_problems[cell] = routed_problem
            # Calibrations serve every input. The other circuits run again for each.
            self.requests[cell] = [
                one if one.purpose.role.is_calibration else replace(one, key=digest([one.key, setup_id]))
                for one in requests
            ]

    def packages(self, cells: Iterable[Cell]) -> list[Package]:
        """The jobs for those of the cells that can run."""
        by_backend: dict[str, list[Cell]] = {}
        for cell in cells:
            if self.requests.get(cell):
                by_backend.setdefault(cell.backend, []).append(cell)
        return [
            package
            for _, own in sorted(by_backend.items())
            for package in pack(
                {cell: self.requests[cell] for cell in own}, self.routed_problems[own[0]].device
            )
        ]


def draft(cells: Iterable[Cell], device_of: Callable[[Cell], Device], contents: Contents = BUILT_IN) -> Draft:
    """`device_of` gives the calibration of a cell's backend: that of today, or its snapshot."""
    found, devices = Draft(contents), dict[str, Device]()
    for setup, own in by_setup(cells).items():
        if setup.backend not in devices:
            devices[setup.backend] = device_of(setup)
        found.add(own, devices[setup.backend])
    return found


def limit_ranges(packages: Sequence[Package], jobs: Sequence[LedgerJob]) -> list[LimitRange]:
    return [
        room_for(own.seconds, own.backend, (cell.identity for cell in own.cells), jobs) for own in packages
    ]

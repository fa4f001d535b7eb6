"""From cells to the jobs that would carry them. `qps plan` and a run share this, so they agree."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from qps.backends.catalog import backend_of
from qps.backends.device import Device
from qps.backends.sampling import check_reach
from qps.devices.budget import room_for
from qps.devices.cost import LimitRange
from qps.devices.ledger import LedgerJob
from qps.devices.packing import Orders, Package, check_fits, pack
from qps.errors import QpsError
from qps.experiment.choice import design_for
from qps.experiment.design import Design, any_width, by_setup
from qps.model.cell import Cell
from qps.model.hashing import digest
from qps.model.names import Source


@dataclass
class Draft:
    """The routed circuits of cells on devices. A cell that cannot run has an error instead."""

    designs: dict[Cell, Design] = field(default_factory=dict)
    orders: Orders = field(default_factory=dict)
    errors: dict[Cell, QpsError] = field(default_factory=dict)

    def add(self, cells: list[Cell], device: Device) -> None:
        """Cells of one setup. In a plan they may be simulated ones, which have other limits."""
        setup = cells[0].setup
        is_real = backend_of(setup.backend).source is Source.DEVICE
        try:
            design = design_for(setup, device, any_width if is_real else check_reach)
        except QpsError as error:
            self.errors |= dict.fromkeys(cells, error)
            return
        for cell in cells:
            try:
                orders = design.orders(cell)
                if is_real:
                    check_fits(cell, orders, device)
                self.designs[cell], self.orders[cell] = design, orders
            except QpsError as error:
                self.errors[cell] = error

    def add_like(self, cells: list[Cell], design: Design) -> None:
        """Cells of one setup, counted with the circuits of a design that differs only in its input."""
        setup_id = cells[0].setup.id
        for cell in cells:
            try:
                orders = design.orders(cell)
            except QpsError as error:
                self.errors[cell] = error
                continue
            self.designs[cell] = design
            # Calibrations serve every input. The other circuits run again for each.
            self.orders[cell] = [
                one if one.purpose.role.is_calibration else replace(one, key=digest([one.key, setup_id]))
                for one in orders
            ]

    def packages(self, cells: Iterable[Cell]) -> list[Package]:
        """The jobs for those of the cells that can run."""
        by_backend: dict[str, list[Cell]] = {}
        for cell in cells:
            if self.orders.get(cell):
                by_backend.setdefault(cell.backend, []).append(cell)
        return [
            package
            for _, own in sorted(by_backend.items())
            for package in pack({cell: self.orders[cell] for cell in own}, self.designs[own[0]].device)
        ]


def draft(cells: Iterable[Cell], device_of: Callable[[Cell], Device]) -> Draft:
    """`device_of` gives the calibration of a cell's backend: that of today, or its snapshot."""
    found, devices = Draft(), dict[str, Device]()
    for setup, own in by_setup(cells).items():
        if setup.backend not in devices:
            devices[setup.backend] = device_of(setup)
        found.add(own, devices[setup.backend])
    return found


def limit_ranges(packages: Sequence[Package], jobs: Sequence[LedgerJob]) -> list[LimitRange]:
    return [
        room_for(own.seconds, own.backend, (cell.identity for cell in own.cells), jobs) for own in packages
    ]

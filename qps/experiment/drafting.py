"""Routes cells and lists the circuits that each must run, without running any of them.

This is the common first step of all that sends circuits elsewhere or only counts them: a run on IBM's
devices, circuits that are handed out to the user, and `qps plan`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from qps.backends.catalog import backend_of
from qps.backends.device import Device
from qps.errors import QpsError
from qps.experiment.choice import ProbeRoutings, route_problem
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.routed_problem import CircuitRequest, ExecutionKey, RoutedProblem, any_width, by_setup
from qps.model.cell import Cell
from qps.model.hashing import digest
from qps.model.names import Source
from qps.simulators.sampling import check_reach


def _is_simulated(cell: Cell) -> bool:
    """Return whether qps draws the cell's counts itself, so that the simulators' limits apply."""
    return not cell.external and backend_of(cell.backend).source is not Source.DEVICE


@dataclass
class Draft:
    """The routed circuits of some cells. Each cell has either its `requests` or one of the `errors`."""

    contents: Contents = BUILT_IN
    routed_problems: dict[Cell, RoutedProblem] = field(default_factory=dict)
    requests: dict[Cell, list[CircuitRequest]] = field(default_factory=dict)
    errors: dict[Cell, QpsError] = field(default_factory=dict)
    _routings: ProbeRoutings = field(default_factory=dict, init=False)

    def add(self, cells: list[Cell], device: Device) -> None:
        """Route cells of one setup on `device`, and list their circuits."""
        check_width = check_reach if _is_simulated(cells[0]) else any_width
        try:
            routed_problem = route_problem(
                cells[0].setup, device, check_width, contents=self.contents, routings=self._routings
            )
        except QpsError as error:
            self.errors |= dict.fromkeys(cells, error)
            return
        self._list_circuits(cells, routed_problem)

    def add_like(self, cells: list[Cell], routed_problem: RoutedProblem) -> None:
        """List the circuits of cells of one setup as those of a problem that differs only in its input.

        That spares routing them, and is good enough to count circuits and shots.
        """
        self._list_circuits(cells, routed_problem)
        setup_id = cells[0].setup.id
        for cell in self.requests.keys() & cells:
            # Calibrations serve every input but the probes. The other circuits run again for each.
            self.requests[cell] = [
                request
                if request.purpose.role.is_calibration and not cell.instance
                else replace(request, key=ExecutionKey(digest([request.key, setup_id])))
                for request in self.requests[cell]
            ]

    def reject(self, cell: Cell, error: QpsError) -> None:
        """Note that a cell which was routed cannot run after all."""
        del self.routed_problems[cell], self.requests[cell]
        self.errors[cell] = error

    def _list_circuits(self, cells: list[Cell], routed_problem: RoutedProblem) -> None:
        """Note each cell's requests, or the error that says why it has none."""
        for cell in cells:
            try:
                self.requests[cell] = routed_problem.requests(cell)
                self.routed_problems[cell] = routed_problem
            except QpsError as error:
                self.errors[cell] = error


def draft(cells: Iterable[Cell], device_of: Callable[[Cell], Device], contents: Contents = BUILT_IN) -> Draft:
    """Route the cells and list their circuits. `device_of` is asked once for each setup."""
    drafted = Draft(contents)
    for setup, group in by_setup(cells).items():
        drafted.add(group, device_of(setup))
    return drafted

"""Routes simulated cells, and tells which of them a run would refuse and how long the others would take.

effort.py guesses the same from the settings alone. That is instant, but may be far off for a wide circuit.
"""

import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from qps.backends.catalog import EXACT_BACKEND
from qps.errors import QpsError
from qps.experiment.choice import ProbeRoutings, problem_on_exact, route_problem
from qps.experiment.contents import Contents
from qps.experiment.routed_problem import RoutedProblem, by_setup
from qps.experiment.simulation_cost import SimulationCost, seconds_on_state_vector
from qps.model.cell import Cell
from qps.simulators.sampling import check_reach
from qps.study.effort import seconds_by_cell


@dataclass
class SimulationTimes:
    """The CPU seconds of each cell that can be simulated, and the error of each that cannot."""

    seconds: dict[Cell, float] = field(default_factory=dict)
    errors: dict[Cell, QpsError] = field(default_factory=dict)

    def add_exact(self, cells: list[Cell], contents: Contents) -> None:
        """Judge the cells of one setup on the backend `exact`."""
        setup = cells[0].setup
        seconds = seconds_by_cell(cells)
        # A built-in solver in one dimension always has a shortcut, so it need not even be built.
        if setup.amplify != "0" or setup.circuit_digest or setup.dimensions > 1:
            try:
                seconds[cells[0]] += seconds_on_state_vector(
                    problem_on_exact(setup, contents.b(setup), contents)
                )
            except QpsError as error:
                self.errors |= dict.fromkeys(cells, error)
                return
        self.seconds |= seconds

    def add_routed(self, cells: list[Cell], routed_problem: RoutedProblem, routing_seconds: float) -> None:
        """Judge the cells of one setup on a simulated device. The first is charged with the routing."""
        cost = SimulationCost(routed_problem)
        # Repeats of a setting cost the same once the shared work is done, so only two of each are looked at.
        seen: Counter[Cell] = Counter()
        latest: dict[Cell, Cell] = {}
        for cell in cells:
            seen[setting := replace(cell, repeat=0)] += 1
            if seen[setting] > 2:
                self.add_like(cell, latest[setting])
                continue
            latest[setting], started = cell, time.process_time()
            try:
                seconds = cost.seconds(cell)
            except QpsError as error:
                self.errors[cell] = error
                continue
            # A run must build the same circuits and make the same plans, which took this long.
            self.seconds[cell] = routing_seconds + seconds + time.process_time() - started
            routing_seconds = 0.0

    def add_like(self, cell: Cell, judged: Cell) -> None:
        """Judge a cell like another one."""
        if judged in self.errors:
            self.errors[cell] = self.errors[judged]
        else:
            self.seconds[cell] = self.seconds[judged]


def simulation_times(cells: Iterable[Cell], contents: Contents) -> SimulationTimes:
    """Route and judge simulated cells."""
    times, routings = SimulationTimes(), ProbeRoutings()
    for setup, group in by_setup(cells).items():
        if setup.backend == EXACT_BACKEND:
            times.add_exact(group, contents)
            continue
        started = time.process_time()
        try:
            device = contents.device(setup)
            routed_problem = route_problem(setup, device, check_reach, contents=contents, routings=routings)
        except QpsError as error:
            times.errors |= dict.fromkeys(group, error)
        else:
            times.add_routed(group, routed_problem, time.process_time() - started)
    return times

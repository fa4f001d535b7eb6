"""The size, the shots and the time of each sweep of a study, for `qps plan`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from qps.experiment.routed_problem import CircuitRequest
from qps.model.cell import Cell
from qps.study.expansion import cells_of
from qps.study.frozen import FrozenStudy


@dataclass(frozen=True)
class SweepCost:
    """What one sweep adds to those before it. A cell or a circuit that sweeps share counts for the first."""

    cells: int
    skipped_cells: int
    shots: int
    # To simulate and score its cells, on one core.
    simulation_seconds: float


def sweep_costs(
    frozen: FrozenStudy,
    skipped: Collection[Cell],
    requests: Mapping[Cell, list[CircuitRequest]],
    seconds: Mapping[Cell, float],
) -> list[SweepCost]:
    """Return the cost of each sweep, from the circuits and the seconds of each cell."""
    counted_cells: set[Cell] = set()
    counted_executions: set[str] = set()
    costs = []
    for sweep in frozen.study.sweeps:
        alone = frozen.study.model_copy(update={"sweeps": [sweep]})
        asked = frozen.cells if len(frozen.study.sweeps) == 1 else cells_of(alone, frozen.with_hashes)
        cells = [cell for cell in asked if cell not in counted_cells]
        shots = {request.key: request.shots for cell in cells for request in requests.get(cell, [])}
        costs.append(
            SweepCost(
                cells=len(cells),
                skipped_cells=sum(cell in skipped for cell in cells),
                shots=sum(count for key, count in shots.items() if key not in counted_executions),
                simulation_seconds=sum(seconds.get(cell, 0.0) for cell in cells),
            )
        )
        counted_cells.update(cells)
        counted_executions.update(shots)
    return costs

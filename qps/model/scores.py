"""The metrics. Each is declared here, once, and is a column of fidelity.parquet."""

from dataclasses import dataclass
from typing import Any

from qps.model.cell import Cell
from qps.model.columns import Estimate, flatten
from qps.model.record import Facts


@dataclass(frozen=True)
class Scores:
    """What follows from a record. docs/tables.md explains each field. None means that it has no value."""

    circuits: int | None = None
    total_shots: int | None = None
    success_probability: Estimate | None = None
    fidelity: Estimate | None = None
    fidelity_debiased: float | None = None
    noise_fidelity: float | None = None
    input_fidelity: float | None = None
    target_error: Estimate | None = None
    unamplified_probability: Estimate | None = None
    ideal_success_probability: float | None = None
    distance_moved: float | None = None
    predicted_fidelity: float | None = None
    predicted_target_error: float | None = None
    quasi_probabilities: tuple[float, ...] | None = None
    zne_success: tuple[float, ...] | None = None
    zne_success_error: tuple[float, ...] | None = None


@dataclass(frozen=True)
class ScoredCell:
    """A row of fidelity.parquet."""

    cell: Cell
    facts: Facts
    scores: Scores

    def columns(self) -> dict[str, Any]:
        return {"cell": self.cell.id, **flatten(self)}

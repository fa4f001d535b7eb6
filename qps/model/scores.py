"""The metrics. Each is declared here, once, and is a column of fidelity.parquet and pooled.parquet."""

from dataclasses import dataclass
from typing import Any

from qps.model.cell import Cell
from qps.model.columns import Estimate, flatten
from qps.model.names import Effect
from qps.model.record import RunMetadata


@dataclass(frozen=True)
class Scores:
    """What follows from a record. docs/reference/tables.md explains each field. None means that it has
    no value.
    """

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
    zne_noise_scales: tuple[float, ...] | None = None
    state_fidelity: Estimate | None = None
    noise_state_fidelity: float | None = None
    input_state_fidelity: float | None = None
    guess_state_fidelity: float | None = None
    predicted_state_fidelity: float | None = None
    predicted_success_probability: float | None = None
    beats_floors: bool | None = None
    quasi_probabilities_se: tuple[float, ...] | None = None


@dataclass(frozen=True)
class ScoredCell:
    """A row of fidelity.parquet."""

    cell: Cell
    metadata: RunMetadata
    scores: Scores

    def columns(self) -> dict[str, Any]:
        return {"cell": self.cell.id, **flatten(self)}


@dataclass(frozen=True)
class SingleRun:
    """The mean score of one repeat, with its standard error: what to expect from that many shots."""

    single_run_fidelity: float | None = None
    single_run_fidelity_se: float | None = None
    single_run_target_error: float | None = None
    single_run_target_error_se: float | None = None
    # The mean distance of a repeat's state fidelity from 1, on either side.
    single_run_state_error: float | None = None
    single_run_state_error_se: float | None = None
    # Repeats without a success, which have no fidelity and are left out of its mean.
    empty_repeats: int | None = None


@dataclass(frozen=True)
class Effects:
    """Against the same setting without mitigation. A positive size is an improvement."""

    # On the target error.
    effect: Effect | None = None
    effect_size: Estimate | None = None
    # On the state fidelity.
    state_effect: Effect | None = None
    state_effect_size: Estimate | None = None


@dataclass(frozen=True)
class PooledSetting:
    """A row of pooled.parquet: the scores of the counts of all repeats together."""

    cell: Cell
    metadata: RunMetadata
    repeats: int
    scores: Scores
    single_run: SingleRun
    effects: Effects

    def columns(self) -> dict[str, Any]:
        return {name: value for name, value in flatten(self).items() if name != "repeat"}

"""The scores of a cell and of a pooled setting. Each field is a column of fidelity.parquet or pooled.parquet.

To add a metric, give `Scores` a field with a `MetricSpec`, and compute it in analysis/scoring.py.
"""

from dataclasses import dataclass
from typing import Annotated, Any

from qps.model.cell import Cell
from qps.model.columns import Estimate, flatten
from qps.model.metrics import Better, MetricSpec, declared_metrics
from qps.model.names import Effect
from qps.model.record import RunMetadata


@dataclass(frozen=True)
class Scores:
    """The numbers that are computed from a record's counts. docs/reference/tables.md explains each.

    A field is None where it has no value, as a fidelity has none if no shot succeeded.
    """

    circuits: int | None = None
    total_shots: int | None = None
    success_probability: Annotated[Estimate | None, MetricSpec("success")] = None
    fidelity: Annotated[Estimate | None, MetricSpec("fidelity", Better.NEARER_ONE)] = None
    fidelity_debiased: float | None = None
    noise_fidelity: float | None = None
    input_fidelity: float | None = None
    target_error: Annotated[
        Estimate | None, MetricSpec("target error", Better.LOWER, smallest_effect=0.01)
    ] = None
    unamplified_probability: Estimate | None = None
    ideal_success_probability: float | None = None
    distance_moved: float | None = None
    predicted_fidelity: float | None = None
    predicted_target_error: float | None = None
    quasi_probabilities: tuple[float, ...] | None = None
    zne_success: tuple[float, ...] | None = None
    zne_success_error: tuple[float, ...] | None = None
    zne_noise_scales: tuple[float, ...] | None = None
    state_fidelity: Annotated[Estimate | None, MetricSpec("state fidelity", Better.NEARER_ONE)] = None
    noise_state_fidelity: float | None = None
    input_state_fidelity: float | None = None
    guess_state_fidelity: float | None = None
    predicted_state_fidelity: float | None = None
    predicted_success_probability: float | None = None
    beats_floors: bool | None = None
    quasi_probabilities_se: tuple[float, ...] | None = None


SCORE_METRICS = declared_metrics(Scores)


@dataclass(frozen=True)
class ScoredCell:
    """A cell with its scores, which is one row of fidelity.parquet."""

    cell: Cell
    metadata: RunMetadata
    scores: Scores

    def columns(self) -> dict[str, Any]:
        """Return the row's columns that are not null."""
        return {"cell": self.cell.id, **flatten(self)}


@dataclass(frozen=True)
class SingleRun:
    """What to expect from one run: the means of the repeats' own scores, with their standard errors."""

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
    """What a mitigation changed, against the same setting without one. A positive size is an improvement."""

    # On the target error.
    effect: Effect | None = None
    effect_size: Estimate | None = None
    # On the state fidelity.
    state_effect: Effect | None = None
    state_effect_size: Estimate | None = None


@dataclass(frozen=True)
class NoiseFit:
    """The multiple of the calibration's noise that explains measured counts best."""

    fitted_noise_scale: Estimate | None = None
    # Whether no multiple explains the counts. None if there are too few to tell.
    fitted_noise_flagged: bool | None = None
    # The Hellinger infidelity between the counts and the best fit, beyond that of shot noise.
    fitted_noise_misfit: float | None = None


@dataclass(frozen=True)
class PooledSetting:
    """A setting, scored from the counts of all its repeats together. It is one row of pooled.parquet."""

    cell: Cell
    metadata: RunMetadata
    repeats: int
    scores: Scores
    single_run: SingleRun
    effects: Effects
    noise_fit: NoiseFit = NoiseFit()

    def columns(self) -> dict[str, Any]:
        """Return the row's columns that are not null."""
        return {name: value for name, value in flatten(self).items() if name != "repeat"}

"""Makes the observations of a study's settings.

pooled.parquet gives every metric that declares a better direction. The cells give the rest: their status,
their costs, and the means of single runs with their standard errors.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qps.analysis.intervals import Z95
from qps.model import labels
from qps.model.cell import MATCHED, Cell
from qps.model.names import Source, Status
from qps.model.observation import CALIBRATION_MARK, Kind, Metric, Observation
from qps.model.scores import SCORE_METRICS

_SCORES = ("fidelity", "target_error", "success_probability")
_EXACT_FACTS = ("noiseless_error", "ideal_success_probability", "two_qubit_gates")
_BEST_TO_WORST = list(Status)

Numbers = Mapping[str, float]
"""By the name of their column. A null is NaN."""


@dataclass(frozen=True)
class _Repeats:
    """The cells of one setting under one calibration."""

    cell: Cell
    calibration: str
    count: int
    # That of the cell which fared worst.
    status: Status
    reason: str
    source: str
    means: Numbers
    standard_errors: Numbers

    @property
    def without_shots(self) -> Kind:
        """The kind of a number that comes from simulated probabilities."""
        if self.source == Source.WITHOUT_SHOTS:
            return Kind.EXACT
        return Kind.DRAWN if self.cell.is_random else Kind.PREDICTED

    @property
    def kind(self) -> Kind:
        """The kind of a score."""
        return Kind.SHOTS if self.cell.shots else self.without_shots


def _repeats(cells: pd.DataFrame) -> Iterator[_Repeats]:
    """Yield the cells of fidelity.parquet, grouped by setting and calibration.

    A mean's standard error is the larger of what the cells' intervals imply and what their scatter shows.
    """
    averaged = [*_SCORES, *_EXACT_FACTS, "depth"]
    frame = cells.astype(dict.fromkeys(averaged, float)).assign(
        calibration=cells.calibration.fillna(""),
        gravity=cells.status.map(_BEST_TO_WORST.index),
        **{f"{s}_variance": ((cells[f"{s}_high"] - cells[f"{s}_low"]) / (2 * Z95)) ** 2 for s in _SCORES},
    )
    groups = frame.groupby([*MATCHED, "calibration"], dropna=False)
    errors = pd.DataFrame()
    for score in _SCORES:
        variance = np.fmax(groups[f"{score}_variance"].mean(), groups[score].var())
        errors[score] = np.sqrt(variance.fillna(0) / groups[score].count().clip(lower=1))
    worst = frame.loc[groups.gravity.idxmax()]
    by_group = (part.to_dict("records") for part in (worst, groups[averaged].mean(), errors))
    for row, means, standard_errors, count in zip(*by_group, groups.size(), strict=True):
        cell, status = Cell.from_columns(row), Status(row["status"])
        yield _Repeats(
            cell, row["calibration"], count, status, row["reason"], row["source"], means, standard_errors
        )


@dataclass(frozen=True)
class _Number:
    """An observation that has no subject and label yet."""

    metric: str
    kind: Kind
    value: float
    error: float | None = None
    floor: float | None = None


def _from_cells(repeats: _Repeats) -> Iterator[_Number]:
    """Yield the numbers that are means over a setting's cells."""
    means, errors, kind = repeats.means, repeats.standard_errors, repeats.kind
    yield _Number(Metric.SINGLE_RUN_FIDELITY, kind, means["fidelity"], errors["fidelity"])
    yield _Number(Metric.SINGLE_RUN_TARGET_ERROR, kind, means["target_error"], errors["target_error"])
    miss = abs(means["success_probability"] - means["ideal_success_probability"])
    yield _Number(Metric.SUCCESS_ERROR, kind, miss, errors["success_probability"])
    yield from (_Number(name, Kind.EXACT, means[name]) for name in _EXACT_FACTS)
    # The gates of a twirl take time too.
    yield _Number("depth", Kind.DRAWN if repeats.without_shots is Kind.DRAWN else Kind.EXACT, means["depth"])


def standard_error(pooled: Numbers, metric: str) -> float:
    """Return the standard error that a metric's 95% interval implies, or 0 if it has none.

    An interval near the ideal is lopsided. Taking its longer side keeps the test on the safe side.
    """
    value, low, high = (pooled.get(metric + end, np.nan) for end in ("", "_low", "_high"))
    return float(np.nan_to_num(max(high - value, value - low))) / Z95


def _from_pooled(repeats: _Repeats, pooled: Numbers) -> Iterator[_Number]:
    """Yield the numbers of a setting's row in pooled.parquet."""
    floor = float(np.fmax(pooled["input_state_fidelity"], 2.0**-repeats.cell.data_qubits))
    state, predicted = Metric.STATE_FIDELITY, Metric.PREDICTED_STATE_FIDELITY
    # With `shots: infinite` the state fidelity is that prediction, and no measurement.
    is_measured = repeats.kind in (Kind.SHOTS, Kind.EXACT)
    if repeats.kind is not Kind.EXACT:
        error = None if is_measured else standard_error(pooled, state)
        yield _Number(predicted, repeats.without_shots, pooled[predicted], error, floor)
    if is_measured:
        yield _Number(state, repeats.kind, pooled[state], standard_error(pooled, state), floor)
    for metric, spec in SCORE_METRICS.items():
        if spec.better and metric != state:
            yield _Number(metric, repeats.kind, pooled[metric], standard_error(pooled, metric))


def _pooled_by_subject(pooled: pd.DataFrame) -> dict[tuple[str, str], Numbers]:
    """Return the rows of pooled.parquet that ran, by subject and calibration.

    If a setting's repeats could not all be added up, the row with the most of them is taken.
    """
    if pooled.empty:
        return {}
    ran = pooled[pooled.status.isin([status for status in Status if status.ran])]
    rows = ran.assign(calibration=ran.calibration.fillna("")).sort_values("repeats").to_dict("records")
    return {(labels.subject(Cell.from_columns(row)), row["calibration"]): row for row in rows}


def _status(subject: str, parts: list[_Repeats]) -> Observation:
    """Return the worst status of a setting, so that repeats which ran cannot hide those which did not."""
    worst = max(parts, key=lambda part: _BEST_TO_WORST.index(part.status))
    return Observation(
        subject,
        labels.label(worst.cell),
        Metric.STATUS,
        Kind.STATUS,
        value=float(sum(part.count for part in parts)),
        status=worst.status,
        reason=worst.reason,
    )


def of_settings(cells: pd.DataFrame, pooled: pd.DataFrame) -> Iterator[Observation]:
    """Yield the observations of fidelity.parquet and pooled.parquet. The second is empty for format 1."""
    by_subject: dict[str, list[_Repeats]] = defaultdict(list)
    for repeats in _repeats(cells) if len(cells) else ():
        by_subject[labels.subject(repeats.cell)].append(repeats)
    pooled_numbers = _pooled_by_subject(pooled)
    for subject, parts in by_subject.items():
        yield _status(subject, parts)
        scored = [part for part in parts if part.status.ran or pd.notna(part.means["success_probability"])]
        for part in scored:
            # Repeats that were measured under different calibrations stay apart, and say so.
            suffix = CALIBRATION_MARK + part.calibration if len(scored) > 1 else ""
            its_subject, label = labels.subject(part.cell, suffix), labels.label(part.cell) + suffix
            its_pooled = pooled_numbers.get((subject, part.calibration))
            for number in (*(_from_pooled(part, its_pooled) if its_pooled else ()), *_from_cells(part)):
                if pd.notna(number.value):
                    yield Observation(its_subject, label, calibration=part.calibration, **vars(number))

"""Follows each observed number through the history, and finds the runs at which it stepped."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qps.analysis.moved_files import with_paths_of
from qps.analysis.significance import ROUNDING, SMALLEST_RATIO
from qps.model.arrays import Vector
from qps.model.observation import STATE_FIDELITIES, Kind, merit, spec_of
from qps.store.history import RecordedRun

# In standard errors. It is high because every split of every series is tried.
STEP_SCORE = 6
# A noisy number must hold a level for this many runs, so that one outlier is no step.
LEAST_RUNS = 2

_OF_ANY_MACHINE = (Kind.EXACT, Kind.PREDICTED, Kind.SHOTS)
_OF_ONE_MACHINE = (Kind.TIME, Kind.MEMORY)


@dataclass(frozen=True)
class Shift:
    """A step in a trend. `run` is the first at the new level."""

    run: int
    before: float
    after: float
    worse: bool


@dataclass(frozen=True)
class Trend:
    """One number in the runs that have it, which `runs` lists by their place in the history."""

    label: str
    metric: str
    kind: Kind
    runs: Vector
    values: Vector
    steps: list[Shift]
    # That of the newest run, for a state fidelity.
    floor: float | None = None


def _splits(values: Vector, noise: float) -> list[int]:
    """Return the places at which the values change level, by binary segmentation.

    The series is cut where the means of its two sides differ most, if that is by STEP_SCORE standard errors.
    Each side is then cut in the same way. `noise` is the standard error of one value.
    """
    size = len(values)
    if size < 2 * LEAST_RUNS:
        return []
    left = np.arange(1, size)
    scores = np.abs(np.cumsum(values - values.mean())[:-1]) * np.sqrt(size / (left * (size - left)))
    cut = int(scores.argmax()) + 1
    if scores[cut - 1] < STEP_SCORE * noise:
        return []
    return [*_splits(values[:cut], noise), cut, *(cut + k for k in _splits(values[cut:], noise))]


def _lasting_cuts(values: Vector, cuts: list[int], effect: float) -> list[int]:
    """Return the cuts between levels that last for LEAST_RUNS and that differ by at least `effect`."""
    levels = [
        (start, part)
        for start, part in zip([0, *cuts], np.split(values, cuts), strict=True)
        if len(part) >= LEAST_RUNS
    ]
    kept, reference = [], np.median(levels[0][1]) if levels else 0
    for start, part in levels[1:]:
        if abs(np.median(part) - reference) >= effect:
            kept.append(start)
            reference = np.median(part)
    return kept


def step_starts(values: Vector, errors: Vector, kind: Kind, metric: str) -> list[int]:
    """Return the places at which a new level begins. `errors` are the values' standard errors."""
    if kind in (Kind.EXACT, Kind.PREDICTED):
        least = ROUNDING if kind is Kind.EXACT else spec_of(metric).smallest_effect
        return [int(place) + 1 for place in np.flatnonzero(np.abs(np.diff(values)) > least)]
    if len(values) < 2 * LEAST_RUNS:
        return []
    if kind is Kind.SHOTS:
        noise, effect = float(np.median(errors)), spec_of(metric).smallest_effect
    else:
        values, effect = np.log(values.clip(1e-300)), np.log(SMALLEST_RATIO)
        # For Gaussian noise the median distance between neighbours is 0.95 standard deviations.
        noise = float(np.median(np.abs(np.diff(values))))
    return _lasting_cuts(values, _splits(values, max(noise, effect / 20)), effect)


def _keys(table: pa.Table) -> pa.Array:
    """Return for each observation the text by which it is matched: its subject and its metric."""
    return pc.binary_join_element_wise(table["subject"], table["metric"], " ").combine_chunks()


def _side_by_side(runs: list[RecordedRun], wanted: pa.Table) -> tuple[Vector, Vector]:
    """Return values and errors as [run, row of `wanted`], with NaN where a run lacks the number."""
    keys = _keys(wanted)
    # One more column takes the numbers that are not wanted.
    values, errors = np.full((2, len(runs), len(keys) + 1), np.nan)
    for row, run in enumerate(runs):
        places = pc.index_in(_keys(run.table), keys).fill_null(len(keys)).to_numpy()
        values[row, places] = run.table["value"].to_numpy()
        errors[row, places] = run.table["error"].to_numpy()
    return values, errors


def _shifts(present: Vector, values: Vector, starts: list[int], metric: str) -> list[Shift]:
    """Return the step at each of the `starts`. `present` gives the run that each value is from."""
    levels = [float(np.median(part)) for part in np.split(values, starts)] if starts else []
    return [
        Shift(int(present[start]), before, after, worse=merit(metric, after) < merit(metric, before))
        for start, before, after in zip(starts, levels, levels[1:], strict=False)
    ]


def trends(runs: list[RecordedRun]) -> list[Trend]:
    """Return the trend of each number of the newest run, state fidelities first.

    Times and memory are followed only through the runs of the newest run's machine.
    """
    newest = runs[-1]
    runs = [with_paths_of(newest, run) for run in runs]
    followed = [
        number for number in newest.observations if number.kind in (*_OF_ANY_MACHINE, *_OF_ONE_MACHINE)
    ]
    followed.sort(key=lambda number: number.metric not in STATE_FIDELITIES)
    all_values, all_errors = _side_by_side(runs, RecordedRun.of(followed, newest.provenance).table)
    same_machine = np.array([run.machine == newest.machine for run in runs])
    followed_trends = []
    for place, number in enumerate(followed):
        usable = same_machine | (number.kind in _OF_ANY_MACHINE)
        present = np.flatnonzero(usable & ~np.isnan(all_values[:, place]))
        values, errors = all_values[present, place], all_errors[present, place]
        steps = _shifts(
            present, values, step_starts(values, errors, number.kind, number.metric), number.metric
        )
        followed_trends.append(
            Trend(number.label, number.metric, number.kind, present, values, steps, number.floor)
        )
    return followed_trends

"""Each observed number over the history, and the runs at which it stepped."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from qps.analysis.comparison import HIGHER_IS_BETTER, ROUNDING, SMALLEST_EFFECT, SMALLEST_RATIO
from qps.analysis.observations import EXACT, MEMORY, SHOTS, TIME
from qps.model.arrays import Vector
from qps.store.history import Run

# In standard errors. It is high because every split of every series is tried.
STEP_SCORE = 6
# A noisy number must hold a level for this many runs, so that one outlier is no step.
LEAST_RUNS = 2


@dataclass(frozen=True)
class Step:
    """`run` is the first at the new level."""

    run: int
    before: float
    after: float
    worse: bool


@dataclass(frozen=True)
class Trend:
    label: str
    metric: str
    kind: str
    runs: Vector
    values: Vector
    steps: list[Step]


def _splits(values: Vector, noise: float) -> list[int]:
    """Binary segmentation: cut where the means differ most, and go on with both sides."""
    size = len(values)
    if size < 2 * LEAST_RUNS:
        return []
    left = np.arange(1, size)
    scores = np.abs(np.cumsum(values - values.mean())[:-1]) * np.sqrt(size / (left * (size - left)))
    cut = int(scores.argmax()) + 1
    if scores[cut - 1] < STEP_SCORE * noise:
        return []
    return [*_splits(values[:cut], noise), cut, *(cut + k for k in _splits(values[cut:], noise))]


def _lasting(values: Vector, cuts: list[int], effect: float) -> list[int]:
    """The cuts between levels that last and that differ enough."""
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


def step_starts(values: Vector, errors: Vector, kind: str, metric: str) -> list[int]:
    if kind == EXACT:
        return (np.flatnonzero(np.abs(np.diff(values)) > ROUNDING) + 1).tolist()
    if len(values) < 2 * LEAST_RUNS:
        return []
    if kind == SHOTS:
        noise, effect = float(np.median(errors)), SMALLEST_EFFECT[metric]
    else:
        values, effect = np.log(values.clip(1e-300)), np.log(SMALLEST_RATIO)
        # For Gaussian noise the median distance between neighbours is 0.95 standard deviations.
        noise = float(np.median(np.abs(np.diff(values))))
    return _lasting(values, _splits(values, max(noise, effect / 20)), effect)


def trends(runs: list[Run]) -> list[Trend]:
    """For the numbers of the newest run. Times and memory are taken from its machine alone."""
    judged = pc.field("kind").isin([EXACT, SHOTS, TIME, MEMORY])
    newest = runs[-1].observations.filter(judged)
    keys = pc.binary_join_element_wise(newest["subject"], newest["metric"], " ").combine_chunks()
    values, errors = np.full((2, len(runs), len(keys) + 1), np.nan)
    for number, run in enumerate(runs):
        seen = run.observations
        own = pc.binary_join_element_wise(seen["subject"], seen["metric"], " ")
        places = pc.index_in(own, keys).fill_null(len(keys)).to_numpy()
        values[number, places], errors[number, places] = seen["value"].to_numpy(), seen["error"].to_numpy()
    same_machine = np.array([run.machine == runs[-1].machine for run in runs])
    found = []
    for place, row in enumerate(newest.select(["label", "metric", "kind"]).to_pylist()):
        present = np.flatnonzero(
            ~np.isnan(values[:, place]) & (same_machine | (row["kind"] in (EXACT, SHOTS)))
        )
        series = values[present, place]
        starts = step_starts(series, errors[present, place], row["kind"], row["metric"])
        levels = [float(np.median(part)) for part in np.split(series, starts)] if starts else []
        steps = [
            Step(int(present[start]), before, after, (after > before) != (row["metric"] in HIGHER_IS_BETTER))
            for start, before, after in zip(starts, levels, levels[1:], strict=False)
        ]
        found.append(Trend(**row, runs=present, values=series, steps=steps))
    return found

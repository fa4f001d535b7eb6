"""Scores each setting once, from the counts of all its repeats together.

A mean of scores keeps the bias that shot noise gives each of them. Adding the counts first removes it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from qps.analysis.effects import Candidate, effects_within
from qps.analysis.intervals import Z95
from qps.analysis.noise_fit import fit_noise
from qps.analysis.scoring import score
from qps.model.columns import Estimate
from qps.model.record import Execution, Record
from qps.model.scores import PooledSetting, ScoredCell, SingleRun

Scored = tuple[Record, ScoredCell]


def merged(records: Sequence[Record]) -> Record:
    """Return the repeats of a setting as one record.

    Their twirls and drawn Pauli strings are renumbered, and so stay apart.
    """
    first = records[0]
    random = first.cell.is_random
    variants = 1 + max((execution.purpose.variant for execution in first.executions), default=0)
    draws = max((execution.purpose.draw for execution in first.executions), default=0)

    def renumbered(execution: Execution, place: int) -> Execution:
        """Return the execution with twirl and draw numbers that only the repeat at `place` has."""
        purpose = execution.purpose
        if random and not purpose.role.is_calibration:
            purpose = replace(purpose, variant=purpose.variant + place * variants)
        if purpose.draw:
            purpose = replace(purpose, draw=purpose.draw + place * draws)
        return replace(execution, purpose=purpose)

    later = [
        renumbered(execution, place)
        for place, record in enumerate(records[1:], start=1)
        for execution in record.executions
        if execution.counted or (random and execution.predicted)
    ]
    return replace(first, cell=first.cell.setting, executions=(*first.executions, *later))


def _mean(estimates: Iterable[Estimate | None]) -> tuple[float | None, float | None]:
    """Return the mean of the estimates that are known, and its standard error.

    That is the larger of what the estimates' own intervals imply and what their scatter shows.
    """
    known = [estimate for estimate in estimates if estimate]
    if not known:
        return None, None
    values = np.array([estimate.value for estimate in known])
    from_intervals = np.mean([(np.ptp(estimate.bounds) / (2 * Z95)) ** 2 for estimate in known])
    variance = max(from_intervals, values.var(ddof=1)) if len(known) > 1 else from_intervals
    return float(values.mean()), float(np.sqrt(variance / len(known)))


def single_run(cells: Sequence[ScoredCell]) -> SingleRun:
    """Return the mean scores of a setting's repeats, which tell what to expect from one run."""
    if not cells[0].metadata.status.ran:
        return SingleRun()
    scores = [cell.scores for cell in cells]
    states = [repeat.state_fidelity for repeat in scores if repeat.state_fidelity]
    misses = [Estimate(abs(1 - state.value), 1 - state.bounds[1], 1 - state.bounds[0]) for state in states]
    return SingleRun(
        *_mean(repeat.fidelity for repeat in scores),
        *_mean(repeat.target_error for repeat in scores),
        *_mean(misses),
        empty_repeats=sum(repeat.fidelity is None and repeat.state_fidelity is None for repeat in scores),
    )


def _pool_of_setup(scored: Iterable[Scored]) -> Iterator[PooledSetting]:
    """Yield the pooled settings of one setup. They come together, since effects compare them."""
    groups: dict[object, list[Scored]] = {}
    for record, cell in scored:
        metadata = record.metadata
        # Counts add up only if they come from the same circuit under the same calibration.
        same = (
            metadata.status,
            metadata.calibration,
            metadata.chosen_circuit,
            metadata.physical_qubits,
            record.bits,
        )
        groups.setdefault((record.cell.setting, *same), []).append((record, cell))
    candidates = []
    for group in groups.values():
        record = merged([record for record, _ in group])
        candidates.append(Candidate(record, group[0][1] if len(group) == 1 else score(record)))
    for group, candidate, effects in zip(
        groups.values(), candidates, effects_within(candidates), strict=True
    ):
        cells, pooled = [cell for _, cell in group], candidate.scored
        noise_fit = fit_noise([record for record, _ in group])
        yield PooledSetting(
            candidate.record.cell,
            pooled.metadata,
            len(cells),
            pooled.scores,
            single_run(cells),
            effects,
            noise_fit,
        )


def pool(scored: Iterable[Scored]) -> Iterator[PooledSetting]:
    """Yield the pooled settings of records with their scores. Those of one setup must follow one another."""
    for _, of_setup in groupby(scored, key=lambda pair: pair[0].cell.setup):
        yield from _pool_of_setup(of_setup)

"""Hands out the shots of a job's circuits to its executions.

An execution is what a cell asks for: so many shots of one circuit. Several executions may have the same
circuit, such as the repeats of a setting. Each gets exactly its number of shots, and no shot goes to two.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from qps.ibm.ledger_events import Counts, Intent, OutcomeCounts
from qps.model.arrays import Vector


def count_outcomes(outcomes: Vector) -> OutcomeCounts:
    """Return each outcome that came up and how often, in the order of the outcomes."""
    values, times = np.unique(outcomes, return_counts=True)
    return list(zip(values.tolist(), times.tolist(), strict=True))


def _deal_evenly(outcomes: Vector, wanted: Sequence[int]) -> list[Vector]:
    """Return `wanted[k]` of the outcomes for each k, spread evenly from the first outcome to the last.

    Drift during the job then meets all shares alike. If there are too few outcomes, all go short in
    proportion.
    """
    sizes = [*wanted, max(len(outcomes) - sum(wanted), 0)]
    positions = np.concatenate([(np.arange(size) + 0.5) / max(size, 1) for size in sizes])
    owners = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(positions, kind="stable")][: len(outcomes)]
    by_owner = outcomes[np.argsort(owners, kind="stable")]
    return np.split(by_owner, np.cumsum(np.bincount(owners, minlength=len(sizes))))[: len(wanted)]


def deal(intent: Intent, outcomes: Sequence[Vector]) -> list[OutcomeCounts] | None:
    """Return the counts of each execution, from the outcome of every shot of each circuit that was sent.

    It is None for a job of format 1 or 2, which sent each execution as circuits of its own.
    """
    if intent.execution_shots is None:
        return None
    copies: dict[int, list[Vector]] = {}
    for execution, shots in zip(intent.sequence, outcomes, strict=True):
        copies.setdefault(intent.executions[execution], []).append(shots)
    sharers: dict[int, list[int]] = {}
    for execution, circuit in enumerate(intent.executions):
        sharers.setdefault(circuit, []).append(execution)

    dealt: dict[int, Vector] = {}
    for circuit, executions in sharers.items():
        # IBM runs the first shot of every circuit, then the second of every circuit, and so on.
        turns = np.concatenate([np.arange(len(shots)) for shots in copies[circuit]])
        in_time_order = np.concatenate(copies[circuit])[np.argsort(turns, kind="stable")]
        wanted = [intent.execution_shots[execution] for execution in executions]
        dealt.update(zip(executions, _deal_evenly(in_time_order, wanted), strict=True))
    return [count_outcomes(dealt[execution]) for execution in range(len(intent.executions))]


def counts_by_execution(intent: Intent, stored: Counts) -> list[dict[int, int]]:
    """Return the stored counts of each of a job's executions, in any format of the ledger."""
    if stored.dealt is not None:
        return [dict(counts) for counts in stored.dealt]
    totals = [Counter[int]() for _ in intent.executions]
    for execution, counts in zip(intent.sequence, stored.counts, strict=True):
        totals[execution].update(dict(counts))
    return [dict(counts) for counts in totals]

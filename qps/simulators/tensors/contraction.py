"""Compute the value of a network, for every value of its open legs.

Each open leg that a sweep passes multiplies the number of fronts. So two sweeps start from the two ends, each
passes about half of the open legs, and one matrix product joins them. A network that branches has no narrow
sweep, and cotengra searches for a tree of products instead.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.plans import MAX_BYTES, SimulationPlan, cheapest, seconds_for
from qps.simulators.tensors.network import Leg, Tensor, sizes_of
from qps.simulators.tensors.order import swept
from qps.simulators.tensors.stages import Stage, grouped, staged

if TYPE_CHECKING:
    from cotengra import ContractionTree

# A network with no sweep within this front is given up at once, trees and all.
MAX_FRONT = 2**36
# Fronts travel together in batches of about this many entries.
BATCH_ENTRIES = 2**21
# The search for a tree takes seconds, and is skipped if a sweep is done sooner than this.
TREE_SECONDS = 30.0
MAX_TREE_TENSORS = 800
# A product holds its operand, a transposed copy and its result, at 8 bytes an entry.
BYTES_PER_ENTRY = 24


def _fronts(stages: Sequence[Stage]) -> Iterator[Vector]:
    """Yield the last front for each value of the opened legs, in order and in batches [value, entry]."""
    pending: list[tuple[int, Vector]] = [(0, np.ones((1, 1)))]
    while pending:
        done, fronts = pending.pop()
        if done == len(stages):
            yield fronts
            continue
        stage = stages[done]
        rows = max(1, BATCH_ENTRIES // stage.size(stage.opened + stage.after))
        if len(fronts) > rows:
            pending.append((done, fronts[rows:]))
        pending.append((done + 1, stage.apply(stage.matrices, fronts[:rows])))


def _meet(left: Sequence[Stage], right: Sequence[Stage], output: Sequence[Leg]) -> Vector:
    """Run a sweep from each end, and return result[l, r] = Σ_e left[l, e]·right[r, e] as a flat array.

    l and r are the values of the legs that each sweep opened, and e the entries of the front where they meet.
    """
    sizes = (left or right)[0].sizes
    left_legs, right_legs = (side[-1].after if side else () for side in (left, right))
    left_opened, right_opened = ([leg for stage in side for leg in stage.opened] for side in (left, right))

    shape = [prod(sizes[leg] for leg in right_opened), *(sizes[leg] for leg in left_legs)]
    held = np.empty(shape, np.result_type(float, *{stage.tensor.values.dtype for stage in right}))
    filled = 0
    for fronts in _fronts(right):
        batch = Tensor(fronts.reshape(-1, *(sizes[leg] for leg in right_legs)), ("rows", *right_legs))
        held[filled : filled + len(fronts)] = batch.in_order(["rows", *left_legs])
        filled += len(fronts)

    values = np.concatenate([fronts @ held.reshape(filled, -1).T for fronts in _fronts(left)])
    opened = (*left_opened, *right_opened)
    return Tensor(values.reshape([sizes[leg] for leg in opened]), opened).in_order(output).ravel()


def _running_costs(stages: Sequence[Stage]) -> list[tuple[int, float, float]]:
    """Return, after 0, 1, 2, ... stages: the number of fronts, the seconds so far, and the most memory."""
    costs = [(1, 0.0, 0.0)]
    waiting = 0
    for stage in stages:
        count, seconds, memory = costs[-1]
        values = stage.size(stage.opened)
        per_front = values * stage.size(stage.after)
        batch = min(count * per_front, max(per_front, BATCH_ENTRIES))
        # Where fronts multiply, part of a batch waits while the rest goes on.
        waiting += batch if values > 1 else 0
        seconds += count * stage.seconds(values) + seconds_for(calls=len(stage.tensors))
        costs.append((count * values, seconds, max(memory, BYTES_PER_ENTRY * batch + 8 * waiting)))
    return costs


def by_sweeps(tensors: Sequence[Tensor], output: Sequence[Leg]) -> list[SimulationPlan[Vector]]:
    """Return one plan for each place where the two sweeps can meet, the quickest first."""
    groups = grouped(tensors)
    forward, backward = staged(groups), staged(groups[::-1])
    left_costs, right_costs = _running_costs(forward), _running_costs(backward)
    plans = []
    for cut in range(len(groups), 0, -1):
        left_count, left_seconds, left_memory = left_costs[cut]
        right_count, right_seconds, right_memory = right_costs[len(groups) - cut]
        front, results = forward[cut - 1].size(forward[cut - 1].after), left_count * right_count
        held = right_count * front
        batches = max(1, min(left_count, left_count * front // BATCH_ENTRIES))
        meeting = seconds_for(products=results * front / 2, moves=held * (1 + batches / 2) + 3 * results)
        run = partial(_meet, forward[:cut], backward[: len(groups) - cut], output)
        memory = max(left_memory, right_memory) + 8 * held + BYTES_PER_ENTRY * results
        plans.append(SimulationPlan(run, left_seconds + right_seconds + meeting, memory))
    return sorted(plans, key=lambda plan: plan.seconds)


@lru_cache(maxsize=16)
def _tree(inputs: tuple[str, ...], output: str, sizes: tuple[tuple[str, int], ...]) -> "ContractionTree":
    """Return cotengra's order of products for a network. Each character names a leg, as in `einsum`."""
    from cotengra import RandomGreedyOptimizer

    search = RandomGreedyOptimizer(max_repeats=32, seed=0, accel=False, parallel=False)
    return search.search(inputs, output, dict(sizes)).subtree_reconfigure(
        maxiter=200, minimize="combo", seed=0
    )


def by_tree(tensors: Sequence[Tensor], output: Sequence[Leg]) -> SimulationPlan[Vector]:
    """Plan the contraction as a tree of products, which cotengra finds."""
    from cotengra import get_symbol

    sizes = sizes_of(tensors)
    symbols = {leg: get_symbol(index) for index, leg in enumerate(sizes)}
    tree = _tree(
        tuple("".join(symbols[leg] for leg in tensor.legs) for tensor in tensors),
        "".join(symbols[leg] for leg in output),
        tuple((symbols[leg], size) for leg, size in sizes.items()),
    )
    return SimulationPlan(
        lambda: np.ravel(tree.contract([tensor.values for tensor in tensors])),
        seconds=seconds_for(products=tree.total_flops(), moves=3 * tree.total_write()),
        memory=8 * (tree.peak_size() + tree.max_size()),
    )


def contraction(tensors: Sequence[Tensor], output: Sequence[Leg]) -> SimulationPlan[Vector] | None:
    """Plan the network's values as a flat array, in which the last leg of `output` counts fastest.

    Return None if the network is far too wide.
    """
    ordered = swept(tensors, MAX_FRONT)
    if ordered is None:
        return None
    best = cheapest(by_sweeps(ordered, output))
    sizes = sizes_of(ordered)
    result_fits = BYTES_PER_ENTRY * prod(sizes[leg] for leg in output) <= MAX_BYTES
    if best and best.total() > TREE_SECONDS and result_fits and len(ordered) <= MAX_TREE_TENSORS:
        return cheapest([best, by_tree(ordered, output)])
    return best

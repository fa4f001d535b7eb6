"""Find the order in which a sweep takes the tensors of a network.

A sweep multiplies the tensors into one running product, the front. The legs of the front are those between
the tensors taken and the rest, so its size is the product of their sizes. A network is narrow if some order
keeps the front small. That order need not follow time: a ladder of gates is swept along the register.

The search uses whole numbers only, so every machine finds the same order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from heapq import nsmallest
from typing import NamedTuple

from qps.simulators.tensors.network import Leg, Tensor, simplified

# How many sweeps the search holds at once, and how many tensors at an end it starts from.
BEAM = 24
STARTS = 8
# The search takes about a second for every thousand tensors.
MAX_TENSORS = 6000

# For each tensor: its neighbours, each with the size of the legs between the two.
Graph = tuple[tuple[tuple[int, int], ...], ...]


@dataclass(frozen=True)
class SweepOrder:
    """The tensors' indexes in the order of a sweep. `total` counts the entries of all its fronts together."""

    order: tuple[int, ...]
    total: int


class _PartialSweep(NamedTuple):
    """An unfinished sweep, with the size of its front and the total size of its fronts so far.

    `taken` and `beside` are the tensors in the front and those next to it. Each set is the bits of a number.
    """

    front: int
    total: int
    taken: int
    beside: int
    order: tuple[int, ...]


def _graph_of(tensors: Sequence[Tensor]) -> Graph:
    """Return which tensors share legs, and the size of those legs."""
    links: list[dict[int, int]] = [{} for _ in tensors]
    first_holder: dict[Leg, int] = {}
    for index, tensor in enumerate(tensors):
        for leg, size in tensor.sizes.items():
            if (other := first_holder.setdefault(leg, index)) != index:
                links[index][other] = links[other][index] = links[index].get(other, 1) * size
    return tuple(tuple(sorted(sizes.items())) for sizes in links)


def _by_distance(graph: Graph, start: int) -> list[int]:
    """Return the tensors that are connected to `start`, nearest first."""
    reached, seen = [start], {start}
    for index in reached:
        for other, _ in graph[index]:
            if other not in seen:
                seen.add(other)
                reached.append(other)
    return reached


def _members(bits: int) -> list[int]:
    """Return the positions of the ones in a number, the highest first."""
    members = []
    while bits:
        members.append(bits.bit_length() - 1)
        bits ^= 1 << members[-1]
    return members


def _beam_search(graph: Graph, starts: Sequence[int], limit: int) -> SweepOrder | None:
    """Return the best sweep found from one of `starts`, or None if every front grows beyond `limit`.

    Several sweeps grow side by side, one tensor at a time, and those with the smallest fronts are kept.
    """
    neighbours = [sum(1 << other for other, _ in links) for links in graph]
    partials = [_PartialSweep(1, 0, 0, sum(1 << start for start in starts), ())]
    while partials[0].beside:
        # By the set of tensors taken: the front, the total, and which partial sweep took which tensor.
        extensions: dict[int, tuple[int, int, int, int]] = {}
        for parent, partial in enumerate(partials):
            for index in _members(partial.beside):
                front = partial.front
                for other, size in graph[index]:
                    front = front // size if partial.taken >> other & 1 else front * size
                taken, extension = partial.taken | 1 << index, (front, partial.total + front, parent, index)
                if front <= limit:
                    extensions[taken] = min(extension, extensions.get(taken, extension))
        if not extensions:
            return None
        parents, partials = partials, []
        for front, total, parent, index in nsmallest(BEAM, extensions.values()):
            before = parents[parent]
            taken = before.taken | 1 << index
            beside = (neighbours[index] | (before.beside if before.taken else 0)) & ~taken
            partials.append(_PartialSweep(front, total, taken, beside, (*before.order, index)))
    return SweepOrder(partials[0].order, partials[0].total)


@lru_cache(maxsize=64)
def _narrowest(graph: Graph, limit: int) -> SweepOrder | None:
    """Return the best sweep found for a whole network. Each connected part is tried from both of its ends."""
    order: list[int] = []
    total = 0
    while unreached := set(range(len(graph))).difference(order):
        near_end = _by_distance(graph, min(unreached))[-1]
        from_near_end = _by_distance(graph, near_end)
        from_far_end = _by_distance(graph, from_near_end[-1])
        searches = (_beam_search(graph, end[:STARTS], limit) for end in (from_near_end, from_far_end))
        best = min(filter(None, searches), key=lambda sweep: sweep.total, default=None)
        if best is None:
            return None
        order += best.order
        total += best.total
    return SweepOrder(tuple(order), total)


def forget_orders() -> None:
    """Clear the cache of orders, so that a benchmark starts afresh.

    Orders are kept because twirling and other bases leave a network's graph as it is.
    """
    _narrowest.cache_clear()


def swept(tensors: Sequence[Tensor], limit: int) -> list[Tensor] | None:
    """Return the network, simplified and in the order of its best sweep, or None if it outgrows `limit`."""
    if len(tensors) > MAX_TENSORS:
        return None
    fewer = simplified(tensors)
    sweep = _narrowest(_graph_of(fewer), limit)
    return [fewer[index] for index in sweep.order] if sweep else None

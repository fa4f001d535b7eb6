"""The order in which a sweep takes the tensors of a network.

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
class Sweep:
    """`total` counts the entries of all fronts together."""

    order: tuple[int, ...]
    total: int


class _Partial(NamedTuple):
    """An unfinished sweep. `taken` and `beside` are sets of tensors, held as the bits of a number."""

    front: int
    total: int
    taken: int
    beside: int
    order: tuple[int, ...]


def _graph_of(tensors: Sequence[Tensor]) -> Graph:
    links: list[dict[int, int]] = [{} for _ in tensors]
    first_holder: dict[Leg, int] = {}
    for place, tensor in enumerate(tensors):
        for leg, size in tensor.sizes.items():
            if (other := first_holder.setdefault(leg, place)) != place:
                links[place][other] = links[other][place] = links[place].get(other, 1) * size
    return tuple(tuple(sorted(own.items())) for own in links)


def _by_distance(graph: Graph, start: int) -> list[int]:
    """The tensors that are connected to `start`, nearest first."""
    found, seen = [start], {start}
    for place in found:
        for other, _ in graph[place]:
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def _members(bits: int) -> list[int]:
    members = []
    while bits:
        members.append(bits.bit_length() - 1)
        bits ^= 1 << members[-1]
    return members


def _beam_search(graph: Graph, starts: Sequence[int], limit: int) -> Sweep | None:
    """Grows several sweeps side by side, one tensor at a time, and keeps those with the smallest fronts."""
    neighbours = [sum(1 << other for other, _ in links) for links in graph]
    partials = [_Partial(1, 0, 0, sum(1 << start for start in starts), ())]
    while partials[0].beside:
        # By the set of tensors taken: the front, the total, and which partial sweep took which tensor.
        moves: dict[int, tuple[int, int, int, int]] = {}
        for parent, partial in enumerate(partials):
            for place in _members(partial.beside):
                front = partial.front
                for other, size in graph[place]:
                    front = front // size if partial.taken >> other & 1 else front * size
                taken, move = partial.taken | 1 << place, (front, partial.total + front, parent, place)
                if front <= limit:
                    moves[taken] = min(move, moves.get(taken, move))
        if not moves:
            return None
        parents, partials = partials, []
        for front, total, parent, place in nsmallest(BEAM, moves.values()):
            before = parents[parent]
            taken = before.taken | 1 << place
            beside = (neighbours[place] | (before.beside if before.taken else 0)) & ~taken
            partials.append(_Partial(front, total, taken, beside, (*before.order, place)))
    return Sweep(partials[0].order, partials[0].total)


@lru_cache(maxsize=64)
def _narrowest(graph: Graph, limit: int) -> Sweep | None:
    """Each connected part of the network is tried from both of its ends."""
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
    return Sweep(tuple(order), total)


def forget_requests() -> None:
    """Orders are kept, since twirling and other bases leave the graph as it is. A benchmark starts afresh."""
    _narrowest.cache_clear()


def swept(tensors: Sequence[Tensor], limit: int) -> list[Tensor] | None:
    """The network, simplified and in the order of its best sweep. None if no front stays within `limit`."""
    if len(tensors) > MAX_TENSORS:
        return None
    fewer = simplified(tensors)
    sweep = _narrowest(_graph_of(fewer), limit)
    return [fewer[place] for place in sweep.order] if sweep else None

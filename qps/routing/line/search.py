"""Where to exchange neighbours on a line, so that a list of two-qubit gates takes the fewest CX.

An exchange costs 3 CX in general, which is all that a general router knows. It costs 1 right after a
gate on the same pair, 2 if one of the two qubits is known to be 0, and nothing if both are.
The search is a beam search over the orders of the line, one gate at a time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from heapq import nsmallest

# Qubits of these kinds are all alike, so the search does not tell them apart.
FRESH = -1  # Not used yet, and so 0.
SPENT = -2  # Finished, and 0 in every shot that counts.
RESTING = -3  # Finished, in any state.

BEAM = 96
# The beam narrows for long circuits, so that all beams together hold at most this many orders.
MAX_ORDERS = 40_000
LOOKAHEAD = 4

CircuitRequest = tuple[int, ...]


class Way(Enum):
    """How a gate is applied, and what that costs beyond the gate itself."""

    PLAIN = 0
    # The two qubits are exchanged too.
    EXCHANGING = 1
    # A CZ across one qubit, which shares a CX with the gate after it.
    REACHING = 2


@dataclass(frozen=True)
class Pair:
    """A two-qubit gate. `may_reach` names the qubit across which it is cheap to apply, if there is one."""

    qubits: tuple[int, int]
    may_reach: int | None = None


@dataclass(frozen=True)
class Move:
    """The gate's qubits stand at `starts`. The left one takes `steps` to the right, the other the rest."""

    starts: tuple[int, int]
    steps: int
    way: Way

    def exchanges(self) -> list[int]:
        """The left places of the exchanges before the gate, in their order."""
        if self.way is Way.REACHING:
            return []
        left, right = sorted(self.starts)
        return [*range(left, left + self.steps), *range(right - 1, left + self.steps, -1)]


@dataclass(frozen=True)
class _Trail:
    cost: int
    order: CircuitRequest
    move: Move | None = None
    before: "_Trail | None" = None
    # The gate before reached across a qubit, and has paid for this one to be plain.
    is_bound: bool = False


def _exchange_cost(first: int, second: int) -> int:
    if first == second and first in (FRESH, SPENT):
        return 0
    return 2 if {first, second} & {FRESH, SPENT} else 3


def _starts(order: CircuitRequest, pair: Pair) -> Iterator[tuple[int, int]]:
    """A qubit that is new to the line may be any fresh one: the nearest on either side are tried."""
    fresh = [place for place, token in enumerate(order) if token == FRESH]

    def near(place: int) -> list[int]:
        return [other for other in fresh if other < place][-1:] + [other for other in fresh if other > place][
            :1
        ]

    first, second = (order.index(qubit) if qubit in order else None for qubit in pair.qubits)
    if first is None and second is not None:
        yield from ((place, second) for place in near(second))
        return
    for start in fresh if first is None else [first]:
        yield from ((start, place) for place in (near(start) if second is None else [second]))


def _continuations(trail: _Trail, pair: Pair, afterwards: tuple[int, int]) -> Iterator[_Trail]:
    """Each way to apply the gate. `afterwards` is what its two qubits count as from then on."""
    for starts in _starts(trail.order, pair):
        left, right = sorted(starts)
        if right - left == 2 and trail.order[left + 1] == pair.may_reach:
            order = list(trail.order)
            order[starts[0]], order[starts[1]] = afterwards
            yield _Trail(trail.cost + 2, tuple(order), Move(starts, 0, Way.REACHING), trail, is_bound=True)
        for steps in range(right - left):
            order, cost = list(trail.order), trail.cost
            for place in Move(starts, steps, Way.PLAIN).exchanges():
                cost += _exchange_cost(order[place], order[place + 1])
                order[place], order[place + 1] = order[place + 1], order[place]
            met = left + steps
            order[met : met + 2] = afterwards if starts[0] < starts[1] else afterwards[::-1]
            yield _Trail(cost, tuple(order), Move(starts, steps, Way.PLAIN), trail)
            if not trail.is_bound:
                order[met], order[met + 1] = order[met + 1], order[met]
                yield _Trail(cost + 1, tuple(order), Move(starts, steps, Way.EXCHANGING), trail)


def _outlook(trail: _Trail, coming: Sequence[Pair]) -> int:
    """The cost so far, and a CX for each qubit that stands in the way of the next gates."""
    order = trail.order
    gaps = (
        abs(order.index(first) - order.index(second)) - 1
        for first, second in (pair.qubits for pair in coming)
        if first in order and second in order
    )
    return trail.cost + sum(gaps)


def cheapest_moves(pairs: Sequence[Pair], start: CircuitRequest, spent: frozenset[int]) -> list[Move]:
    """One move for each gate. The qubits `spent` are 0 after their last gate."""
    last = {qubit: index for index, pair in enumerate(pairs) for qubit in pair.qubits}

    def token(qubit: int, index: int) -> int:
        if qubit == FRESH or last.get(qubit, -1) > index:
            return qubit
        return SPENT if qubit in spent else RESTING

    width = max(2, min(BEAM, MAX_ORDERS // max(len(pairs), 1)))
    beam = [_Trail(0, tuple(token(qubit, -1) for qubit in start))]
    for index, pair in enumerate(pairs):
        afterwards = token(pair.qubits[0], index), token(pair.qubits[1], index)
        cheapest: dict[tuple[CircuitRequest, bool], _Trail] = {}
        for trail in (later for earlier in beam for later in _continuations(earlier, pair, afterwards)):
            key = trail.order, trail.is_bound
            if key not in cheapest or trail.cost < cheapest[key].cost:
                cheapest[key] = trail
        coming = pairs[index + 1 : index + 1 + LOOKAHEAD]
        beam = nsmallest(width, cheapest.values(), key=lambda trail: _outlook(trail, coming))
    moves = []
    trail = min(beam, key=lambda trail: trail.cost)
    while trail.move and trail.before:
        moves.append(trail.move)
        trail = trail.before
    return moves[::-1]

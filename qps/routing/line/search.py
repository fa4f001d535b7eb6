"""Finds where to exchange neighbours on a line, so that a list of two-qubit gates takes the fewest CX.

An exchange costs 3 CX in general, which is all that a general router knows. It costs 1 right after a
gate on the same pair, 2 if one of the two qubits is known to be 0, and nothing if both are.
The search is a beam search over the orders of the line, one gate at a time.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from heapq import nsmallest

# Qubits of these kinds are all alike, so the search does not tell them apart.
FRESH = -1  # Not used yet, and so 0.
SPENT = -2  # Finished, and 0 in every shot that counts.
RESTING = -3  # Finished, in any state.
EXPOSED = -4  # Like SPENT, but an error on it does more harm than `HARMLESS`.
HARMLESS = 2.0

# The search keeps this many of the best orders after each gate.
BEAM = 96
# The beam narrows for long circuits, so that all beams together hold at most this many orders.
MAX_ORDERS = 40_000
# An order is judged by its cost so far, and by how well it suits this many further gates.
LOOKAHEAD = 4

# The error of a qubit that waits through a CX, as a share of the error of the CX itself.
WAITING_SHARE = 0.25

# The order of the line: the qubit on each place, or one of the kinds above.
Arrangement = tuple[int, ...]
# What a CX costs on each qubit, or on each kind of qubit. One on two qubits costs the larger of the two.
Prices = Mapping[int, float]


class Method(Enum):
    """How a gate is applied, and what that costs beyond the gate itself."""

    PLAIN = 0
    # The two qubits are exchanged too.
    EXCHANGING = 1
    # A CZ across one qubit, which shares a CX with the gate after it.
    REACHING = 2


@dataclass(frozen=True)
class PairGate:
    """A two-qubit gate. `may_reach` names the qubit across which it is cheap to apply, if there is one."""

    qubits: tuple[int, int]
    may_reach: int | None = None


@dataclass(frozen=True)
class GateRoute:
    """How the two qubits of a gate meet.

    They stand at `starts`. The left one takes `steps` to the right, and the other comes the rest of the way.
    """

    starts: tuple[int, int]
    steps: int
    method: Method

    def exchanges(self) -> list[int]:
        """Return the left places of the exchanges before the gate, in their order."""
        if self.method is Method.REACHING:
            return []
        left, right = sorted(self.starts)
        return [*range(left, left + self.steps), *range(right - 1, left + self.steps, -1)]


@dataclass(frozen=True)
class _PartialRouting:
    """The routing of the first gates: its extra CX, the order that it leaves, and its latest step."""

    cost: float
    order: Arrangement
    route: GateRoute | None = None
    before: "_PartialRouting | None" = None
    # The gate before reached across a qubit, and has paid for this one to be plain.
    is_bound: bool = False


def _exchange_cost(first: int, second: int) -> int:
    """Return the number of CX that it takes to exchange two neighbours."""
    if first == second and first in (FRESH, SPENT):
        return 0
    return 2 if {first, second} & {FRESH, SPENT, EXPOSED} else 3


def _starts(order: Arrangement, pair: PairGate) -> Iterator[tuple[int, int]]:
    """Yield the places at which the gate's two qubits may stand.

    A qubit that is new to the line may be any fresh one, and the nearest on either side are tried.
    """
    fresh = [place for place, token in enumerate(order) if token == FRESH]

    def near(place: int) -> list[int]:
        to_the_left = [other for other in fresh if other < place]
        to_the_right = [other for other in fresh if other > place]
        return to_the_left[-1:] + to_the_right[:1]

    first, second = (order.index(qubit) if qubit in order else None for qubit in pair.qubits)
    if first is None and second is not None:
        yield from ((place, second) for place in near(second))
        return
    for start in fresh if first is None else [first]:
        yield from ((start, place) for place in (near(start) if second is None else [second]))


def _continuations(
    partial: _PartialRouting, pair: PairGate, afterwards: tuple[int, int], before: Prices, after: Prices
) -> Iterator[_PartialRouting]:
    """Yield each way to apply the gate, at the prices before it and after it.

    `afterwards` is what its two qubits count as from then on.
    """
    price = max(after[token] for token in afterwards)
    for starts in _starts(partial.order, pair):
        left, right = sorted(starts)
        if right - left == 2 and partial.order[left + 1] == pair.may_reach:
            order = list(partial.order)
            order[starts[0]], order[starts[1]] = afterwards
            yield _PartialRouting(
                partial.cost + 2 * max(price, before[partial.order[left + 1]]),
                tuple(order),
                GateRoute(starts, 0, Method.REACHING),
                partial,
                is_bound=True,
            )
        for steps in range(right - left):
            order, cost = list(partial.order), partial.cost
            for place in GateRoute(starts, steps, Method.PLAIN).exchanges():
                first, second = order[place], order[place + 1]
                cost += _exchange_cost(first, second) * max(before[first], before[second])
                order[place], order[place + 1] = second, first
            met = left + steps
            order[met : met + 2] = afterwards if starts[0] < starts[1] else afterwards[::-1]
            yield _PartialRouting(cost, tuple(order), GateRoute(starts, steps, Method.PLAIN), partial)
            if not partial.is_bound:
                order[met], order[met + 1] = order[met + 1], order[met]
                yield _PartialRouting(
                    cost + price, tuple(order), GateRoute(starts, steps, Method.EXCHANGING), partial
                )


def _outlook(partial: _PartialRouting, coming: Sequence[PairGate]) -> float:
    """Return the cost so far, plus a CX for each qubit that stands in the way of the next gates."""
    order = partial.order
    gaps = (
        abs(order.index(first) - order.index(second)) - 1
        for first, second in (pair.qubits for pair in coming)
        if first in order and second in order
    )
    return partial.cost + sum(gaps)


def cheapest_routes(
    pairs: Sequence[PairGate], start: Arrangement, spent: frozenset[int], harm: Sequence[Sequence[float]] = ()
) -> list[GateRoute]:
    """Return a route for each gate, from the order `start`. Qubits in `spent` are 0 after their last.

    With `harm` [gate, qubit], that is the price of a CX on a qubit after a gate. Without it each CX costs 1.
    """
    first = {qubit: index for index, pair in reversed(list(enumerate(pairs))) for qubit in pair.qubits}
    last = {qubit: index for index, pair in enumerate(pairs) for qubit in pair.qubits}

    def token(qubit: int, index: int) -> int:
        """Return what stands for the qubit after gate `index`: itself, or its kind once it has finished."""
        if qubit == FRESH or last.get(qubit, -1) > index:
            return qubit
        if qubit not in spent:
            return RESTING
        return EXPOSED if harm and harm[-1][qubit] > HARMLESS else SPENT

    def prices_after(index: int) -> Prices:
        """Qubits that the search does not tell apart have the highest price among them."""
        if not harm or index < 0:
            return defaultdict(lambda: 1)
        kinds = [token(q, index) if first.get(q, len(pairs)) <= index else FRESH for q in range(len(start))]
        at_work = sum(price for kind, price in zip(kinds, harm[index], strict=True) if kind >= 0)
        waiting = WAITING_SHARE * at_work
        prices: dict[int, float] = defaultdict(lambda: waiting)
        for kind, price in zip(kinds, harm[index], strict=True):
            prices[kind] = max(prices[kind], waiting + price)
        return prices

    width = max(2, min(BEAM, MAX_ORDERS // max(len(pairs), 1)))
    beam = [_PartialRouting(0, tuple(token(qubit, -1) for qubit in start))]
    for index, pair in enumerate(pairs):
        afterwards = token(pair.qubits[0], index), token(pair.qubits[1], index)
        cheapest: dict[tuple[Arrangement, bool], _PartialRouting] = {}
        prices = prices_after(index - 1), prices_after(index)
        for partial in (
            later for earlier in beam for later in _continuations(earlier, pair, afterwards, *prices)
        ):
            key = partial.order, partial.is_bound
            if key not in cheapest or partial.cost < cheapest[key].cost:
                cheapest[key] = partial
        coming = pairs[index + 1 : index + 1 + LOOKAHEAD]
        beam = nsmallest(width, cheapest.values(), key=lambda partial: _outlook(partial, coming))
    routes = []
    partial = min(beam, key=lambda partial: partial.cost)
    while partial.route and partial.before:
        routes.append(partial.route)
        partial = partial.before
    return routes[::-1]

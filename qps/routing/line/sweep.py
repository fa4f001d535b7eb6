"""Rewrites a solver with its input so that every gate acts on neighbours of a line.

The solver's metadata says where its data qubits stand when it starts. The solver is routed forwards
from there, and the preparation of b backwards, so that it ends with each qubit in its place.

On success the result does just what the circuit does. A failed shot may read other data bits, since
qubits pass a finished flag in 2 CX, as if it were 0. The flag's own value is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate, HGate, XGate

from qps.circuits.resources import lower
from qps.circuits.solver import Roles
from qps.model.arrays import Vector
from qps.routing.line.search import FRESH, GateRoute, Method, PairGate, cheapest_routes

Operation = tuple[Gate, tuple[int, ...]]

# A flag that says "failed" by a 1 decays into saying "succeeded". So the last flags, at which most shots
# fail, wait "upside down": an X flips them before the wait and another after it. Decay then loses a good shot
# instead of keeping a bad one. The earlier flags are not flipped, since they wait much longer and would lose
# most shots.
INVERTED_FLAGS = 6


@dataclass(frozen=True)
class LineCircuit:
    """Gates on the places of a line, in the circuit's own order. Qubit q ends on the place `ends[q]`."""

    operations: list[Operation]
    ends: list[int]


def operations_of(circuit: QuantumCircuit, wires: Sequence[int]) -> list[Operation]:
    """Return the circuit as one-qubit gates, CX and CZ, with its qubit i renamed to `wires[i]`.

    Lowering gate by gate keeps their order, which the routing follows.
    """
    place = dict(zip(circuit.qubits, wires, strict=True))
    operations: list[Operation] = []
    for item in circuit.data:
        qubits = tuple(place[qubit] for qubit in item.qubits)
        if len(qubits) == 1 or item.name in ("cx", "cz"):
            operations.append((item.operation, qubits))
        else:
            alone = QuantumCircuit(len(qubits))
            alone.append(item.operation, alone.qubits)
            operations += operations_of(lower(alone), qubits)
    return operations


def _pairs(operations: Sequence[Operation]) -> list[PairGate]:
    """Return the two-qubit gates, as the search needs them."""
    pairs = []
    for (gate, qubits), (following, its_qubits) in zip(
        operations, [*operations[1:], (HGate(), ())], strict=False
    ):
        if len(qubits) == 2:
            shares_a_cx = gate.name == "cz" and following.name == "cx" and its_qubits[1] == qubits[1]
            pairs.append(PairGate((qubits[0], qubits[1]), its_qubits[0] if shares_a_cx else None))
    return pairs


class _LineBuilder:
    """Writes the gates of the routes that the search has chosen into `routed`.

    `order` names the qubit on each place, or `FRESH`. The qubits `spent` are 0 after their last gate,
    and the last `inverted` of them wait upside down.
    """

    def __init__(
        self, start: Sequence[int], spent: frozenset[int], operations: Sequence[Operation], inverted: int
    ) -> None:
        self.order, self.routed = list(start), list[Operation]()
        self._spent, self._operations = spent, operations
        self._last = {q: index for index, (_, qubits) in enumerate(operations) for q in qubits}
        self._last_pair = {
            q: index for index, (_, qubits) in enumerate(operations) if qubits[1:] for q in qubits
        }
        # One-qubit gates on qubits that have no place yet, and the gates that were applied ahead of time.
        self._waiting: dict[int, list[Gate]] = {}
        self._applied: set[int] = set()
        self._zero = {FRESH}
        by_time = sorted(spent & self._last_pair.keys(), key=lambda q: (-self._last_pair[q], q))
        self._inverted = set(by_time[:inverted])

    def run(self, routes: Sequence[GateRoute]) -> None:
        """Write all operations. Each two-qubit gate takes the next of `routes`."""
        remaining = iter(routes)
        for qubit in self.order:
            if qubit in self._spent and qubit not in self._last_pair:
                self._finish(qubit, -1)
        for index, (gate, qubits) in enumerate(self._operations):
            if len(qubits) == 2:
                self._pair(index, next(remaining))
            elif qubits[0] not in self.order:
                self._waiting.setdefault(qubits[0], []).append(gate)
            elif index not in self._applied:
                self.routed.append((gate, (self.order.index(qubits[0]),)))
        self._turn_over(*self.order)

    def settle(self, qubit: int) -> int:
        """Return the place where a qubit ends. One that no two-qubit gate met takes any fresh place."""
        if qubit not in self.order:
            self._admit(qubit, self.order.index(FRESH))
        return self.order.index(qubit)

    def _admit(self, qubit: int, place: int) -> None:
        """Give a qubit a fresh place, and write the one-qubit gates that have waited for it."""
        self.order[place] = qubit
        self.routed += [(gate, (place,)) for gate in self._waiting.pop(qubit, [])]

    def _finish(self, qubit: int, index: int) -> None:
        """Write a spent qubit's remaining one-qubit gates at once, since only then is it 0."""
        for later in range(index + 1, self._last.get(qubit, -1) + 1):
            gate, qubits = self._operations[later]
            if qubits == (qubit,):
                self.routed.append((gate, (self.order.index(qubit),)))
                self._applied.add(later)
        self._zero.add(qubit)
        self._turn_over(qubit)

    def _turn_over(self, *qubits: int) -> None:
        """Write an X on those of the qubits that wait upside down."""
        waiting = [qubit for qubit in qubits if qubit in self._inverted and qubit in self._zero]
        self.routed += [(XGate(), (self.order.index(qubit),)) for qubit in waiting]

    def _cx(self, *pairs: tuple[int, int]) -> None:
        self.routed += [(CXGate(), pair) for pair in pairs]

    def _exchange(self, left: int) -> None:
        """Exchange the qubits on the place `left` and on the next."""
        right = left + 1
        first, second = self.order[left : right + 1]
        self._turn_over(first, second)
        self.order[left : right + 1] = second, first
        self._cx(*self._exchange_gates(first, second, left, right))
        self._turn_over(first, second)

    def _exchange_gates(self, first: int, second: int, left: int, right: int) -> list[tuple[int, int]]:
        """Return the three CX of a swap, less any whose control is known to be 0."""
        if {first, second} <= self._zero and (first == FRESH) == (second == FRESH):
            return []
        if second == FRESH or (second in self._zero and first != FRESH):
            return [(left, right), (right, left)]
        if first in self._zero:
            return [(right, left), (left, right)]
        return [(left, right), (right, left), (left, right)]

    def _pair(self, index: int, route: GateRoute) -> None:
        """Bring the qubits of the two-qubit operation number `index` together, and apply it."""
        gate, qubits = self._operations[index]
        for place in route.exchanges():
            self._exchange(place)
        if route.method is Method.REACHING:
            first, second = route.starts
        else:
            met = min(route.starts) + route.steps
            first, second = (met, met + 1) if route.starts[0] < route.starts[1] else (met + 1, met)
        for qubit, place in zip(qubits, (first, second), strict=True):
            if self.order[place] == FRESH:
                self._admit(qubit, place)
        if index not in self._applied:
            self._apply(gate, first, second, route.method)
        if route.method is Method.REACHING:
            self._applied.add(index + 1)
        for qubit in qubits:
            if qubit in self._spent and self._last_pair[qubit] == index:
                self._finish(qubit, index)

    def _apply(self, gate: Gate, first: int, second: int, method: Method) -> None:
        """Write a two-qubit gate on the places `first` and `second`."""
        if method is Method.PLAIN:
            self.routed.append((gate, (first, second)))
        elif method is Method.REACHING:
            # The middle place holds the far qubit's value for the CZ. What is left over is the next CX.
            middle = (first + second) // 2
            self._cx((middle, second), (second, middle))
            self.routed.append((gate, (first, middle)))
            self._cx((second, middle))
        else:
            # A CX followed by an exchange is two CX. A CZ is a CX between two H.
            hadamards = [HGate()] if gate.name == "cz" else []
            self.routed += [(h, (second,)) for h in hadamards]
            self._cx((second, first), (first, second))
            self.routed += [(h, (first,)) for h in hadamards]
            self.order[first], self.order[second] = self.order[second], self.order[first]


def _routed(
    operations: Sequence[Operation], start: Sequence[int], spent: frozenset[int], inverted: int = 0
) -> _LineBuilder:
    """Search for the cheapest routes from the order `start`, and write their gates."""
    line = _LineBuilder(start, spent, operations, inverted)
    line.run(cheapest_routes(_pairs(operations), tuple(start), spent))
    return line


def _inverse(operations: Sequence[Operation]) -> list[Operation]:
    return [(gate.inverse(), qubits) for gate, qubits in reversed(operations)]


def _spent(roles: Roles) -> frozenset[int]:
    """Return the flags that are 0 in every shot whose other bits are looked at."""
    flags = (qubit for qubit, bit in roles.success if not bit)
    return frozenset(qubit for qubit in flags if all((qubit, 0) in pattern for pattern in roles.never))


def sweep(circuit: QuantumCircuit, places: Sequence[int]) -> LineCircuit:
    """Route a circuit that starts in 0 on a line. Data qubit i is on `places[i]` when the solver starts."""
    roles = Roles.of(circuit)
    operations = operations_of(circuit, range(circuit.num_qubits))
    split = next(
        (k for k, (_, qubits) in enumerate(operations) if set(qubits) - set(roles.data)), len(operations)
    )
    start = [FRESH] * circuit.num_qubits
    for qubit, place in zip(roles.data, places, strict=True):
        start[place] = qubit
    # Backwards in time, a data qubit is 0 after its last gate.
    preparation = _routed(_inverse(operations[:split]), start, frozenset(roles.data))
    solver = _routed(operations[split:], start, _spent(roles), INVERTED_FLAGS)
    ends = [solver.settle(qubit) for qubit in range(circuit.num_qubits)]
    return LineCircuit(_inverse(preparation.routed) + solver.routed, ends)


def sweep_by_harm(operations: Sequence[Operation], roles: Roles, harm: Vector) -> LineCircuit:
    """Route gates that start in 0 on a line, at the least `harm` [two-qubit gate, qubit] of the extra CX.

    The search also chooses where each qubit starts.
    """
    width = harm.shape[1]
    start, spent = (FRESH,) * width, _spent(roles)
    line = _LineBuilder(start, spent, operations, INVERTED_FLAGS)
    line.run(cheapest_routes(_pairs(operations), start, spent, harm.tolist()))
    ends = [line.settle(qubit) for qubit in range(width)]
    return LineCircuit(line.routed, ends)

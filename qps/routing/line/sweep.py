"""A solver with its input, rewritten so that every gate acts on neighbours of a line.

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
from qps.routing.line.search import FRESH, Move, Pair, Way, cheapest_moves

Operation = tuple[Gate, tuple[int, ...]]

# A flag that says "failed" by a 1 decays into saying "succeeded". So the last flags, at which most shots
# fail, wait upside down. Their decay then costs shots, but lets no wrong state through. The earlier
# flags wait much longer, and would cost most shots.
INVERTED_FLAGS = 6


@dataclass(frozen=True)
class Swept:
    """Gates on the places of a line, in the circuit's own order. Qubit q ends on the place `ends[q]`."""

    operations: list[Operation]
    ends: list[int]


def _operations(circuit: QuantumCircuit, wires: Sequence[int]) -> list[Operation]:
    """One-qubit gates, CX and CZ. Lowering gate by gate keeps their order, which the routing follows."""
    place = dict(zip(circuit.qubits, wires, strict=True))
    found: list[Operation] = []
    for item in circuit.data:
        qubits = tuple(place[qubit] for qubit in item.qubits)
        if len(qubits) == 1 or item.name in ("cx", "cz"):
            found.append((item.operation, qubits))
        else:
            alone = QuantumCircuit(len(qubits))
            alone.append(item.operation, alone.qubits)
            found += _operations(lower(alone), qubits)
    return found


def _pairs(operations: Sequence[Operation]) -> list[Pair]:
    pairs = []
    for (gate, qubits), (following, its_qubits) in zip(
        operations, [*operations[1:], (HGate(), ())], strict=False
    ):
        if len(qubits) == 2:
            shares_a_cx = gate.name == "cz" and following.name == "cx" and its_qubits[1] == qubits[1]
            pairs.append(Pair((qubits[0], qubits[1]), its_qubits[0] if shares_a_cx else None))
    return pairs


class _Line:
    """Carries out moves. `order` names the qubit on each place, or `FRESH`."""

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

    def run(self, moves: Sequence[Move]) -> None:
        remaining = iter(moves)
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
        """The place where a qubit ends. One that no two-qubit gate met takes any fresh place."""
        if qubit not in self.order:
            self._admit(qubit, self.order.index(FRESH))
        return self.order.index(qubit)

    def _admit(self, qubit: int, place: int) -> None:
        self.order[place] = qubit
        self.routed += [(gate, (place,)) for gate in self._waiting.pop(qubit, [])]

    def _finish(self, qubit: int, index: int) -> None:
        """A spent qubit is 0 only after its last one-qubit gates, so they come at once."""
        for later in range(index + 1, self._last.get(qubit, -1) + 1):
            gate, qubits = self._operations[later]
            if qubits == (qubit,):
                self.routed.append((gate, (self.order.index(qubit),)))
                self._applied.add(later)
        self._zero.add(qubit)
        self._turn_over(qubit)

    def _turn_over(self, *qubits: int) -> None:
        """An X on those of the qubits that wait upside down."""
        waiting = [qubit for qubit in qubits if qubit in self._inverted and qubit in self._zero]
        self.routed += [(XGate(), (self.order.index(qubit),)) for qubit in waiting]

    def _cx(self, *pairs: tuple[int, int]) -> None:
        self.routed += [(CXGate(), pair) for pair in pairs]

    def _exchange(self, left: int) -> None:
        right = left + 1
        first, second = self.order[left : right + 1]
        self._turn_over(first, second)
        self.order[left : right + 1] = second, first
        self._cx(*self._exchange_gates(first, second, left, right))
        self._turn_over(first, second)

    def _exchange_gates(self, first: int, second: int, left: int, right: int) -> list[tuple[int, int]]:
        """Of the three CX of a swap, one whose control is known to be 0 is left out."""
        if {first, second} <= self._zero and (first == FRESH) == (second == FRESH):
            return []
        if second == FRESH or (second in self._zero and first != FRESH):
            return [(left, right), (right, left)]
        if first in self._zero:
            return [(right, left), (left, right)]
        return [(left, right), (right, left), (left, right)]

    def _pair(self, index: int, move: Move) -> None:
        gate, qubits = self._operations[index]
        for place in move.exchanges():
            self._exchange(place)
        if move.way is Way.REACHING:
            first, second = move.starts
        else:
            met = min(move.starts) + move.steps
            first, second = (met, met + 1) if move.starts[0] < move.starts[1] else (met + 1, met)
        for qubit, place in zip(qubits, (first, second), strict=True):
            if self.order[place] == FRESH:
                self._admit(qubit, place)
        if index not in self._applied:
            self._apply(gate, first, second, move.way)
        if move.way is Way.REACHING:
            self._applied.add(index + 1)
        for qubit in qubits:
            if qubit in self._spent and self._last_pair[qubit] == index:
                self._finish(qubit, index)

    def _apply(self, gate: Gate, first: int, second: int, way: Way) -> None:
        if way is Way.PLAIN:
            self.routed.append((gate, (first, second)))
        elif way is Way.REACHING:
            # The middle place holds the far qubit's value for the CZ. What is left over is the next CX.
            middle = (first + second) // 2
            self._cx((middle, second), (second, middle))
            self.routed.append((gate, (first, middle)))
            self._cx((second, middle))
        else:
            # A CX followed by an exchange is two CX. A CZ is a CX between two H.
            turned = [HGate()] if gate.name == "cz" else []
            self.routed += [(h, (second,)) for h in turned]
            self._cx((second, first), (first, second))
            self.routed += [(h, (first,)) for h in turned]
            self.order[first], self.order[second] = self.order[second], self.order[first]


def _routed(
    operations: Sequence[Operation], start: Sequence[int], spent: frozenset[int], inverted: int = 0
) -> _Line:
    line = _Line(start, spent, operations, inverted)
    line.run(cheapest_moves(_pairs(operations), tuple(start), spent))
    return line


def _inverse(operations: Sequence[Operation]) -> list[Operation]:
    return [(gate.inverse(), qubits) for gate, qubits in reversed(operations)]


def _spent(roles: Roles) -> frozenset[int]:
    """The flags that are 0 in every shot whose other bits are looked at."""
    flags = (qubit for qubit, bit in roles.success if not bit)
    return frozenset(qubit for qubit in flags if all((qubit, 0) in pattern for pattern in roles.never))


def sweep(circuit: QuantumCircuit, places: Sequence[int]) -> Swept:
    """The circuit, started from 0, on a line. Data qubit i stands on `places[i]` when the solver starts."""
    roles = Roles.of(circuit)
    operations = _operations(circuit, range(circuit.num_qubits))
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
    return Swept(_inverse(preparation.routed) + solver.routed, ends)

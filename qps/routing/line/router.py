"""The line router: it lays a circuit along the best path of a device, and marks its long waits."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from qiskit import QuantumCircuit
from qiskit.circuit import Delay
from qiskit.transpiler import Target

from qps.backends.device import Device, RoutedCircuit
from qps.backends.targets import idle_error, is_virtual, working_gates
from qps.circuits.resources import lower, two_qubit_gates
from qps.circuits.solver import line_places
from qps.routing.costs import error_costs
from qps.routing.line.path import Load, QubitCosts, best_path
from qps.routing.line.sweep import LineCircuit, Operation, sweep
from qps.routing.translation import translate

# A longer circuit is left to Qiskit's router, which is quicker. Nothing of it would outlast the noise.
MAX_SWEPT_GATES = 5_000
# A qubit that sits out this many two-qubit gates gains more from waiting in 0 than the extra pulses cost.
LONG_WAIT = 8
# Each two-qubit gate comes with about this many pulses on either qubit.
PULSES_PER_GATE = 1.5
# A qubit that waits close to 0 is spared most decay, and a misread flag mostly just costs a shot.
WAITING_WEIGHT = 0.1
READING_WEIGHT = 0.1


def _with_waits(operations: Sequence[Operation], width: int) -> QuantumCircuit:
    """Return the operations as a circuit, with a one-qubit barrier wherever a qubit should wait.

    Between two of its two-qubit gates, a qubit waits where the circuit last leaves it alone for long.
    """
    clock = 0
    last_touched: dict[int, int] = {}
    # For each qubit in use, the operation before which it waits, as far as that is known.
    candidate: dict[int, int] = {}
    waits: set[tuple[int, int]] = set()
    in_use: set[int] = set()
    for index, (_, qubits) in enumerate([*operations, *((None, (qubit,)) for qubit in range(width))]):
        for qubit in qubits:
            if clock - last_touched.get(qubit, clock) >= LONG_WAIT and qubit in in_use:
                candidate[qubit] = index
        if len(qubits) == 2:
            clock += 1
            in_use.update(qubits)
            waits |= {(candidate.pop(qubit), qubit) for qubit in qubits if qubit in candidate}
        last_touched |= dict.fromkeys(qubits, clock)
    waits |= {(index, qubit) for qubit, index in candidate.items()}

    circuit = QuantumCircuit(width)
    for index, (gate, qubits) in enumerate(operations):
        for qubit in qubits:
            if (index, qubit) in waits:
                circuit.barrier(qubit)
        circuit.append(gate, qubits, copy=False)
    for index, qubit in sorted(waits):
        if index >= len(operations):
            circuit.barrier(qubit)
    return circuit


def _loads(swept: LineCircuit, measured: Sequence[int], seconds_per_gate: float) -> list[Load]:
    """Return an estimate of the gates, waiting and reading that fall on each place of the line."""
    pairs = [qubits for _, qubits in swept.operations if len(qubits) == 2]
    with_previous = Counter(max(pair) for pair in pairs)
    first_use = {place: index for index, pair in reversed(list(enumerate(pairs))) for place in pair}
    loads = []
    for place in range(len(swept.ends)):
        busy = with_previous[place] + with_previous[place + 1]
        idle = len(pairs) - first_use.get(place, len(pairs)) - busy
        readings = READING_WEIGHT * (place in measured)
        loads.append(
            Load(
                with_previous[place],
                PULSES_PER_GATE * busy,
                WAITING_WEIGHT * idle * seconds_per_gate,
                readings,
            )
        )
    return loads


def qubit_costs(target: Target) -> dict[int, QubitCosts]:
    """Return what each kind of load costs on each qubit that has a working coupling."""
    gates, readout = error_costs(target)
    neighbours: dict[int, dict[int, float]] = {}
    for qubits, cost in gates.items():
        if len(qubits) == 2:
            first, second = qubits
            neighbours.setdefault(first, {})[second] = neighbours.setdefault(second, {})[first] = cost
    moment = 1e-9
    return {
        qubit: QubitCosts(
            near,
            gates.get((qubit,), 0.0),
            idle_error(target, qubit, moment) / moment,
            readout.get((qubit,), 0.0),
        )
        for qubit, near in neighbours.items()
    }


def gate_seconds(target: Target) -> float:
    """Return the median time of a two-qubit gate with the pulses that go with it."""
    lengths: dict[int, list[float]] = {1: [], 2: []}
    for (name, qubits), properties in working_gates(target).items():
        if name != "measure" and not is_virtual(name, properties):
            lengths[len(qubits)].append(properties.duration or 0.0)
    return median(lengths[2] or [0.0]) + PULSES_PER_GATE * median(lengths[1] or [0.0])


def on_best_path(
    line: QuantumCircuit, loads: Sequence[Load], read: Sequence[int], device: Device, level: int
) -> RoutedCircuit | None:
    """Put a line on the path of the device that suits its loads, or return None if none is that long.

    `line` has a one-qubit barrier wherever a qubit should wait, and `read` are the places that are measured.
    The result is in native gates, at Qiskit's optimization `level`.
    """
    physical = best_path(loads, qubit_costs(device.target_for(len(loads))))
    if physical is None:
        return None
    routed = translate(line, read, physical, device, level)
    # The barriers have kept the transpiler from merging the gates before and after each wait.
    # They now become the marks that routing/scheduling.py describes.
    marked = routed.circuit.copy_empty_like()
    for item in routed.circuit.data:
        marked.append(Delay(0) if item.name == "barrier" else item.operation, item.qubits, copy=False)
    return routed.with_circuit(marked)


def route_on_line(
    circuit: QuantumCircuit, measured: Sequence[int], device: Device, level: int = 1
) -> RoutedCircuit | None:
    """Route a solver along the device's best path, in native gates at Qiskit's optimization `level`.

    Return None if the solver names no line or is too long, or if the device has no path that long.
    """
    if (places := line_places(circuit)) is None or two_qubit_gates(lower(circuit)) > MAX_SWEPT_GATES:
        return None
    target, swept = device.target_for(circuit.num_qubits), sweep(circuit, places)
    read = [swept.ends[qubit] for qubit in measured]
    line = _with_waits(swept.operations, circuit.num_qubits)
    return on_best_path(line, _loads(swept, read, gate_seconds(target)), read, device, level)

"""From a logical circuit to native gates on good qubits, and then onto the device's clock.

Everything runs at optimisation level 1, which keeps the circuit exact: level 2 drops tiny rotations.
"""

import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import cycle, islice

import rustworkx
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Delay
from qiskit.transpiler import CouplingMap, PassManager, Target
from qiskit.transpiler.passes import ALAPScheduleAnalysis, ASAPScheduleAnalysis, PadDelay

from qps.backends.device import Device, RoutedCircuit, check, cut, describe_dead_qubits, narrowed
from qps.circuits.resources import lower, two_qubit_gates
from qps.circuits.solver import line_places
from qps.errors import CannotRun
from qps.routing.costs import error_costs
from qps.routing.line.placing import on_best_path
from qps.routing.line.sweep import sweep
from qps.routing.waits import wait_at_marks

ROUTING_SEEDS = 4
MAX_PLACEMENTS = 20_000
MAX_SEARCH_STEPS = 2_000_000
# A longer circuit is left to the general router, which is quicker. Nothing of it would outlast the noise.
MAX_SWEPT_GATES = 5_000


def _graph(size: int, edges: Sequence[tuple[int, ...]]) -> rustworkx.PyGraph:
    graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(size))
    graph.add_edges_from_no_data([(first, second) for first, second in edges])
    return graph


def _routed(
    circuit: QuantumCircuit, size: int, edges: Sequence[tuple[int, ...]], *, pinned: bool
) -> tuple[QuantumCircuit, list[int]]:
    """The routing with the fewest CX, and the qubit on which each of the circuit's own ends up."""
    coupling = CouplingMap()
    for qubit in range(size):
        coupling.add_physical_qubit(qubit)
    for edge in edges:
        coupling.add_edge(*edge)
    coupling.make_symmetric()
    attempts = (
        transpile(
            circuit,
            coupling_map=coupling,
            basis_gates=["cx", "u"],
            initial_layout=list(range(circuit.num_qubits)) if pinned else None,
            optimization_level=1,
            seed_transpiler=seed,
        )
        for seed in range(ROUTING_SEEDS)
    )
    best = min(attempts, key=two_qubit_gates)
    return best, best.layout.final_index_layout()


def _best_qubits(circuit: QuantumCircuit, read: Sequence[int], found: list[int], target: Target) -> list[int]:
    """Among all copies on the device of the routed circuit's shape, the one with the least error."""
    gates, readout = error_costs(target)
    uses = Counter(tuple(sorted(circuit.find_bit(q).index for q in item.qubits)) for item in circuit.data)

    def cost(physical: list[int]) -> float:
        keys = ((tuple(sorted(physical[q] for q in qubits)), count) for qubits, count in uses.items())
        total = sum(count * gates.get(key, float("inf")) for key, count in keys)
        return total + sum(readout.get((physical[qubit],), 0.0) for qubit in read)

    matches = rustworkx.vf2_mapping(
        _graph(target.num_qubits, [key for key in gates if len(key) == 2]),
        _graph(circuit.num_qubits, [key for key in uses if len(key) == 2]),
        subgraph=True,
        induced=False,
        call_limit=MAX_SEARCH_STEPS,
    )
    others = (sorted(match.keys(), key=match.__getitem__) for match in islice(matches, MAX_PLACEMENTS))
    return min([found, *others], key=lambda physical: (cost(physical), physical))


def _usable(device: Device, target: Target, width: int, layout: Sequence[int]) -> list[int]:
    """The qubits to route on: the user's, or the largest connected part of the device."""
    edges = [key for key in error_costs(target)[0] if len(key) == 2]
    graph = _graph(target.num_qubits, edges)
    if not layout:
        qubits = max((sorted(part) for part in rustworkx.connected_components(graph)), key=len)
    elif max(layout) >= target.num_qubits:
        raise CannotRun(
            f"The layout names qubit {max(layout)}; {device.name} has 0 to {target.num_qubits - 1}."
        )
    elif not rustworkx.is_connected(graph.subgraph(qubits := list(layout))):
        raise CannotRun(
            f"On {device.name} no working gates connect all of the layout {qubits}."
            + describe_dead_qubits(target)
        )
    if len(qubits) < width:
        holder = "the layout" if layout else device.name
        raise CannotRun(
            f"The circuit needs {width} connected qubits, and {holder} has {len(qubits)}."
            + describe_dead_qubits(target)
        )
    return qubits


def _native(
    circuit: QuantumCircuit, measured: Sequence[int], physical: Sequence[int], device: Device, target: Target
) -> RoutedCircuit:
    """A routed circuit in the device's own gates."""
    small = cut(target, physical)
    native = transpile(
        circuit,
        target=small,
        initial_layout=list(range(len(physical))),
        routing_method="none",
        optimization_level=1,
        seed_transpiler=0,
    )
    plain = QuantumCircuit(len(physical)).compose(native)
    check(plain, small, device.name)
    return RoutedCircuit(plain, tuple(measured), tuple(physical), small)


def place_generally(
    circuit: QuantumCircuit, measured: Sequence[int], device: Device, layout: Sequence[int] = ()
) -> RoutedCircuit:
    """By Qiskit's router, which takes any circuit."""
    target = device.target_for(circuit.num_qubits)
    if device.all_to_all:
        return _native(lower(circuit), measured, range(circuit.num_qubits), device, target)
    usable = _usable(device, target, circuit.num_qubits, layout)
    edges = [key for key in error_costs(cut(target, usable))[0] if len(key) == 2]
    transpiled, ends = _routed(lower(circuit), len(usable), edges, pinned=bool(layout))
    used = sorted(
        {*ends, *(transpiled.find_bit(qubit).index for item in transpiled.data for qubit in item.qubits)}
    )
    circuit = narrowed(transpiled, used)
    measured = [used.index(ends[qubit]) for qubit in measured]
    physical = [usable[qubit] for qubit in used]
    if not layout:
        physical = _best_qubits(circuit, measured, physical, target)
    return _native(circuit, measured, physical, device, target)


def place_on_line(circuit: QuantumCircuit, measured: Sequence[int], device: Device) -> RoutedCircuit | None:
    """Along a path of the device. None if the solver names no line or is too long, or if there is no path."""
    if (places := line_places(circuit)) is None or two_qubit_gates(lower(circuit)) > MAX_SWEPT_GATES:
        return None
    target = device.target_for(circuit.num_qubits)
    if (found := on_best_path(sweep(circuit, places), measured, target)) is None:
        return None
    routed = _native(found.circuit, found.measured, found.physical, device, target)
    # The barriers have kept the transpiler from merging the gates before and after each wait.
    marked = routed.circuit.copy_empty_like()
    for item in routed.circuit.data:
        marked.append(Delay(0) if item.name == "barrier" else item.operation, item.qubits, copy=False)
    return routed.with_circuit(marked)


def place(
    circuit: QuantumCircuit, measured: Sequence[int], device: Device, layout: Sequence[int] = ()
) -> RoutedCircuit:
    """Qubit i of the circuit starts on layout[i]. Without a layout, good qubits are chosen.

    A solver with a line of its own is routed both ways, and the lower expected error decides.
    """
    general = place_generally(circuit, measured, device, layout)
    if layout or device.all_to_all or (own := place_on_line(circuit, measured, device)) is None:
        return general
    return min(own, general, key=RoutedCircuit.expected_error)


def schedule(routed: RoutedCircuit) -> RoutedCircuit:
    """Gates as late as possible, and delays between them. Idle qubits decay only during a delay.

    A barrier marks where a folded circuit turns round. Its backward legs start as early as possible
    instead, so that each leg waits in the same states and the idle noise grows with the fold.
    A qubit waits at its mark, where it has one (`waits.py`).
    """
    legs = [routed.circuit.copy_empty_like()]
    for item in routed.circuit.data:
        if item.name == "barrier":
            legs.append(routed.circuit.copy_empty_like())
        else:
            legs[-1].append(item, copy=False)
    whole = routed.circuit.copy_empty_like()
    with warnings.catch_warnings():
        # The oldest snapshots give durations that are no whole number of time steps.
        warnings.filterwarnings("ignore", "Duration is rounded")
        for leg, analysis in zip(legs, cycle((ALAPScheduleAnalysis, ASAPScheduleAnalysis))):
            passes = PassManager([analysis(target=routed.target), PadDelay(target=routed.target)])
            whole.compose(wait_at_marks(passes.run(leg), leg), inplace=True, copy=False)
    return routed.with_circuit(whole)

"""Chooses the qubits of a device on which a circuit runs."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations, islice
from math import inf

import rustworkx
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qps.backends.targets import describe_dead_qubits, working_gates
from qps.errors import CannotRun
from qps.routing.costs import couplings_of, error_costs

# Limits of the search for places on the device where a routed circuit fits.
MAX_PLACEMENTS = 20_000
MAX_SEARCH_STEPS = 2_000_000
# A cost that is lower by less than this is no better.
ROUNDING = 1e-12


def _graph(size: int, edges: Sequence[tuple[int, ...]]) -> rustworkx.PyGraph:
    graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(size))
    graph.add_edges_from_no_data([(first, second) for first, second in edges])
    return graph


def usable_qubits(device_name: str, target: Target, width: int, layout: Sequence[int]) -> list[int]:
    """Return the qubits to route on: the user's layout, or else the largest connected part of the device.

    Raises:
        CannotRun: They are fewer than `width`, or working gates do not connect the layout.
    """
    graph = _graph(target.num_qubits, couplings_of(target))
    if not layout:
        qubits = max((sorted(part) for part in rustworkx.connected_components(graph)), key=len)
    elif max(layout) >= target.num_qubits:
        raise CannotRun(
            f"The layout names qubit {max(layout)}; {device_name} has 0 to {target.num_qubits - 1}."
        )
    elif not rustworkx.is_connected(graph.subgraph(qubits := list(layout))):
        raise CannotRun(
            f"On {device_name} no working gates connect all of the layout {qubits}."
            + describe_dead_qubits(target)
        )
    if len(qubits) < width:
        holder = "the layout" if layout else device_name
        raise CannotRun(
            f"The circuit needs {width} connected qubits, and {holder} has {len(qubits)}."
            + describe_dead_qubits(target)
        )
    return qubits


def _cost_of_placing(
    circuit: QuantumCircuit, measured: Sequence[int], target: Target
) -> Callable[[Sequence[int]], float]:
    """Return the function that gives the circuit's cost if its qubit i is the device's `physical[i]`."""
    gate_costs, readout_costs = error_costs(target)
    uses = _uses(circuit)

    def cost(physical: Sequence[int]) -> float:
        keys = ((tuple(sorted(physical[q] for q in qubits)), count) for qubits, count in uses.items())
        of_gates = sum(count * gate_costs.get(key, inf) for key, count in keys)
        return of_gates + sum(readout_costs.get((physical[qubit],), 0.0) for qubit in measured)

    return cost


def _uses(circuit: QuantumCircuit) -> Counter[tuple[int, ...]]:
    """Return the number of gates on each qubit and on each sorted pair."""
    return Counter(tuple(sorted(circuit.find_bit(q).index for q in item.qubits)) for item in circuit.data)


def least_error_qubits(
    circuit: QuantumCircuit, measured: Sequence[int], fitting: list[int], target: Target
) -> list[int]:
    """Return the device's qubit for each qubit of a routed circuit, so that it gathers the least error.

    The candidates are `fitting`, where the circuit is known to fit, and the other subgraphs of the
    device that have the same shape.
    """
    cost = _cost_of_placing(circuit, measured, target)
    matches = rustworkx.vf2_mapping(
        _graph(target.num_qubits, couplings_of(target)),
        _graph(circuit.num_qubits, [qubits for qubits in _uses(circuit) if len(qubits) == 2]),
        subgraph=True,
        induced=False,
        call_limit=MAX_SEARCH_STEPS,
    )
    others = (sorted(match.keys(), key=match.__getitem__) for match in islice(matches, MAX_PLACEMENTS))
    return min([fitting, *others], key=lambda physical: (cost(physical), physical))


def _is_uniform(target: Target) -> bool:
    """Return whether each gate has the same error wherever it is."""
    errors = {(name, properties.error) for (name, _), properties in working_gates(target).items()}
    return len(errors) == len({name for name, _ in errors})


def _best_first(qubits: Sequence[int], target: Target) -> list[int]:
    """Return fully coupled qubits with the best pair first, and then each that is best with those before."""
    costs = error_costs(target)[0]
    order = list(min(combinations(qubits, 2), key=costs.__getitem__))
    while others := [qubit for qubit in qubits if qubit not in order]:
        order.append(min(others, key=lambda new: sum(costs[min(new, q), max(new, q)] for q in order)))
    return order


def least_error_among_all_pairs(
    circuit: QuantumCircuit, measured: Sequence[int], usable: Sequence[int], target: Target
) -> list[int]:
    """Return good qubits for a circuit on a device that couples all its `usable` qubits.

    The circuit fits everywhere, which is too often to try. So it starts on the best pair and the
    qubits that go best with it, and two qubits are exchanged for as long as that lowers the cost.
    """
    width = circuit.num_qubits
    if _is_uniform(target):
        return list(usable[:width])
    order, cost = _best_first(usable, target), _cost_of_placing(circuit, measured, target)
    least, is_improving = cost(order), True
    while is_improving:
        is_improving = False
        for first in range(width):
            for second in range(first + 1, len(order)):
                exchanged = order.copy()
                exchanged[first], exchanged[second] = order[second], order[first]
                if (new_cost := cost(exchanged)) < least - ROUNDING:
                    order, least, is_improving = exchanged, new_cost, True
    return order[:width]

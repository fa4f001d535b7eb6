"""Chooses the qubits of a device on which a circuit runs."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice
from math import inf

import rustworkx
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qps.backends.device import describe_dead_qubits
from qps.errors import CannotRun
from qps.routing.costs import couplings_of, error_costs

# Limits of the search for places on the device where a routed circuit fits.
MAX_PLACEMENTS = 20_000
MAX_SEARCH_STEPS = 2_000_000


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


def least_error_qubits(
    circuit: QuantumCircuit, measured: Sequence[int], fitting: list[int], target: Target
) -> list[int]:
    """Return the device's qubit for each qubit of a routed circuit, so that it gathers the least error.

    The candidates are `fitting`, where the circuit is known to fit, and the other subgraphs of the
    device that have the same shape.
    """
    gate_costs, readout_costs = error_costs(target)
    uses = Counter(tuple(sorted(circuit.find_bit(q).index for q in item.qubits)) for item in circuit.data)

    def cost(physical: list[int]) -> float:
        keys = ((tuple(sorted(physical[q] for q in qubits)), count) for qubits, count in uses.items())
        of_gates = sum(count * gate_costs.get(key, inf) for key, count in keys)
        return of_gates + sum(readout_costs.get((physical[qubit],), 0.0) for qubit in measured)

    matches = rustworkx.vf2_mapping(
        _graph(target.num_qubits, [key for key in gate_costs if len(key) == 2]),
        _graph(circuit.num_qubits, [key for key in uses if len(key) == 2]),
        subgraph=True,
        induced=False,
        call_limit=MAX_SEARCH_STEPS,
    )
    others = (sorted(match.keys(), key=match.__getitem__) for match in islice(matches, MAX_PLACEMENTS))
    return min([fitting, *others], key=lambda physical: (cost(physical), physical))

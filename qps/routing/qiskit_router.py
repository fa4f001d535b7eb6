"""Routes any circuit with Qiskit's transpiler, and then moves it to the qubits with the least error."""

from collections.abc import Sequence

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap, Target

from qps.backends.device import Device, RoutedCircuit, narrowed
from qps.backends.targets import cut
from qps.circuits.resources import two_qubit_gates
from qps.routing.costs import couplings_of
from qps.routing.qubit_choice import least_error_among_all_pairs, least_error_qubits, usable_qubits
from qps.routing.translation import routing_basis, translate

# Qiskit's router is random, so it runs this many times and the shortest result is kept.
ROUTING_SEEDS = 4


def _transpile(
    circuit: QuantumCircuit, basis: list[str], level: int, seed: int = 0, **constraints: object
) -> tuple[QuantumCircuit, list[int]]:
    """Return the circuit in the gates `basis`, and the qubit on which each of its qubits ends.

    No qubit is taken to start in 0, so the result does the same as the circuit to every state.
    """
    result = transpile(
        circuit,
        basis_gates=basis,
        optimization_level=level,
        qubits_initially_zero=False,
        seed_transpiler=seed,
        **constraints,
    )
    if result.layout is None:
        return result, list(range(circuit.num_qubits))
    return QuantumCircuit(result.num_qubits).compose(result), result.layout.final_index_layout()


def _coupling_map(target: Target) -> CouplingMap:
    """Return the working couplings of a target, in both directions."""
    coupling = CouplingMap()
    for qubit in range(target.num_qubits):
        coupling.add_physical_qubit(qubit)
    for edge in couplings_of(target):
        coupling.add_edge(*edge)
    coupling.make_symmetric()
    return coupling


def route_with_qiskit(
    circuit: QuantumCircuit,
    measured: Sequence[int],
    device: Device,
    layout: Sequence[int] = (),
    level: int = 1,
) -> RoutedCircuit:
    """Route a circuit with Qiskit's transpiler at the optimization `level`. `place` has the arguments."""
    width = circuit.num_qubits
    target = device.target_for(width)
    basis = routing_basis(target)
    # From level 2 Qiskit removes swaps by renaming qubits, so a qubit may end on another even here.
    lowered, ends = _transpile(circuit, basis, level)
    measured = [ends[qubit] for qubit in measured]
    usable = usable_qubits(device.name, target, width, layout)
    if device.all_to_all:
        physical = (
            usable[:width] if layout else least_error_among_all_pairs(lowered, measured, usable, target)
        )
        return translate(lowered, measured, physical, device, level)

    coupling, start = _coupling_map(cut(target, usable)), list(range(width)) if layout else None
    attempts = (
        _transpile(lowered, basis, level, seed, coupling_map=coupling, initial_layout=start)
        for seed in range(ROUTING_SEEDS)
    )
    routed, ends = min(attempts, key=lambda attempt: two_qubit_gates(attempt[0]))

    used = sorted({*ends, *(routed.find_bit(qubit).index for item in routed.data for qubit in item.qubits)})
    routed = narrowed(routed, used)
    measured = [used.index(ends[qubit]) for qubit in measured]
    physical = [usable[qubit] for qubit in used]
    if not layout:
        physical = least_error_qubits(routed, measured, physical, target)
    return translate(routed, measured, physical, device, level)

"""A solver that was transpiled before it was saved.

Transpiling puts each qubit on a wire of the device, and routing may leave it on another. The metadata
is carried along unchanged, so it names the old qubits, unless its author has since renamed them.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import TranspileLayout

from qps.circuits.resources import lower
from qps.circuits.solver import Pattern, Roles
from qps.errors import CannotRun, QpsError
from qps.poisson.grid import classical_solution

MAX_PROBED_QUBITS = 22


class Numbering(StrEnum):
    """What the numbers in the metadata mean. The metadata's key `numbering` may say it."""

    ORIGINAL = "original"  # The qubits of the circuit before it was transpiled.
    WIRES = "wires"  # Wires of the saved circuit, with b going in where v comes out.
    FINAL = "final"  # The wires on which the qubits end. b goes in where those qubits start.


@dataclass(frozen=True)
class Wiring:
    """The wires on which b goes in, and the wire on which each qubit of the metadata is read."""

    inputs: tuple[int, ...]
    outputs: dict[int, int]


def _wirings(roles: Roles, layout: TranspileLayout) -> dict[Numbering, Wiring]:
    """The readings of the metadata that the layout allows."""
    starts = layout.initial_index_layout(filter_ancillas=True)
    ends = layout.final_index_layout(filter_ancillas=True)
    as_named = {qubit: qubit for qubit in roles.measured}
    wirings = {}
    if max(roles.measured) < len(starts):
        moved = {qubit: ends[qubit] for qubit in roles.measured}
        wirings[Numbering.ORIGINAL] = Wiring(tuple(starts[qubit] for qubit in roles.data), moved)
    wirings[Numbering.WIRES] = Wiring(roles.data, as_named)
    if set(roles.measured) <= set(ends):
        wirings[Numbering.FINAL] = Wiring(tuple(starts[ends.index(wire)] for wire in roles.data), as_named)
    return wirings


def _busy_wires(circuit: QuantumCircuit) -> set[int]:
    return {circuit.find_bit(qubit).index for item in circuit.data for qubit in item.qubits}


def _rewired(circuit: QuantumCircuit, wiring: Wiring) -> QuantumCircuit:
    """The circuit without idle wires, and with swaps that return the data to where b went in."""
    roles = Roles.of(circuit)
    kept = sorted(_busy_wires(circuit) | {*wiring.inputs, *wiring.outputs.values()})
    renumbered = {wire: place for place, wire in enumerate(kept)}
    result = QuantumCircuit(len(kept), name=circuit.name, global_phase=circuit.global_phase)
    for item in circuit.data:
        result.append(item.operation, [renumbered[circuit.find_bit(qubit).index] for qubit in item.qubits])

    data = [renumbered[wire] for wire in wiring.inputs]
    now_on = {qubit: renumbered[wire] for qubit, wire in wiring.outputs.items()}
    for qubit, home in zip(roles.data, data, strict=True):
        if (away := now_on[qubit]) != home:
            result.swap(away, home)
            exchanged = {away: home, home: away}
            now_on = {named: exchanged.get(wire, wire) for named, wire in now_on.items()}

    def moved(pattern: Pattern) -> list[list[int]]:
        return [[now_on[qubit], bit] for qubit, bit in pattern]

    result.metadata = {key: value for key, value in circuit.metadata.items() if key != "numbering"}
    result.metadata.update(data=data, success=moved(roles.success), never=list(map(moved, roles.never)))
    return result


def _probe_error(solver: QuantumCircuit) -> float:
    """The squared distance from scale·A⁻¹b on success, for one fixed b with no symmetry."""
    from qiskit_aer import AerSimulator

    roles = Roles.of(solver)
    b = np.sqrt(np.arange(1, 2 ** len(roles.data)))
    b /= np.linalg.norm(b)
    basis = np.arange(2**solver.num_qubits)
    index = sum((basis >> qubit & 1) << place for place, qubit in enumerate(roles.data))
    others = basis & ~sum(1 << qubit for qubit in roles.data)

    probe = QuantumCircuit(solver.num_qubits)
    probe.set_statevector(np.where(others == 0, np.append(0.0, b)[index], 0.0))
    probe.compose(lower(solver), inplace=True)
    probe.save_statevector()
    state = np.asarray(AerSimulator(method="statevector").run(probe).result().get_statevector())

    for qubit, bit in roles.success:
        state = np.where(basis >> qubit & 1 == bit, state, 0.0)
    sizes = np.sqrt(np.bincount(index, np.abs(state) ** 2))
    return float(np.sum((sizes - np.append(0.0, roles.scale * classical_solution(b))) ** 2))


def without_layout(circuit: QuantumCircuit, layout: TranspileLayout) -> QuantumCircuit:
    """The solver on its own qubits alone, with metadata that names them.

    The file does not record which numbering its metadata uses. Where several are possible, each is
    simulated on one fixed b, and the one under which the circuit is nearest to a solver is meant.
    """
    wirings = _wirings(Roles.of(circuit), layout)
    if (stated := circuit.metadata.get("numbering")) is not None:
        if not isinstance(stated, str) or stated not in wirings:
            raise QpsError(f"with this layout, the metadata's numbering can be {' or '.join(wirings)}.")
        return _rewired(circuit, wirings[Numbering(stated)])

    busy = _busy_wires(circuit)
    possible: list[Wiring] = []
    for wiring in wirings.values():
        if wiring not in possible and busy.issuperset(wiring.inputs):
            possible.append(wiring)
    solvers = [_rewired(circuit, wiring) for wiring in possible or list(wirings.values())[:1]]
    if len(solvers) == 1:
        return solvers[0]
    if max(solver.num_qubits for solver in solvers) > MAX_PROBED_QUBITS:
        raise CannotRun(
            "the circuit was transpiled, and is too wide to test which qubits its metadata names. Set "
            "metadata['numbering'] to 'original' if you left it as it was, or else to 'wires' or 'final'."
        )
    # Rounded, so that readings that do equally well are told apart by their order and not by noise.
    return min(solvers, key=lambda solver: round(_probe_error(solver), 12))

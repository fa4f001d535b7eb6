"""Read a solver that was transpiled before it was saved.

Transpiling puts each qubit on a wire of the device, and routing may leave it on another. The metadata
is carried along unchanged, so it names the old qubits, unless its author has since renamed them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import TranspileLayout

from qps.circuits.resources import lower
from qps.circuits.solver import LINE_PLACES, Pattern, Roles, possible_grids
from qps.errors import CannotRun, QpsError
from qps.model.arrays import Vector
from qps.poisson.grid import Grid, classical_solution

MAX_PROBED_QUBITS = 22
# A numbering is inferred only if the solver then errs by less than this on a test input, and under every
# other numbering by `MARGIN` times as much.
MAX_PROBE_ERROR = 0.1
MARGIN = 3.0
# The key of the metadata under which the remarks on how a solver was read stand, in one line.
INFERRED = "inferred"


class Numbering(StrEnum):
    """Says what the qubit numbers in the metadata mean. The metadata's key `numbering` may state it."""

    ORIGINAL = "original"  # The qubits of the circuit before it was transpiled.
    WIRES = "wires"  # Wires of the saved circuit, with b going in where v comes out.
    INITIAL = "initial"  # The wires on which the qubits start. v comes out where those qubits end.
    FINAL = "final"  # The wires on which the qubits end. b goes in where those qubits start.


@dataclass(frozen=True)
class WireAssignment:
    """Holds the wires on which b goes in, and the wire on which each qubit of the metadata is read."""

    inputs: tuple[int, ...]
    outputs: dict[int, int]


def _wirings(roles: Roles, layout: TranspileLayout) -> dict[Numbering, WireAssignment]:
    """Return the wiring for each numbering that the layout allows."""
    starts = layout.initial_index_layout(filter_ancillas=True)
    ends = layout.final_index_layout(filter_ancillas=True)
    as_named = {qubit: qubit for qubit in roles.measured}
    wirings = {}
    if max(roles.measured) < len(starts):
        moved = {qubit: ends[qubit] for qubit in roles.measured}
        wirings[Numbering.ORIGINAL] = WireAssignment(tuple(starts[qubit] for qubit in roles.data), moved)
    wirings[Numbering.WIRES] = WireAssignment(roles.data, as_named)
    if set(roles.measured) <= set(ends):
        wirings[Numbering.FINAL] = WireAssignment(
            tuple(starts[ends.index(wire)] for wire in roles.data), as_named
        )
    if set(roles.measured) <= set(starts):
        moved = {wire: ends[starts.index(wire)] for wire in roles.measured}
        wirings[Numbering.INITIAL] = WireAssignment(roles.data, moved)
    return wirings


def _busy_wires(circuit: QuantumCircuit) -> set[int]:
    """Return the wires on which any gate acts."""
    return {circuit.find_bit(qubit).index for item in circuit.data for qubit in item.qubits}


def _rewired(circuit: QuantumCircuit, wiring: WireAssignment) -> QuantumCircuit:
    """Return the circuit without idle wires, and with swaps that return the data to where b went in."""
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

    outdated = ("numbering", LINE_PLACES)
    result.metadata = {key: value for key, value in circuit.metadata.items() if key not in outdated}
    result.metadata.update(data=data, success=moved(roles.success), never=list(map(moved, roles.never)))
    return result


def probe_error(solver: QuantumCircuit) -> float:
    """Return how far a solver is from what its metadata promises, on one fixed b with no symmetry.

    That is the relative distance from scale·A⁻¹b on success, plus the probability of the `never` outcomes.
    The metadata need not state the dimensions, so the grid that fits best counts.

    This test input has nothing to do with the inputs `probes:D`.
    """
    return min(_probe_error_on(grid, solver) for grid in possible_grids(solver))


def _probe_error_on(grid: Grid, solver: QuantumCircuit) -> float:
    """Return the `probe_error` of a solver that is taken to be for this grid."""
    from qiskit_aer import AerSimulator

    roles = Roles.of(solver)
    b = np.random.default_rng(0).standard_normal(grid.shape)
    b /= np.linalg.norm(b)
    basis = np.arange(2**solver.num_qubits)
    index = sum((basis >> qubit & 1) << place for place, qubit in enumerate(roles.data))
    others = basis & ~sum(1 << qubit for qubit in roles.data)

    probe = QuantumCircuit(solver.num_qubits)
    probe.set_statevector(np.where(others == 0, grid.to_register(b)[index], 0.0))
    probe.compose(lower(solver), inplace=True)
    probe.save_statevector()
    state = np.asarray(AerSimulator(method="statevector").run(probe).result().get_statevector())

    def probabilities(pattern: Pattern) -> Vector:
        holds = np.ones(len(basis), dtype=bool)
        for qubit, bit in pattern:
            holds &= basis >> qubit & 1 == bit
        return np.where(holds, np.abs(state) ** 2, 0.0)

    sizes = np.sqrt(np.bincount(index, probabilities(roles.success)))
    promised = np.abs(grid.to_register(roles.scale * classical_solution(b)))
    forbidden = sum(probabilities(pattern).sum() for pattern in roles.never)
    return float(np.linalg.norm(sizes - promised) / np.linalg.norm(promised) + forbidden)


def _undecided(cause: str, numberings: Iterable[Numbering]) -> CannotRun:
    """Return the error that asks the user to state the numbering."""
    others = " or ".join(f"'{numbering}'" for numbering in numberings if numbering != Numbering.ORIGINAL)
    return CannotRun(
        f"the circuit was transpiled, and there is no telling which qubits its metadata names: {cause}. "
        f"Set metadata['numbering'] to 'original' if you left the metadata as it was, or else to {others}."
    )


def _inferred_numbering(solvers: dict[Numbering, QuantumCircuit]) -> Numbering:
    """Return the numbering under which the circuit solves a test input, or raise `CannotRun`.

    `solvers` holds the circuit as each possible numbering reads it. The best must err by at most
    `MAX_PROBE_ERROR`, and each other must either tie with it or err `MARGIN` times as much. Simply taking the
    smallest error could make a faulty solver look better than it is.
    """
    if max(solver.num_qubits for solver in solvers.values()) > MAX_PROBED_QUBITS:
        raise _undecided("it is too wide to test", solvers)
    # Rounded, so that numberings that do equally well are told apart by their order and not by noise.
    errors = {numbering: round(probe_error(solver), 6) for numbering, solver in solvers.items()}
    best = min(errors, key=errors.__getitem__)
    least = errors[best]
    if least > MAX_PROBE_ERROR or any(least < error < MARGIN * least for error in errors.values()):
        listed = ", ".join(f"{error:.1%} as '{numbering}'" for numbering, error in errors.items())
        raise _undecided(f"on a test input it errs by {listed}", solvers)
    return best


def inference_about(solver: QuantumCircuit) -> str:
    """Return the remarks on how a solver was read, such as an inferred numbering. Mostly there are none."""
    return str(solver.metadata.get(INFERRED, ""))


def add_remark(solver: QuantumCircuit, remark: str) -> None:
    """Add a sentence to what every result of this solver says about the way in which it was read."""
    solver.metadata = {**solver.metadata, INFERRED: f"{inference_about(solver)} {remark}".strip()}


def without_layout(circuit: QuantumCircuit, layout: TranspileLayout) -> QuantumCircuit:
    """Return the solver on its own qubits alone, with metadata that names them.

    The file does not record which numbering its metadata uses, and a right solver in one numbering can be
    the very same file as a wrong solver in another. So whenever the numbering was inferred, the results say
    which one was taken.
    """
    wirings = _wirings(Roles.of(circuit), layout)
    if (stated := circuit.metadata.get("numbering")) is not None:
        if not isinstance(stated, str) or stated not in wirings:
            raise QpsError(f"with this layout, the metadata's numbering can be {' or '.join(wirings)}.")
        return _rewired(circuit, wirings[Numbering(stated)])

    busy = _busy_wires(circuit)
    possible: dict[Numbering, WireAssignment] = {}
    for numbering, wiring in wirings.items():
        if wiring not in possible.values() and busy.issuperset(wiring.inputs):
            possible[numbering] = wiring
    if len(possible) < 2:
        return _rewired(circuit, next(iter((possible or wirings).values())))
    solvers = {numbering: _rewired(circuit, wiring) for numbering, wiring in possible.items()}
    numbering = _inferred_numbering(solvers)
    add_remark(
        solvers[numbering],
        f"The transpiled solver's metadata was read with the numbering '{numbering}', under which it solves "
        "a test input. Set metadata['numbering'] to say which you mean.",
    )
    return solvers[numbering]

"""Read and check a user's own solver, from a file or as a Qiskit circuit."""

from math import isfinite
from pathlib import Path

from qiskit import QuantumCircuit

from qps.circuits.circuit_files import DECOMPOSE_FIRST, circuit_in, gates_that_qpy_may_change
from qps.circuits.plain_gates import with_plain_gates
from qps.circuits.solver import Roles, possible_grids
from qps.circuits.transpiled import MAX_PROBED_QUBITS, add_remark, probe_error, without_layout
from qps.errors import QpsError
from qps.readers.text import checked_file

# A solver that errs by less on a test input cannot have lost a gate in being saved.
NEGLIGIBLE_ERROR = 0.01
MAX_NEVER = 32


def read_solver(path: Path) -> QuantumCircuit:
    """Read a user's solver from a file."""
    return solver_in(checked_file(path).read_bytes(), str(path))


def solver_in(content: bytes, source: str) -> QuantumCircuit:
    """Decode and check the solver in the bytes of a file. `source` names the file in messages."""
    try:
        saved = circuit_in(content)
    except QpsError as error:
        raise QpsError(f"{source}: {error}") from None
    solver = checked_solver(saved, source)
    suspects = gates_that_qpy_may_change(saved)
    if suspects and (solver.num_qubits > MAX_PROBED_QUBITS or probe_error(solver) > NEGLIGIBLE_ERROR):
        add_remark(
            solver,
            f"The solver has {' and '.join(suspects)}, which QPY does not store whole: an inverse, say, may "
            f"come back as the forward gate. {DECOMPOSE_FIRST}",
        )
    return solver


def checked_solver(saved: QuantumCircuit, source: str) -> QuantumCircuit:
    """Check a user's solver, and return it on plain qubits, in gates that every backend can lower.

    A gate that cannot be lowered raises `CannotRun`, so that a study skips only this solver's cells.
    """
    try:
        _check_metadata(saved)
        possible_grids(saved)
        if saved.parameters:
            raise QpsError("the circuit has unbound parameters. Assign them before saving.")
        circuit = with_plain_gates(saved)
        return circuit if saved.layout is None else without_layout(circuit, saved.layout)
    except QpsError as error:
        raise type(error)(f"{source}: {error}") from None


def _check_metadata(circuit: QuantumCircuit) -> None:
    """Raise `QpsError` unless the metadata gives the qubits of this circuit valid roles."""
    if missing := [key for key in ("data", "success", "scale") if key not in circuit.metadata]:
        raise QpsError(
            f"the circuit's metadata lacks {', '.join(missing)}. A solver needs data, success and scale."
        )
    try:
        roles = Roles.of(circuit)
    except (TypeError, ValueError, OverflowError):
        raise QpsError(
            "in the metadata, data must list qubits, success [qubit, bit] pairs, and scale be a number."
        ) from None
    marked = [*roles.data, *(qubit for qubit, _ in roles.success)]
    if not all(0 <= qubit < circuit.num_qubits for qubit in roles.measured):
        raise QpsError(f"the metadata names a qubit outside 0..{circuit.num_qubits - 1}.")
    if len(set(marked)) < len(marked):
        raise QpsError("a qubit appears twice in data and success.")
    if len(roles.data) < 2:
        raise QpsError("data must list at least 2 qubits.")
    if any(bit not in (0, 1) for pattern in (roles.success, *roles.never) for _, bit in pattern):
        raise QpsError("a bit in success or never is neither 0 nor 1.")
    if len(roles.never) > MAX_NEVER or not all(roles.never):
        raise QpsError(f"never may list at most {MAX_NEVER} outcomes, none of them empty.")
    if not (isfinite(roles.scale) and roles.scale > 0):
        raise QpsError("scale must be a positive number.")

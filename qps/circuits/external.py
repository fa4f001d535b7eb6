"""A user's own solver, read from a QPY file."""

from math import isfinite
from pathlib import Path

from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Barrier, Gate

from qps.circuits.solver import Roles
from qps.errors import QpsError
from qps.readers.text import checked_file

MAX_NEVER = 32


def read_solver(path: Path) -> QuantumCircuit:
    with checked_file(path).open("rb") as stream:
        try:
            circuits = qpy.load(stream)
        except Exception as error:  # The reader lets anything through on a damaged file.
            raise QpsError(f"{path} is not a QPY file that this Qiskit reads: {error}") from None
    if len(circuits) != 1:
        raise QpsError(f"{path} holds {len(circuits)} circuits. Save one solver to a file.")
    if problem := _problem(circuits[0]):
        raise QpsError(f"{path}: {problem}")
    # Rebuilt on plain qubits, without classical bits, barriers or a layout from an earlier transpilation.
    source = circuits[0]
    circuit = QuantumCircuit(source.num_qubits, name=source.name, metadata=source.metadata)
    for item in source.data:
        if not isinstance(item.operation, Barrier):
            circuit.append(item.operation, [source.find_bit(qubit).index for qubit in item.qubits])
    return circuit


def _not_unitary(circuit: QuantumCircuit) -> str | None:
    """The name of the first instruction, at any depth, that is no gate."""
    for item in circuit.data:
        if isinstance(item.operation, Gate | Barrier):
            continue
        inner = getattr(item.operation, "definition", None)
        if name := item.name if inner is None else _not_unitary(inner):
            return name
    return None


def _problem(circuit: QuantumCircuit) -> str | None:
    if missing := [key for key in ("data", "success", "scale") if key not in circuit.metadata]:
        return f"the circuit's metadata lacks {', '.join(missing)}. A solver needs data, success and scale."
    try:
        roles = Roles.of(circuit)
    except (TypeError, ValueError):
        return "in the metadata, data must list qubits, success [qubit, bit] pairs, and scale be a number."
    marked = [*roles.data, *(qubit for qubit, _ in roles.success)]
    if not all(0 <= qubit < circuit.num_qubits for qubit in roles.measured):
        return f"the metadata names a qubit outside 0..{circuit.num_qubits - 1}."
    if len(set(marked)) < len(marked):
        return "a qubit appears twice in data and success."
    if any(bit not in (0, 1) for pattern in (roles.success, *roles.never) for _, bit in pattern):
        return "a bit in success or never is neither 0 nor 1."
    if len(roles.never) > MAX_NEVER or not all(roles.never):
        return f"never may list at most {MAX_NEVER} outcomes, none of them empty."
    if not (isfinite(roles.scale) and roles.scale > 0):
        return "scale must be a positive number."
    if circuit.parameters:
        return "the circuit has unbound parameters. Assign them before saving."
    if name := _not_unitary(circuit):
        return (
            f"the circuit contains {name!r}. A solver has gates only: no measurement, reset or preparation."
        )
    return None

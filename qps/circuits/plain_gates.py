"""Turn any unitary operation of a user's circuit into gates that mean the same to every backend.

Qiskit tells gates apart by name, so a gate of one's own called `u` would be taken for the standard one.
"""

from cmath import isfinite
from functools import cache

from qiskit import QuantumCircuit
from qiskit.circuit import (
    CONTROL_FLOW_OP_NAMES,
    AnnotatedOperation,
    Barrier,
    BoxOp,
    ControlFlowOp,
    ControlledGate,
    Delay,
    Gate,
    Instruction,
    Measure,
    Operation,
    Reset,
    Store,
)
from qiskit.circuit.library import Initialize, get_standard_gate_name_mapping
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

from qps.circuits.circuit_files import survives_qpy
from qps.circuits.resources import lower
from qps.errors import CannotRun, QpsError

_NOT_UNITARY = (Measure, Reset, Initialize, ControlFlowOp, Store)
# QPY restores a gate of Qiskit's library as its own class, and any other as one of these.
_USERS_OWN = (Gate, ControlledGate, Instruction)


@cache
def _reserved_names() -> frozenset[str]:
    """Return the names to which Qiskit gives a meaning of its own."""
    synthesised = HighLevelSynthesisPluginManager().plugins_by_op
    special = ("unitary", "barrier", "snapshot", "store", *CONTROL_FLOW_OP_NAMES)
    return frozenset({*get_standard_gate_name_mapping(), *synthesised, *special})


def _cannot_lower(name: str, cause: str) -> CannotRun:
    """Return the error for a gate that cannot be expressed in CX and U gates."""
    return CannotRun(f"the gate {name!r} cannot be lowered, since {cause}.")


def _gate(name: str, definition: QuantumCircuit) -> Gate:
    """Return a gate with this definition, under a name that Qiskit cannot mistake for one of its own."""
    gate = Gate(f"{name}_own" if name in _reserved_names() else name, definition.num_qubits, [])
    gate.definition = definition
    return gate


def _lowered(operation: Operation) -> Gate:
    """Return an operation as one gate that is defined by CX and U gates."""
    alone = QuantumCircuit(operation.num_qubits)
    alone.append(operation, alone.qubits)
    try:
        return _gate(operation.name, lower(alone))
    except Exception as error:  # Each synthesis method has errors of its own.
        raise _cannot_lower(operation.name, f"Qiskit fails on it: {error}") from None


def _plain(operation: Operation) -> Operation:
    """Return an operation as a gate with a definition. One that is not unitary is refused."""
    if isinstance(operation, BoxOp):  # It only groups gates.
        return _gate(operation.name, with_plain_gates(operation.body))
    if isinstance(operation, _NOT_UNITARY) or operation.num_clbits:
        raise QpsError(
            f"the circuit contains {operation.name!r}. "
            "A solver has gates only: no measurement, reset or preparation."
        )
    if isinstance(operation, AnnotatedOperation):
        return _lowered(AnnotatedOperation(_plain(operation.base_op), operation.modifiers))
    if type(operation) in _USERS_OWN:
        if operation.definition is None:
            raise _cannot_lower(operation.name, "it has no definition")
        return _gate(operation.name, with_plain_gates(operation.definition))
    # A gate of the library stays, because the exact simulator and the paper's count know some of them.
    if isinstance(operation, Gate) and operation.definition is not None:
        return operation
    return _lowered(operation)


def with_plain_gates(source: QuantumCircuit) -> QuantumCircuit:
    """Return the same unitary on one register, without classical bits, barriers or delays."""
    circuit = QuantumCircuit(
        source.num_qubits, name=source.name, global_phase=source.global_phase, metadata=source.metadata
    )
    for item in source.data:
        if not all(isfinite(value) for value in item.params if isinstance(value, float | complex)):
            raise QpsError(f"an angle of the gate {item.name!r} is not finite, as is arcsin(x) for x > 1.")
        if not isinstance(item.operation, Barrier | Delay):
            operation = item.operation if item.is_standard_gate() else _plain(item.operation)
            circuit.append(operation, [source.find_bit(qubit).index for qubit in item.qubits], copy=False)
    return circuit


def with_storable_gates(plain: QuantumCircuit) -> QuantumCircuit:
    """Return a result of `with_plain_gates`, with definitions in place of gates that QPY may change."""
    circuit = plain.copy_empty_like()
    for item in plain.data:
        operation = item.operation
        if not item.is_standard_gate():
            if type(operation) is Gate:
                operation = _gate(operation.name, with_storable_gates(operation.definition))
            elif not survives_qpy(operation):
                operation = _gate(operation.name, with_storable_gates(with_plain_gates(operation.definition)))
        circuit.append(operation, item.qubits, copy=False)
    return circuit

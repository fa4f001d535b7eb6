"""Decode one circuit from the bytes of a QPY or OpenQASM 3 file, either of which may be packed with gzip."""

import contextlib
import inspect
import io
import json
import re
import traceback
from collections.abc import Iterator

from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import AnnotatedOperation, Instruction, Operation, library

from qps.errors import QpsError, shorten
from qps.readers.text import decode, gunzipped

MAX_PLAIN_QASM_BYTES = 16 * 2**20
# Qiskit's reader of all of OpenQASM 3 is written in Python, and takes half a minute for a file of this size.
MAX_QASM_BYTES = 64 * 2**10
MAX_QASM_QUBITS = 10_000
# OpenQASM has no place for metadata, so it stands in a comment, as JSON after these words.
METADATA_COMMENT = "// metadata: "
DECOMPOSE_FIRST = "Decompose it before saving, as with transpile(circuit, basis_gates=['cx', 'u'])."
# What `qps circuit` writes: one register, and then nothing but U and cx.
_PLAIN_QASM = re.compile(
    r'\s*OPENQASM 3(?:\.\d)?;\s*include "stdgates.inc";\s*qubit\[(?P<width>\d+)\] q;'
    r"(?P<gates>(?:\s*+(?:U\([-+\d.e, ]++\) |cx q\[\d+\], ?)q\[\d+\];)*+)\s*"
)
# The optional arguments of library gates that QPY keeps, or that do not change a gate's matrix.
_KEPT_ARGUMENTS = {"label", "ctrl_state", "_base_label", "_name", "check_input", "num_qubits", "time"}


def circuit_in(content: bytes) -> QuantumCircuit:
    """Return the circuit in a file, with its metadata. The format is told by the content."""
    content = gunzipped(content)
    if content.startswith(b"QISKIT"):
        return _from_qpy(content)
    text = decode(content) or ""
    if re.search(r"OPENQASM|qelib1\.inc|stdgates\.inc", text):
        return _from_qasm(text)
    raise QpsError("it is not a QPY file, nor OpenQASM 3. Save the solver with qiskit.qpy.dump.")


def _from_qpy(content: bytes) -> QuantumCircuit:
    """Return the one circuit of a QPY file."""
    try:
        circuits = qpy.load(io.BytesIO(content))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # On a damaged file Qiskit's Rust code may panic, which is no Exception.
        if gate := _gate_that_failed(error):
            raise QpsError(f"QPY cannot store the gate {gate}. {DECOMPOSE_FIRST}") from None
        raise QpsError(f"it is not a QPY file that this Qiskit reads: {error}") from None
    if len(circuits) != 1:
        raise QpsError(f"it holds {len(circuits)} circuits. Save one solver to a file.")
    return circuits[0]


def _gate_that_failed(error: BaseException) -> str | None:
    """Return the class of the library gate that the loader could not make again, if that was the error."""
    names = re.findall(r"(\w+)\.__init__\(\)", str(error))
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_code.co_name == "__init__":
            names.append(type(frame.f_locals.get("self")).__name__)
    return next((name for name in names if hasattr(library, name)), None)


def gates_that_qpy_may_change(circuit: QuantumCircuit) -> list[str]:
    """Return the classes of the circuit's gates that may not be what they were before they were saved.

    QPY makes a gate of Qiskit's library again from its `params` alone, so any other argument falls back to
    its default. The inverse of a `StatePreparation`, for example, comes back as the forward gate.
    """
    names = set()
    for operation in _library_gates(circuit):
        arguments = inspect.signature(type(operation).__init__).parameters.values()
        if {each.name for each in arguments if each.default is not each.empty} - _KEPT_ARGUMENTS:
            names.add(type(operation).__name__)
    return sorted(names)


def survives_qpy(operation: Operation) -> bool:
    """Return whether a gate that is still in memory is sure to come back from QPY as it is."""
    alone, stream = QuantumCircuit(operation.num_qubits), io.BytesIO()
    alone.append(operation, alone.qubits, copy=False)
    if gates_that_qpy_may_change(alone):
        return False
    try:
        qpy.dump(alone, stream)
        restored = _from_qpy(stream.getvalue()).data[0].operation
    except Exception:  # Each gate that QPY cannot store fails in a way of its own.
        return False
    return type(restored) is type(operation) and bool(restored == operation)


def _library_gates(circuit: QuantumCircuit) -> Iterator[Operation]:
    """Yield the library's gates other than the standard ones, also from within the user's own gates."""
    for item in circuit.data:
        if item.is_standard_gate():
            continue
        operation = item.operation
        while isinstance(operation, AnnotatedOperation):
            operation = operation.base_op
        if getattr(library, type(operation).__name__, None) is type(operation):
            yield operation
        elif isinstance(operation, Instruction) and operation.definition is not None:
            yield from _library_gates(operation.definition)


def _from_qasm(text: str) -> QuantumCircuit:
    """Return the circuit of an OpenQASM 3 program, with the metadata from its comment."""
    program = re.sub(r"//.*|/\*(?s:.*?)(?:\*/|\Z)", "", text)
    if re.search(r"OPENQASM\s+2|qelib1\.inc", program):
        raise QpsError("it is OpenQASM 2. Load it with qiskit.qasm2, and save it as QPY or OpenQASM 3.")
    plain = _PLAIN_QASM.fullmatch(program)
    if len(program) > (MAX_PLAIN_QASM_BYTES if plain else MAX_QASM_BYTES):
        raise QpsError(
            f"it has {len(program) // 2**10:,} KiB of OpenQASM. The limit is {MAX_QASM_BYTES // 2**10} KiB, "
            f"or {MAX_PLAIN_QASM_BYTES // 2**20} MiB as `qps circuit` writes it. Save the solver as QPY."
        )
    metadata = _qasm_metadata(text)
    _check_qasm_width(program)
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # The parser also prints its errors.
            circuit = _from_plain_qasm(plain) if plain else qasm3.loads(text)
    except Exception as error:  # The lexer, the parser and the converter each have errors of their own.
        raise QpsError(f"it is not OpenQASM 3 that Qiskit reads: {_qasm_problem(error)}.") from None
    circuit.metadata = metadata
    return circuit


def _from_plain_qasm(plain: re.Match[str]) -> QuantumCircuit:
    """Read U and cx gates as OpenQASM 2, which spells them alike and has a far quicker reader."""
    return qasm2.loads(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{plain["width"]}];{plain["gates"]}')


def _qasm_metadata(text: str) -> dict[str, object]:
    """Return the JSON object in a program's metadata comment."""
    comments = re.findall(r"^[ \t]*//[ \t]*metadata[ \t]*:(.*)", text, re.MULTILINE | re.IGNORECASE)
    if len(comments) != 1:
        raise QpsError(
            f"it is OpenQASM with {len(comments)} lines of metadata, and a solver needs one, such as "
            f'{METADATA_COMMENT}{{"data": [0, 1], "success": [[2, 1]], "scale": 8}}'
        )
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(metadata := json.loads(comments[0]), dict):
            return metadata
    raise QpsError(f"its metadata, {shorten(comments[0].strip())!r}, is not a JSON object on one line.")


def _check_qasm_width(program: str) -> None:
    """Refuse registers that would exhaust the memory, before Qiskit makes their bits."""
    sizes = re.findall(r"\b(?:qubit|bit|[qc]reg\s+\w+)\s*\[([^\]]*)\]", program)
    is_plain = all(re.fullmatch(r"\s*[0-9]{1,9}\s*", size) for size in sizes)
    if not is_plain or sum(map(int, sizes)) > MAX_QASM_QUBITS or re.search(r"\$\d{5}", program):
        raise QpsError(f"its registers must have plain numbers as sizes, {MAX_QASM_QUBITS:,} bits in all.")


def _qasm_problem(error: Exception) -> str:
    """Return what a reader's error says. A syntax error has no text, only the token at which it arose."""
    for argument in getattr(error.__cause__, "args", ()):
        if token := getattr(argument, "offendingToken", None):
            return f"line {token.line}: {shorten(token.text)!r} is out of place"
    return shorten(str(error).strip("'\""), 200) or "its syntax is wrong"

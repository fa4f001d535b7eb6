"""Turns a user's array, function or circuit into bytes with a hash, which `Contents` can hold.

An object is known by its values or its gates, and never by its source code. Numbers are rounded before
they are hashed, so that the last bit of a machine's arithmetic does not give a cell another id.
"""

import io
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qps.errors import CannotRun, QpsError, shorten
from qps.model.arrays import Interval, Vector
from qps.model.hashing import digest, digest_of_bytes
from qps.poisson.functions import axes_taken, function_on_grid
from qps.poisson.grid import AXIS_NAMES, Grid
from qps.readers.files import from_array
from qps.readers.grid_arrays import real_array

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

ARRAY_PREFIX, FUNCTION_PREFIX = "array:", "function:"
# These bytes start the content of a solver or b that does not exist on some grid. The reason follows them.
ABSENT = b"qps: absent\n"
HASHED_DECIMALS = 11
# A function without a name of its own is named by its values on a grid of at most this many qubits.
NAMING_QUBITS = 10


class Frozen(NamedTuple):
    """The bytes that stand for an object, and their hash."""

    hash: str
    content: bytes


def is_circuit(value: object) -> bool:
    """Return whether a value is a Qiskit circuit, without loading Qiskit to find out."""
    return "qiskit" in sys.modules and isinstance(value, sys.modules["qiskit"].QuantumCircuit)


def absent(reason: str) -> Frozen:
    """Return the content of a solver or b that does not exist. Its cells are skipped with this reason."""
    content = ABSENT + reason.encode()
    return Frozen(digest_of_bytes(content), content)


def _frozen_values(values: Vector) -> Frozen:
    """Store real values as an npy file. They are hashed relative to the largest of them."""
    peak = float(np.abs(values).max(initial=0.0))
    with np.errstate(all="ignore"):
        # Adding 0.0 turns −0.0 into 0.0.
        rounded = np.round(values / (peak or 1.0), HASHED_DECIMALS) + 0.0
    stream = io.BytesIO()
    np.save(stream, values, allow_pickle=False)
    values_hash = digest([values.shape, f"{peak:.{HASHED_DECIMALS}e}", digest_of_bytes(rounded.tobytes())])
    return Frozen(values_hash, stream.getvalue())


def _is_field(array: Any) -> bool:
    """Tell whether an array holds values on a square or a cube, and not b or the columns x and b."""
    with suppress(ValueError):
        shape = np.shape(array)
        return not hasattr(array, "columns") and len(shape) > 1 and min(shape) > 2
    return False


def frozen_array(array: Any, dimensions: int = 1) -> Frozen:
    """Freeze the values of b that an array, a list or a data frame holds."""
    source = "An array in `inputs`"
    if dimensions > 1:
        return _frozen_values(real_array(array, source))
    if _is_field(array):
        return absent(f"{source} has the shape {np.shape(array)}, and so is no b for dimensions = 1.")
    samples = from_array(array, source)
    return _frozen_values(samples.b if samples.x is None else np.column_stack([samples.x, samples.b]))


def name_of_array(array: Any) -> str:
    """Return the name of an array in the column `input`, such as `array:3fa81c`."""
    return ARRAY_PREFIX + frozen_array(array, np.ndim(array) if _is_field(array) else 1).hash[:6]


def frozen_function(function: Callable[..., Any], grid: Grid, interval: Interval) -> Frozen:
    """Freeze the values of b that a function of x, y and z gives at the interior grid points."""
    try:
        return _frozen_values(function_on_grid(function, grid, interval))
    except CannotRun as error:
        return absent(str(error))


def name_of_function(function: Callable[..., Any], interval: Interval, *, by_values: bool = False) -> str:
    """Return the name of a function in the column `input`, such as `function:cos`.

    A lambda, or a function whose name another one has, is named by a hash of its values on the interval
    instead. That hash changes neither with the order of the inputs nor with the study's n, so a cell that
    was paid for keeps its id.
    """
    name = getattr(function, "__name__", "")
    if name.isidentifier() and not by_values:
        return FUNCTION_PREFIX + name
    axes = min(axes_taken(function) or 1, len(AXIS_NAMES))
    try:
        values = frozen_function(function, Grid(NAMING_QUBITS // axes, axes), interval)
    except QpsError:
        # It need only work on the grids of its cells. If it fails there too, freezing them says why.
        return FUNCTION_PREFIX + "unnamed"
    return FUNCTION_PREFIX + values.hash[:6]


def _gates_of(circuit: "QuantumCircuit") -> list[Any]:
    """Describe a circuit's gates as JSON. The names of its registers and of the user's gates are left out."""
    from qiskit.circuit.library import UnitaryGate

    def rounded(parameter: Any) -> list[float]:
        numbers = np.asarray(parameter, dtype=complex).ravel().view(float)
        return list((np.round(numbers, HASHED_DECIMALS) + 0.0).tolist())

    gates: list[Any] = []
    for item in circuit.data:
        operation = item.operation
        if item.is_standard_gate() or isinstance(operation, UnitaryGate) or operation.definition is None:
            action = [operation.name, *map(rounded, operation.params)]
        else:
            action = [rounded(operation.definition.global_phase), _gates_of(operation.definition)]
        gates.append([action, [circuit.find_bit(qubit).index for qubit in item.qubits]])
    return gates


def _as_json(value: Any) -> Any:
    """Spell a value of a circuit's metadata that JSON does not know, such as a range or a NumPy number."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, range | set) else str(value)


def frozen_solver(solver: Any, n: int, name: str) -> Frozen:
    """Freeze a user's solver for one n, given as a circuit or as a function from n to a circuit."""
    from qiskit import qpy

    from qps.circuits.external import checked_solver
    from qps.circuits.plain_gates import with_storable_gates
    from qps.circuits.solver import DIMENSIONS, LINE_PLACES, Roles

    try:
        circuit = solver if is_circuit(solver) else solver(n)
    except Exception as error:
        raise QpsError(
            f"The solver {name} raised {shorten(repr(error), 200)} for n = {n}. "
            "If it does not exist for this n, let it return None."
        ) from error
    if circuit is None:
        return absent(f"The solver {name} returned None for n = {n}.")
    if not is_circuit(circuit):
        raise QpsError(f"The solver {name} must return a QuantumCircuit, not {type(circuit).__name__}.")
    circuit = circuit.copy()
    circuit.metadata = json.loads(json.dumps(circuit.metadata, default=_as_json, skipkeys=True))
    try:
        circuit = with_storable_gates(checked_solver(circuit, f"The solver {name}"))
    except CannotRun as error:
        return absent(str(error))
    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    roles = Roles.of(circuit)
    marks = [roles.data, roles.success, f"{roles.scale:.{HASHED_DECIMALS}e}", roles.never]
    stated = [circuit.metadata.get(key) for key in (LINE_PLACES, DIMENSIONS)]
    solver_hash = digest([circuit.num_qubits, marks, stated, _gates_of(circuit)])
    return Frozen(solver_hash, stream.getvalue())

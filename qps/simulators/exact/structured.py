"""Runs a wide circuit in O(n·2ⁿ) memory, if few of its qubits are ever in superposition at once.

1. `moves` rewrites the gates as flips, phases, turns and mixes.
2. `qubits` follows them, with amplitudes for the data register and at most two more qubits.
3. After the last turn, `selection` proves which value each turned qubit must have if the run is to succeed.
   The rest of the state is dropped there, so that later gates may use those qubits as controls.

Each stage checks what it assumes, and raises `Unstructured` if a circuit does not fit.
"""

from collections.abc import Callable, Iterable, Sequence

from qiskit import QuantumCircuit

from qps.circuits.solver import Roles
from qps.model.arrays import Vector
from qps.poisson.grid import MAX_N
from qps.simulators.exact.moves import Mix, Move, Turn, Unstructured, moves_of
from qps.simulators.exact.qubits import Qubits
from qps.simulators.exact.selection import forced_values

# Each mixed qubit outside the data register doubles the amplitudes.
MAX_MIXED_HELPERS = 2


def _core(data: Sequence[int], moves: Sequence[Move]) -> list[int]:
    """The qubits that need amplitudes: the data register, and then any other that is mixed."""
    mixed = dict.fromkeys(move.target for move in moves if isinstance(move, Mix))
    core = [*data, *(qubit for qubit in mixed if qubit not in data)]
    if len(core) > min(len(data) + MAX_MIXED_HELPERS, MAX_N + 1):
        raise Unstructured("it mixes qubits outside the data register")
    return core


def success_amplitudes(
    circuit: QuantumCircuit, data: Vector, progress: Callable[[Sequence[Move]], Iterable[Move]] = iter
) -> Vector:
    """Amplitudes on success, as [state of the other qubits, data index], for the data register `data`."""
    roles = Roles.of(circuit)
    moves = list(moves_of(circuit, range(circuit.num_qubits)))
    core = _core(roles.data, moves)
    turns = [place for place, move in enumerate(moves) if isinstance(move, Turn) and move.target not in core]

    qubits = Qubits(circuit.num_qubits, core, data)
    for place, move in enumerate(progress(moves)):
        qubits.apply(move)
        if turns and place == turns[-1]:
            qubits.project(forced_values(qubits.constants(), moves[place + 1 :], roles.success))
    return qubits.amplitudes_on(roles.success).reshape(-1, len(data))

"""The exact outcome distribution of a noisy circuit, from its density matrix in the Pauli basis.

Neighbouring gates and their noise are multiplied into one real 16 × 16 block before they meet the
state. A qubit joins the state at its first block and is measured or traced out after its last.
"""

from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import cos, sin

import numpy as np
from qiskit.circuit import Delay, Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import PTM

from qps.backends.device import VIRTUAL, Placed
from qps.backends.noisy.channels import noise_after
from qps.model.arrays import Vector

# The state of 12 qubits, which takes 128 MiB.
MAX_ENTRIES = 4**12

_ZERO = np.array([1.0, 0.0, 0.0, 1.0])


@dataclass
class _Block:
    """`matrix` is indexed as Qiskit does: the second qubit is the more significant."""

    qubits: tuple[int, ...]
    matrix: Vector


@lru_cache(maxsize=1024)
def _gate_transfer(name: str, parameters: tuple[float, ...]) -> Vector:
    return PTM(get_standard_gate_name_mapping()[name].base_class(*parameters)).data.real


def _ideal(operation: Gate | Delay) -> Vector:
    if isinstance(operation, Delay):
        return np.eye(4)
    if operation.name in VIRTUAL:
        c, s = cos(operation.params[0]), sin(operation.params[0])
        return np.array([[1, 0, 0, 0], [0, c, -s, 0], [0, s, c, 0], [0, 0, 0, 1]])
    return _gate_transfer(operation.name, tuple(operation.params))


def _blocks(placed: Placed, drive: float) -> tuple[list[_Block], list[Vector]]:
    """The two-qubit blocks, and for each qubit what follows its last block."""
    tails = [np.eye(4)] * placed.circuit.num_qubits
    noise = cache(partial(noise_after, placed.target))
    blocks: list[_Block] = []
    latest: dict[int, _Block] = {}
    for operation, qubits in placed.operations():
        matrix = _ideal(operation)
        matrix = noise(operation.name, qubits, placed.ticks(operation, qubits), drive) @ matrix
        if len(qubits) == 1:
            tails[qubits[0]] = matrix @ tails[qubits[0]]
            continue
        first, second = qubits
        matrix = matrix @ np.kron(tails[second], tails[first])
        tails[first] = tails[second] = np.eye(4)
        if (block := latest.get(first)) and block is latest.get(second):
            if block.qubits != qubits:
                matrix = matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
            block.matrix = matrix @ block.matrix
        else:
            blocks.append(_Block(qubits, matrix))
            latest[first] = latest[second] = blocks[-1]
    return blocks, tails


def _peak_entries(blocks: list[_Block], last: dict[int, int], measured: tuple[int, ...]) -> int:
    bits: dict[int, int] = {}
    peak = len(measured)
    for place, block in enumerate(blocks):
        bits |= dict.fromkeys(block.qubits, 2)
        peak = max(peak, sum(bits.values()))
        bits |= {qubit: int(qubit in measured) for qubit in block.qubits if last[qubit] == place}
    return 2**peak


def distribution(placed: Placed, drive: float) -> Vector | None:
    """The probability of each outcome, readout error included. None if the state would not fit."""
    blocks, tails = _blocks(placed, drive)
    last = {qubit: place for place, block in enumerate(blocks) for qubit in block.qubits}
    if _peak_entries(blocks, last, placed.measured) > MAX_ENTRIES:
        return None
    readers = {
        qubit: np.array([[1, 0, 0, 1 - 2 * error], [1, 0, 0, 2 * error - 1]]) / 2 @ tails[qubit]
        for qubit, error in zip(placed.measured, placed.readout_errors(), strict=True)
    }
    state: Vector = np.ones(())
    axes: list[int] = []

    def join(qubit: int) -> None:
        nonlocal state
        if qubit not in axes:
            state = np.multiply.outer(_ZERO, state)
            axes.insert(0, qubit)

    def apply(matrix: Vector, qubits: list[int]) -> None:
        nonlocal state, axes
        inputs = list(range(len(qubits), 2 * len(qubits)))
        state = np.tensordot(matrix, state, (inputs, [axes.index(qubit) for qubit in qubits]))
        axes = qubits + [qubit for qubit in axes if qubit not in qubits]

    for place, block in enumerate(blocks):
        for qubit in block.qubits:
            join(qubit)
        apply(block.matrix.reshape(4, 4, 4, 4), list(block.qubits[::-1]))
        for qubit in block.qubits:
            if last[qubit] == place:
                apply(readers.get(qubit, np.eye(1, 4)), [qubit])
    for qubit in sorted(readers.keys() - last.keys()):
        state = np.multiply.outer(readers[qubit] @ _ZERO, state)
        axes.insert(0, qubit)
    order = [*(qubit for qubit in axes if qubit not in readers), *placed.measured[::-1]]
    return state.transpose([axes.index(qubit) for qubit in order]).ravel()

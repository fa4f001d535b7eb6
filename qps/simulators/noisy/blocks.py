"""A noisy circuit in the Pauli basis: a qubit's state is (1, ⟨X⟩, ⟨Y⟩, ⟨Z⟩), and a channel a real matrix.

Neighbouring gates and their noise are multiplied into one 16 × 16 block before they meet any state.
"""

from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import cos, sin

import numpy as np
from qiskit.circuit import Delay, Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import PTM

from qps.backends.device import VIRTUAL, RoutedCircuit
from qps.model.arrays import Vector
from qps.simulators.noisy.channels import noise_after

ZERO_STATE = np.array([1.0, 0.0, 0.0, 1.0])


@dataclass
class Block:
    """`matrix` is indexed as Qiskit does: the second qubit is the more significant."""

    qubits: tuple[int, ...]
    matrix: Vector


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks in the order of time, and for each qubit the 4 × 4 matrix of all that follows its last."""

    blocks: list[Block]
    tails: list[Vector]
    measured: tuple[int, ...]


@lru_cache(maxsize=1024)
def _gate_transfer(name: str, parameters: tuple[float, ...]) -> Vector:
    gate = get_standard_gate_name_mapping()[name].base_class(*parameters)
    return np.array(PTM(gate).data.real)


def _ideal(operation: Gate | Delay) -> Vector:
    if isinstance(operation, Delay):
        return np.eye(4)
    if operation.name in VIRTUAL:
        c, s = cos(operation.params[0]), sin(operation.params[0])
        return np.array([[1, 0, 0, 0], [0, c, -s, 0], [0, s, c, 0], [0, 0, 0, 1]])
    return _gate_transfer(operation.name, tuple(operation.params))


def blocks_of(routed: RoutedCircuit, drive: float) -> Blocks:
    nothing: Vector = np.eye(4)
    tails = [nothing] * routed.circuit.num_qubits
    noise = cache(partial(noise_after, routed.target))
    blocks: list[Block] = []
    latest: dict[int, Block] = {}
    for operation, qubits in routed.operations():
        matrix = noise(operation.name, qubits, routed.ticks(operation, qubits), drive) @ _ideal(operation)
        if len(qubits) == 1:
            tails[qubits[0]] = matrix @ tails[qubits[0]]
            continue
        first, second = qubits
        matrix = matrix @ np.kron(tails[second], tails[first])
        tails[first] = tails[second] = nothing
        if (block := latest.get(first)) and block is latest.get(second):
            if block.qubits != qubits:
                matrix = matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
            block.matrix = matrix @ block.matrix
        else:
            blocks.append(Block(qubits, matrix))
            latest[first] = latest[second] = blocks[-1]
    return Blocks(blocks, tails, routed.measured)

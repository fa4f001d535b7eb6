"""A noisy circuit's density matrix in the Pauli basis, followed through time.

A qubit joins the state at its first block, and meets its reader right after its last.
"""

from collections.abc import Sequence
from functools import partial
from math import prod

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.noisy.blocks import ZERO_STATE, Blocks
from qps.simulators.noisy.readers import IGNORED
from qps.simulators.plans import Plan, seconds_for


def _last_blocks(circuit: Blocks) -> dict[int, int]:
    return {qubit: place for place, block in enumerate(circuit.blocks) for qubit in block.qubits}


def entries(circuit: Blocks, answers: Sequence[int]) -> list[int]:
    """The size of the state at each block and at the end, if the read bits have so many answers each."""
    last, final = _last_blocks(circuit), dict(zip(circuit.measured, answers, strict=True))
    sizes: dict[int, int] = {}
    found = []
    for place, block in enumerate(circuit.blocks):
        sizes |= dict.fromkeys(block.qubits, 4)
        found.append(prod(sizes.values()))
        sizes |= {qubit: final.get(qubit, 1) for qubit in block.qubits if last[qubit] == place}
    return [*found, prod(answers)]


class _State:
    """`qubits` names the axes of `values`."""

    def __init__(self) -> None:
        self.values: Vector = np.ones(())
        self.qubits: list[int] = []

    def apply(self, matrix: Vector, qubits: list[int]) -> None:
        for qubit in qubits:
            if qubit not in self.qubits:
                self.values = np.multiply.outer(ZERO_STATE, self.values)
                self.qubits.insert(0, qubit)
        inputs = list(range(len(qubits), 2 * len(qubits)))
        self.values = np.tensordot(matrix, self.values, (inputs, [self.qubits.index(q) for q in qubits]))
        self.qubits = qubits + [qubit for qubit in self.qubits if qubit not in qubits]


def _evolve(circuit: Blocks, readers: Sequence[Vector]) -> Vector:
    last = _last_blocks(circuit)
    final = {q: reader @ circuit.tails[q] for q, reader in zip(circuit.measured, readers, strict=True)}
    state = _State()
    for place, block in enumerate(circuit.blocks):
        state.apply(block.matrix.reshape(4, 4, 4, 4), list(block.qubits[::-1]))
        for qubit in block.qubits:
            if last[qubit] == place:
                state.apply(final.get(qubit, IGNORED), [qubit])
    for qubit in sorted(final.keys() - last.keys()):
        state.apply(final[qubit], [qubit])
    order = [*(qubit for qubit in state.qubits if qubit not in final), *circuit.measured[::-1]]
    return state.values.transpose([state.qubits.index(qubit) for qubit in order]).ravel()


def answers(circuit: Blocks, readers: Sequence[Vector]) -> Plan[Vector]:
    """The value of each combination of the readers' rows. The rows of read bit 0 count fastest."""
    sizes = entries(circuit, [len(reader) for reader in readers])
    seconds = seconds_for(products=16 * sum(sizes), moves=2 * sum(sizes), calls=len(sizes))
    return Plan(partial(_evolve, circuit, readers), seconds, memory=24 * max(sizes))

"""Simulate a noisy circuit by following its density matrix, in the Pauli basis, through time.

The state has an axis of size 4 for each qubit in use. A qubit joins it at its first two-qubit channel. Right
after its last, its axis shrinks to the answers that are asked of it.
"""

from collections.abc import Sequence
from functools import partial
from math import prod

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.noisy.fusion import ZERO_STATE, FusedCircuit
from qps.simulators.noisy.observables import TRACE
from qps.simulators.plans import SimulationPlan, seconds_for


def _last_channels(circuit: FusedCircuit) -> dict[int, int]:
    """Return the position of each qubit's last two-qubit channel."""
    return {qubit: index for index, channel in enumerate(circuit.channels) for qubit in channel.qubits}


def state_sizes(circuit: FusedCircuit, answers: Sequence[int]) -> list[int]:
    """Return the state's size at each channel and at the end, if the read bits have so many answers each."""
    last, final_axes = _last_channels(circuit), dict(zip(circuit.measured, answers, strict=True))
    axes: dict[int, int] = {}
    sizes = []
    for index, channel in enumerate(circuit.channels):
        axes |= dict.fromkeys(channel.qubits, 4)
        sizes.append(prod(axes.values()))
        axes |= {qubit: final_axes.get(qubit, 1) for qubit in channel.qubits if last[qubit] == index}
    return [*sizes, prod(answers)]


class _PauliState:
    """The means of all Pauli strings on the qubits that have joined. `qubits` names the axes of `values`."""

    def __init__(self) -> None:
        self.values: Vector = np.ones(())
        self.qubits: list[int] = []

    def apply(self, tensor: Vector, qubits: list[int]) -> None:
        """Apply a tensor with one output axis for each of the qubits, and then one input axis for each."""
        for qubit in qubits:
            if qubit not in self.qubits:
                self.values = np.multiply.outer(ZERO_STATE, self.values)
                self.qubits.insert(0, qubit)
        inputs = list(range(len(qubits), 2 * len(qubits)))
        self.values = np.tensordot(tensor, self.values, (inputs, [self.qubits.index(q) for q in qubits]))
        self.qubits = qubits + [qubit for qubit in self.qubits if qubit not in qubits]


def _evolve(circuit: FusedCircuit, observables: Sequence[Vector]) -> Vector:
    """Run the circuit, and return what `expectations` plans."""
    last = _last_channels(circuit)
    endings = {
        qubit: rows @ circuit.final_channels[qubit]
        for qubit, rows in zip(circuit.measured, observables, strict=True)
    }
    state = _PauliState()
    for index, channel in enumerate(circuit.channels):
        state.apply(channel.matrix.reshape(4, 4, 4, 4), list(channel.qubits[::-1]))
        for qubit in channel.qubits:
            if last[qubit] == index:
                state.apply(endings.get(qubit, TRACE), [qubit])
    for qubit in sorted(endings.keys() - last.keys()):
        state.apply(endings[qubit], [qubit])
    axes = [*(qubit for qubit in state.qubits if qubit not in endings), *circuit.measured[::-1]]
    return state.values.transpose([state.qubits.index(qubit) for qubit in axes]).ravel()


def expectations(circuit: FusedCircuit, observables: Sequence[Vector]) -> SimulationPlan[Vector]:
    """Plan the value of each combination of the read bits' answers. Those of bit 0 count fastest."""
    sizes = state_sizes(circuit, [len(rows) for rows in observables])
    seconds = seconds_for(products=16 * sum(sizes), moves=2 * sum(sizes), calls=len(sizes))
    return SimulationPlan(partial(_evolve, circuit, observables), seconds, memory=24 * max(sizes))

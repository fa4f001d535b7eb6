"""Build a tensor network from gates on qubits."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from qps.model.arrays import Vector
from qps.simulators.tensors.network import Leg, Tensor


class OpenLeg(NamedTuple):
    """The name of a leg that leaves a network: its kind, and the bit or qubit to which it belongs."""

    kind: str
    number: int


class Wiring:
    """A network that grows gate by gate. `wires` holds the leg on which each qubit ends so far."""

    def __init__(self) -> None:
        self.tensors: list[Tensor] = []
        self.wires: dict[int, Leg] = {}
        self._fresh = count()

    def start(self, qubit: int, state: Vector, *legs: Leg) -> None:
        """Start a qubit in `state`, whose first axis is the qubit's wire. `legs` name any others."""
        self.wires[qubit] = next(self._fresh)
        self.tensors.append(Tensor(state, (self.wires[qubit], *legs)))

    def apply(self, matrix: Vector, qubits: Sequence[int]) -> None:
        """Add a gate or a channel on the qubits. The last is most significant in `matrix`, as in Qiskit."""
        old = [self.wires[qubit] for qubit in reversed(qubits)]
        self.wires.update({qubit: next(self._fresh) for qubit in qubits})
        new = [self.wires[qubit] for qubit in reversed(qubits)]
        wire_size = round(len(matrix) ** (1 / len(qubits)))
        self.tensors.append(Tensor(matrix.reshape((wire_size,) * 2 * len(qubits)), (*new, *old)))

    def finish(self, qubit: int, effect: Vector, *legs: Leg) -> None:
        """End a qubit's wire on the last axis of `effect`. `legs` name any other axes."""
        self.tensors.append(Tensor(effect, (*legs, self.wires.pop(qubit))))

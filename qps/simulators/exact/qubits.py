"""The state of a circuit in which few qubits are ever in superposition.

The *core* is the data register, and any other qubit that a gate mixes. Only the core has amplitudes: a
tensor with one axis for each of its qubits. For each entry of that tensor, every qubit is one of two things:

- a classical bit, which is a function of the entry;
- *turned*: in the state Ry(θ)|0⟩, for an angle θ that is a function of the entry.

Such a function is a tensor too. It has size 1 along each axis on which it does not depend, and NumPy's
broadcasting does the rest. So a CX or a controlled rotation costs only as much as the bits that it reads.
Flips and phases among core qubits are noted in the same way, and reach the amplitudes only in `settle`.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from math import pi, prod

import numpy as np
from qiskit.circuit.library import RYGate

from qps.circuits.solver import Pattern
from qps.model.arrays import Vector
from qps.simulators.exact.angles import Angle
from qps.simulators.exact.moves import Flip, Mix, Move, Phase, Turn, Unstructured

# H is applied as a sum and a difference, which is exact. The factors of 1/√2 follow for this many at once.
HADAMARDS_AT_ONCE = 64


def _halves(tensor: Vector, axis: int) -> tuple[Vector, Vector]:
    """Views of the tensor where the axis is 0 and where it is 1."""
    before = (slice(None),) * axis
    return tensor[(*before, slice(0, 1))], tensor[(*before, slice(1, 2))]


def _trimmed(tensor: Vector) -> Vector:
    """The same function, with size 1 along each axis on which it does not depend."""
    for axis in range(tensor.ndim):
        if tensor.shape[axis] == 2:
            zero, one = _halves(tensor, axis)
            # One entry settles most cases before all are compared.
            if zero.flat[-1] == one.flat[-1] and np.array_equal(zero, one):
                tensor = zero.copy()
    return tensor


def _permuted(tensor: Vector, flips: Mapping[int, Vector]) -> Vector:
    """Moves each entry to the other side of every axis whose function in `flips` is true for it."""
    if all(tensor.shape[axis] == 1 for axis in flips):
        return tensor
    flipped_axes = tuple(2 if axis in flips else 1 for axis in range(tensor.ndim))
    shape = np.broadcast_shapes(tensor.shape, flipped_axes, *(flip.shape for flip in flips.values()))
    masks = sorted((flip * prod(shape[axis + 1 :]) for axis, flip in flips.items()), key=np.size)
    destinations = np.arange(prod(shape)).reshape(shape) ^ reduce(np.add, masks)

    reached = np.zeros(prod(shape), dtype=bool)
    reached[destinations] = True
    if not reached.all():
        raise Unstructured("the data register is swapped with other qubits")
    moved = np.empty(prod(shape), tensor.dtype)
    moved[destinations] = tensor
    return moved.reshape(shape)


class Qubits:
    """Each qubit is in `bits` or in `turned`. The state is the sum over the entries of `amplitudes`."""

    def __init__(self, width: int, core: Sequence[int], data: Vector) -> None:
        """`core` starts with the data qubits, least significant first. All other qubits start in 0."""
        self.width = width
        self.axis_of = {qubit: len(core) - 1 - place for place, qubit in enumerate(core)}
        self.amplitudes: Vector = np.zeros((2,) * len(core), dtype=complex)
        self.amplitudes.flat[: len(data)] = data

        self.true: Vector = np.ones((1,) * len(core), dtype=bool)
        # The function that a core qubit has when it is settled: 0 and 1 along its own axis.
        self.own_axis: dict[int, Vector] = {
            qubit: np.concatenate([~self.true, self.true], axis) for qubit, axis in self.axis_of.items()
        }
        self.bits = {qubit: self.own_axis.get(qubit, ~self.true) for qubit in range(width)}
        self.turned: dict[int, Angle] = {}
        self.pending_phase = Angle()
        self.pending_hadamards = 0

    def apply(self, move: Move) -> None:
        match move:
            case Flip(controls, target) if target in self.turned:
                # X Ry(θ)|0⟩ = Ry(π − θ)|0⟩
                self.turned[target].reflect(pi, self._all_set(controls))
            case Flip(controls, target):
                self.bits[target] = _trimmed(self.bits[target] ^ self._all_set(controls))
            case Phase(qubits, angle) if angle == pi and (turned := self.turned.keys() & qubits):
                # Z Ry(θ)|0⟩ = Ry(−θ)|0⟩
                target = turned.pop()
                self.turned[target].reflect(0, self._all_set(set(qubits) - {target}))
            case Phase(qubits, angle):
                self.pending_phase.add(angle, self._all_set(qubits))
            case Turn(controls, target, angle) if target not in self.axis_of:
                self._angle_of(target).add(angle, self._all_set(controls))
            case Turn((), target, angle):
                self._mix(target, RYGate(angle).to_matrix())
            case Mix(target, matrix):
                self._mix(target, matrix)
            case _:
                raise Unstructured("a controlled rotation acts on the data register")

    def _all_set(self, qubits: Iterable[int]) -> Vector:
        """Where all these qubits are 1. Small tensors are combined first."""
        if not self.turned.keys().isdisjoint(qubits):
            raise Unstructured("a rotated qubit acts as a control while rotations go on")
        smallest_first = sorted((self.bits[qubit] for qubit in qubits), key=np.size)
        return reduce(np.logical_and, smallest_first, self.true)

    def _angle_of(self, qubit: int) -> Angle:
        """A bit becomes a turned qubit, with θ = π where it is 1."""
        if qubit not in self.turned:
            self.turned[qubit] = Angle()
            self.turned[qubit].add(pi, self.bits.pop(qubit))
        return self.turned[qubit]

    def settle(self) -> None:
        """Applies the pending phases, and reorders every tensor so that each core qubit equals its axis."""
        if self.pending_phase.terms:
            self.amplitudes *= self.pending_phase.factor()
            self.pending_phase = Angle()

        flips = {}
        for qubit, settled in self.own_axis.items():
            differs = _trimmed(self.bits.pop(qubit) ^ settled)
            if differs.any():
                flips[self.axis_of[qubit]] = differs

        self.amplitudes = _permuted(self.amplitudes, flips)
        self.bits = {qubit: _trimmed(_permuted(bit, flips)) for qubit, bit in self.bits.items()}
        self.bits |= self.own_axis
        for angle in self.turned.values():
            angle.terms = [_trimmed(_permuted(angle.total(), flips))]

    def _mix(self, target: int, matrix: Vector | None) -> None:
        """Adds up the amplitudes along one axis. That is right only if no other qubit tells them apart."""
        self.settle()
        axis = self.axis_of[target]
        functions = [bit for qubit, bit in self.bits.items() if qubit != target]
        functions += [angle.total() for angle in self.turned.values()]
        if any(function.shape[axis] == 2 for function in functions):
            raise Unstructured("a qubit is mixed while others depend on it")

        zero, one = _halves(self.amplitudes.reshape(2**axis, 2, -1), 1)
        if matrix is not None:
            zero[:], one[:] = (row[0] * zero + row[1] * one for row in matrix)
            return
        zero[:], one[:] = zero + one, zero - one
        self.pending_hadamards += 1
        if self.pending_hadamards == HADAMARDS_AT_ONCE:
            self.amplitudes = self.amplitudes / 2 ** (HADAMARDS_AT_ONCE // 2)
            self.pending_hadamards = 0

    def constants(self) -> list[bool | None]:
        """For each qubit its bit, if that is the same for all entries, and else None."""
        fixed = {qubit: bool(bit.flat[0]) for qubit, bit in self.bits.items() if bit.size == 1}
        return [fixed.get(qubit) for qubit in range(self.width)]

    def project(self, values: Mapping[int, int]) -> None:
        """Keeps only the part in which each turned qubit has its value. They are bits again afterwards."""
        if not self.turned.keys() <= values.keys():
            raise Unstructured("success does not fix every rotated qubit")
        gain = self.true * 1.0
        for qubit in sorted(self.turned, key=lambda qubit: self.turned[qubit].size):
            gain = gain * self.turned.pop(qubit).amplitude(values[qubit])
            self.bits[qubit] = self.true == values[qubit]
        self.amplitudes *= gain

    def amplitudes_on(self, pattern: Pattern) -> Vector:
        """The core's amplitudes, with 0 wherever the pattern does not hold."""
        self.settle()
        if any(bit.size > 1 for qubit, bit in self.bits.items() if qubit not in self.axis_of):
            raise Unstructured("a work qubit is not returned to one state")
        for qubit, value in pattern:
            self.amplitudes *= self.bits[qubit] == value
        scaled: Vector = self.amplitudes * 2 ** (-self.pending_hadamards / 2)
        return scaled

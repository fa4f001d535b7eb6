"""Holds the state of a circuit in which few qubits are ever in superposition.

The *core* is the data register, and any other qubit that a gate mixes. Only the core has amplitudes: a
tensor with one axis for each of its qubits. A helper's axis has size 1 before the helper is first mixed, and
again once success has fixed it. For each entry of that tensor, every qubit is one of two things:

- a classical bit, which is a function of the entry;
- *rotated*: in the state Ry(θ)|0⟩, for an angle θ that is a function of the entry.

Such a function is a tensor too. It has size 1 along each axis on which it does not depend, and NumPy's
broadcasting does the rest. So a CX or a controlled rotation costs only as much as the bits that it reads.
Flips and phases among core qubits are noted in the same way, and reach the amplitudes only in `settle`.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from math import pi, prod

import numpy as np
from qiskit.circuit.library import RYGate

from qps.model.arrays import Vector
from qps.simulators.exact.angles import Angle
from qps.simulators.exact.steps import (
    ControlledPhase,
    ControlledRy,
    ControlledX,
    MixingGate,
    MultiplexedRy,
    Step,
    Unstructured,
)

# H is applied as a sum and a difference, which is exact. The factors of 1/√2 follow for this many at once.
HADAMARDS_AT_ONCE = 64


def _halves(tensor: Vector, axis: int) -> tuple[Vector, Vector]:
    """Return views of the tensor where the axis is 0 and where it is 1."""
    before = (slice(None),) * axis
    return tensor[(*before, slice(0, 1))], tensor[(*before, slice(1, 2))]


def _trimmed(tensor: Vector) -> Vector:
    """Return the same function, with size 1 along each axis on which it does not depend."""
    for axis in range(tensor.ndim):
        if tensor.shape[axis] == 2:
            at_zero, at_one = _halves(tensor, axis)
            # One entry settles most cases before all are compared.
            if at_zero.flat[-1] == at_one.flat[-1] and np.array_equal(at_zero, at_one):
                tensor = at_zero.copy()
    return tensor


def _permuted(tensor: Vector, flips: Mapping[int, Vector]) -> Vector:
    """Move each entry to the other side of every axis whose function in `flips` is true for it."""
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


def _apply_multiplexer(angle: Angle, multiplexer: MultiplexedRy, control_bits: Sequence[Vector]) -> None:
    """Apply a run of Ry and CZ gates to a rotated qubit, whose controls have the functions `control_bits`.

    The run takes θ to ±θ + offset. The controls take far fewer values than the state has entries, so the
    sign and the offset are worked out for each value that occurs, and then looked up.
    """
    packed = sorted(
        (bit.astype(np.uint64) << np.uint64(k) for k, bit in enumerate(control_bits)), key=np.size
    )
    keys = reduce(np.bitwise_or, packed)
    values, value_of_entry = np.unique(keys.ravel(), return_inverse=True)
    is_set = {
        qubit: values >> np.uint64(k) & np.uint64(1) == 1 for k, qubit in enumerate(multiplexer.controls)
    }
    offset, negated, everywhere = Angle(), np.zeros(len(values), dtype=bool), np.ones(len(values), dtype=bool)
    for step in multiplexer.steps:
        if isinstance(step, ControlledRy):
            offset.add(step.angle, everywhere)
        else:
            (control,) = set(step.qubits) - {multiplexer.target}
            offset.reflect(0, is_set[control])
            negated ^= is_set[control]
    angle.reflect(0, negated[value_of_entry].reshape(keys.shape))
    angle.terms.append(offset.total()[value_of_entry].reshape(keys.shape))


class FactoredState:
    """Holds the sum over the entries of `amplitudes`. Each qubit is either in `bits` or in `rotated`."""

    def __init__(self, width: int, core: Sequence[int], data: Vector) -> None:
        """Start with the amplitudes `data` on the first qubits of `core`, and every other qubit in 0."""
        self.width = width
        self.axis_of = {qubit: len(core) - 1 - place for place, qubit in enumerate(core)}
        n = len(data).bit_length() - 1
        self.amplitudes: Vector = data.astype(complex).reshape((1,) * (len(core) - n) + (2,) * n)

        self.true: Vector = np.ones((1,) * len(core), dtype=bool)
        # The function that each qubit with an axis of size 2 has when it is settled.
        self.settled_bits = {qubit: self._along_own_axis(qubit) for qubit in core[:n]}
        self.bits = {qubit: self.settled_bits.get(qubit, ~self.true) for qubit in range(width)}
        self.rotated: dict[int, Angle] = {}
        self.pending_phase = Angle()
        # Phases of π are the most common by far, and take a byte where an angle takes eight.
        self.pending_sign = ~self.true
        self.pending_hadamards = 0

    def _along_own_axis(self, qubit: int) -> Vector:
        """Return the function that is 0 and then 1 along a core qubit's axis."""
        return np.concatenate([~self.true, self.true], self.axis_of[qubit])

    def apply(self, step: Step) -> None:
        """Apply one step, or raise `Unstructured` if the state would lose its form."""
        match step:
            case ControlledX(controls, target) if target in self.rotated:
                # X Ry(θ)|0⟩ = Ry(π − θ)|0⟩
                self.rotated[target].reflect(pi, self._all_set(controls))
            case ControlledX(controls, target):
                self.bits[target] = _trimmed(self.bits[target] ^ self._all_set(controls))
            case ControlledPhase(qubits, angle) if angle == pi and (rotated := self.rotated.keys() & qubits):
                # Z Ry(θ)|0⟩ = Ry(−θ)|0⟩
                target = rotated.pop()
                self.rotated[target].reflect(0, self._all_set(set(qubits) - {target}))
            case ControlledPhase(qubits, angle) if angle == pi:
                self.pending_sign = self.pending_sign ^ self._all_set(qubits)
            case ControlledPhase(qubits, angle):
                self.pending_phase.add(angle, self._all_set(qubits))
            case ControlledRy(controls, target, angle) if target not in self.axis_of:
                self._angle_of(target).add(angle, self._all_set(controls))
            case MultiplexedRy(controls, target):
                _apply_multiplexer(self._angle_of(target), step, [self._all_set([q]) for q in controls])
            case ControlledRy((), target, angle):
                self._mix(target, RYGate(angle).to_matrix())
            case MixingGate(target, matrix):
                self._mix(target, matrix)
            case _:
                raise Unstructured("a controlled rotation acts on the data register")

    def _all_set(self, qubits: Iterable[int]) -> Vector:
        """Return the function that is true where all these qubits are 1. Small tensors are combined first."""
        if not self.rotated.keys().isdisjoint(qubits):
            raise Unstructured("a rotated qubit acts as a control while rotations go on")
        smallest_first = sorted((self.bits[qubit] for qubit in qubits), key=np.size)
        return reduce(np.logical_and, smallest_first) if smallest_first else self.true

    def _angle_of(self, qubit: int) -> Angle:
        """Return a qubit's angle. A classical bit first becomes a rotated qubit, with θ = π where it is 1."""
        if qubit not in self.rotated:
            self.rotated[qubit] = Angle()
            self.rotated[qubit].add(pi, self.bits.pop(qubit))
        return self.rotated[qubit]

    def settle(self) -> None:
        """Apply the pending phases, and reorder every tensor so that each core qubit equals its axis."""
        if self.pending_sign.any():
            self.pending_phase.add(pi, _trimmed(self.pending_sign))
        if self.pending_phase.terms:
            self.amplitudes *= self.pending_phase.phase_factor()
        self.pending_phase, self.pending_sign = Angle(), ~self.true

        flips = {}
        for qubit, settled in self.settled_bits.items():
            differs = _trimmed(self.bits.pop(qubit) ^ settled)
            if differs.any():
                flips[self.axis_of[qubit]] = differs

        self.amplitudes = _permuted(self.amplitudes, flips)
        self.bits = {qubit: _trimmed(_permuted(bit, flips)) for qubit, bit in self.bits.items()}
        self.bits |= self.settled_bits
        for angle in self.rotated.values():
            angle.terms = [_trimmed(_permuted(angle.total(), flips))]

    def _mix(self, target: int, matrix: Vector | None) -> None:
        """Add up the amplitudes along one axis. That is right only if no other qubit tells them apart."""
        self.settle()
        axis = self.axis_of[target]
        if target not in self.settled_bits:
            bit = self.bits[target]
            self.amplitudes = np.concatenate([self.amplitudes * ~bit, self.amplitudes * bit], axis)
            self.bits[target] = self.settled_bits[target] = self._along_own_axis(target)
        functions = [bit for qubit, bit in self.bits.items() if qubit != target]
        functions += [angle.total() for angle in self.rotated.values()]
        if any(function.shape[axis] == 2 for function in functions):
            raise Unstructured("a qubit is mixed while others depend on it")

        at_zero, at_one = _halves(self.amplitudes.reshape(prod(self.amplitudes.shape[:axis]), 2, -1), 1)
        if matrix is not None:
            at_zero[:], at_one[:] = (row[0] * at_zero + row[1] * at_one for row in matrix)
            return
        difference = at_zero - at_one
        at_zero += at_one
        at_one[:] = difference
        self.pending_hadamards += 1
        if self.pending_hadamards == HADAMARDS_AT_ONCE:
            self.amplitudes /= 2 ** (HADAMARDS_AT_ONCE // 2)
            self.pending_hadamards = 0

    def constants(self) -> list[bool | None]:
        """Return for each qubit its bit, if that is the same for all entries, and else None."""
        fixed = {qubit: bool(bit.flat[0]) for qubit, bit in self.bits.items() if bit.size == 1}
        return [fixed.get(qubit) for qubit in range(self.width)]

    def postselect_rotated(self, values: Mapping[int, int]) -> None:
        """Keep only the part in which each rotated qubit has its value. They are bits again afterwards."""
        if not self.rotated.keys() <= values.keys():
            raise Unstructured("success does not fix every rotated qubit")
        gain = self.true * 1.0
        for qubit in sorted(self.rotated, key=lambda qubit: self.rotated[qubit].size):
            gain = gain * self.rotated.pop(qubit).amplitude(values[qubit])
            self.bits[qubit] = self.true == values[qubit]
        self.amplitudes *= gain

    def postselect_bit(self, qubit: int, value: int) -> None:
        """Keep only the part in which a qubit has this value. It must not be rotated, or be used again."""
        if qubit in self.settled_bits:
            self.settle()
            del self.settled_bits[qubit]

            def kept(tensor: Vector) -> Vector:
                axis = self.axis_of[qubit]
                return _halves(tensor, axis)[value].copy() if tensor.shape[axis] == 2 else tensor

            self.amplitudes = kept(self.amplitudes)
            self.bits = {other: kept(bit) for other, bit in self.bits.items()}
            for angle in self.rotated.values():
                angle.terms = [kept(angle.total())]
        elif not (holds := self.bits[qubit] == value).all():
            self.amplitudes *= holds
        self.bits[qubit] = self.true == value

    def core_amplitudes(self) -> Vector:
        """Return the amplitudes of the core, after checking that every other qubit is in one basis state."""
        self.settle()
        if any(bit.size > 1 for qubit, bit in self.bits.items() if qubit not in self.settled_bits):
            raise Unstructured("a work qubit is not returned to one state")
        scaled: Vector = self.amplitudes * 2 ** (-self.pending_hadamards / 2)
        return scaled

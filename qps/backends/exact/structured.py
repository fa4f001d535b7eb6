"""Runs a wide circuit in O(n·2ⁿ) memory, if few of its qubits are ever in superposition at once.

Amplitudes are kept for the core alone: the data qubits, and any other that a gate mixes. They form
a tensor with one axis per core qubit. For each of its entries every qubit is a classical bit, or
else Ry(θ)|0> for one angle θ. Bits and angles are tensors with only the axes that they depend on.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from math import pi

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import RYGate

from qps.backends.exact.angles import Angle
from qps.backends.exact.selection import forced_values
from qps.backends.exact.steps import Flip, Mix, Phase, Step, Turn, Unstructured, steps
from qps.circuits.solver import Pattern, Roles
from qps.model.arrays import Vector
from qps.poisson.grid import MAX_N


def _halves(tensor: Vector, axis: int) -> tuple[Vector, Vector]:
    before = (slice(None),) * axis
    return tensor[(*before, slice(0, 1))], tensor[(*before, slice(1, 2))]


def _trimmed(tensor: Vector) -> Vector:
    """The same tensor without the axes along which it is constant."""
    for axis in range(tensor.ndim):
        if tensor.shape[axis] == 2:
            zero, one = _halves(tensor, axis)
            if zero.flat[-1] == one.flat[-1] and np.array_equal(zero, one):
                tensor = zero.copy()
    return tensor


class _State:
    def __init__(self, width: int, core: Sequence[int], data: Vector) -> None:
        """`core` starts with the data qubits, least significant first."""
        self.axis = {qubit: len(core) - 1 - place for place, qubit in enumerate(core)}
        self.amplitudes = np.zeros((2,) * len(core), dtype=complex)
        self.amplitudes.flat[: len(data)] = data
        self.always = np.ones((1,) * len(core), dtype=bool)
        self.plain = {
            qubit: np.concatenate([~self.always, self.always], axis) for qubit, axis in self.axis.items()
        }
        self.bits = {qubit: self.plain.get(qubit, ~self.always) for qubit in range(width)}
        self.turned: dict[int, Angle] = {}
        self.phase = Angle()
        # H is applied as a sum and a difference. The factors of 1/√2 come at the end.
        self.hadamards = 0

    def _all_set(self, qubits: Iterable[int]) -> Vector:
        if not self.turned.keys().isdisjoint(qubits):
            raise Unstructured("a rotated qubit acts as a control while rotations go on")
        return reduce(np.logical_and, sorted((self.bits[q] for q in qubits), key=np.size), self.always)

    def apply(self, step: Step) -> None:
        match step:
            case Flip(controls, target) if target in self.turned:
                self.turned[target].reflect(pi, self._all_set(controls))
            case Flip(controls, target):
                self.bits[target] = _trimmed(self.bits[target] ^ self._all_set(controls))
            case Phase(qubits, angle) if angle == pi and (turned := self.turned.keys() & qubits):
                target = turned.pop()
                self.turned[target].reflect(0, self._all_set(set(qubits) - {target}))
            case Phase(qubits, angle):
                self.phase.add(angle, self._all_set(qubits))
            case Turn(controls, target, angle) if target not in self.axis:
                if target not in self.turned:
                    self.turned[target] = Angle()
                    self.turned[target].add(pi, self.bits.pop(target))
                self.turned[target].add(angle, self._all_set(controls))
            case Turn((), target, angle):
                self._mix(target, RYGate(angle).to_matrix())
            case Mix(target, matrix):
                self._mix(target, matrix)
            case _:
                raise Unstructured("a controlled rotation acts on the data register")

    def settle(self) -> None:
        """Apply the pending phases, and reorder every tensor so that core qubits equal their axes."""
        if self.phase.terms:
            self.amplitudes *= self.phase.factor()
            self.phase = Angle()
        changes = {self.axis[q]: _trimmed(self.bits.pop(q) ^ plain) for q, plain in self.plain.items()}
        changes = {axis: change for axis, change in changes.items() if change.any()}

        def moved(tensor: Vector) -> Vector:
            if all(tensor.shape[axis] == 1 for axis in changes):
                return tensor
            involved = (self.plain[q].shape for q, axis in self.axis.items() if axis in changes)
            shape = np.broadcast_shapes(tensor.shape, *involved, *(c.shape for c in changes.values()))
            flips = (change * int(np.prod(shape[axis + 1 :])) for axis, change in changes.items())
            result = np.empty(np.prod(shape), tensor.dtype)
            places = np.arange(result.size).reshape(shape) ^ reduce(np.add, sorted(flips, key=np.size))
            reached = np.zeros(result.size, dtype=bool)
            reached[places] = True
            if not reached.all():
                raise Unstructured("the data register is swapped with other qubits")
            result[places] = tensor
            return result.reshape(shape)

        self.amplitudes = moved(self.amplitudes)
        self.bits = {qubit: _trimmed(moved(bits)) for qubit, bits in self.bits.items()} | self.plain
        for angle in self.turned.values():
            angle.terms = [_trimmed(moved(angle.total()))]

    def _mix(self, target: int, matrix: Vector | None) -> None:
        self.settle()
        axis = self.axis[target]
        others = [bits for qubit, bits in self.bits.items() if qubit != target]
        if any(tensor.shape[axis] == 2 for tensor in (*others, *(a.total() for a in self.turned.values()))):
            raise Unstructured("a qubit is mixed while others depend on it")
        zero, one = _halves(self.amplitudes.reshape(2**axis, 2, -1), 1)
        if matrix is None:
            zero[:], one[:] = zero + one, zero - one
            self.hadamards += 1
            if self.hadamards == 64:
                self.amplitudes, self.hadamards = self.amplitudes / 2**32, 0
        else:
            zero[:], one[:] = (row[0] * zero + row[1] * one for row in matrix)

    def project(self, remaining: Sequence[Step], success: Pattern) -> None:
        """Keep only that part of each rotated qubit which can lead to success."""
        fixed = {qubit: bool(bits.flat[0]) for qubit, bits in self.bits.items() if bits.size == 1}
        width = len(self.bits) + len(self.turned)
        forced = forced_values([fixed.get(qubit) for qubit in range(width)], remaining, success)
        if not self.turned.keys() <= forced.keys():
            raise Unstructured("success does not fix every rotated qubit")
        gain = self.always * 1.0
        for qubit in sorted(self.turned, key=lambda q: max(term.size for term in self.turned[q].terms)):
            gain = gain * self.turned.pop(qubit).amplitude(forced[qubit])
            self.bits[qubit] = self.always == forced[qubit]
        self.amplitudes *= gain


def success_amplitudes(
    circuit: QuantumCircuit, data: Vector, progress: Callable[[Sequence[Step]], Iterable[Step]] = iter
) -> Vector:
    """Amplitudes on success, as [state of the other qubits, data index], for the data register `data`."""
    roles = Roles.of(circuit)
    program = list(steps(circuit, range(circuit.num_qubits)))
    core = list(dict.fromkeys([*roles.data, *(step.target for step in program if isinstance(step, Mix))]))
    if len(core) > min(len(roles.data) + 2, MAX_N + 1):
        raise Unstructured("it mixes qubits outside the data register")
    turns = (
        place for place, step in enumerate(program) if isinstance(step, Turn) and step.target not in core
    )
    last_turn = max(turns, default=None)

    state = _State(circuit.num_qubits, core, data)
    for place, step in enumerate(progress(program)):
        state.apply(step)
        if place == last_turn:
            state.project(program[place + 1 :], roles.success)
    state.settle()
    if any(bits.size > 1 for qubit, bits in state.bits.items() if qubit not in core):
        raise Unstructured("a work qubit is not returned to one state")
    for qubit, bit in roles.success:
        state.amplitudes *= state.bits[qubit] == bit
    return state.amplitudes.reshape(-1, len(data)) * 2 ** (-state.hadamards / 2)

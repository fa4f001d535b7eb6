"""Rewrites a circuit as the few kinds of step that `FactoredState` can follow. Global phases are dropped."""

from collections.abc import Iterable, Iterator, Sequence
from math import pi
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.circuit.library import CCXGate, MCXGate
from qiskit.quantum_info import Operator

from qps.model.arrays import Vector

# A run of Ry and CZ gates on one qubit is taken as a whole if it has this many steps for each control.
STEPS_PER_CONTROL = 8
# The controls of such a run are packed into one 64-bit integer.
MAX_MULTIPLEXER_CONTROLS = 64


class Unstructured(Exception):
    """The circuit entangles more than this simulation can hold. The message says how."""


class ControlledX(NamedTuple):
    """Flips the target where all controls are 1."""

    controls: tuple[int, ...]
    target: int


class ControlledPhase(NamedTuple):
    """Multiplies by e^(i·angle) where all its qubits are 1."""

    qubits: tuple[int, ...]
    angle: float


class ControlledRy(NamedTuple):
    """Applies Ry(angle) to the target where all controls are 1."""

    controls: tuple[int, ...]
    target: int
    angle: float


class MixingGate(NamedTuple):
    """Applies any other one-qubit gate, which mixes the amplitudes of 0 and 1. No matrix stands for H."""

    target: int
    matrix: Vector | None


class MultiplexedRy(NamedTuple):
    """Applies a long run of Ry gates to the target, with CZ gates from the controls between them."""

    controls: tuple[int, ...]
    target: int
    steps: tuple[ControlledRy | ControlledPhase, ...]


Step = ControlledX | ControlledPhase | ControlledRy | MixingGate | MultiplexedRy

_FIXED_PHASES = {"z": pi, "cz": pi, "s": pi / 2, "sdg": -pi / 2, "t": pi / 4, "tdg": -pi / 4}
# The Toffoli gate of three CX, which also flips the sign of one basis state.
_SIGNED_TOFFOLI = CCXGate().to_matrix() * [1, 1, 1, 1, 1, -1, 1, 1]


def qubits_of(step: Step) -> tuple[int, ...]:
    """Return the qubits that a step acts on."""
    if isinstance(step, ControlledPhase):
        return step.qubits
    return (step.target,) if isinstance(step, MixingGate) else (*step.controls, step.target)


def _single_step(item: CircuitInstruction, qubits: tuple[int, ...]) -> Step | None:
    """Return the step that one of Qiskit's standard gates is, or None if it must be taken apart."""
    name = item.name
    if name in ("x", "cx", "ccx"):
        return ControlledX(qubits[:-1], qubits[-1])
    if name in ("ry", "cry"):
        return ControlledRy(qubits[:-1], qubits[-1], float(item.params[0]))
    if name in ("p", "cp", "rz"):
        return ControlledPhase(qubits, float(item.params[0]))
    if name in _FIXED_PHASES:
        return ControlledPhase(qubits, _FIXED_PHASES[name])
    if len(qubits) == 1:
        return MixingGate(qubits[0], None if name == "h" else item.matrix)
    return None


def steps_of(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[Step]:
    """Yield the steps of a circuit whose qubits have the numbers `wires`."""
    wire_of = dict(zip(circuit.qubits, wires, strict=True))
    for item in circuit.data:
        qubits = tuple(wire_of[qubit] for qubit in item.qubits)
        if item.is_standard_gate() and (step := _single_step(item, qubits)) is not None:
            yield step
            continue
        gate = item.operation
        if isinstance(gate, MCXGate) and gate.name == "mcx" and len(qubits) == gate.num_ctrl_qubits + 1:
            yield ControlledX(qubits[:-1], qubits[-1])
        elif not isinstance(gate, Gate) or gate.definition is None:
            raise Unstructured(f"it contains {item.name!r}")
        elif len(qubits) == 3 and np.abs(Operator(gate).data - _SIGNED_TOFFOLI).max() < 1e-15:
            yield ControlledPhase(qubits[::2], pi)
            yield ControlledPhase(qubits, pi)
            yield ControlledX(qubits[:2], qubits[2])
        else:
            yield from steps_of(gate.definition, qubits)


def _continues_run(step: Step, target: int) -> bool:
    """Tell whether the step is a plain Ry on the target, or a CZ with it."""
    if isinstance(step, ControlledRy):
        return step.target == target and not step.controls
    is_cz = isinstance(step, ControlledPhase) and step.angle == pi and len(step.qubits) == 2
    return is_cz and target in qubits_of(step)


def with_multiplexers(steps: Sequence[Step], flags: Iterable[int]) -> Iterator[Step]:
    """Yield the steps, with each long run of Ry and CZ gates on one of the `flags` joined into one step."""
    flags, start = set(flags), 0
    while start < len(steps):
        first, end = steps[start], start + 1
        if not (isinstance(first, ControlledRy) and first.target in flags and not first.controls):
            yield first
        else:
            while end < len(steps) and _continues_run(steps[end], first.target):
                end += 1
            run = tuple(step for step in steps[start:end] if isinstance(step, ControlledRy | ControlledPhase))
            controls = sorted({qubit for step in run for qubit in qubits_of(step)} - {first.target})
            if 0 < len(controls) <= min(len(run) / STEPS_PER_CONTROL, MAX_MULTIPLEXER_CONTROLS):
                yield MultiplexedRy(tuple(controls), first.target, run)
            else:
                yield from run
        start = end

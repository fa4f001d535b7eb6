"""A circuit as four kinds of move. Global phases are dropped."""

from collections.abc import Iterator, Sequence
from math import pi
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.circuit.library import CCXGate, MCXGate
from qiskit.quantum_info import Operator

from qps.model.arrays import Vector


class Unstructured(Exception):
    """The circuit entangles more than this simulation can hold."""


class Flip(NamedTuple):
    """X on the target where all controls are 1."""

    controls: tuple[int, ...]
    target: int


class Phase(NamedTuple):
    """A factor e^(i·angle) where all qubits are 1."""

    qubits: tuple[int, ...]
    angle: float


class Turn(NamedTuple):
    """Ry(angle) on the target where all controls are 1."""

    controls: tuple[int, ...]
    target: int
    angle: float


class Mix(NamedTuple):
    """Any one-qubit gate. No matrix stands for H."""

    target: int
    matrix: Vector | None


Move = Flip | Phase | Turn | Mix

_FIXED_PHASES = {"z": pi, "cz": pi, "s": pi / 2, "sdg": -pi / 2, "t": pi / 4, "tdg": -pi / 4}
# The Toffoli gate of three CX, which also flips the sign of one basis state.
_SIGNED_TOFFOLI = CCXGate().to_matrix() * [1, 1, 1, 1, 1, -1, 1, 1]


def _standard(item: CircuitInstruction, qubits: tuple[int, ...]) -> Move | None:
    name = item.name
    if name in ("x", "cx", "ccx"):
        return Flip(qubits[:-1], qubits[-1])
    if name in ("ry", "cry"):
        return Turn(qubits[:-1], qubits[-1], float(item.params[0]))
    if name in ("p", "cp", "rz"):
        return Phase(qubits, float(item.params[0]))
    if name in _FIXED_PHASES:
        return Phase(qubits, _FIXED_PHASES[name])
    if len(qubits) == 1:
        return Mix(qubits[0], None if name == "h" else item.matrix)
    return None


def moves_of(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[Move]:
    """`wires` numbers the circuit's qubits. A gate that is no single move is taken apart."""
    place = dict(zip(circuit.qubits, wires, strict=True))
    for item in circuit.data:
        qubits = tuple(place[qubit] for qubit in item.qubits)
        if item.is_standard_gate() and (move := _standard(item, qubits)) is not None:
            yield move
            continue
        gate = item.operation
        if isinstance(gate, MCXGate) and gate.name == "mcx" and len(qubits) == gate.num_ctrl_qubits + 1:
            yield Flip(qubits[:-1], qubits[-1])
        elif not isinstance(gate, Gate) or gate.definition is None:
            raise Unstructured(f"it contains {item.name!r}")
        elif len(qubits) == 3 and np.abs(Operator(gate).data - _SIGNED_TOFFOLI).max() < 1e-15:
            yield from (Phase(qubits[::2], pi), Phase(qubits, pi), Flip(qubits[:2], qubits[2]))
        else:
            yield from moves_of(gate.definition, qubits)

"""`leakage-pulses`: virtual Z pulses that make a stray X or Y drive cancel itself.

A qubit's time falls into stretches in which it only waits or acts as a control. Z commutes with all
of a stretch, so pairs of pulses inside it leave the ideal result unchanged. Each pulse reverses the
stray drive, and they are placed so that both directions get the same time. The stretches cover the
eigenmode register during the rotations, and every qubit while it waits in a basis state.
"""

from collections import defaultdict
from functools import cache

import numpy as np
from qiskit.circuit import Delay

from qps.backends.targets import STANDARD_OPERATIONS
from qps.mitigation.pulses import aligned, pulse, wait
from qps.mitigation.technique import Program, Technique
from qps.model.cell import Cell


@cache
def _passes_z(name: str, place: int) -> bool:
    """Return whether Z on the gate's qubit number `place` commutes with it, up to a global sign."""
    kind = STANDARD_OPERATIONS[name]
    # What holds at these angles, which are not special, holds at all.
    matrix = kind.base_class(*(0.3, 0.5, 0.7)[: len(kind.params)]).to_matrix()
    signs = 1 - 2 * (np.arange(len(matrix)) >> place & 1)
    return any(np.allclose(np.outer(signs, signs) * matrix, sign * matrix) for sign in (1, -1))


class LeakagePulses(Technique):
    """Puts Z pulses into each stretch, so that the drive acts forwards and in reverse equally long."""

    def finish(self, program: Program, cell: Cell) -> Program:
        """Return the program with Z pulses in its stretches. They take no time."""
        routed = program.routed
        circuit, z = routed.circuit.copy_empty_like(), pulse("z", routed)
        direction: dict[int, int] = defaultdict(lambda: 1)
        # Ticks in the forward direction less those in reverse, since the stretch began.
        excess: dict[int, int] = defaultdict(int)

        def face(qubit: int, wanted: int) -> None:
            """Make the drive act in the direction `wanted`, by a pulse if it does not yet."""
            if direction[qubit] != wanted:
                circuit.append(z, [qubit], copy=False)
                direction[qubit] = wanted

        def spend(qubit: int, ticks: int) -> None:
            """Let time pass in the direction that has had less of it."""
            if ticks:
                face(qubit, -1 if excess[qubit] > 0 else 1)
                excess[qubit] += direction[qubit] * ticks

        for operation, qubits in routed.operations():
            ticks = routed.ticks(operation, qubits)
            if isinstance(operation, Delay):
                first = aligned((ticks + abs(excess[qubits[0]])) / 2, routed)
                splits = min(first, ticks - first) >= routed.target.min_length
                for part in (first, ticks - first) if splits else (ticks,):
                    spend(qubits[0], part)
                    wait(circuit, part, qubits[0])
                continue
            for place, qubit in enumerate(qubits):
                if _passes_z(operation.name, place):
                    spend(qubit, ticks)
                else:
                    face(qubit, 1)
                    excess[qubit] = 0
            circuit.append(operation, qubits, copy=False)
        for qubit in list(direction):
            face(qubit, 1)
        return program.then("z pulses", circuit)

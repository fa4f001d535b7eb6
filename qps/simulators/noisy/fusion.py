"""Multiply a circuit's gates and noise into as few two-qubit channels as possible.

Applying a matrix to a large state costs far more than multiplying two 16 × 16 matrices. So each one-qubit
channel is absorbed by the next two-qubit channel, and consecutive channels on one pair become one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from qps.backends.device import RoutedCircuit
from qps.backends.noise import NoiseModel
from qps.model.arrays import Vector
from qps.simulators.noisy.channels import ideal_channel, noise_after, phase_channel
from qps.simulators.noisy.timeline import PhaseError, with_phase_errors

# |0⟩ as (1, ⟨X⟩, ⟨Y⟩, ⟨Z⟩).
ZERO_STATE = np.array([1.0, 0.0, 0.0, 1.0])


@dataclass
class PairChannel:
    """A 16 × 16 Pauli transfer matrix on two qubits, of which the second is the more significant."""

    qubits: tuple[int, ...]
    matrix: Vector


@dataclass(frozen=True, eq=False)
class FusedCircuit:
    """A noisy circuit as two-qubit channels in the order of time, then one 4 × 4 channel on each qubit."""

    channels: list[PairChannel]
    final_channels: list[Vector]
    # The qubit behind each read bit.
    measured: tuple[int, ...]


def _noisy_channels(
    routed: RoutedCircuit, noise: NoiseModel, detunings: Sequence[float]
) -> Iterator[tuple[Vector, tuple[int, ...]]]:
    """Yield the matrix and the qubits of each operation with its noise, and of each phase error."""
    noise_of = cache(partial(noise_after, routed.target, noise.drive))
    for step in with_phase_errors(routed, noise, detunings):
        if isinstance(step, PhaseError):
            yield phase_channel(step), step.qubits
        else:
            after = noise_of(step.operation.name, step.qubits, step.ticks)
            yield after @ ideal_channel(step.operation), step.qubits


def fuse(routed: RoutedCircuit, noise: NoiseModel, detunings: Sequence[float] = ()) -> FusedCircuit:
    """Return the scheduled circuit with all its noise but readout's, for one set of detunings in Hz."""
    identity: Vector = np.eye(4)
    # For each qubit: the product of its one-qubit channels since its latest two-qubit channel.
    pending = [identity] * routed.circuit.num_qubits
    latest: dict[int, PairChannel] = {}
    channels: list[PairChannel] = []
    for matrix, qubits in _noisy_channels(routed, noise, detunings):
        if len(qubits) == 1:
            pending[qubits[0]] = matrix @ pending[qubits[0]]
            continue
        first, second = qubits
        fused = matrix @ np.einsum("ac,bd->abcd", pending[second], pending[first]).reshape(16, 16)
        pending[first] = pending[second] = identity
        if (previous := latest.get(first)) and previous is latest.get(second):
            if previous.qubits != qubits:
                fused = fused.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
            previous.matrix = fused @ previous.matrix
        else:
            channels.append(PairChannel(qubits, fused))
            latest[first] = latest[second] = channels[-1]
    return FusedCircuit(channels, pending, routed.measured)

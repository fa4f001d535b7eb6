"""Counts from a simulated device. A narrow circuit is simulated once, and every repeat drawn from that."""

from functools import cached_property

import numpy as np

from qps.backends import statevector
from qps.backends.device import Device, Placed
from qps.backends.noisy import density
from qps.errors import CannotRun
from qps.model.arrays import Vector

MAX_NOISY_QUBITS = 20


def check_width(qubits: int, device: Device) -> None:
    if device.noiseless:
        statevector.check_width(qubits)
    elif qubits > MAX_NOISY_QUBITS:
        raise CannotRun(
            f"With noise at most {MAX_NOISY_QUBITS} qubits are simulated, and this needs {qubits}."
        )


class Sampler:
    """Runs one scheduled circuit."""

    def __init__(self, placed: Placed, device: Device) -> None:
        check_width(placed.circuit.num_qubits, device)
        self.placed, self.device = placed, device

    @cached_property
    def probabilities(self) -> Vector | None:
        """Of every outcome, or None for a wide circuit with noise."""
        found = (
            self._without_noise()
            if self.device.noiseless
            else density.distribution(self.placed, self.device.drive)
        )
        if found is None:
            return None
        # Rounding errors differ between processors, and must not change what a seed draws.
        found = np.round(found, 13).clip(0)
        return found / found.sum()

    def _without_noise(self) -> Vector:
        width, measured = self.placed.circuit.num_qubits, self.placed.measured
        weights = (np.abs(statevector.final_state(self.placed.circuit)) ** 2).reshape((2,) * width).T
        order = [*(qubit for qubit in range(width) if qubit not in measured), *measured[::-1]]
        return weights.transpose(order).reshape(-1, 2 ** len(measured)).sum(axis=0)

    def draw(self, shots: int, seed: int) -> tuple[Vector, Vector]:
        """The outcomes that came up, and how often."""
        if self.probabilities is None:
            from qps.backends.noisy.shots import shot_by_shot

            return shot_by_shot(self.placed, self.device.drive, shots, seed)
        counts = np.random.default_rng(seed).multinomial(shots, self.probabilities)
        return np.flatnonzero(counts), counts[counts > 0]

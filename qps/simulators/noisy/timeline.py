"""Put the coherent errors of a noise model between the gates of a scheduled circuit.

ZZ and detuning act all the time, by the Hamiltonian

    H/h = Σ ζ_ab·|11⟩⟨11|_ab + Σ δ_a·|1⟩⟨1|_a        (ζ and δ in Hz).

Each gate is taken to act, with its noise, at one instant: the middle of its duration. Between those instants
H gives a phase gate. So the X inside an ECR gate echoes its control qubit, as it does on a device. A pair has
no ZZ during its own gate, since that gate is calibrated with it. A wait's decay acts with the gate before it.

Every noisy simulator runs the list that `with_phase_errors` returns.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import pi
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Delay, Gate

from qps.backends.device import RoutedCircuit
from qps.backends.noise import DETUNING_SAMPLES, NoiseModel
from qps.backends.targets import Z_ROTATIONS
from qps.model.arrays import Vector


class TimedOperation(NamedTuple):
    """A gate or a wait of a scheduled circuit. Its times are in ticks, the device's unit dt."""

    operation: Gate | Delay
    qubits: tuple[int, ...]
    start: int
    ticks: int

    @property
    def middle(self) -> float:
        return self.start + self.ticks / 2

    @property
    def is_passive(self) -> bool:
        """Whether it is a wait or a virtual Z rotation, across which a phase error simply goes on growing."""
        return isinstance(self.operation, Delay) or (self.operation.name in Z_ROTATIONS and not self.ticks)


class PhaseError(NamedTuple):
    """The factor e^(i·angle) on the state in which all of its one or two qubits are 1."""

    qubits: tuple[int, ...]
    angle: float


def timed_operations(routed: RoutedCircuit) -> list[TimedOperation]:
    """Return the circuit's operations in their own order, each with its start and its length."""
    clocks = [0] * routed.circuit.num_qubits
    timed = []
    for operation, qubits in routed.operations():
        start, ticks = max(clocks[qubit] for qubit in qubits), routed.ticks(operation, qubits)
        timed.append(TimedOperation(operation, qubits, start, ticks))
        for qubit in qubits:
            clocks[qubit] = start + ticks
    return timed


def _exposures(
    qubits: tuple[int, ...], gates_on: Sequence[Sequence[TimedOperation]], since: float, end: int
) -> Iterator[tuple[float, float]]:
    """Yield (instant, ticks) for each stretch in which no gate acts on one qubit, or on a pair.

    The ticks leave out the pair's own gates. Stretches that start before `since` are skipped.
    """
    instants = {0.0, float(end)} | {gate.middle for qubit in qubits for gate in gates_on[qubit]}
    pair_gates = [gate for gate in gates_on[qubits[0]] if len(qubits) == 2 and qubits[1] in gate.qubits]
    exempt = {gate.middle: gate.ticks / 2 for gate in pair_gates}
    for earlier, later in pairwise(sorted(instants)):
        ticks = later - earlier - exempt.get(earlier, 0) - exempt.get(later, 0)
        if earlier >= since and ticks > 0:
            yield earlier, ticks


def with_phase_errors(
    routed: RoutedCircuit, noise: NoiseModel, detunings: Sequence[float] = ()
) -> list[TimedOperation | PhaseError]:
    """Return the circuit's operations, with the phases of ZZ and of one set of detunings between them.

    `detunings` holds each qubit's δ in Hz. A shift f that acts for t seconds gives the angle −2π·f·t.
    """
    operations = timed_operations(routed)
    shifts: dict[tuple[int, ...], float] = {(qubit,): shift for qubit, shift in enumerate(detunings)}
    shifts |= dict(noise.zz_shifts(routed).items())
    if not shifts or not operations:
        return list(operations)

    # Each entry is (instant, step). The sort below is stable, so phases follow the gates of their instant.
    steps: list[tuple[float, TimedOperation | PhaseError]] = []
    gates_on: list[list[TimedOperation]] = [[] for _ in routed.physical]
    for timed in operations:
        if not timed.is_passive:
            for qubit in timed.qubits:
                gates_on[qubit].append(timed)
        latest_gates = gates_on[timed.qubits[0]]
        steps.append((latest_gates[-1].middle if latest_gates else 0.0, timed))

    end = max(timed.start + timed.ticks for timed in operations)
    first_gates = [gates[0].middle if gates else end for gates in gates_on]
    for qubits, shift in shifts.items():
        # No phase arises while a qubit is still in |0⟩, which only a stray drive ends before its first gate.
        since = 0.0 if noise.drive else max(first_gates[qubit] for qubit in qubits)
        for instant, ticks in _exposures(qubits, gates_on, since, end):
            steps.append((instant, PhaseError(qubits, -2 * pi * shift * ticks * routed.target.dt)))
    return [step for _, step in sorted(steps, key=lambda entry: entry[0])]


def detuning_samples(qubits: int, spread: float) -> Vector:
    """Return the detunings in Hz, as [sample, qubit], whose mean result stands for a normal distribution.

    They are Sobol points and their negatives, rescaled to the covariance spread²·I. So the mean is exact up
    to the third order in the phases, and an estimate beyond. Without a spread there is one empty sample.
    """
    if not spread:
        return np.zeros((1, 0))
    from scipy.special import ndtri
    from scipy.stats import qmc

    half = ndtri(qmc.Sobol(qubits, seed=0).random(DETUNING_SAMPLES // 2))
    # The nearest matrix with orthonormal columns.
    left, _, right = np.linalg.svd(half, full_matrices=False)
    half = spread * len(half) ** 0.5 * left @ right
    return np.concatenate([half, -half])

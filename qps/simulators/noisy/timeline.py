"""Put the coherent errors of a noise model between the gates of a scheduled circuit.

ZZ and detuning act all the time, by the Hamiltonian

    H/h = Σ ζ_ab·n_a·n_b + Σ δ_a·n_a        (n = |1⟩⟨1|; ζ and δ in Hz).

Each gate is taken to act, with its noise, at one instant: the middle of its duration. A wait's decay acts
with the gate before it. Between those instants H gives phase gates, with two exceptions:

- A pair has no ZZ during its own gate, since that gate is calibrated with it.
- A cross-resonance gate keeps flipping both of its qubits. While it lasts, their n counts as 1/2.

Every noisy simulator runs the list that `with_phase_errors` returns.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import pi
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Delay, Gate

from qps.backends.device import RoutedCircuit
from qps.backends.noise import DETUNING_SAMPLES, NoiseModel
from qps.backends.targets import Z_ROTATIONS
from qps.model.arrays import Vector

# The cross-resonance gates. An X in the middle echoes their control, and their target is driven throughout.
ECHOED_GATES = frozenset({"ecr", "cx"})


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
    def end(self) -> int:
        return self.start + self.ticks

    @property
    def is_echoed(self) -> bool:
        return self.operation.name in ECHOED_GATES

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


def _gate_at(gates: Sequence[TimedOperation], time: float) -> TimedOperation | None:
    """Return the gate of one qubit that is running at a time, if any. `gates` are in the order of time."""
    started = bisect_right(gates, time, key=lambda gate: gate.start)
    return gates[started - 1] if started and time < gates[started - 1].end else None


def _exposures(
    qubits: tuple[int, ...], gates_on: Sequence[Sequence[TimedOperation]], end: int
) -> dict[tuple[float, tuple[int, ...]], float]:
    """Return for how many ticks the term of H on one qubit, or on a pair, acts after each gate's instant.

    The keys are that instant, and those of the qubits that take the phase. An echoed qubit takes none, and
    halves the ticks of the other.
    """
    gates = [gate for qubit in qubits for gate in gates_on[qubit]]
    instants = {gate.middle for gate in gates}
    changes = {0, end, *instants, *(gate.start for gate in gates), *(gate.end for gate in gates)}
    exposures: dict[tuple[float, tuple[int, ...]], float] = defaultdict(float)
    instant = 0.0
    for earlier, later in pairwise(sorted(changes)):
        instant = earlier if earlier in instants else instant
        running = [_gate_at(gates_on[qubit], earlier) for qubit in qubits]
        is_own_gate = len(qubits) == 2 and running[0] is not None and running[0] is running[1]
        exposed = tuple(q for q, gate in zip(qubits, running, strict=True) if not (gate and gate.is_echoed))
        if exposed and not is_own_gate:
            exposures[instant, exposed] += (later - earlier) * len(exposed) / len(qubits)
    return exposures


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

    end = max(timed.end for timed in operations)
    first_gates = [gates[0].middle if gates else end for gates in gates_on]
    for qubits, shift in shifts.items():
        for (instant, exposed), ticks in _exposures(qubits, gates_on, end).items():
            # No phase arises while a qubit is in |0⟩. Before its first gate, only a stray drive ends that.
            if noise.drive or all(first_gates[qubit] <= instant for qubit in exposed):
                steps.append((instant, PhaseError(exposed, -2 * pi * shift * ticks * routed.target.dt)))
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

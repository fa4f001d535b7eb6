"""Choose the waits in which decoupling pulses pay, and where in each wait they go.

A *stretch* is a qubit's time between two gates. In it the qubit's Z has a fixed mean z, and X pulses make its
sign s(t) alternate between +1 and −1. ZZ of ζ Hz and a detuning of spread σ then cost about the infidelity

    Σ_a (1 − z_a²)·[c_a² + (π·σ·∫ s_a dt)²]  +  Σ_ab (1 − z_a²)·(1 − z_b²)·d_ab²,

    c_a = Σ_b (π·ζ_ab/2)·∫ s_a·(z_b·s_b − 1) dt,        d_ab = (π·ζ_ab/2)·∫ s_a·s_b dt,

where b runs over the stretches of a's neighbours that overlap with a. That is the variance of the phase
error, if the qubits are taken as independent. Pulses that make ∫ s_a vanish remove the first sum. The second
goes only if neighbours flip at different times, so the choice of least loss staggers them.

Pulses cost their own gate error, and decay: they keep a qubit that rests in |0⟩ in |1⟩ for half of the time.
"""

from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from math import pi

from qiskit import QuantumCircuit
from qiskit.circuit import Delay

from qps.backends.device import RoutedCircuit
from qps.backends.noise import NoiseModel
from qps.mitigation.pulses import aligned, pulse
from qps.simulators.noisy.channels import decay_times
from qps.simulators.noisy.timeline import TimedOperation, timed_operations
from qps.simulators.statevector import in_aers_gates

# Where the pulses stand, as shares of a wait's free time. Any two of these Walsh sequences are orthogonal.
PATTERNS = ((1 / 4, 3 / 4), (1 / 2, 1.0), (1 / 4, 1 / 2, 3 / 4, 1.0), (1 / 8, 3 / 8, 5 / 8, 7 / 8))
# The estimate ignores correlations, so pulses must promise this many times what they cost.
MARGIN = 2.0
# How often every wait is reconsidered, given the pulses that its neighbours have by then.
ROUNDS = 3
# The means z only guide a choice, so a truncated matrix product state is good enough for them.
MAX_BOND = 32

Gaps = tuple[int, ...]
"""The ticks that a qubit waits before, between and after the X pulses of one wait. Empty for no pulses."""


@dataclass(eq=False)
class _Stretch:
    """A qubit's time between two gates, or within an echoed gate, in ticks."""

    start: float
    end: float
    mean_z: float
    # 1 − z² between gates. Within an echoed gate Z averages out, so both this and z are 0.
    variance: float
    # The instants of the pulses in each of its waits, by the wait's position in the circuit.
    flips: dict[int, list[float]] = field(default_factory=dict)
    # The overlapping stretches of coupled qubits, each with π·ζ/2 in radians per tick.
    neighbours: list[tuple["_Stretch", float]] = field(default_factory=list)


def _signed_time(start: float, end: float, *stretches: _Stretch) -> float:
    """Return the integral from `start` to `end` of the product of the stretches' signs s(t)."""
    flips = sorted(min(max(t, start), end) for s in stretches for wait in s.flips.values() for t in wait)
    return sum(
        (-1) ** k * (later - earlier) for k, (earlier, later) in enumerate(pairwise([start, *flips, end]))
    )


def _phase_loss(stretch: _Stretch, spread: float) -> float:
    """Return the stretch's terms of the infidelity that is given at the top of this file.

    `spread` is π·σ in radians per tick.
    """
    own_phase = shared = 0.0
    for neighbour, rate in stretch.neighbours:
        window = max(stretch.start, neighbour.start), min(stretch.end, neighbour.end)
        joint_phase = rate * _signed_time(*window, stretch, neighbour)
        own_phase += neighbour.mean_z * joint_phase - rate * _signed_time(*window, stretch)
        # The neighbour counts the other half.
        shared += neighbour.variance * joint_phase**2 / 2
    detuned = spread * _signed_time(stretch.start, stretch.end, stretch)
    return stretch.variance * (own_phase**2 + detuned**2 + shared)


def _means_of_z(operations: list[TimedOperation], qubits: int) -> dict[tuple[int, int], float]:
    """Return ⟨Z⟩ without noise after each gate, by the gate's position in the circuit and the qubit."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.library import SaveProbabilities

    circuit, labels = QuantumCircuit(qubits), {}
    for position, timed in enumerate(operations):
        if not isinstance(timed.operation, Delay):
            circuit.append(in_aers_gates(timed.operation, "matrix_product_state"), timed.qubits, copy=False)
        for qubit in () if timed.is_passive else timed.qubits:
            labels[position, qubit] = f"{position} {qubit}"
            circuit.append(SaveProbabilities(1, labels[position, qubit]), [qubit], copy=False)
    simulator = AerSimulator(method="matrix_product_state", matrix_product_state_max_bond_dimension=MAX_BOND)
    saved = simulator.run(circuit, shots=1).result().data()
    # Rounded, so that every machine makes the same choice.
    return {key: round(float(saved[label][0] - saved[label][1]), 3) for key, label in labels.items()}


def _stretches_of_waits(
    routed: RoutedCircuit, operations: list[TimedOperation], noise: NoiseModel
) -> dict[int, _Stretch]:
    """Return the stretch of each wait after a qubit's first gate, by the wait's position in the circuit."""
    means = _means_of_z(operations, len(routed.physical))
    end = max(timed.end for timed in operations)
    stretches: list[list[_Stretch]] = [[] for _ in routed.physical]
    of_waits = {}
    for position, timed in enumerate(operations):
        for qubit in timed.qubits:
            if not timed.is_passive:
                before, after = (timed.start, timed.end) if timed.is_echoed else (timed.middle, timed.middle)
                if stretches[qubit]:
                    stretches[qubit][-1].end = before
                z = means[position, qubit]
                stretches[qubit] += [_Stretch(before, after, 0.0, 0.0), _Stretch(after, end, z, 1 - z**2)]
            elif isinstance(timed.operation, Delay) and stretches[qubit]:
                of_waits[position] = stretches[qubit][-1]
    for (a, b), shift in noise.zz_shifts(routed).items():
        _link(stretches[a], stretches[b], pi * shift / 2 * routed.target.dt)
    return of_waits


def _link(firsts: list[_Stretch], seconds: list[_Stretch], rate: float) -> None:
    """Make neighbours of the overlapping stretches of two coupled qubits. Both lists are in order of time."""
    i = j = 0
    while i < len(firsts) and j < len(seconds):
        first, second = firsts[i], seconds[j]
        if max(first.start, second.start) < min(first.end, second.end):
            first.neighbours.append((second, rate))
            second.neighbours.append((first, rate))
        i, j = (i + 1, j) if first.end <= second.end else (i, j + 1)


def _options(routed: RoutedCircuit, wait: TimedOperation, mean_z: float) -> dict[Gaps, float]:
    """Return the ways to pulse one wait that fit the device's clock, each with the infidelity it adds."""
    x, (qubit,) = pulse("x", routed), wait.qubits
    t1, _ = decay_times(routed.target.qubit_properties[qubit])
    # Pulses move P(1) to 1/2. Less decay is not counted as a gain: a flag may rest in |1⟩ on purpose.
    decay = abs(mean_z) / 2 * wait.ticks * routed.target.dt / t1
    error = routed.target[x.name][wait.qubits].error or 0.0
    options: dict[Gaps, float] = {(): 0.0}
    for pattern in PATTERNS:
        free = wait.ticks - len(pattern) * routed.ticks(x, wait.qubits)
        starts = [aligned(share * free, routed) for share in pattern]
        gaps = tuple(later - earlier for earlier, later in pairwise([0, *starts, free]))
        if free > 0 and all(gap == 0 or gap >= routed.target.min_length for gap in gaps):
            options[gaps] = decay + len(pattern) * error
    return options


def staggered_gaps(routed: RoutedCircuit, noise: NoiseModel) -> dict[int, Gaps]:
    """Return the gaps around the pulses of each wait that should get any, by its position in the circuit.

    The waits are taken in turn, the longest first. Each gets the pattern with the least expected loss.
    """
    operations = timed_operations(routed)
    if not (operations and (noise.zz_shifts(routed) or noise.frequency_spread)):
        return {}
    spread = pi * noise.frequency_spread * routed.target.dt
    stretch_of = _stretches_of_waits(routed, operations, noise)
    options = {at: _options(routed, operations[at], stretch.mean_z) for at, stretch in stretch_of.items()}
    chosen: dict[int, Gaps] = {}

    def apply(position: int, gaps: Gaps) -> None:
        """Put the pulses into the wait, in place of those that it had."""
        wait = operations[position]
        length = routed.ticks(pulse("x", routed), wait.qubits)
        chosen[position] = gaps
        stretch_of[position].flips[position] = [
            wait.start + sum(gaps[: k + 1]) + (k + 1 / 2) * length for k in range(len(gaps) - 1)
        ]

    def loss_with(position: int, gaps: Gaps) -> float:
        """Return all of the expected loss that depends on this wait's pulses."""
        apply(position, gaps)
        stretch = stretch_of[position]
        affected = [stretch, *(neighbour for neighbour, _ in stretch.neighbours)]
        return round(sum(_phase_loss(s, spread) for s in affected) + MARGIN * options[position][gaps], 12)

    with_room = [position for position in options if len(options[position]) > 1]
    for position in ROUNDS * sorted(with_room, key=lambda position: -operations[position].ticks):
        apply(position, min(options[position], key=partial(loss_with, position)))
    return {position: gaps for position, gaps in chosen.items() if gaps}

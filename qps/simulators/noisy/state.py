"""Plan what a noisy circuit gives, by whichever is cheaper: its density matrix or its tensor network."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import TypeVar

import numpy as np

from qps.backends.device import RoutedCircuit
from qps.backends.noise import PERFECT_READOUT, NoiseModel, ReadoutRates
from qps.model.arrays import Vector
from qps.simulators.noisy import density, network, observables, reduced_state
from qps.simulators.noisy.aer_shots import shot_by_shot
from qps.simulators.noisy.fusion import FusedCircuit, fuse
from qps.simulators.noisy.sweep_shots import SweepSampler
from qps.simulators.noisy.timeline import detuning_samples
from qps.simulators.plans import SimulationPlan, cheapest, seconds_for
from qps.simulators.shots import OutcomeCounts, merged_counts

# A circuit whose density matrix is no larger than that of 12 qubits always has its distribution computed.
SMALL_ENTRIES = 4**12
# A reduced state is kept if that would pay off over this many bases, or this many predictions.
USUAL_BASES = 100
USUAL_QUESTIONS = 3
# The chain of |v⟩⟨v| has the square of v's rank as its bond.
MAX_SOLUTION_RANK = 32

Result = TypeVar("Result")
ArrayPlan = SimulationPlan[Vector]
ShotsPlan = SimulationPlan[OutcomeCounts]


class NoisyState:
    """The state at the end of one scheduled circuit. It is never formed whole unless it is small.

    Each public method returns a plan, or None if no method can compute the answer. `Simulation` says what the
    arguments mean. With detuning, the state is the mean over the samples of `detuning_samples`.
    """

    def __init__(self, routed: RoutedCircuit, noise: NoiseModel) -> None:
        self._routed, self._noise = routed, noise
        self._readout = noise.readout(routed)
        self._detunings = detuning_samples(routed.circuit.num_qubits, noise.frequency_spread).tolist()
        self._reduced_states: dict[int, ArrayPlan | None] = {}

    @cached_property
    def _first_circuit(self) -> FusedCircuit:
        return fuse(self._routed, self._noise, self._detunings[0])

    def _circuit(self, sample: int) -> FusedCircuit:
        """Return the circuit for one sample of the detunings. All have the same structure and cost."""
        return fuse(self._routed, self._noise, self._detunings[sample]) if sample else self._first_circuit

    @property
    def _seconds_to_rebuild(self) -> float:
        """The time to fuse the circuits of all samples but the first."""
        return (len(self._detunings) - 1) * seconds_for(calls=len(self._routed.circuit.data))

    @cached_property
    def is_small(self) -> bool:
        """Whether the density matrix is small enough that the distribution is always computed."""
        return max(density.state_sizes(self._first_circuit, [2] * len(self._readout))) <= SMALL_ENTRIES

    def _averaged(self, plan_for: Callable[[FusedCircuit], ArrayPlan | None]) -> ArrayPlan | None:
        """Plan the mean, over the samples of the detunings, of what `plan_for` plans for one circuit."""
        first, samples = plan_for(self._first_circuit), len(self._detunings)
        if first is None or samples == 1:
            return first

        def run() -> Vector:
            """Run the plan of every sample, and return the mean."""
            plans = (plan_for(self._circuit(sample)) for sample in range(samples))
            return np.asarray(sum(_run(plan) for plan in plans) / samples)

        return SimulationPlan(run, samples * first.seconds + self._seconds_to_rebuild, first.memory)

    def _expectations(self, asked: Sequence[Vector]) -> ArrayPlan | None:
        """Plan the values of the observables by a simulation of their own."""
        methods = (density.expectations, network.expectations)
        return cheapest(self._averaged(partial(method, observables=asked)) for method in methods)

    def _from_reduced_state(self, n: int, asked: Sequence[Vector]) -> ArrayPlan | None:
        """Plan the values of the observables from the reduced state for n, which is computed only once."""
        read_bits = len(self._readout)
        if n not in self._reduced_states:
            fits = reduced_state.entries(n, read_bits) <= SMALL_ENTRIES
            plan = self._expectations(reduced_state.defining_observables(n, read_bits)) if fits else None
            self._reduced_states[n] = plan.as_setup(cache(plan.run), 0.0) if plan else None
        if (plan := self._reduced_states[n]) is None:
            return None
        return plan.then(
            partial(reduced_state.evaluate, n, asked), reduced_state.seconds_to_evaluate(n, read_bits)
        )

    @cached_property
    def _distribution_in_z(self) -> ArrayPlan | None:
        return self._expectations(observables.measurements("", self._readout))

    def distribution(self, basis: str) -> ArrayPlan | None:
        """Plan the probability of every outcome."""
        asked = observables.measurements(basis, self._readout)
        kept = self._from_reduced_state(len(basis), asked)
        if (kept and not basis) or (in_z := self._distribution_in_z) is None:
            return kept
        # Every basis costs the same as Z, so the network is planned only for one that is run.
        afresh = SimulationPlan(lambda: _run(self._expectations(asked)), in_z.seconds, in_z.memory)
        return cheapest([kept, afresh], runs=USUAL_BASES)

    @cached_property
    def _first_sampler(self) -> SweepSampler | None:
        return SweepSampler.of(self._first_circuit)

    def shots(self, shots: int, seed: int, basis: str) -> Iterator[ShotsPlan | None]:
        """Yield the plans that draw shots without the distribution."""

        def by_sweep(sample: int, shots: int, seed: int) -> ShotsPlan | None:
            sampler = SweepSampler.of(self._circuit(sample)) if sample else self._first_sampler
            return (
                sampler.plan(observables.measurements(basis, self._readout), shots, seed) if sampler else None
            )

        def by_aer(sample: int, shots: int, seed: int) -> ShotsPlan | None:
            return shot_by_shot(self._routed, self._noise, self._detunings[sample], shots, seed, basis)

        for plan_for in (by_sweep, by_aer):
            yield self._mixed(plan_for, shots, seed)

    def _mixed(
        self, plan_for: Callable[[int, int, int], ShotsPlan | None], shots: int, seed: int
    ) -> ShotsPlan | None:
        """Plan shots that each take a random sample of the detunings, by `plan_for(sample, shots, seed)`."""
        samples = len(self._detunings)
        if samples == 1:
            return plan_for(0, shots, seed)
        if (typical := plan_for(0, max(1, shots // samples), seed)) is None:
            return None

        def run() -> OutcomeCounts:
            """Share the shots among the samples at random, and add up the counts of all."""
            random = np.random.default_rng(seed)
            shares = random.multinomial(shots, np.full(samples, 1 / samples)).tolist()
            seeds = random.integers(2**31, size=samples).tolist()
            return merged_counts(
                [_run(plan_for(k, shares[k], seeds[k])) for k in range(samples) if shares[k]]
            )

        seconds = samples * (typical.setup + typical.seconds) + self._seconds_to_rebuild
        return SimulationPlan(run, seconds, typical.memory)

    def _rates(self, undo_readout: bool) -> list[ReadoutRates]:
        return [PERFECT_READOUT] * len(self._readout) if undo_readout else self._readout

    def joint(self, n: int, pattern: Mapping[int, int], undo_readout: bool) -> ArrayPlan | None:
        """Plan P(the first n read bits are k, and the pattern holds) for each k."""
        readout = self._rates(undo_readout)
        asked = observables.measurements("", readout[:n]) + _selecting(pattern, readout)[n:]

        def plans() -> Iterator[ArrayPlan | None]:
            """Yield the two ways to the answer: from the kept reduced state, or by a new simulation."""
            yield self._from_reduced_state(0, asked)
            yield self._expectations(asked)

        return cheapest(plans(), runs=USUAL_QUESTIONS)

    def overlap(
        self, solution: Vector, pattern: Mapping[int, int], undo_readout: bool
    ) -> SimulationPlan[float] | None:
        """Plan P(the first n read bits are in the state `solution`, and the pattern holds)."""
        n, readout = len(solution).bit_length() - 1, self._rates(undo_readout)
        asked = [observables.misread_state(rates) for rates in readout[:n]] + _selecting(pattern, readout)[n:]

        def pauli_means() -> Iterator[ArrayPlan | None]:
            yield self._from_reduced_state(n, asked)
            yield self._averaged(partial(density.expectations, observables=asked))

        def plans() -> Iterator[SimulationPlan[float]]:
            """Yield the ways to the overlap: from all Pauli means if they are few, or by the network."""
            if 4**n <= SMALL_ENTRIES:
                finish, seconds = (
                    partial(observables.overlap, solution=solution),
                    seconds_for(moves=8 * n * 4**n),
                )
                yield from (plan.then(finish, seconds) for plan in pauli_means() if plan)
            chain = observables.solution_chain(solution)
            is_simple = max(len(site) for site in chain.sites) <= MAX_SOLUTION_RANK
            if is_simple and (
                plan := self._averaged(partial(network.overlap, observables=asked, solution=chain))
            ):
                yield plan.then(lambda values: float(values[0]))

        return cheapest(plans(), runs=USUAL_QUESTIONS)


def _selecting(pattern: Mapping[int, int], readout: Sequence[ReadoutRates]) -> list[Vector]:
    """Return one observable for each read bit: that it reads as the pattern says, or else the trace."""
    return [
        observables.measurement("Z", rates)[[pattern[bit]]] if bit in pattern else observables.TRACE
        for bit, rates in enumerate(readout)
    ]


def _run(plan: SimulationPlan[Result] | None) -> Result:
    """Run a plan that must exist, since one of the same structure does."""
    assert plan is not None
    return plan.run()

"""Plan what a circuit without noise gives, from its state vector or from a chain of its amplitudes."""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property, partial, reduce
from math import inf

import numpy as np

from qps.backends.device import RoutedCircuit
from qps.backends.noise import NoiseModel
from qps.model.arrays import Vector
from qps.simulators import statevector
from qps.simulators.noisy.state import NoisyState
from qps.simulators.plans import SimulationPlan, cheapest, seconds_for
from qps.simulators.shots import OutcomeCounts, merged_counts, share_out
from qps.simulators.statevector import TO_Z
from qps.simulators.tensors.chain import Chain, as_chain
from qps.simulators.tensors.gates import final_state
from qps.simulators.tensors.network import Leg
from qps.simulators.tensors.wiring import OpenLeg

# So many qubits change their basis in one matrix product.
ROTATED_AT_ONCE = 4
# Shots walk along a chain in batches whose fronts have at most this many entries.
ENTRIES_AT_ONCE = 2**22
# What a shot costs at each site of a chain whose bonds are about 16.
SECONDS_PER_SITE = 1e-6


class PureState:
    """The state at the end of one circuit without noise.

    It has the methods of `NoisyState`. Each returns a plan, or None if no method can compute the answer.
    """

    def __init__(self, routed: RoutedCircuit) -> None:
        self.routed = routed
        self.is_small = routed.circuit.num_qubits <= statevector.MAX_QUBITS
        self._setup = statevector.estimated_seconds(routed.circuit) if self.is_small else inf
        # The network in the Pauli basis serves a circuit without noise too.
        self._as_noisy = NoisyState(routed, NoiseModel())

    @cached_property
    def _amplitudes(self) -> Vector:
        """The state vector, indexed as [state of the qubits that are not read, outcome]."""
        width, measured = self.routed.circuit.num_qubits, self.routed.measured
        state = statevector.final_state(self.routed.circuit).reshape((2,) * width).T
        axes = [*(qubit for qubit in range(width) if qubit not in measured), *measured[::-1]]
        return state.transpose(axes).reshape(-1, 2 ** len(measured))

    def _from_amplitudes(self, passes: float) -> SimulationPlan[Vector] | None:
        """Plan the amplitudes, with the cost of a computation that passes over them so many times."""
        if not self.is_small:
            return None
        entries = 2**self.routed.circuit.num_qubits
        # The state vector has a limit of its own, in qubits.
        seconds = seconds_for(moves=4 * passes * entries, calls=passes)
        return SimulationPlan(lambda: self._amplitudes, seconds, memory=0, setup=self._setup)

    def distribution(self, basis: str) -> SimulationPlan[Vector] | None:
        """Plan the probability of every outcome."""
        plan = self._from_amplitudes(passes=2 + 2 * len(basis) / ROTATED_AT_ONCE)
        return plan.then(partial(_probabilities, basis)) if plan else None

    @cached_property
    def _chain(self) -> SimulationPlan[Chain] | None:
        """The plan of the state as a matrix product state, which is computed only once."""
        plan = as_chain(final_state(self.routed.circuit))
        return plan.as_setup(cache(plan.run), 0.0) if plan else None

    def shots(self, shots: int, seed: int, basis: str) -> Iterator[SimulationPlan[OutcomeCounts] | None]:
        """Yield the plans that draw shots without the distribution."""
        if self._chain:
            sites = self.routed.circuit.num_qubits
            seconds = sites * shots * SECONDS_PER_SITE + seconds_for(calls=4 * sites)
            yield self._chain.then(partial(self._draw, shots, seed, basis), seconds)

    def _draw(self, shots: int, seed: int, basis: str, chain: Chain) -> OutcomeCounts:
        """Draw the shots qubit by qubit along the chain.

        Shots that agree so far share one row of `fronts`, the product of the sites passed. The later sites
        have orthonormal rows, so the squared norm of a front is the probability of its bits.
        """
        random = np.random.default_rng(seed)
        ends = [OpenLeg("qubit", qubit) for qubit in self.routed.measured]
        letters: dict[Leg, str] = dict(zip(ends, basis, strict=False))
        bit_values: dict[Leg, int] = {end: 1 << bit for bit, end in enumerate(ends)}
        sites = [
            TO_Z[letters.get(leg, "Z")] @ site for site, leg in zip(chain.sites, chain.legs, strict=True)
        ]
        batch = max(1, ENTRIES_AT_ONCE // max(len(site) for site in sites))
        finished = []
        for start in range(0, shots, batch):
            fronts: Vector = np.ones((1, 1))
            outcomes: Vector = np.zeros(1, dtype=np.int64)
            counts = np.array([min(batch, shots - start)])
            for site, leg in zip(sites, chain.legs, strict=True):
                branches = np.tensordot(fronts, site, 1)
                parents, answers, counts = share_out(counts, (np.abs(branches) ** 2).sum(axis=2), random)
                fronts, outcomes = (
                    branches[parents, answers],
                    outcomes[parents] | answers * bit_values.get(leg, 0),
                )
            finished.append((outcomes, counts))
        return merged_counts(finished)

    def _selected(self, n: int, pattern: Mapping[int, int]) -> SimulationPlan[Vector] | None:
        """Plan the amplitudes where the pattern holds, as [state of the other qubits, first n read bits]."""
        bits = range(len(self.routed.measured))
        where = tuple(pattern.get(bit, slice(None)) for bit in reversed(bits))

        def select(amplitudes: Vector) -> Vector:
            return amplitudes.reshape(-1, *[2] * len(bits))[:, *where].reshape(-1, 2**n)

        plan = self._from_amplitudes(passes=1)
        return plan.then(select) if plan else None

    def joint(self, n: int, pattern: Mapping[int, int], undo_readout: bool) -> SimulationPlan[Vector] | None:
        """Plan P(the first n read bits are k, and the pattern holds) for each k."""

        def plans() -> Iterator[SimulationPlan[Vector] | None]:
            if selected := self._selected(n, pattern):
                yield selected.then(partial(_probabilities, ""))
            yield self._as_noisy.joint(n, pattern, undo_readout)

        return cheapest(plans())

    def overlap(
        self, solution: Vector, pattern: Mapping[int, int], undo_readout: bool
    ) -> SimulationPlan[float] | None:
        """Plan P(the first n read bits are in the state `solution`, and the pattern holds)."""

        def plans() -> Iterator[SimulationPlan[float] | None]:
            if selected := self._selected(len(solution).bit_length() - 1, pattern):
                yield selected.then(lambda amplitudes: float(np.linalg.norm(amplitudes @ solution) ** 2))
            yield self._as_noisy.overlap(solution, pattern, undo_readout)

        return cheapest(plans())


def _probabilities(basis: str, amplitudes: Vector) -> Vector:
    """Return Σ_r |(U·a_r)_k|² for each outcome k, for amplitudes a[r, k] and the change of basis U."""
    outcomes = amplitudes.shape[1]
    for low in range(0, len(basis), ROTATED_AT_ONCE):
        gate = reduce(np.kron, [TO_Z[letter] for letter in reversed(basis[low : low + ROTATED_AT_ONCE])])
        if low == 0:
            amplitudes = amplitudes.reshape(-1, len(gate)) @ gate.T
        else:
            amplitudes = np.matmul(gate, amplitudes.reshape(-1, len(gate), 2**low))
    weights: Vector = (np.abs(amplitudes) ** 2).reshape(-1, outcomes).sum(axis=0)
    return weights

"""What a circuit without noise gives, from its state vector or from a chain of its amplitudes."""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property, partial, reduce
from math import inf

import numpy as np

from qps.backends.device import RoutedCircuit
from qps.model.arrays import Vector
from qps.simulators import statevector
from qps.simulators.noisy.state import NoisyState
from qps.simulators.plans import Plan, cheapest, seconds_for
from qps.simulators.shots import Counts, share_out, sorted_counts
from qps.simulators.statevector import TO_Z
from qps.simulators.tensors.chain import Chain, as_chain
from qps.simulators.tensors.gates import final_state
from qps.simulators.tensors.network import Leg
from qps.simulators.tensors.wiring import End

# So many qubits change their basis in one matrix product.
TURNED_AT_ONCE = 4
# Shots walk along a chain in batches whose fronts have at most this many entries.
ENTRIES_AT_ONCE = 2**22
# What a shot costs at each site of a chain whose bonds are about 16.
SECONDS_PER_SITE = 1e-6


class PureState:
    """The state at the end of one circuit."""

    def __init__(self, routed: RoutedCircuit) -> None:
        self.routed = routed
        self.is_small = routed.circuit.num_qubits <= statevector.MAX_QUBITS
        self._setup = statevector.estimated_seconds(routed.circuit) if self.is_small else inf
        # The network in the Pauli basis serves a circuit without noise too.
        self._as_noisy = NoisyState(routed, drive=0.0)

    @cached_property
    def _amplitudes(self) -> Vector:
        """Indexed as [state of the qubits that are not read, outcome]."""
        width, measured = self.routed.circuit.num_qubits, self.routed.measured
        state = statevector.final_state(self.routed.circuit).reshape((2,) * width).T
        order = [*(qubit for qubit in range(width) if qubit not in measured), *measured[::-1]]
        return state.transpose(order).reshape(-1, 2 ** len(measured))

    def _from_amplitudes(self, passes: float) -> Plan[Vector] | None:
        """The plan of something that goes over all amplitudes so many times."""
        if not self.is_small:
            return None
        entries = 2**self.routed.circuit.num_qubits
        # The state vector has a limit of its own, in qubits.
        seconds = seconds_for(moves=4 * passes * entries, calls=passes)
        return Plan(lambda: self._amplitudes, seconds, memory=0, setup=self._setup)

    def distribution(self, basis: str) -> Plan[Vector] | None:
        plan = self._from_amplitudes(passes=2 + 2 * len(basis) / TURNED_AT_ONCE)
        return plan.then(partial(_probabilities, basis)) if plan else None

    @cached_property
    def _chain(self) -> Plan[Chain] | None:
        plan = as_chain(final_state(self.routed.circuit))
        return plan.as_setup(cache(plan.run), 0.0) if plan else None

    def shots(self, shots: int, seed: int, basis: str) -> Iterator[Plan[Counts] | None]:
        """The ways to draw shots without the distribution."""
        if self._chain:
            sites = self.routed.circuit.num_qubits
            seconds = sites * shots * SECONDS_PER_SITE + seconds_for(calls=4 * sites)
            yield self._chain.then(partial(self._draw, shots, seed, basis), seconds)

    def _draw(self, shots: int, seed: int, basis: str, chain: Chain) -> Counts:
        """Site by site. The later sites have orthonormal rows, so a squared norm is a probability."""
        random = np.random.default_rng(seed)
        ends = [End("qubit", qubit) for qubit in self.routed.measured]
        letters: dict[Leg, str] = dict(zip(ends, basis, strict=False))
        values: dict[Leg, int] = {end: 1 << bit for bit, end in enumerate(ends)}
        turned = [
            TO_Z[letters.get(leg, "Z")] @ site for site, leg in zip(chain.sites, chain.legs, strict=True)
        ]
        batch = max(1, ENTRIES_AT_ONCE // max(len(site) for site in turned))
        finished = []
        for start in range(0, shots, batch):
            fronts: Vector = np.ones((1, 1))
            outcomes: Vector = np.zeros(1, dtype=np.int64)
            counts = np.array([min(batch, shots - start)])
            for site, leg in zip(turned, chain.legs, strict=True):
                branches = np.tensordot(fronts, site, 1)
                parents, answers, counts = share_out(counts, (np.abs(branches) ** 2).sum(axis=2), random)
                fronts, outcomes = (
                    branches[parents, answers],
                    outcomes[parents] | answers * values.get(leg, 0),
                )
            finished.append((outcomes, counts))
        return sorted_counts(*map(np.concatenate, zip(*finished, strict=True)))

    def _selected(self, n: int, pattern: Mapping[int, int]) -> Plan[Vector] | None:
        """The amplitudes where the pattern holds, as [state of the other qubits, first n read bits]."""
        bits = range(len(self.routed.measured))
        where = tuple(pattern.get(bit, slice(None)) for bit in reversed(bits))

        def select(amplitudes: Vector) -> Vector:
            return amplitudes.reshape(-1, *[2] * len(bits))[:, *where].reshape(-1, 2**n)

        plan = self._from_amplitudes(passes=1)
        return plan.then(select) if plan else None

    def joint(self, n: int, pattern: Mapping[int, int], undo_readout: bool) -> Plan[Vector] | None:
        def plans() -> Iterator[Plan[Vector] | None]:
            if selected := self._selected(n, pattern):
                yield selected.then(partial(_probabilities, ""))
            yield self._as_noisy.joint(n, pattern, undo_readout)

        return cheapest(plans())

    def overlap(self, solution: Vector, pattern: Mapping[int, int], undo_readout: bool) -> Plan[float] | None:
        def plans() -> Iterator[Plan[float] | None]:
            if selected := self._selected(len(solution).bit_length() - 1, pattern):
                yield selected.then(lambda amplitudes: float(np.linalg.norm(amplitudes @ solution) ** 2))
            yield self._as_noisy.overlap(solution, pattern, undo_readout)

        return cheapest(plans())


def _probabilities(basis: str, amplitudes: Vector) -> Vector:
    """Of each column, after the change of basis, summed over the rows."""
    outcomes = amplitudes.shape[1]
    for low in range(0, len(basis), TURNED_AT_ONCE):
        gate = reduce(np.kron, [TO_Z[letter] for letter in reversed(basis[low : low + TURNED_AT_ONCE])])
        if low == 0:
            amplitudes = amplitudes.reshape(-1, len(gate)) @ gate.T
        else:
            amplitudes = np.matmul(gate, amplitudes.reshape(-1, len(gate), 2**low))
    weights: Vector = (np.abs(amplitudes) ** 2).reshape(-1, outcomes).sum(axis=0)
    return weights

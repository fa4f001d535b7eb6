"""What a noisy circuit gives, by whichever is cheaper: its density matrix or its tensor network."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property, partial

import numpy as np

from qps.backends.device import Placed
from qps.backends.noisy import density, network, readers
from qps.backends.noisy.blocks import Blocks, blocks_of
from qps.backends.noisy.sweep_shots import SweepShots
from qps.backends.plans import Plan, cheapest, seconds_for
from qps.backends.shots import Counts
from qps.model.arrays import Vector

# A circuit whose density matrix is no larger than that of 12 qubits always has its distribution computed.
SMALL_ENTRIES = 4**12
# The state of the data register is kept if that would pay off over this many bases.
USUAL_BASES = 100
# The chain of |v⟩⟨v| has the square of v's rank as its bond.
MAX_SOLUTION_RANK = 32
MAX_SHOT_BY_SHOT_QUBITS = 20


class NoisyState:
    """The state at the end of one scheduled circuit. It is never formed whole unless it is small."""

    def __init__(self, placed: Placed, drive: float) -> None:
        self.placed, self.drive = placed, drive
        self.errors = placed.readout_errors()
        self._registers: dict[int, Plan[Vector] | None] = {}

    @cached_property
    def _circuit(self) -> Blocks:
        return blocks_of(self.placed, self.drive)

    @cached_property
    def is_small(self) -> bool:
        return max(density.entries(self._circuit, [2] * len(self.errors))) <= SMALL_ENTRIES

    def _answers(self, asked: Sequence[Vector]) -> Plan[Vector] | None:
        return cheapest(method.answers(self._circuit, asked) for method in (density, network))

    def _plan_register(self, n: int) -> Plan[Vector] | None:
        """The whole state of the first n read bits for each outcome of the others, if keeping it pays."""
        if 4**n * 2 ** (len(self.errors) - n) > SMALL_ENTRIES:
            return None
        asked = [readers.WHOLE_STATE] * n + readers.measurements("", self.errors[n:])
        whole, single = self._answers(asked), self._in_z
        if whole is None or single is None or whole.total() >= USUAL_BASES * single.total():
            return None
        return whole.as_setup(cache(whole.run), 0.0)

    @cached_property
    def _in_z(self) -> Plan[Vector] | None:
        return self._answers(readers.measurements("", self.errors))

    def distribution(self, basis: str) -> Plan[Vector] | None:
        if not basis or self._in_z is None:
            return self._in_z
        asked = readers.measurements(basis, self.errors)
        if len(basis) not in self._registers:
            self._registers[len(basis)] = self._plan_register(len(basis))
        if register := self._registers[len(basis)]:
            entries = 2 ** (len(basis) + len(self.errors))
            seconds = seconds_for(moves=4 * entries, calls=len(basis))
            return register.then(partial(_measure_register, asked[: len(basis)]), seconds)
        # Every basis costs the same, so the network is planned only for one that is run.
        return Plan(partial(self._run_answers, asked), self._in_z.seconds, self._in_z.memory)

    def _run_answers(self, asked: Sequence[Vector]) -> Vector:
        plan = self._answers(asked)
        assert plan is not None
        return plan.run()

    @cached_property
    def _sweep(self) -> SweepShots | None:
        return SweepShots.of(self._circuit)

    def shots(self, shots: int, seed: int, basis: str) -> Iterator[Plan[Counts] | None]:
        """The ways to draw shots without the distribution."""
        if self._sweep:
            yield self._sweep.plan(readers.measurements(basis, self.errors), shots, seed)
        if self.placed.circuit.num_qubits <= MAX_SHOT_BY_SHOT_QUBITS:
            from qps.backends.noisy.shots import shot_by_shot

            yield shot_by_shot(self.placed, self.drive, shots, seed, basis)

    def _selecting(self, pattern: Mapping[int, int], errors: Sequence[float]) -> list[Vector]:
        return [
            readers.measurement("Z", error)[[pattern[bit]]] if bit in pattern else readers.IGNORED
            for bit, error in enumerate(errors)
        ]

    def joint(self, n: int, pattern: Mapping[int, int], undo_readout: bool) -> Plan[Vector] | None:
        errors = [0.0] * len(self.errors) if undo_readout else self.errors
        return self._answers(readers.measurements("", errors[:n]) + self._selecting(pattern, errors)[n:])

    def overlap(self, solution: Vector, pattern: Mapping[int, int], undo_readout: bool) -> Plan[float] | None:
        n = len(solution).bit_length() - 1
        errors = [0.0] * len(self.errors) if undo_readout else self.errors
        asked = [readers.misread_state(error) for error in errors[:n]] + self._selecting(pattern, errors)[n:]

        def plans() -> Iterator[Plan[float] | None]:
            finish = partial(readers.overlap, solution=solution)
            if 4**n <= SMALL_ENTRIES:
                yield density.answers(self._circuit, asked).then(finish, seconds_for(moves=8 * n * 4**n))
            chain = readers.as_chain(solution)
            if max(len(site) for site in chain.sites) <= MAX_SOLUTION_RANK:
                yield network.overlap(self._circuit, asked, chain)

        return cheapest(plans())


def _measure_register(asked: Sequence[Vector], states: Vector) -> Vector:
    """From the top bit down, so that the products are long while the array is large."""
    for bit in reversed(range(len(asked))):
        states = np.matmul(asked[bit], states.reshape(-1, 4, 4**bit))
    return states.ravel()

"""What a noisy circuit gives, by whichever is cheaper: its density matrix or its tensor network."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property, partial

from qps.backends.device import RoutedCircuit
from qps.model.arrays import Vector
from qps.simulators.noisy import density, network, readers, register
from qps.simulators.noisy.blocks import Blocks, blocks_of
from qps.simulators.noisy.sweep_shots import SweepShots
from qps.simulators.plans import Plan, cheapest, seconds_for
from qps.simulators.shots import Counts

# A circuit whose density matrix is no larger than that of 12 qubits always has its distribution computed.
SMALL_ENTRIES = 4**12
# A register is kept if that would pay off over this many bases, or this many predictions.
USUAL_BASES = 100
USUAL_QUESTIONS = 3
# The chain of |v⟩⟨v| has the square of v's rank as its bond.
MAX_SOLUTION_RANK = 32
MAX_SHOT_BY_SHOT_QUBITS = 20


class NoisyState:
    """The state at the end of one scheduled circuit. It is never formed whole unless it is small."""

    def __init__(self, routed: RoutedCircuit, drive: float) -> None:
        self.routed, self.drive = routed, drive
        self.errors = routed.readout_errors()
        self._registers: dict[int, Plan[Vector] | None] = {}

    @cached_property
    def _circuit(self) -> Blocks:
        return blocks_of(self.routed, self.drive)

    @cached_property
    def is_small(self) -> bool:
        return max(density.entries(self._circuit, [2] * len(self.errors))) <= SMALL_ENTRIES

    def _answers(self, asked: Sequence[Vector]) -> Plan[Vector] | None:
        return cheapest(method.answers(self._circuit, asked) for method in (density, network))

    def _register(self, n: int) -> Plan[Vector] | None:
        if n not in self._registers:
            fits = register.entries(n, len(self.errors)) <= SMALL_ENTRIES
            plan = self._answers(register.readers(n, len(self.errors))) if fits else None
            self._registers[n] = plan.as_setup(cache(plan.run), 0.0) if plan else None
        return self._registers[n]

    def _from_register(self, n: int, asked: Sequence[Vector]) -> Plan[Vector] | None:
        plan = self._register(n)
        seconds = register.seconds_to_read(n, len(self.errors))
        return plan.then(partial(register.read, n, asked), seconds) if plan else None

    @cached_property
    def _in_z(self) -> Plan[Vector] | None:
        return self._answers(readers.measurements("", self.errors))

    def distribution(self, basis: str) -> Plan[Vector] | None:
        asked = readers.measurements(basis, self.errors)
        kept = self._from_register(len(basis), asked)
        if kept and not basis:
            return kept
        if self._in_z is None:
            return kept
        # Every basis costs the same, so the network is planned only for one that is run.
        afresh = Plan(partial(self._run_answers, asked), self._in_z.seconds, self._in_z.memory)
        return cheapest([kept, afresh], runs=USUAL_BASES)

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
        if self.routed.circuit.num_qubits <= MAX_SHOT_BY_SHOT_QUBITS:
            from qps.simulators.noisy.shots import shot_by_shot

            yield shot_by_shot(self.routed, self.drive, shots, seed, basis)

    def _selecting(self, pattern: Mapping[int, int], errors: Sequence[float]) -> list[Vector]:
        return [
            readers.measurement("Z", error)[[pattern[bit]]] if bit in pattern else readers.IGNORED
            for bit, error in enumerate(errors)
        ]

    def joint(self, n: int, pattern: Mapping[int, int], undo_readout: bool) -> Plan[Vector] | None:
        errors = [0.0] * len(self.errors) if undo_readout else self.errors
        asked = readers.measurements("", errors[:n]) + self._selecting(pattern, errors)[n:]

        def plans() -> Iterator[Plan[Vector] | None]:
            yield self._from_register(0, asked)
            yield self._answers(asked)

        return cheapest(plans(), runs=USUAL_QUESTIONS)

    def overlap(self, solution: Vector, pattern: Mapping[int, int], undo_readout: bool) -> Plan[float] | None:
        n = len(solution).bit_length() - 1
        errors = [0.0] * len(self.errors) if undo_readout else self.errors
        asked = [readers.misread_state(error) for error in errors[:n]] + self._selecting(pattern, errors)[n:]

        def plans() -> Iterator[Plan[float] | None]:
            finish = partial(readers.overlap, solution=solution)
            if 4**n <= SMALL_ENTRIES:
                seconds = seconds_for(moves=8 * n * 4**n)
                if kept := self._from_register(n, asked):
                    yield kept.then(finish, seconds)
                yield density.answers(self._circuit, asked).then(finish, seconds)
            chain = readers.as_chain(solution)
            if max(len(site) for site in chain.sites) <= MAX_SOLUTION_RANK:
                yield network.overlap(self._circuit, asked, chain)

        return cheapest(plans(), runs=USUAL_QUESTIONS)

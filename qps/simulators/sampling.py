"""Answer for one routed circuit on a simulated device: probabilities, shots and single chances.

Every method is exact, except that detuning is averaged over a finite sample. Each is chosen by its estimated
cost, which follows from the circuit's structure.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import chain
from math import ceil, inf
from typing import TypeVar

from qiskit import QuantumCircuit

from qps.backends.device import Device, RoutedCircuit
from qps.circuits.resources import lower
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.simulators import statevector
from qps.simulators.noiseless import PureState
from qps.simulators.noisy import aer_shots
from qps.simulators.noisy.state import USUAL_BASES, NoisyState
from qps.simulators.plans import SimulationPlan, cheapest, obstacle, seconds_for
from qps.simulators.shots import MAX_READ_BITS, OutcomeCounts, from_distribution, rounded
from qps.simulators.tensors.gates import is_narrow

Result = TypeVar("Result")
BitPattern = Iterable[tuple[int, int]]
"""Pairs (read bit, value) that must all hold."""

# The whole distribution of a circuit that is not small is computed only if that takes no longer than this.
DISTRIBUTION_SECONDS = 120.0
# Shots come from the distribution unless that costs more than drawing them this many times in another way.
USUAL_REPEATS = 5
# Beyond this, the number of bytes would tell a user less than the cause does.
HOPELESS_BYTES = 2**42

_NOT_NARROW = "its gates do not form a narrow network"
_EXTENDED_COSTS_MORE = " ZZ and detuning add much to the work: lower n, or use `noise_model: aer`."


def check_reach(circuit: QuantumCircuit, device: Device) -> None:
    """Raise `CannotRun` for a circuit that is hopeless to simulate, before time is spent on routing it."""
    qubits = circuit.num_qubits
    most = statevector.MAX_QUBITS if device.noiseless else aer_shots.MAX_QUBITS
    if qubits <= most or is_narrow(lower(circuit)):
        return
    if device.noiseless:
        too_wide = statevector.too_wide(qubits)
    else:
        too_wide = f"With noise at most {most} qubits are simulated whole, and this needs {qubits}."
    raise CannotRun(
        f"{too_wide} A tensor network cannot take it either, since {_NOT_NARROW}. "
        "Lower n, or choose a narrow circuit such as hats."
    )


class Simulation:
    """One scheduled circuit on a simulated device. Nothing is computed until it is asked for.

    A `basis` has one letter of XYZ for each of the first read bits, bit 0 first; the others are read in Z.
    The change of basis has no noise and takes no time. A bit is 0 for the eigenvalue +1.
    """

    def __init__(self, routed: RoutedCircuit, device: Device) -> None:
        self.routed, self.device = routed, device
        self._state = PureState(routed) if device.noiseless else NoisyState(routed, device.noise)

    def probabilities(self, basis: str = "") -> Vector | None:
        """Return the probability of every outcome, readout error included, or None if out of reach."""
        plan = self._plan_distribution(basis)
        return plan.run() if plan else None

    def distribution_work(self) -> float:
        """Return the estimated CPU seconds of `probabilities`, or infinity if they are out of reach."""
        plan = self._plan_distribution("")
        return plan.total() if plan else inf

    def draw(self, shots: int, seed: int, basis: str = "") -> OutcomeCounts:
        """Return the outcomes that came up, and how often. They depend on the arguments alone."""
        return self._within_reach(self._plan_shots(shots, seed, basis), f"Drawing {shots:,} shots").run()

    def chance(
        self, pattern: BitPattern, *, solution: Vector | None = None, undo_readout: bool = False
    ) -> float:
        """Return P(pattern). With a `solution` v, return P(pattern)·⟨v|ρ|v⟩ instead.

        v is a real unit vector of 2ⁿ amplitudes, and ρ is the state of the first n read bits when the pattern
        holds. ρ is taken as measurements in X, Y and Z would show it, readout error included. With
        `undo_readout` every bit is read without error.
        """
        return max(
            0.0, self._within_reach(self._plan_chance(pattern, solution, undo_readout), "A prediction").run()
        )

    def joint(
        self, n: int, pattern: BitPattern, *, undo_readout: bool = False, max_seconds: float = 60.0
    ) -> Vector | None:
        """Return P(the first n read bits are k, and the pattern holds) for each of the 2ⁿ values of k.

        Return None if that would take more than `max_seconds`.
        """
        plan = self._state.joint(n, self._checked_pattern(n, pattern), undo_readout)
        return plan.run().clip(0) if plan and plan.total() <= max_seconds else None

    def plan_of_draw(self, shots: int, basis: str = "") -> SimulationPlan[OutcomeCounts]:
        """Return the plan that `draw` would run, or raise `CannotRun` as it would."""
        return self._within_reach(self._plan_shots(shots, 0, basis), f"Drawing {shots:,} shots")

    def plan_of_prediction(self, solution: Vector) -> SimulationPlan[float]:
        """Return the plan that `chance` would run for `solution`, or raise `CannotRun` as it would."""
        return self._within_reach(self._plan_chance((), solution, undo_readout=False), "A prediction")

    def why_not(self, shots: int = 0, *, solution: Vector | None = None, bases: int = 1) -> str:
        """Return why drawing `shots`, split over `bases` bases, is out of reach, or "" if it is not.

        With `shots=0`, the question is about one call of `chance` instead. The data register is that of
        `solution`, or else all read bits.
        """
        task = f"Drawing {shots:,} shots" if shots else "A prediction"
        return self._refusal(self._plan_in_question(shots, solution, bases), task, bases if shots else 1)

    def work(self, shots: int = 0, *, solution: Vector | None = None, bases: int = 1) -> float:
        """Estimate the CPU seconds to draw `shots` over `bases` bases, or with `shots=0` those of one
        `chance`.

        Return infinity if that is out of reach.
        """
        plan = self._plan_in_question(shots, solution, bases)
        return plan.total(bases if shots else 1) if plan else inf

    def _plan_in_question(
        self, shots: int, solution: Vector | None, bases: int
    ) -> SimulationPlan[object] | None:
        """Plan what `why_not` and `work` ask about: the shots of one basis, or one prediction."""
        if not shots:
            return self._plan_chance((), solution, undo_readout=False)
        n = len(self.routed.measured) if solution is None else len(solution).bit_length() - 1
        return self._plan_shots(ceil(shots / bases), 0, "X" * n if bases > 1 else "")

    def _plan_distribution(self, basis: str) -> SimulationPlan[Vector] | None:
        """Plan the probability of every outcome, if that is affordable."""
        if len(basis) > len(self.routed.measured) or set(basis) - set("XYZ"):
            raise ValueError(f"{basis!r} is no basis for {len(self.routed.measured)} read bits.")
        if len(self.routed.measured) > statevector.MAX_QUBITS:
            return None
        if not basis:
            return self._distribution_in_z
        return self._affordable(self._state.distribution(basis))

    @cached_property
    def _distribution_in_z(self) -> SimulationPlan[Vector] | None:
        """The plan of the distribution in Z, whose result is kept."""
        plan = self._affordable(self._state.distribution(""))
        return replace(plan, run=cache(plan.run)) if plan else None

    def _affordable(self, plan: SimulationPlan[Vector] | None) -> SimulationPlan[Vector] | None:
        """Return the plan of a distribution with its result rounded, or None if it would take too long."""
        if plan is None or (not self._state.is_small and plan.total() > DISTRIBUTION_SECONDS):
            return None
        return plan.then(rounded)

    def _plan_shots(self, shots: int, seed: int, basis: str) -> SimulationPlan[OutcomeCounts] | None:
        """Plan the shots: from the whole distribution, or bit by bit if that is cheaper."""
        if len(self.routed.measured) > MAX_READ_BITS:
            return None
        whole = None
        if distribution := self._plan_distribution(basis):
            seconds = seconds_for(moves=8 * 2 ** len(self.routed.measured))
            whole = distribution.then(partial(from_distribution, shots=shots, seed=seed), seconds)
            if not basis:
                # The distribution in Z is kept, so repeats share its cost.
                whole = distribution.as_setup(whole.run, seconds)
                if self._state.is_small:
                    return whole
        plans = chain([whole], self._state.shots(shots, seed, basis))
        return cheapest(plans, runs=USUAL_BASES if basis else USUAL_REPEATS)

    def _plan_chance(
        self, pattern: BitPattern, solution: Vector | None, undo_readout: bool
    ) -> SimulationPlan[float] | None:
        """Plan what `chance` returns."""
        if solution is None:
            plan = self._state.joint(0, self._checked_pattern(0, pattern), undo_readout)
            return plan.then(lambda values: float(values[0])) if plan else None
        n = len(solution).bit_length() - 1
        return self._state.overlap(solution, self._checked_pattern(n, pattern), undo_readout)

    def _checked_pattern(self, n: int, pattern: BitPattern) -> dict[int, int]:
        """Return the pattern as a dict, after checking that it names only read bits above the first n."""
        values = dict(pattern)
        if not all(n <= bit < len(self.routed.measured) for bit in values):
            raise ValueError(
                f"The pattern may name only the read bits {n} to {len(self.routed.measured) - 1}."
            )
        return values

    def _refusal(self, plan: SimulationPlan[object] | None, task: str, runs: int = 1) -> str:
        """Return the sentence that says why so many runs of the plan are out of reach, or ""."""
        subject = f"{task} for this circuit of {self.routed.circuit.num_qubits} qubits"
        if plan is None and len(self.routed.measured) > MAX_READ_BITS:
            return f"{subject} is out of reach: at most {MAX_READ_BITS} qubits are read."
        noise = self.device.noise
        hint = _EXTENDED_COSTS_MORE if noise.zz_shifts(self.routed) or noise.frequency_spread else ""
        if plan is None or plan.memory > HOPELESS_BYTES:
            return (
                f"{subject} is out of reach: it is too wide for its whole state, and {_NOT_NARROW}. "
                f"Global folding, amplification and an input without structure each widen a network.{hint}"
            )
        return f"{subject} {reason}.{hint}" if (reason := obstacle(plan, runs)) else ""

    def _within_reach(self, plan: SimulationPlan[Result] | None, task: str) -> SimulationPlan[Result]:
        """Return the plan, or raise `CannotRun` with the reason why the task is out of reach."""
        if plan is None or plan.total() == inf:
            raise CannotRun(self._refusal(plan, task))
        return plan

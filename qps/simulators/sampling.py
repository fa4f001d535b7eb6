"""What one routed circuit gives on a simulated device: probabilities, shots and single chances.

Every method here is exact. Each is chosen by its estimated cost, which follows from the circuit's structure.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import chain
from math import inf
from typing import TypeVar

from qiskit import QuantumCircuit

from qps.backends.device import Device, RoutedCircuit
from qps.circuits.resources import lower
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.simulators import statevector
from qps.simulators.noiseless import PureState
from qps.simulators.noisy.state import MAX_SHOT_BY_SHOT_QUBITS, USUAL_BASES, NoisyState
from qps.simulators.plans import Plan, cheapest, obstacle, seconds_for
from qps.simulators.shots import MAX_READ_BITS, Counts, from_distribution, rounded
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


def check_reach(circuit: QuantumCircuit, device: Device) -> None:
    """Refuses a circuit that is hopeless to simulate, before time is spent on routing it."""
    qubits = circuit.num_qubits
    most = statevector.MAX_QUBITS if device.noiseless else MAX_SHOT_BY_SHOT_QUBITS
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
        self._state = PureState(routed) if device.noiseless else NoisyState(routed, device.noise.drive)

    def probabilities(self, basis: str = "") -> Vector | None:
        """Of every outcome of the read bits, readout error included. None if that is out of reach."""
        plan = self._distribution(basis)
        return plan.run() if plan else None

    def draw(self, shots: int, seed: int, basis: str = "") -> Counts:
        """The outcomes that came up, and how often. They depend on the arguments alone."""
        return self._run(self._shots(shots, seed, basis), f"Drawing {shots:,} shots")

    def chance(
        self, pattern: BitPattern, *, solution: Vector | None = None, undo_readout: bool = False
    ) -> float:
        """The probability that the pattern holds, and that the first n read bits are in the state `solution`.

        `solution` is a real unit vector of 2ⁿ amplitudes. To it, the readout error of those bits is
        depolarising noise. With `undo_readout` every bit is read without error.
        """
        return max(0.0, self._run(self._chance(pattern, solution, undo_readout), "A prediction"))

    def joint(
        self, n: int, pattern: BitPattern, *, undo_readout: bool = False, max_seconds: float = 60.0
    ) -> Vector | None:
        """P(the first n read bits are k, and the pattern holds) for each k. None if it takes longer."""
        plan = self._state.joint(n, self._beyond(n, pattern), undo_readout)
        return plan.run().clip(0) if plan and plan.total() <= max_seconds else None

    def why_not(self, shots: int = 0, *, solution: Vector | None = None, bases: int = 1) -> str:
        """Why so many shots, spread over so many bases, are out of reach, or "" if they are not.

        No shots stand for one `chance`. The data register is that of `solution`, or else all read bits.
        """
        task = f"Drawing {shots:,} shots" if shots else "A prediction"
        return self._refusal(self._asked(shots, solution, bases), task, bases if shots else 1)

    def work(self, shots: int = 0, *, solution: Vector | None = None, bases: int = 1) -> float:
        """The estimated CPU seconds of what `why_not` asks about, or infinity if it is out of reach."""
        plan = self._asked(shots, solution, bases)
        return plan.total(bases if shots else 1) if plan else inf

    def _asked(self, shots: int, solution: Vector | None, bases: int) -> Plan[object] | None:
        if not shots:
            return self._chance((), solution, undo_readout=False)
        n = len(self.routed.measured) if solution is None else len(solution).bit_length() - 1
        return self._shots(-(-shots // bases), 0, "X" * n if bases > 1 else "")

    def _distribution(self, basis: str) -> Plan[Vector] | None:
        if len(basis) > len(self.routed.measured) or set(basis) - set("XYZ"):
            raise ValueError(f"{basis!r} is no basis for {len(self.routed.measured)} read bits.")
        if len(self.routed.measured) > statevector.MAX_QUBITS:
            return None
        if not basis:
            return self._in_z
        return self._affordable(self._state.distribution(basis))

    @cached_property
    def _in_z(self) -> Plan[Vector] | None:
        plan = self._affordable(self._state.distribution(""))
        return replace(plan, run=cache(plan.run)) if plan else None

    def _affordable(self, plan: Plan[Vector] | None) -> Plan[Vector] | None:
        if plan is None or (not self._state.is_small and plan.total() > DISTRIBUTION_SECONDS):
            return None
        return plan.then(rounded)

    def _shots(self, shots: int, seed: int, basis: str) -> Plan[Counts] | None:
        if len(self.routed.measured) > MAX_READ_BITS:
            return None
        whole = None
        if distribution := self._distribution(basis):
            seconds = seconds_for(moves=8 * 2 ** len(self.routed.measured))
            whole = distribution.then(partial(from_distribution, shots=shots, seed=seed), seconds)
            if not basis:
                if self._state.is_small:
                    return whole
                # The distribution in Z is kept, so repeats share its cost.
                whole = distribution.as_setup(whole.run, seconds)
        plans = chain([whole], self._state.shots(shots, seed, basis))
        return cheapest(plans, runs=USUAL_BASES if basis else USUAL_REPEATS)

    def _chance(self, pattern: BitPattern, solution: Vector | None, undo_readout: bool) -> Plan[float] | None:
        if solution is None:
            plan = self._state.joint(0, self._beyond(0, pattern), undo_readout)
            return plan.then(lambda values: float(values[0])) if plan else None
        n = len(solution).bit_length() - 1
        return self._state.overlap(solution, self._beyond(n, pattern), undo_readout)

    def _beyond(self, n: int, pattern: BitPattern) -> dict[int, int]:
        values = dict(pattern)
        if not all(n <= bit < len(self.routed.measured) for bit in values):
            raise ValueError(
                f"The pattern may name only the read bits {n} to {len(self.routed.measured) - 1}."
            )
        return values

    def _refusal(self, plan: Plan[object] | None, task: str, runs: int = 1) -> str:
        subject = f"{task} for this circuit of {self.routed.circuit.num_qubits} qubits"
        if plan is None and len(self.routed.measured) > MAX_READ_BITS:
            return f"{subject} is out of reach: at most {MAX_READ_BITS} qubits are read."
        if plan is None or plan.memory > HOPELESS_BYTES:
            return (
                f"{subject} is out of reach: it is too wide for its whole state, and {_NOT_NARROW}. "
                "Global folding, amplification and an input without structure each widen a network."
            )
        return f"{subject} {reason}." if (reason := obstacle(plan, runs)) else ""

    def _run(self, plan: Plan[Result] | None, task: str) -> Result:
        if plan is None or plan.total() == inf:
            raise CannotRun(self._refusal(plan, task))
        return plan.run()

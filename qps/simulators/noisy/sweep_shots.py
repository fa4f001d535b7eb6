"""Draw exact shots from a noisy network whose distribution is too large to hold.

A sweep (tensors/order.py) draws each bit when it reaches it, given the bits before:

    P(bit = x | earlier bits) ∝ remainder · M_x · front.

The front is the product of the stages passed, and M_x is the next stage with the answer x. The remainder is
the product of all later stages with their bits ignored, which one sweep from the far end gives for all shots
and all bases. Shots that agree so far share one front.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.noisy.fusion import FusedCircuit
from qps.simulators.noisy.network import tensors_of
from qps.simulators.noisy.observables import TRACE, WHOLE_STATE, answer_leg
from qps.simulators.plans import SimulationPlan, seconds_for
from qps.simulators.shots import OutcomeCounts, merged_counts, share_out
from qps.simulators.tensors.contraction import BATCH_ENTRIES, BYTES_PER_ENTRY, MAX_FRONT
from qps.simulators.tensors.network import Tensor
from qps.simulators.tensors.order import swept
from qps.simulators.tensors.stages import Stage, grouped, staged


@dataclass(frozen=True)
class _StageAnswers:
    """The possible answers of a stage that reads bits.

    `matrices` is [answer, made legs, used legs], and `bits` holds what each answer adds to an outcome.
    `weights` is [answer, front]: it takes a front to the probability of each answer.
    """

    matrices: Vector
    bits: Vector
    weights: Vector


@dataclass(frozen=True)
class _Branches:
    """Shots that wait to pass a stage. Branch k takes fronts[parents[k]] through the matrix of answers[k]."""

    stage: int
    fronts: Vector
    parents: Vector
    answers: Vector
    outcomes: Vector
    shots: Vector

    def part(self, rows: slice) -> "_Branches":
        """Return some of the branches."""
        columns = self.parents[rows], self.answers[rows], self.outcomes[rows], self.shots[rows]
        return _Branches(self.stage, self.fronts, *columns)


class SweepSampler:
    """Draws shots from one noisy circuit, whose network is cut into `stages`."""

    def __init__(self, stages: Sequence[Stage], read_bits: int) -> None:
        self.stages = stages
        self.bit_of = {answer_leg(bit): bit for bit in range(read_bits)}

    @classmethod
    def of(cls, circuit: FusedCircuit) -> "SweepSampler | None":
        """Return the sampler of a circuit, or None if its network is not narrow."""
        read_bits = len(circuit.measured)
        ordered = swept(tensors_of(circuit, [WHOLE_STATE] * read_bits), MAX_FRONT)
        if ordered is None:
            return None
        stages = staged(grouped(ordered))
        return cls(stages, read_bits)

    @cached_property
    def _remainders(self) -> dict[int, Tensor]:
        """For each stage that reads a bit: the product of all later stages, with their bits ignored."""
        remainders, rest = {}, Tensor(np.ones(()), ())
        for index, stage in reversed(list(enumerate(self.stages))):
            tensor = stage.tensor
            for leg in stage.opened:
                remainders[index] = rest
                tensor = Tensor(TRACE[0], (leg,)) @ tensor
            rest = tensor @ rest
        return remainders

    def _answers_of(self, index: int, observables: Sequence[Vector]) -> _StageAnswers:
        """Return the answers of one stage, when its bits are read by these observables."""
        stage = self.stages[index]
        tensor, bits = stage.tensor, np.zeros(1, dtype=np.int64)
        for leg in stage.opened:
            read = Tensor(observables[self.bit_of[leg]], ("read", leg)) @ tensor
            tensor = Tensor(read.values, (leg, *read.legs[1:]))
            bits = np.add.outer(bits, [0, 1 << self.bit_of[leg]]).ravel()
        matrices = tensor.as_matrix(stage.opened + stage.made, stage.used)
        weights = (tensor @ self._remainders[index]).as_matrix(stage.opened, stage.before)
        return _StageAnswers(matrices.reshape(len(bits), -1, matrices.shape[1]), bits, weights)

    def _pass(self, branches: _Branches, choices: _StageAnswers) -> Vector:
        """Return the fronts [branch, entry] after each branch has passed its stage with its answer."""
        stage = self.stages[branches.stage]
        fronts = np.empty((len(branches.shots), stage.size(stage.after)))
        for answer in np.unique(branches.answers):
            rows = np.flatnonzero(branches.answers == answer)
            fronts[rows] = stage.apply(choices.matrices[answer], branches.fronts[branches.parents[rows]])
        return fronts

    def _draw(self, observables: Sequence[Vector], shots: int, seed: int) -> OutcomeCounts:
        """Draw the shots, depth first, so that few fronts are held at once."""
        random = np.random.default_rng(seed)
        choices = {index: self._answers_of(index, observables) for index in self._remainders}
        last_reading_stage = max(choices)
        pending: list[_Branches] = []
        finished: list[OutcomeCounts] = []

        def advance(index: int, fronts: Vector, outcomes: Vector, counts: Vector) -> None:
            """Go on to the next stage that reads bits, and share out the shots of each front there."""
            while index not in choices:
                fronts = self.stages[index].apply(self.stages[index].matrices, fronts)
                index += 1
            parents, answers, shares = share_out(counts, fronts @ choices[index].weights.T, random)
            outcomes = outcomes[parents] | choices[index].bits[answers]
            if index == last_reading_stage:
                finished.append((outcomes, shares))
            else:
                pending.append(_Branches(index, fronts, parents, answers, outcomes, shares))

        advance(0, np.ones((1, 1)), np.zeros(1, dtype=np.int64), np.array([shots]))
        while pending:
            branches = pending.pop()
            if len(branches.shots) > self._batch:
                pending.append(branches.part(slice(self._batch, None)))
                branches = branches.part(slice(self._batch))
            fronts = self._pass(branches, choices[branches.stage])
            advance(branches.stage + 1, fronts, branches.outcomes, branches.shots)
        return merged_counts(finished)

    @cached_property
    def _widest(self) -> int:
        """The number of entries of the largest front."""
        return max(stage.size(stage.after) for stage in self.stages)

    @property
    def _batch(self) -> int:
        """The number of fronts that pass a stage together."""
        return max(1, BATCH_ENTRIES // 4 // self._widest)

    def plan(self, observables: Sequence[Vector], shots: int, seed: int) -> SimulationPlan[OutcomeCounts]:
        """Plan the shots. The estimate is an upper one: it takes shots to share as few fronts as they can."""
        fronts, seconds, one_sweep, held = 1, 0.0, 0.0, 0
        for stage in self.stages:
            answers = 2 ** len(stage.opened)
            fronts = min(shots, fronts * answers)
            seconds += fronts * stage.seconds(1) + seconds_for(calls=1 + fronts / self._batch)
            one_sweep += stage.seconds(1)
            if stage.opened:
                before = stage.size(stage.before)
                seconds += stage.seconds(answers) + seconds_for(moves=2 * fronts * before, calls=8)
                held += stage.size(stage.after) + (answers + self._batch) * before
        memory = 8 * held + BYTES_PER_ENTRY * self._batch * self._widest
        return SimulationPlan(partial(self._draw, observables, shots, seed), seconds, memory, setup=one_sweep)

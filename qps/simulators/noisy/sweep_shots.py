"""Exact shots from a noisy network whose distribution is too large to hold.

A sweep draws each bit when it reaches it, given the bits before. For that it needs the rest of the network
with all later bits ignored, which one sweep from the far end gives for all shots and all bases. Shots that
agree so far share one front.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.noisy.blocks import Blocks
from qps.simulators.noisy.network import tensors_of
from qps.simulators.noisy.readers import IGNORED, WHOLE_STATE, answer_leg
from qps.simulators.plans import Plan, seconds_for
from qps.simulators.shots import Counts, share_out, sorted_counts
from qps.simulators.tensors.contraction import BATCH_ENTRIES, BYTES_PER_ENTRY, MAX_FRONT
from qps.simulators.tensors.network import Tensor
from qps.simulators.tensors.order import swept
from qps.simulators.tensors.stages import Stage, grouped, staged


@dataclass(frozen=True)
class _Choices:
    """For each answer of a stage: its matrix, its bits, and the row that takes a front to its chance."""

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
        own = self.parents[rows], self.answers[rows], self.outcomes[rows], self.shots[rows]
        return _Branches(self.stage, self.fronts, *own)


class SweepShots:
    def __init__(self, stages: Sequence[Stage], read_bits: int) -> None:
        self.stages = stages
        self.bit_of = {answer_leg(bit): bit for bit in range(read_bits)}

    @classmethod
    def of(cls, circuit: Blocks) -> "SweepShots | None":
        """None if the network is not narrow."""
        read_bits = len(circuit.measured)
        ordered = swept(tensors_of(circuit, [WHOLE_STATE] * read_bits), MAX_FRONT)
        if ordered is None:
            return None
        stages = staged(grouped(ordered))
        return cls(stages, read_bits)

    @cached_property
    def _rests(self) -> dict[int, Tensor]:
        """For each stage that reads a bit: the product of all later stages, with their bits ignored."""
        rests, rest = {}, Tensor(np.ones(()), ())
        for place, stage in reversed(list(enumerate(self.stages))):
            tensor = stage.tensor
            for leg in stage.opened:
                rests[place] = rest
                tensor = Tensor(IGNORED[0], (leg,)) @ tensor
            rest = tensor @ rest
        return rests

    def _choices(self, place: int, readers: Sequence[Vector]) -> _Choices:
        stage = self.stages[place]
        tensor, bits = stage.tensor, np.zeros(1, dtype=np.int64)
        for leg in stage.opened:
            read = Tensor(readers[self.bit_of[leg]], ("read", leg)) @ tensor
            tensor = Tensor(read.values, (leg, *read.legs[1:]))
            bits = np.add.outer(bits, [0, 1 << self.bit_of[leg]]).ravel()
        matrices = tensor.as_matrix(stage.opened + stage.made, stage.used)
        weights = (tensor @ self._rests[place]).as_matrix(stage.opened, stage.before)
        return _Choices(matrices.reshape(len(bits), -1, matrices.shape[1]), bits, weights)

    def _pass(self, branches: _Branches, choices: _Choices) -> Vector:
        stage = self.stages[branches.stage]
        fronts = np.empty((len(branches.shots), stage.size(stage.after)))
        for answer in np.unique(branches.answers):
            rows = np.flatnonzero(branches.answers == answer)
            fronts[rows] = stage.apply(choices.matrices[answer], branches.fronts[branches.parents[rows]])
        return fronts

    def _draw(self, readers: Sequence[Vector], shots: int, seed: int) -> Counts:
        random = np.random.default_rng(seed)
        choices = {place: self._choices(place, readers) for place in self._rests}
        last_reading = max(choices)
        pending: list[_Branches] = []
        finished: list[Counts] = []

        def go_on(place: int, fronts: Vector, outcomes: Vector, counts: Vector) -> None:
            """Up to the next stage that reads bits, where the shots of each front are shared out."""
            while place not in choices:
                fronts = self.stages[place].apply(self.stages[place].matrices, fronts)
                place += 1
            parents, answers, shares = share_out(counts, fronts @ choices[place].weights.T, random)
            outcomes = outcomes[parents] | choices[place].bits[answers]
            if place == last_reading:
                finished.append((outcomes, shares))
            else:
                pending.append(_Branches(place, fronts, parents, answers, outcomes, shares))

        go_on(0, np.ones((1, 1)), np.zeros(1, dtype=np.int64), np.array([shots]))
        while pending:
            branches = pending.pop()
            if len(branches.shots) > self._batch:
                pending.append(branches.part(slice(self._batch, None)))
                branches = branches.part(slice(self._batch))
            fronts = self._pass(branches, choices[branches.stage])
            go_on(branches.stage + 1, fronts, branches.outcomes, branches.shots)
        return sorted_counts(*map(np.concatenate, zip(*finished, strict=True)))

    @cached_property
    def _widest(self) -> int:
        return max(stage.size(stage.after) for stage in self.stages)

    @property
    def _batch(self) -> int:
        return max(1, BATCH_ENTRIES // 4 // self._widest)

    def plan(self, readers: Sequence[Vector], shots: int, seed: int) -> Plan[Counts]:
        """The estimate takes shots to share as few fronts as they can, so it is an upper one."""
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
        return Plan(partial(self._draw, readers, shots, seed), seconds, memory, setup=one_sweep)

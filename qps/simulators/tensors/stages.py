"""Cut a sweep into stages, each of which meets the front as one matrix.

Moving the front through memory costs more than multiplying it. So small tensors are first multiplied with
each other, and the front is touched once for each group.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.plans import seconds_for
from qps.simulators.tensors.network import Leg, Tensor, open_legs, sizes_of

# The most entries that the product of a group of tensors may have.
MAX_STAGE_ENTRIES = 2**16


@dataclass(frozen=True, eq=False)
class Stage:
    """Consecutive tensors of a sweep, which are multiplied into the front together.

    The front arrives with the legs `before`. The stage sums over those in `used`, and adds the legs `made`.
    Its `opened` legs are open legs of the network: each value of them gives a front of its own.
    """

    tensors: Sequence[Tensor]
    sizes: dict[Leg, int]
    before: tuple[Leg, ...]
    used: tuple[Leg, ...]
    made: tuple[Leg, ...]
    opened: tuple[Leg, ...]

    @cached_property
    def kept(self) -> tuple[Leg, ...]:
        """The legs of the front that the stage does not touch."""
        return tuple(leg for leg in self.before if leg not in self.used)

    @property
    def after(self) -> tuple[Leg, ...]:
        """The legs of the front that leaves the stage."""
        return self.made + self.kept

    def size(self, legs: Sequence[Leg]) -> int:
        """Return the number of entries of a tensor with these legs."""
        return prod(self.sizes[leg] for leg in legs)

    @cached_property
    def tensor(self) -> Tensor:
        """The product of the stage's tensors."""
        return reduce(Tensor.__matmul__, self.tensors)

    @cached_property
    def matrices(self) -> Vector:
        """The stage's product, indexed as [value of the opened legs, made legs, used legs]."""
        values = self.tensor.in_order(self.opened + self.made + self.used)
        return values.reshape(-1, self.size(self.made), self.size(self.used))

    def seconds(self, values: int) -> float:
        """Return the CPU seconds to take one front through the stage, for so many opened values."""
        before, after = self.size(self.before), values * self.size(self.after)
        return seconds_for(products=after * self.size(self.used), moves=before + after)

    def apply(self, matrices: Vector, fronts: Vector) -> Vector:
        """Take each of the fronts [front, before] through each of the matrices [matrix, made, used].

        The result is [front and matrix, after], in which the matrix counts fastest.
        """
        unfolded = fronts.reshape(-1, *(self.sizes[leg] for leg in self.before))
        axes = [1 + self.before.index(leg) for leg in self.used + self.kept]
        used, kept = self.size(self.used), self.size(self.kept)
        arranged = unfolded.transpose(0, *axes).reshape(-1, used, kept)
        matrix = matrices.reshape(-1, used)
        # A stack of matrices with one column each would be multiplied one by one.
        product = arranged[:, :, 0] @ matrix.T if kept == 1 else np.matmul(matrix, arranged)
        return product.reshape(-1, self.size(self.after))


def grouped(tensors: Sequence[Tensor]) -> list[Sequence[Tensor]]:
    """Cut a sweep into the consecutive groups that take the least time, by dynamic programming."""
    sizes, outer = sizes_of(tensors), open_legs(tensors)
    front: set[Leg] = set()
    front_sizes = [1]
    for tensor in tensors:
        front ^= set(tensor.legs) - outer
        front_sizes.append(prod(sizes[leg] for leg in front))

    # best[end] is the least time for the tensors before `end`, and where their last group starts.
    best = [(0.0, 0)] + [(float("inf"), 0)] * len(tensors)
    for start in range(len(tensors)):
        legs: set[Leg] = set()
        entries_so_far = 0
        for end in range(start + 1, len(tensors) + 1):
            legs ^= set(tensors[end - 1].legs)
            inner = prod(sizes[leg] for leg in legs - outer)
            entries = inner * prod(sizes[leg] for leg in legs & outer)
            if entries > MAX_STAGE_ENTRIES and end > start + 1:
                break
            entries_so_far += entries
            before, after = front_sizes[start], front_sizes[end]
            # Each leg that takes part belongs to two of the three: the group and the two fronts.
            products = (before * after * inner) ** 0.5
            seconds = seconds_for(products=products, moves=before + after + entries_so_far)
            best[end] = min(best[end], (best[start][0] + seconds, start))

    groups, end = [], len(tensors)
    while end:
        start = best[end][1]
        groups.append(tensors[start:end])
        end = start
    return groups[::-1]


def staged(groups: Sequence[Sequence[Tensor]]) -> list[Stage]:
    """Return a stage for each group of tensors, for a sweep that takes the groups in this order."""
    everything = [tensor for group in groups for tensor in group]
    sizes, outer = sizes_of(everything), open_legs(everything)
    stages: list[Stage] = []
    before: tuple[Leg, ...] = ()
    for group in groups:
        loose = open_legs(group)
        legs = [leg for tensor in group for leg in tensor.legs if leg in loose]
        used = tuple(leg for leg in before if leg in loose)
        made = tuple(leg for leg in legs if leg not in outer and leg not in used)
        opened = tuple(leg for leg in legs if leg in outer)
        stages.append(Stage(group, sizes, before, used, made, opened))
        before = stages[-1].after
    return stages

"""Tensors with named legs, of which a network is simply a list.

A leg is an axis with a name. A leg that two tensors share is summed over, and any other leg is open.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from qps.model.arrays import Vector

Leg = Hashable

# A singular value below this share of the largest is a rounding error, and counts as zero.
ROUNDING = 1e-14
# Each open leg multiplies a tensor's size, so merging gathers no more than this many.
MAX_OPEN_LEGS = 3


@dataclass(frozen=True, eq=False)
class Tensor:
    """An array whose axes are named by `legs`."""

    values: Vector
    legs: tuple[Leg, ...]

    @property
    def sizes(self) -> dict[Leg, int]:
        return dict(zip(self.legs, self.values.shape, strict=True))

    def __matmul__(self, other: "Tensor") -> "Tensor":
        """Return the product, summed over all shared legs. This tensor's other legs come first."""
        shared = [leg for leg in other.legs if leg in self.legs]
        axes = [self.legs.index(leg) for leg in shared], [other.legs.index(leg) for leg in shared]
        kept = tuple(leg for leg in (*self.legs, *other.legs) if leg not in shared)
        return Tensor(np.tensordot(self.values, other.values, axes), kept)

    def in_order(self, legs: Sequence[Leg]) -> Vector:
        """Return the values, with their axes in the order of `legs`."""
        return self.values.transpose([self.legs.index(leg) for leg in legs])

    def as_matrix(self, rows: Sequence[Leg], columns: Sequence[Leg]) -> Vector:
        """Return the values as a matrix [rows, columns], in which the last leg of each counts fastest."""
        sizes = self.sizes
        return self.in_order([*rows, *columns]).reshape(prod(sizes[leg] for leg in rows), -1)


def rank_of(singular_values: Vector, rounding: float = ROUNDING) -> int:
    """Return how many of the falling singular values are more than rounding errors, and at least 1."""
    return max(1, int((singular_values > rounding * singular_values[0]).sum()))


def sizes_of(tensors: Iterable[Tensor]) -> dict[Leg, int]:
    """Return the size of every leg of a network."""
    return {leg: size for tensor in tensors for leg, size in tensor.sizes.items()}


def open_legs(tensors: Iterable[Tensor]) -> set[Leg]:
    """Return the legs that only one of the tensors has."""
    uses = Counter(leg for tensor in tensors for leg in tensor.legs)
    return {leg for leg, count in uses.items() if count == 1}


def _inner_size(sizes: dict[Leg, int], legs: Iterable[Leg], outer: Collection[Leg]) -> int:
    """Return the product of the sizes of those legs that are not in `outer`."""
    return prod(sizes[leg] for leg in legs if leg not in outer)


def simplified(tensors: Sequence[Tensor]) -> list[Tensor]:
    """Return the network with neighbours merged wherever their product is no larger than the larger of them.

    Open legs are left out of the sizes, so that networks which differ only in those merge alike.
    """
    outer = open_legs(tensors)
    sizes = sizes_of(tensors)
    remaining = dict(enumerate(tensors))
    holders: dict[Leg, set[int]] = {}
    for index, tensor in remaining.items():
        for leg in tensor.legs:
            holders.setdefault(leg, set()).add(index)

    def partner_of(index: int) -> int | None:
        """Return the first neighbour with which this tensor can merge, if there is one."""
        these_legs = set(remaining[index].legs)
        for other in sorted({holder for leg in these_legs for holder in holders[leg]} - {index}):
            other_legs = set(remaining[other].legs)
            larger = max(_inner_size(sizes, these_legs, outer), _inner_size(sizes, other_legs, outer))
            few_open = len((these_legs | other_legs) & outer) <= MAX_OPEN_LEGS
            if few_open and _inner_size(sizes, these_legs ^ other_legs, outer) <= larger:
                return other
        return None

    for index in range(len(tensors)):
        while index in remaining and (other := partner_of(index)) is not None:
            absorbed = remaining.pop(other)
            for leg in absorbed.legs:
                holders[leg] = holders[leg] - {other} | {index}
            remaining[index] = remaining[index] @ absorbed
    return list(remaining.values())

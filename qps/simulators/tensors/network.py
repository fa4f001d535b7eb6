"""Tensors with named legs. A leg that two tensors share is summed over; any other leg is open."""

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
    """`legs` names the axes of `values`."""

    values: Vector
    legs: tuple[Leg, ...]

    @property
    def sizes(self) -> dict[Leg, int]:
        return dict(zip(self.legs, self.values.shape, strict=True))

    def __matmul__(self, other: "Tensor") -> "Tensor":
        """The sum over all legs that the two share."""
        shared = [leg for leg in other.legs if leg in self.legs]
        axes = [self.legs.index(leg) for leg in shared], [other.legs.index(leg) for leg in shared]
        kept = tuple(leg for leg in (*self.legs, *other.legs) if leg not in shared)
        return Tensor(np.tensordot(self.values, other.values, axes), kept)

    def in_order(self, legs: Sequence[Leg]) -> Vector:
        """The values, with their axes in the order of `legs`."""
        return self.values.transpose([self.legs.index(leg) for leg in legs])

    def as_matrix(self, rows: Sequence[Leg], columns: Sequence[Leg]) -> Vector:
        sizes = self.sizes
        return self.in_order([*rows, *columns]).reshape(prod(sizes[leg] for leg in rows), -1)


def rank_of(singular_values: Vector, rounding: float = ROUNDING) -> int:
    return max(1, int((singular_values > rounding * singular_values[0]).sum()))


def sizes_of(tensors: Iterable[Tensor]) -> dict[Leg, int]:
    return {leg: size for tensor in tensors for leg, size in tensor.sizes.items()}


def open_legs(tensors: Iterable[Tensor]) -> set[Leg]:
    uses = Counter(leg for tensor in tensors for leg in tensor.legs)
    return {leg for leg, count in uses.items() if count == 1}


def _inner_size(sizes: dict[Leg, int], legs: Iterable[Leg], outer: Collection[Leg]) -> int:
    return prod(sizes[leg] for leg in legs if leg not in outer)


def simplified(tensors: Sequence[Tensor]) -> list[Tensor]:
    """Merges neighbours wherever their product is no larger than the larger of them.

    Open legs are left out of the sizes, so that networks which differ only in those merge alike.
    """
    outer = open_legs(tensors)
    sizes = sizes_of(tensors)
    remaining = dict(enumerate(tensors))
    holders: dict[Leg, set[int]] = {}
    for place, tensor in remaining.items():
        for leg in tensor.legs:
            holders.setdefault(leg, set()).add(place)

    def partner_of(place: int) -> int | None:
        own = set(remaining[place].legs)
        for other in sorted({holder for leg in own for holder in holders[leg]} - {place}):
            theirs = set(remaining[other].legs)
            larger = max(_inner_size(sizes, own, outer), _inner_size(sizes, theirs, outer))
            few_open = len((own | theirs) & outer) <= MAX_OPEN_LEGS
            if few_open and _inner_size(sizes, own ^ theirs, outer) <= larger:
                return other
        return None

    for place in range(len(tensors)):
        while place in remaining and (other := partner_of(place)) is not None:
            absorbed = remaining.pop(other)
            for leg in absorbed.legs:
                holders[leg] = holders[leg] - {other} | {place}
            remaining[place] = remaining[place] @ absorbed
    return list(remaining.values())

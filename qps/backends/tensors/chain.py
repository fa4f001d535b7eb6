"""A network rewritten as a chain with one open leg to a site: a matrix product state.

The bonds between the sites are cut down to their rank. Only singular values that are rounding errors are
dropped, so the chain is the same tensor to about 14 digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from qps.backends.plans import Plan, seconds_for
from qps.backends.tensors.network import ROUNDING, Leg, Tensor, open_legs, rank_of, sizes_of
from qps.backends.tensors.order import swept
from qps.model.arrays import Vector

# The front of 12 wires. With its bond it is a complex matrix of 256 MiB.
MAX_FRONT = 2**12
_BOND = "bond"


@dataclass(frozen=True, eq=False)
class Chain:
    """Site k is indexed as [bond to the left, legs[k], bond to the right]. The outer bonds have size 1."""

    sites: list[Vector]
    legs: list[Leg]

    @classmethod
    def of_vector(cls, vector: Vector, legs: Sequence[Leg], rounding: float = ROUNDING) -> "Chain":
        """`legs` name the bits of the index, the most significant first."""
        sites, rest = [], vector.reshape(1, -1)
        for _ in legs[1:]:
            left, weights, right = np.linalg.svd(rest.reshape(2 * len(rest), -1), full_matrices=False)
            rank = rank_of(weights, rounding)
            sites.append(left[:, :rank].reshape(-1, 2, rank))
            rest = weights[:rank, None] * right[:rank]
        return cls([*sites, rest.reshape(-1, 2, 1)], list(legs))

    def compressed(self) -> "Chain":
        """The least bonds. All sites but the first then have orthonormal rows, and the first has the norm."""
        sites = list(self.sites)
        for place in range(len(sites) - 1):
            left, size, _ = sites[place].shape
            basis, carried = np.linalg.qr(sites[place].reshape(left * size, -1))
            sites[place] = basis.reshape(left, size, -1)
            sites[place + 1] = np.tensordot(carried, sites[place + 1], 1)
        return Chain(_truncated(sites), self.legs)


def _truncated(orthonormal: Sequence[Vector]) -> list[Vector]:
    """All sites but the last have orthonormal columns, so a singular value is one of the whole tensor."""
    sites = list(orthonormal)
    for place in range(len(sites) - 1, 0, -1):
        left, size, right = sites[place].shape
        carried, weights, basis = np.linalg.svd(sites[place].reshape(left, -1), full_matrices=False)
        rank = rank_of(weights)
        sites[place] = basis[:rank].reshape(rank, size, right)
        sites[place - 1] = sites[place - 1] @ (carried[:, :rank] * weights[:rank])
    return sites


def _sweep(tensors: Sequence[Tensor]) -> Chain:
    """Each open leg is split off the front as soon as it appears, by a QR decomposition."""
    outer = open_legs(tensors)
    sites: list[Vector] = []
    legs: list[Leg] = []
    front = Tensor(np.ones(1), (_BOND,))
    for tensor in tensors:
        front = tensor @ front
        for leg in (leg for leg in tensor.legs if leg in outer):
            sizes = front.sizes
            rest = [other for other in front.legs if other not in (_BOND, leg)]
            basis, carried = np.linalg.qr(front.as_matrix([_BOND, leg], rest))
            sites.append(basis.reshape(sizes[_BOND], sizes[leg], -1))
            legs.append(leg)
            front = Tensor(carried.reshape(-1, *(sizes[other] for other in rest)), (_BOND, *rest))
    sites[-1] = sites[-1] @ front.values.reshape(-1, 1)
    return Chain(_truncated(sites), legs)


def as_chain(tensors: Sequence[Tensor]) -> Plan[Chain] | None:
    """The plan for a compressed chain, or None if the network is not narrow."""
    ordered = swept(tensors, MAX_FRONT)
    if ordered is None:
        return None
    sizes, outer = sizes_of(ordered), open_legs(ordered)
    front: set[Leg] = set()
    bond, seconds, largest, stored = 1, 0.0, 0, 0
    for tensor in ordered:
        front ^= set(tensor.legs)
        entries = bond * prod(sizes[leg] for leg in front)
        largest = max(largest, entries)
        seconds += seconds_for(products=16 * entries, moves=4 * entries, calls=2)
        for leg in (leg for leg in tensor.legs if leg in outer):
            front.remove(leg)
            rows, columns = bond * sizes[leg], prod(sizes[other] for other in front)
            bond = min(rows, columns)
            stored += rows * bond
            seconds += seconds_for(products=16 * rows * columns * bond, calls=8)
    return Plan(partial(_sweep, ordered), seconds, memory=16 * (4 * largest + stored))

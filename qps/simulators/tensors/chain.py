"""Rewrite a network as a chain with one open leg to a site: a matrix product state.

The bonds between the sites are cut down to their rank. Only singular values that are rounding errors are
dropped, so the chain is the same tensor to about 14 digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from qps.model.arrays import Vector
from qps.simulators.plans import SimulationPlan, seconds_for
from qps.simulators.tensors.network import ROUNDING, Leg, Tensor, open_legs, rank_of, sizes_of
from qps.simulators.tensors.order import swept
from qps.simulators.tensors.wiring import OpenLeg

# The front of 12 wires. With its bond it is a complex matrix of 256 MiB.
MAX_FRONT = 2**12
_BOND = "bond"


@dataclass(frozen=True, eq=False)
class Chain:
    """A matrix product state: T[i₀, i₁, ...] = sites[0][:, i₀, :] · sites[1][:, i₁, :] · ...

    Site k is indexed as [bond to the left, legs[k], bond to the right]. The outer bonds have size 1.
    """

    sites: list[Vector]
    legs: list[Leg]

    @classmethod
    def of_vector(cls, vector: Vector, legs: Sequence[Leg], rounding: float = ROUNDING) -> "Chain":
        """Split a vector into a chain, by one SVD for each bit. `legs` name the bits, the highest first."""
        sites, rest = [], vector.reshape(1, -1)
        for _ in legs[1:]:
            left, weights, right = np.linalg.svd(rest.reshape(2 * len(rest), -1), full_matrices=False)
            rank = rank_of(weights, rounding)
            sites.append(left[:, :rank].reshape(-1, 2, rank))
            rest = weights[:rank, None] * right[:rank]
        return cls([*sites, rest.reshape(-1, 2, 1)], list(legs))

    def tensors(self, name: str) -> list[Tensor]:
        """Return the sites as a network, with bonds that are named after `name`."""
        bonds = [OpenLeg(name, index) for index in range(len(self.sites) + 1)]
        sites = zip(self.sites, bonds, self.legs, bonds[1:], strict=False)
        first, last = (Tensor(np.ones(1), (bond,)) for bond in (bonds[0], bonds[-1]))
        return [first, *(Tensor(site, (left, leg, right)) for site, left, leg, right in sites), last]

    def fixed_legs(self) -> dict[Leg, int]:
        """Return each leg that takes only one value, with that value, for a chain from `as_chain`."""
        fixed = {}
        carried: Vector = np.ones((1, 1))
        for site, leg in zip(self.sites, self.legs, strict=True):
            weighted = np.tensordot(carried, site, 1)
            norms = np.linalg.norm(weighted, axis=(0, 2))
            if norms.min() <= ROUNDING * norms.max():
                fixed[leg] = int(norms.argmax())
            _, carried = np.linalg.qr(weighted.reshape(-1, weighted.shape[2]))
        return fixed


def _truncated(orthonormal: Sequence[Vector]) -> list[Vector]:
    """Return the sites with each bond cut to its rank, by SVDs from the right.

    All sites but the last must have orthonormal columns, so that a singular value is one of the whole tensor.
    """
    sites = list(orthonormal)
    for index in range(len(sites) - 1, 0, -1):
        left, size, right = sites[index].shape
        carried, weights, basis = np.linalg.svd(sites[index].reshape(left, -1), full_matrices=False)
        rank = rank_of(weights)
        sites[index] = basis[:rank].reshape(rank, size, right)
        sites[index - 1] = sites[index - 1] @ (carried[:, :rank] * weights[:rank])
    return sites


def _sweep(tensors: Sequence[Tensor]) -> Chain:
    """Sweep over the tensors, and split each open leg off the front as it appears, by a QR decomposition."""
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


def as_chain(tensors: Sequence[Tensor]) -> SimulationPlan[Chain] | None:
    """Plan the network as a chain, or return None if it is not narrow.

    All sites but the first have orthonormal rows, so a norm can be read off at any site from the left.
    """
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
    return SimulationPlan(partial(_sweep, ordered), seconds, memory=16 * (4 * largest + stored))

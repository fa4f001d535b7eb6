"""Finds the signs of a real solution, from measurements that interfere pairs of its entries.

The circuit for a `mask` pairs each index k with k XOR mask, and gives the product v_k · v_(k XOR mask).
Masks of a single bit come first. Where zeros of v cut the pairs apart, further masks bridge the gap.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from qps.mitigation.estimate import Mitigated
from qps.model.arrays import Vector
from qps.poisson.grid import Grid

# A product counts as settled at this many standard errors from 0.
SETTLED = 3.5
MAX_BRIDGES = 8
# The least standard error of a probability. Without shots, it stands for rounding.
LEAST_ERROR = 1e-12

Evidence = dict[tuple[int, int], float]
"""For a pair of indexes, the product of their entries in units of its standard error."""


class Signs(NamedTuple):
    """Holds the sign of each entry as ±1, and whether the shots settle it."""

    signs: Vector
    settled: Vector


def _pivot(mask: int) -> int:
    """Return the place of the mask's lowest 1."""
    return (mask & -mask).bit_length() - 1


def interfere(circuit: QuantumCircuit, data: tuple[int, ...], mask: int) -> None:
    """Append the gates that interfere each index k with k XOR mask.

    Afterwards an index k whose pivot bit is 0 holds (v_k + v_(k XOR mask))/√2, and the same index with the
    pivot bit 1 holds their difference.
    """
    pivot = _pivot(mask)
    for bit, qubit in enumerate(data):
        if mask >> bit & 1 and bit != pivot:
            circuit.cx(data[pivot], qubit)
    circuit.h(data[pivot])


def _standard_error(resamples: Vector) -> Vector:
    """Return the scatter of each column over the resamples, which is 0 if there are no shots to resample."""
    return np.asarray(resamples.std(axis=0)) if len(resamples) > 1 else np.zeros(resamples.shape[1])


def _evidence(mask: int, measured: Mitigated, is_interior: Vector) -> Evidence:
    """Return what the circuit of one mask tells about its pairs of interior points."""
    pivot_bit, indexes = 1 << _pivot(mask), np.arange(len(measured.joint))
    sums = np.flatnonzero((indexes & pivot_bit == 0) & is_interior & is_interior[indexes ^ mask])
    products = measured.joint[sums] - measured.joint[sums + pivot_bit]
    errors = _standard_error(measured.resamples[:, sums] - measured.resamples[:, sums + pivot_bit])
    scores = products / errors.clip(LEAST_ERROR)
    return {(int(k), int(k) ^ mask): z for k, z in zip(sums, scores, strict=True) if abs(z) > 1e-9}


def _along_strongest_pairs(evidence: Evidence, root: int, size: int) -> Signs:
    """Spread signs from the index `root` along the spanning tree of the best-measured pairs."""
    signs, settled = np.ones(size), np.arange(size) == root
    if evidence:
        pairs = np.array(list(evidence), dtype=np.int32).T
        weights = coo_array(([1 / abs(z) for z in evidence.values()], tuple(pairs)), (size, size))
        order, parents = breadth_first_order(minimum_spanning_tree(weights), root, directed=False)
        for k in order[1:]:
            z = evidence.get((parents[k], k)) or evidence[k, parents[k]]
            signs[k], settled[k] = signs[parents[k]] * np.sign(z), settled[parents[k]] and abs(z) >= SETTLED
    return Signs(signs, settled)


def relative_signs(grid: Grid, in_z: Mitigated, measure: Callable[[int], Mitigated]) -> Signs:
    """Return the signs on the grid, relative to that of the largest entry.

    `in_z` is the distribution without interference, and `measure` runs the circuit of one mask.
    """
    is_interior = grid.is_interior()
    size, root = len(in_z.joint), int(np.where(is_interior, in_z.joint, -np.inf).argmax())
    masks = [1 << bit for bit in range(grid.data_qubits)]
    evidence = {pair: z for mask in masks for pair, z in _evidence(mask, measure(mask), is_interior).items()}
    signs, settled = _along_strongest_pairs(evidence, root, size)
    is_visible = is_interior & (in_z.joint > 2 * _standard_error(in_z.resamples).clip(LEAST_ERROR))
    for _ in range(MAX_BRIDGES):
        cut_off = [int(k) for k in np.flatnonzero(is_visible & ~settled) if k ^ root not in masks]
        if not cut_off:
            break
        masks.append(root ^ max(cut_off, key=in_z.joint.__getitem__))
        evidence |= _evidence(masks[-1], measure(masks[-1]), is_interior)
        signs, settled = _along_strongest_pairs(evidence, root, size)
    return Signs(grid.from_register(signs), grid.from_register(settled))


def with_overall_sign(relative: Signs, b: Vector, size: Vector, least: Vector, most: Vector) -> Signs:
    """Return the signs with the overall sign that makes b·v > 0, as it is for a positive definite A.

    `size` is |v|, and `least` and `most` bound it. If b·v could be of either sign, no sign is settled.
    """
    signs, settled = relative
    terms = b * signs * size
    # A 95% interval is about four standard errors wide.
    standard_errors = b * (most - least) / 4
    doubt = SETTLED * np.linalg.norm(standard_errors[settled]) + np.abs(b * most)[~settled].sum()
    is_certain = abs(terms[settled].sum()) > doubt
    return Signs(signs if terms.sum() >= 0 else -signs, settled & is_certain)

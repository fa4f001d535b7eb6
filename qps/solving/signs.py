"""The relative signs of a real solution, from measurements that interfere pairs of its entries.

The setting `mask` pairs each index k with k XOR mask, and gives the product v_k · v_(k XOR mask).
Single-bit masks come first. Where zeros of v cut the pairs apart, further masks bridge the gap.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from qps.mitigation.estimate import Mitigated
from qps.model.arrays import Vector

# A product counts as settled at this many standard errors from 0.
SETTLED = 3.5
MAX_BRIDGES = 8


def _pivot(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def interfere(circuit: QuantumCircuit, data: tuple[int, ...], mask: int) -> None:
    """Afterwards index k, with pivot bit 0, holds (v_k + v_(k XOR mask))/√2, and k + pivot the difference."""
    pivot = _pivot(mask)
    for bit, qubit in enumerate(data):
        if mask >> bit & 1 and bit != pivot:
            circuit.cx(data[pivot], qubit)
    circuit.h(data[pivot])


def _evidence(mask: int, found: Mitigated) -> dict[tuple[int, int], float]:
    """For each pair, its product in standard errors."""
    step = 1 << _pivot(mask)
    plus = np.flatnonzero(np.arange(len(found.joint)) & step == 0)
    product = found.joint[plus] - found.joint[plus + step]
    error = (found.resamples[:, plus] - found.resamples[:, plus + step]).std(axis=0)
    scores = product / error.clip(1e-12)
    return {(int(k), int(k) ^ mask): z for k, z in zip(plus, scores, strict=True) if k and abs(z) > 1e-9}


@dataclass(frozen=True)
class Signs:
    """The sign of each entry, and whether the shots settle it."""

    signs: Vector
    settled: Vector


def _along_strongest_pairs(evidence: dict[tuple[int, int], float], root: int, size: int) -> Signs:
    signs, settled = np.ones(size), np.arange(size) == root
    if evidence:
        pairs = np.array(list(evidence), dtype=np.int32).T
        weights = coo_array(([1 / abs(z) for z in evidence.values()], tuple(pairs)), (size, size))
        order, parents = breadth_first_order(minimum_spanning_tree(weights), root, directed=False)
        for k in order[1:]:
            z = evidence.get((parents[k], k)) or evidence[k, parents[k]]
            signs[k], settled[k] = signs[parents[k]] * np.sign(z), settled[parents[k]] and abs(z) >= SETTLED
    return Signs(signs, settled)


def relative_signs(plain: Mitigated, measure: Callable[[int], Mitigated]) -> Signs:
    size, root = len(plain.joint), 1 + int(plain.joint[1:].argmax())
    masks = [1 << bit for bit in range(size.bit_length() - 1)]
    evidence = {pair: z for mask in masks for pair, z in _evidence(mask, measure(mask)).items()}
    found = _along_strongest_pairs(evidence, root, size)
    visible = plain.joint > 2 * plain.resamples.std(axis=0)
    for _ in range(MAX_BRIDGES):
        cut_off = [k for k in range(1, size) if visible[k] and not found.settled[k] and k ^ root not in masks]
        if not cut_off:
            break
        masks.append(root ^ max(cut_off, key=plain.joint.__getitem__))
        evidence |= _evidence(masks[-1], measure(masks[-1]))
        found = _along_strongest_pairs(evidence, root, size)
    return found


def with_overall_sign(relative: Signs, b: Vector, size: Vector, least: Vector, most: Vector) -> Signs:
    """The signs at the interior points. A is positive definite, so the overall sign makes b·v > 0.

    `size` is |v|, and `least` and `most` bound it. If b·v could be of either sign, no sign is settled.
    """
    signs, settled = relative.signs[1:], relative.settled[1:]
    terms = b * signs * size
    standard_errors = b * (most - least) / 4
    doubt = SETTLED * np.linalg.norm(standard_errors[settled]) + np.abs(b * most)[~settled].sum()
    certain = abs(terms[settled].sum()) > doubt
    return Signs(signs if terms.sum() >= 0 else -signs, settled & certain)

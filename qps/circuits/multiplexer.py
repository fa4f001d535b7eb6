"""Rotates a fresh qubit by an angle that depends on the basis state of other qubits.

Any such angle is a Walsh series θ(i) = Σ_m c[m]·(−1)^popcount(i & m) in the state i of the controls. Since
Z·Ry(θ)|0⟩ = Ry(−θ)|0⟩, a CZ negates the angle so far wherever its control is 1. So each term takes one Ry,
and going from one mask m to the next takes one CZ for each bit in which they differ.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from qiskit import QuantumCircuit

from qps.model.arrays import Vector

WalshSeries = Mapping[int, float]
"""The coefficient c[m] for each mask m, in the order in which the terms are applied."""


def walsh_sums(coefficients: Vector) -> Vector:
    """Return Σ_m coefficients[..., m]·(−1)^popcount(i & m) for each i, along the last axis."""
    sums = np.array(coefficients, dtype=float)
    for bit in range(sums.shape[-1].bit_length() - 1):
        low, high = np.moveaxis(sums.reshape(-1, 2, 2**bit), 1, 0)
        sums = np.stack([low + high, low - high], axis=1).reshape(sums.shape)
    return sums


def walsh_coefficients(values: Vector) -> Vector:
    """Return the coefficients whose `walsh_sums` are these values."""
    return np.asarray(walsh_sums(values) / np.shape(values)[-1])


def gray_code(length: int) -> Vector:
    """Return the numbers below `length`, a power of 2, in an order in which neighbours differ in one bit."""
    steps = np.arange(length)
    return steps ^ steps >> 1


def rotate_by_series(
    circuit: QuantumCircuit, series: WalshSeries, controls: Sequence[int], target: int
) -> None:
    """Rotate `target` from 0 by a Walsh series in the controls, which are given least significant first.

    No CZ closes the series, so the angle comes out negated where the last mask has odd parity. The
    amplitude of 0, cos(θ/2), is the same either way.
    """
    previous = 0
    for mask, angle in series.items():
        for bit, control in enumerate(controls):
            if (mask ^ previous) >> bit & 1:
                circuit.cz(control, target)
        circuit.ry(angle, target)
        previous = mask


def multiplex(
    circuit: QuantumCircuit, angles: Vector, controls: Sequence[int], target: int, *, free: int = 0
) -> None:
    """Rotate `target` from 0 by ±angles[i] where the controls hold i, in one CZ fewer than there are angles.

    The sign is − where the last control is 1. The first `free` angles (at most 2) do not matter to the
    caller. They are chosen so that the last `free` terms vanish, which saves one CZ each.
    """
    masks = gray_code(len(angles))
    coefficients = walsh_coefficients(angles)[masks]
    if free:
        # Column k is what raising angle k by 1 adds to the coefficients.
        shifts = walsh_coefficients(np.eye(free, len(angles)))[:, masks].T
        coefficients -= shifts @ np.linalg.solve(shifts[-free:], coefficients[-free:])
    terms = len(angles) - free
    rotate_by_series(circuit, dict(zip(masks[:terms].tolist(), coefficients, strict=False)), controls, target)


def in_short_order(series: WalshSeries) -> WalshSeries:
    """Return a sparse series in an order that takes few CZ gates.

    That is a travelling salesman's path from the mask 0. It starts from nearest neighbours, and then
    reverses stretches of the path for as long as that shortens it (2-opt).
    """
    masks = np.array([0, *sorted(series)])
    bits = masks[:, None] >> np.arange(int(masks.max()).bit_length()) & 1
    # The last row and column stand for the path's free end, which is at distance 0 from every mask.
    distance = np.pad(bits @ (1 - bits).T + (1 - bits) @ bits.T, (0, 1))

    stops, unvisited = [0], list(range(1, len(masks)))
    while unvisited:
        stops.append(unvisited.pop(int(distance[stops[-1], unvisited].argmin())))
    path = np.array([*stops, len(masks)])

    improved = True
    while improved:
        improved = False
        for start in range(1, len(path) - 2):
            before, first, lasts, afters = path[start - 1], path[start], path[start:-1], path[start + 1 :]
            savings = distance[before, first] + distance[lasts, afters]
            savings -= distance[before, lasts] + distance[first, afters]
            if savings.max() > 0:
                stretch = slice(start, start + int(savings.argmax()) + 1)
                path[stretch], improved = path[stretch][::-1].copy(), True
    return {mask: series[mask] for mask in masks[path[1:-1]].tolist()}

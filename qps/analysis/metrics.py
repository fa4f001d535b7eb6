"""Scores a distribution over the data indexes against the ideal one. The last axis is always the index."""

import numpy as np

from qps.model.arrays import Vector

# `target_error` looks at the indexes that ideally hold at least this share of the successes.
TARGET_SHARE = 0.01


def fidelity(p: Vector, q: Vector) -> Vector:
    """Return (Σ √(p·q))², the classical fidelity of two distributions. It cannot see signs or phases."""
    return np.asarray(np.minimum((np.sqrt(p) @ np.sqrt(q)) ** 2, 1.0))


def targets(ideal: Vector) -> Vector:
    """Return a mask of the indexes that ideally hold at least TARGET_SHARE of the successes."""
    return np.asarray(ideal >= TARGET_SHARE * ideal.sum())


def target_error(joint: Vector, ideal: Vector) -> Vector:
    """Return the largest relative error of P(success and index) among the targets. There must be one."""
    chosen = targets(ideal)
    return np.asarray(np.abs(joint[..., chosen] / ideal[chosen] - 1).max(axis=-1))


def given_success(joint: Vector) -> Vector:
    """Return P(index | success) from P(success and index)."""
    return np.asarray(joint / joint.sum(axis=-1, keepdims=True).clip(1e-300))


def nearest_distribution(quasi: Vector) -> Vector:
    """Return the probability distribution that is nearest to quasi-probabilities, some of which may be
    negative.

    That is the Euclidean projection onto the simplex: subtract one level from all, and cut off at 0.
    """
    if quasi.min() >= 0 and np.abs(quasi.sum(axis=-1) - 1).max() < 1e-9:
        return quasi
    descending = -np.sort(-quasi, axis=-1)
    levels = (descending.cumsum(axis=-1) - 1) / np.arange(1, quasi.shape[-1] + 1)
    return np.asarray(quasi - levels.max(axis=-1, keepdims=True)).clip(0)

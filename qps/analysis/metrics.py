"""Scores of a distribution over data indexes. The last axis is the index."""

import numpy as np

from qps.model.arrays import Vector

# `target_error` looks at the indexes that ideally hold at least this share of the successes.
TARGET_SHARE = 0.01


def fidelity(p: Vector, q: Vector) -> Vector:
    """(Σ √(p·q))², the classical fidelity of two distributions. It cannot see signs or phases."""
    return np.asarray(np.minimum((np.sqrt(p) @ np.sqrt(q)) ** 2, 1.0))


def targets(ideal: Vector) -> Vector:
    return np.asarray(ideal >= TARGET_SHARE * ideal.sum())


def target_error(joint: Vector, ideal: Vector) -> Vector:
    """The largest relative error of P(success and index). There must be a target."""
    chosen = targets(ideal)
    return np.asarray(np.abs(joint[..., chosen] / ideal[chosen] - 1).max(axis=-1))


def given_success(joint: Vector) -> Vector:
    return np.asarray(joint / joint.sum(axis=-1, keepdims=True).clip(1e-300))


def nearest_distribution(quasi: Vector) -> Vector:
    """The Euclidean projection onto the simplex: subtract one level from all, and cut off at 0."""
    if quasi.min() >= 0 and np.abs(quasi.sum(axis=-1) - 1).max() < 1e-9:
        return quasi
    descending = -np.sort(-quasi, axis=-1)
    levels = (descending.cumsum(axis=-1) - 1) / np.arange(1, quasi.shape[-1] + 1)
    return np.asarray(quasi - levels.max(axis=-1, keepdims=True)).clip(0)

"""What the benchmarks share."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.poisson.grid import normalised

Function = TypeVar("Function", bound=Callable[..., Any])

# One thread gives steadier times, and times that mean the same on any number of cores.
os.environ.update(RAYON_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
threadpool_limits(1)


class Timed:
    """One sample in each of twelve rounds, which asv spreads over the whole run.

    A shared machine can run at half speed for seconds on end. Samples taken in a row would all share
    that spell, and `qps compare` takes them for independent.
    """

    rounds = 12
    repeat = 1
    sample_time = 0.05
    warmup_time = 0.05
    timeout = 300


class TimedOnce(Timed):
    """For slow cases: each sample is one call, with no other before it to warm up."""

    number = 1
    warmup_time = 0


def unit(name: str) -> Callable[[Function], Function]:
    def label(function: Function) -> Function:
        function.unit = name  # type: ignore[attr-defined]
        return function

    return label


def random_input(n: int) -> Vector:
    return normalised(np.random.default_rng(n).standard_normal(2**n - 1))[0]


def sweep(mitigations: list[str], repeats: int) -> list[Cell]:
    """The paper's circuit on its qubits of Santiago."""
    cell = Cell(2, "compact", "step", "fake_santiago", shots=4096, layout="2,3,4")
    return [replace(cell, repeat=k).mitigated(name) for name in mitigations for k in range(repeats)]

"""The result of `qps.solve`, and how it is made from a backend's answer."""

from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np

from qps.errors import QpsError
from qps.model.arrays import Interval, Vector
from qps.model.cell import Cell
from qps.poisson import grid
from qps.readers.reading import WhatWasRead
from qps.solving.answer import Answer
from qps.solving.doubts import doubts


class Solution(TypedDict):
    """A plain dict, which `qps solve --json` prints. docs/reference/solve.md explains its keys."""

    x: list[float]
    solution: list[float]
    classical_solution: list[float]
    relative_error: float
    n: int
    interval: list[float]
    boundary: list[float]
    backend: str
    source: str
    success_probability: float
    circuit: str
    rounds: int
    qubits: int
    two_qubit_gates: int
    depth: int
    flags: list[str]
    # Only if b is a file.
    read: NotRequired[WhatWasRead]
    # Only on a backend with shots.
    solution_low: NotRequired[list[float]]
    solution_high: NotRequired[list[float]]
    sign_settled: NotRequired[list[bool]]
    preparation_two_qubit_gates: NotRequired[int]
    mitigation: NotRequired[str]
    shots: NotRequired[int]
    settings: NotRequired[int]
    total_shots: NotRequired[int]
    seed: NotRequired[int]


@dataclass(frozen=True)
class Equation:
    """−v″ = b on `interval`, with v = `boundary` at its ends. b is peak·length·unit."""

    unit: Vector
    peak: float
    length: float
    interval: Interval
    boundary: tuple[float, float]

    def in_own_units(self, v: Vector) -> list[float]:
        """From A⁻¹·unit to the solution of this equation."""
        share = grid.points(grid.Grid.of(self.unit).n)
        with np.errstate(over="ignore"):
            scaled = v * self.length * (self.interval[1] - self.interval[0]) ** 2 * self.peak
            whole = scaled + self.boundary[0] * (1 - share) + self.boundary[1] * share
        if not np.isfinite(whole).all() or (v.any() and np.abs(scaled).max() < np.finfo(float).tiny):
            raise QpsError("The solution is beyond the range of floating-point numbers. Rescale b or x.")
        values: list[float] = whole.tolist()
        return values


def solution_of(equation: Equation, cell: Cell, answer: Answer, flags: list[str]) -> Solution:
    """`flags` are the warnings that came before the answer's own."""
    metadata, classical = answer.metadata, grid.classical_solution(equation.unit)
    result = Solution(
        x=grid.points(cell.n, equation.interval).tolist(),
        solution=equation.in_own_units(answer.v),
        classical_solution=equation.in_own_units(classical),
        relative_error=float(np.linalg.norm(answer.v - classical) / np.linalg.norm(classical)),
        n=cell.n,
        interval=list(equation.interval),
        boundary=list(equation.boundary),
        backend=cell.backend,
        source=str(metadata.source),
        success_probability=answer.success_probability,
        circuit=metadata.chosen_circuit or cell.circuit,
        rounds=metadata.rounds or 0,
        qubits=metadata.qubits or 0,
        two_qubit_gates=metadata.two_qubit_gates or 0,
        depth=metadata.depth or 0,
        flags=flags + answer.flags + doubts(answer, cell, equation.unit, classical),
    )
    if sampling := answer.sampling:
        result["solution_low"] = equation.in_own_units(sampling.low)
        result["solution_high"] = equation.in_own_units(sampling.high)
        result["sign_settled"] = sampling.sign_settled.tolist()
        result["preparation_two_qubit_gates"] = metadata.preparation_two_qubit_gates or 0
        result["mitigation"], result["shots"], result["seed"] = cell.mitigation, cell.shots, cell.seed
        result["settings"], result["total_shots"] = sampling.settings, sampling.total_shots
    return result

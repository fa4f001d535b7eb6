"""Defines the result of `qps.solve`, and makes it from a backend's answer."""

from dataclasses import dataclass, replace
from typing import Any, NotRequired, TypedDict

import numpy as np

from qps.circuits.catalog import spec_of
from qps.errors import QpsError
from qps.model.arrays import Interval, Vector
from qps.model.cell import INFINITE, Cell
from qps.poisson.grid import Grid, points
from qps.readers.reading import WhatWasRead
from qps.solving.answer import Answer
from qps.solving.doubts import doubts

GridValues = list[Any]
"""Values at the interior points: a list in one dimension, and else nested lists indexed [x][y][z]."""


class Solution(TypedDict):
    """Types the plain dict that `qps solve --json` prints. docs/reference/solve.md explains its keys."""

    x: list[float]
    solution: GridValues
    classical_solution: GridValues
    relative_error: float
    n: int
    dimensions: int
    interval: list[float]
    boundary: list[float]
    backend: str
    source: str
    success_probability: float
    input_state_fidelity: float
    circuit: str
    rounds: int
    qubits: int
    two_qubit_gates: int
    depth: int
    flags: list[str]
    # Only in two or three dimensions.
    y: NotRequired[list[float]]
    z: NotRequired[list[float]]
    # Unless simulating it would take too long.
    state_fidelity: NotRequired[float]
    # Only for a solver that takes one.
    tolerance: NotRequired[float]
    # Only if b is a file in one dimension.
    read: NotRequired[WhatWasRead]
    # On every backend but `exact`.
    preparation_two_qubit_gates: NotRequired[int]
    mitigation: NotRequired[str]
    noise_model: NotRequired[str]
    shots: NotRequired[int | str]
    settings: NotRequired[int]
    seed: NotRequired[int]
    # Only with finitely many shots.
    solution_low: NotRequired[GridValues]
    solution_high: NotRequired[GridValues]
    sign_settled: NotRequired[GridValues]
    total_shots: NotRequired[int]


@dataclass(frozen=True)
class Equation:
    """Describes −Δv = b with each axis on `interval`, where b = peak·length·unit and `unit` has length 1.

    In one dimension, v takes the values `boundary` at the two ends. In more, they are both 0.
    """

    unit: Vector
    peak: float
    length: float
    interval: Interval
    boundary: tuple[float, float]

    def in_users_units(self, v: Vector) -> GridValues:
        """Turn A⁻¹·unit, which is for the unit interval and v = 0 on its boundary, into the solution."""
        with np.errstate(over="ignore"):
            scaled = solution = v * (self.length * (self.interval[1] - self.interval[0]) ** 2)
            scaled *= self.peak
            if any(self.boundary):
                share = points(Grid.of(v).n)
                solution = scaled + self.boundary[0] * (1 - share) + self.boundary[1] * share
        underflows = max(scaled.max(), -scaled.min()) < np.finfo(float).tiny and v.any()
        if underflows or not np.isfinite(solution).all():
            raise QpsError("The solution is beyond the range of floating-point numbers. Rescale b or x.")
        values: GridValues = solution.tolist()
        return values


def _relative_error(answer: Answer) -> float:
    """Return ‖v − classical‖/‖classical‖.

    On `exact`, v is only the real part of the state that is not entangled with helpers. What that leaves out
    is an error too, so the error of the whole state counts, which a study reports as `noiseless_error`.
    """
    error = float(np.linalg.norm(answer.v - answer.classical) / np.linalg.norm(answer.classical))
    return error if answer.bases else max(error, answer.metadata.noiseless_error or 0.0)


def solution_of(equation: Equation, cell: Cell, answer: Answer, flags: list[str]) -> Solution:
    """Return the result for the user. `flags` are the warnings that came before the answer's own."""
    metadata, x = answer.metadata, points(cell.n, equation.interval).tolist()
    notes = [note for note in (metadata.reason, metadata.assumptions) if note]
    overlap = np.vdot(equation.unit, answer.classical) / np.linalg.norm(answer.classical)
    result = Solution(
        x=x,
        solution=equation.in_users_units(answer.v),
        classical_solution=equation.in_users_units(answer.classical),
        relative_error=_relative_error(answer),
        n=cell.n,
        dimensions=cell.dimensions,
        interval=list(equation.interval),
        boundary=list(equation.boundary),
        backend=cell.backend,
        source=str(metadata.source),
        success_probability=answer.success_probability,
        input_state_fidelity=min(float(overlap**2), 1.0),
        circuit=metadata.chosen_circuit or cell.circuit,
        rounds=metadata.rounds or 0,
        qubits=metadata.qubits or 0,
        two_qubit_gates=metadata.two_qubit_gates or 0,
        depth=metadata.depth or 0,
        flags=notes + flags + answer.flags + doubts(answer, cell, equation.unit),
    )
    if cell.dimensions > 1:
        result["y"] = list(x)
    if cell.dimensions > 2:
        result["z"] = list(x)
    if answer.state_fidelity is not None:
        result["state_fidelity"] = answer.state_fidelity
    if (spec := spec_of(replace(cell, circuit=result["circuit"]))) and "tolerance" in spec.options:
        result["tolerance"] = cell.tolerance
    if answer.bases:
        result["preparation_two_qubit_gates"] = metadata.preparation_two_qubit_gates or 0
        result["mitigation"], result["noise_model"] = cell.mitigation, cell.noise_model
        result["shots"], result["settings"], result["seed"] = cell.shots or INFINITE, answer.bases, cell.seed
    if shot_noise := answer.shot_noise:
        result["solution_low"] = equation.in_users_units(shot_noise.low)
        result["solution_high"] = equation.in_users_units(shot_noise.high)
        result["sign_settled"] = shot_noise.sign_settled.tolist()
        result["total_shots"] = shot_noise.total_shots
    return result

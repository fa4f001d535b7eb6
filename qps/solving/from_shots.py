"""The solution from counts alone: sizes from the probabilities, signs from interference."""

from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit

from qps.analysis.bounds import joint_bounds, reliability_warning, success_estimate
from qps.analysis.estimating import from_counts
from qps.analysis.unamplify import unamplify
from qps.backends.catalog import simulated_device
from qps.circuits.amplification import automatic_rounds
from qps.errors import QpsError, Unusable
from qps.experiment.choice import route_problem
from qps.experiment.problem import Problem
from qps.experiment.routed_problem import RoutedProblem
from qps.experiment.simulate import ShotRunner
from qps.mitigation.estimate import Mitigated
from qps.model.arrays import Vector
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.hashing import derived_seed
from qps.model.parsing import AUTO
from qps.model.record import Record
from qps.progress import counter
from qps.simulators.sampling import check_reach
from qps.solving.answer import Answer, Sampling, branch_flags
from qps.solving.signs import interfere, relative_signs, with_overall_sign


@dataclass(frozen=True, eq=False)
class _Interfered(Problem):
    """The problem with the measurement setting `mask` at its end."""

    mask: int = 0

    def whole_circuit(self) -> QuantumCircuit:
        circuit = super().whole_circuit()
        interfere(circuit, self.roles.data, self.mask)
        return circuit

    def bits(self) -> Bits:
        return super().bits().in_any_basis()


class _Series:
    """Runs one measurement setting after another, as a study runs a cell, and keeps their records."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self.device = cell, simulated_device(cell.backend)
        self.records: list[Record] = []
        self.progress = counter("setting")

    def measure(self, problem: Problem) -> Mitigated:
        # b is given as values, so the input's name is free to give each setting shots of its own.
        cell = replace(self.cell, input=f"setting {len(self.records)}")
        record = ShotRunner(RoutedProblem(cell.setup, problem, self.device, check_reach)).counts(cell)
        self.records.append(record)
        self.progress.update()
        try:
            found = from_counts(record, np.random.default_rng(derived_seed(cell.id))).distribution
        except Unusable as reason:
            raise QpsError(f"The counts give no solution: {reason}.") from None
        assert found
        return found

    @property
    def total_shots(self) -> int:
        return sum(int(one.values.sum()) for record in self.records for one in record.counted)


def _sign_flags(settled: Vector) -> list[str]:
    if not settled.any():
        return ["The shots do not settle the overall sign, so no sign is certain. Take more shots."]
    if not settled.all():
        return [
            f"The shots do not settle the sign at {(~settled).sum()} of {len(settled)} points; those "
            "intervals span both."
        ]
    return []


def solve_from_shots(cell: Cell, b: Vector) -> Answer:
    series = _Series(cell)
    problem = route_problem(replace(cell, amplify="0").setup, series.device, check_reach, b).problem
    plain = series.measure(problem)
    pilot = success_estimate(plain)
    # The upper bound keeps the automatic number below the first peak.
    rounds = automatic_rounds(pilot.bounds[1]) if cell.amplify == AUTO else int(cell.amplify)
    if rounds:
        problem = replace(problem, amplify=str(rounds))
        plain = series.measure(problem)
    record, success = series.records[-1], success_estimate(plain)
    if success.value <= 0:
        raise QpsError(f"None of {cell.shots} shots succeeded. Take more shots, or amplify.")
    flags = [f"Mitigation is unreliable here: {reason}."] if (reason := reliability_warning(plain)) else []

    # Rows: P(success and index), and the two ends of its interval.
    joint = np.vstack([plain.joint, joint_bounds(plain)]).clip(0)
    if rounds:
        own = unamplify(success, pilot, rounds)
        joint *= np.array([own.probability.value, *own.probability.bounds])[:, None] / success.value
        flags += branch_flags(own, rounds)
    size, least, most = np.sqrt(joint[:, 1:]) / problem.roles.scale

    def interfered(mask: int) -> Mitigated:
        return series.measure(_Interfered(problem.name, problem.solver, b, problem.amplify, mask))

    found = with_overall_sign(relative_signs(plain, interfered), b, size, least, most)
    series.progress.close()
    near = np.where(found.settled, found.signs * least, -most)
    far = np.where(found.settled, found.signs * most, most)
    sampling = Sampling(
        np.minimum(near, far), np.maximum(near, far), found.settled, len(series.records), series.total_shots
    )
    return Answer(
        found.signs * size, success.value, record.metadata, flags + _sign_flags(found.settled), sampling
    )

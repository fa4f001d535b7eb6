"""Finds the solution from measurements alone: sizes from the probabilities, and signs from interference."""

from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit

from qps.analysis.bounds import joint_bounds, reliability_warning, success_estimate
from qps.analysis.estimating import from_counts, from_probabilities
from qps.analysis.unamplify import unamplify
from qps.backends.device import Device
from qps.circuits.amplification import automatic_rounds
from qps.errors import CannotRun, QpsError, Unusable
from qps.experiment.choice import route_problem
from qps.experiment.contents import Contents
from qps.experiment.problem import Problem
from qps.experiment.routed_problem import RoutedProblem
from qps.experiment.simulate import ShotRunner
from qps.mitigation.estimate import Mitigated
from qps.model.arrays import Vector
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.hashing import derived_seed
from qps.model.parsing import AUTO
from qps.model.record import Record
from qps.progress import counter
from qps.simulators.sampling import check_reach
from qps.solving.answer import Answer, ShotNoise, branch_flags
from qps.solving.signs import interfere, relative_signs, with_overall_sign


@dataclass(frozen=True, eq=False)
class _InterferedProblem(Problem):
    """Ends the problem's circuit with the gates that interfere each index k with k XOR `mask`."""

    mask: int = 0

    def whole_circuit(self) -> QuantumCircuit:
        """Return the problem's circuit, followed by the interference."""
        circuit = super().whole_circuit()
        interfere(circuit, self.roles.data, self.mask)
        return circuit

    def bits(self) -> Bits:
        """Return the roles of the bits. After the interference, an index on the boundary is no error."""
        return super().bits().in_any_basis()


class _Measurements:
    """Runs one circuit after another, as a study runs a cell, and keeps their records."""

    def __init__(self, cell: Cell, device: Device) -> None:
        self.cell, self.device = cell, device
        self.records: list[Record] = []
        self.progress = counter("circuit")

    def measure(self, problem: Problem) -> Mitigated:
        """Run a problem, and return its mitigated P(success and index)."""
        # b is given as values, so the input's name is free to give each circuit shots of its own.
        cell = replace(self.cell, input=f"setting {len(self.records)}")
        runner = ShotRunner(RoutedProblem(cell.setup, problem, self.device, check_reach))
        # With shots, the predictions serve only for the state fidelity, which interference would spoil.
        needs_predictions = not cell.shots or not isinstance(problem, _InterferedProblem)
        record = runner.record(cell) if needs_predictions else runner.counts(cell)
        self.records.append(record)
        self.progress.update()
        try:
            if cell.shots:
                distribution = from_counts(record, np.random.default_rng(derived_seed(cell.id))).distribution
            else:
                distribution = from_probabilities(record).distribution
        except Unusable as reason:
            raise QpsError(f"The counts give no solution: {reason}.") from None
        if distribution is None:
            raise CannotRun(
                "The circuit is too large to find every probability without shots. Give a number of shots, "
                "or lower n. A study with `shots: infinite` still gives its state fidelity."
            )
        return distribution

    def success(self, distribution: Mitigated) -> Estimate:
        """Return P(success), with its interval if there are shots."""
        return (
            success_estimate(distribution) if self.cell.shots else Estimate(float(distribution.joint.sum()))
        )

    @property
    def total_shots(self) -> int:
        """Return the shots of all circuits so far."""
        return sum(int(execution.values.sum()) for record in self.records for execution in record.counted)


def _state_fidelity(record: Record) -> float | None:
    """Return the state fidelity that the simulator predicts after mitigation, or None if it has none."""
    try:
        state = from_probabilities(record).state
    except Unusable:
        return None
    return state.estimate.value if state else None


def _sign_flags(settled: Vector) -> list[str]:
    """Return a warning if the shots leave any sign open."""
    if not settled.any():
        return ["The shots do not settle the overall sign, so no sign is certain. Take more shots."]
    if not settled.all():
        return [
            f"The shots do not settle the sign at {(~settled).sum()} of {settled.size} points; those "
            "intervals span both."
        ]
    return []


def solve_from_shots(cell: Cell, b: Vector, contents: Contents) -> Answer:
    """Measure the solution for the unit vector `b`. With `shots: infinite`, probabilities replace counts."""
    measurements = _Measurements(cell, contents.device(cell))
    unamplified_setup = replace(cell, amplify="0").setup
    problem = route_problem(unamplified_setup, measurements.device, check_reach, b, contents).problem
    in_z = measurements.measure(problem)
    pilot = measurements.success(in_z)
    # The upper bound keeps the automatic number below the first peak.
    rounds = automatic_rounds(pilot.bounds[1]) if cell.amplify == AUTO else int(cell.amplify)
    if rounds:
        problem = replace(problem, amplify=str(rounds))
        in_z = measurements.measure(problem)
    record, success = measurements.records[-1], measurements.success(in_z)
    if success.value <= 0:
        raise QpsError(
            f"None of {cell.shots} shots succeeded. Take more shots, or amplify."
            if cell.shots
            else f"{problem.name} never succeeds on this input, so it gives no solution."
        )
    flags = [f"Mitigation is unreliable here: {reason}."] if (reason := reliability_warning(in_z)) else []

    # The rows are P(success and index), and the two ends of its interval.
    joint = np.vstack([in_z.joint, *(joint_bounds(in_z) if cell.shots else [in_z.joint] * 2)]).clip(0)
    if rounds:
        unamplified = unamplify(success, pilot, rounds)
        probability = unamplified.probability
        joint *= np.array([probability.value, *probability.bounds])[:, None] / success.value
        flags += branch_flags(unamplified, rounds)
    size, least, most = (problem.grid.from_register(row) for row in np.sqrt(joint) / problem.roles.scale)

    def interfered(mask: int) -> Mitigated:
        return measurements.measure(
            _InterferedProblem(problem.name, problem.solver, b, problem.amplify, mask)
        )

    signs, settled = with_overall_sign(relative_signs(problem.grid, in_z, interfered), b, size, least, most)
    measurements.progress.close()
    shot_noise = None
    if cell.shots:
        near, far = np.where(settled, signs * least, -most), np.where(settled, signs * most, most)
        shot_noise = ShotNoise(
            np.minimum(near, far), np.maximum(near, far), settled, measurements.total_shots
        )
        flags += _sign_flags(settled)
    return Answer(
        v=signs * size,
        classical=problem.classical,
        success_probability=success.value,
        state_fidelity=_state_fidelity(record),
        metadata=record.metadata,
        flags=flags,
        bases=len(measurements.records),
        shot_noise=shot_noise,
    )

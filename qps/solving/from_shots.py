"""The solution from counts alone: sizes from the probabilities, signs from interference."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qps.analysis.intervals import TAILS, binomial
from qps.analysis.scoring import distrust, success_interval, tallies_of
from qps.backends.catalog import simulated_device
from qps.backends.sampling import check_width
from qps.circuits.amplification import automatic_rounds
from qps.errors import QpsError
from qps.experiment.design import Design, problem_of
from qps.experiment.problem import Problem
from qps.experiment.simulate import runner
from qps.mitigation.estimate import Estimate, estimate
from qps.mitigation.recipe import Unusable, recipe_for
from qps.model.arrays import Vector
from qps.model.cell import AUTO, Cell
from qps.progress import counter
from qps.solving.answer import Answer, without_amplification
from qps.solving.signs import SETTLED, interfere, relative_signs
from qps.store.files import derived_seed


@dataclass(frozen=True, eq=False)
class _Interfered(Problem):
    mask: int = 0

    def whole_circuit(self) -> QuantumCircuit:
        circuit = super().whole_circuit()
        interfere(circuit, self.roles.data, self.mask)
        return circuit

    def bits(self) -> str:
        """Index 0 now takes part, so only the patterns that leave the data alone still hold."""
        bits = json.loads(super().bits())
        never = [pattern for pattern in bits["never"] if all(bit >= bits["n"] for bit, _ in pattern)]
        return json.dumps(bits | {"never": never})


class _Bench:
    """Runs one measurement setting after another, and keeps count of the shots."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self.device = cell, simulated_device(cell.backend)
        self.total_shots, self.settings = 0, 0
        self.facts: dict[str, Any] = {}
        self.progress = counter("setting")

    def measure(self, problem: Problem) -> Estimate:
        cell = replace(self.cell, input=f"setting {self.settings}")
        record = runner(Design(cell.setup, problem, self.device, check_width))(cell)
        counted = [execution for execution in record.executions if execution.counted]
        self.total_shots += sum(int(execution.values.sum()) for execution in counted)
        self.settings += 1
        self.facts = record.facts
        self.progress.update()
        recipe = recipe_for(cell.mitigation, cell.options, json.loads(record.facts["bits"]))
        try:
            return estimate(recipe, tallies_of(counted), np.random.default_rng(derived_seed(cell.id)))
        except Unusable as reason:
            raise QpsError(f"The counts give no solution: {reason}.") from None


def _success(found: Estimate) -> tuple[float, float, float]:
    return float(found.joint.sum().clip(0, 1)), *success_interval(found)


def _joint_bounds(found: Estimate) -> Vector:
    if shots := found.kept_shots:
        return np.array([binomial(round(share * shots), shots) for share in found.joint]).T
    low, high = np.quantile(found.resamples, TAILS, axis=0)
    # An index that no shot reached has no spread in the resamples, and may still hold a little.
    return np.array([low, np.maximum(high, binomial(0, found.least_shots)[1])])


def _signed(sizes: Vector, signs: Vector, settled: Vector, b: Vector, flags: list[str]) -> Answer:
    """`sizes` holds |v| and its bounds. A is positive definite, so the overall sign makes b·v > 0."""
    size, low, high = sizes
    overlap = (b * signs * size)[settled].sum()
    doubt = SETTLED * np.linalg.norm((b * (high - low) / 4)[settled]) + np.abs(b * high)[~settled].sum()
    signs = signs if (b * signs * size).sum() >= 0 else -signs
    if abs(overlap) <= doubt:
        settled = np.zeros_like(settled)
        flags.append("The shots do not settle the overall sign, so no sign is certain. Take more shots.")
    elif not settled.all():
        flags.append(
            f"The shots do not settle the sign at {(~settled).sum()} of {len(b)} points; those "
            "intervals span both."
        )
    near, far = np.where(settled, signs * low, -high), np.where(settled, signs * high, high)
    return Answer(signs * size, {}, flags, (np.minimum(near, far), np.maximum(near, far)), settled)


def solve_from_shots(cell: Cell, b: Vector) -> Answer:
    bench, flags = _Bench(cell), list[str]()
    problem = replace(problem_of(cell, b, bench.device, check_width), amplify="0")
    plain = bench.measure(problem)
    pilot = _success(plain)
    # The upper bound keeps the automatic number below the first peak.
    if rounds := automatic_rounds(pilot[2]) if cell.amplify == AUTO else int(cell.amplify):
        problem = replace(problem, amplify=str(rounds))
        plain = bench.measure(problem)
    success = _success(plain)
    if success[0] <= 0:
        raise QpsError(f"None of {cell.shots} shots succeeded. Take more shots, or amplify.")
    if reason := distrust(plain):
        flags.append(f"Mitigation is unreliable here: {reason}.")
    cost = {
        name: bench.facts[name]
        for name in ("qubits", "two_qubit_gates", "depth", "preparation_two_qubit_gates")
    }

    joint = np.vstack([plain.joint, _joint_bounds(plain)]).clip(0)
    if rounds:
        size, *others = without_amplification(success, pilot, rounds, flags)
        joint *= np.array([size, min(others), max(others)])[:, None] / success[0]
    found = relative_signs(
        plain, lambda mask: bench.measure(_Interfered(problem.name, problem.solver, b, problem.amplify, mask))
    )
    bench.progress.close()
    answer = _signed(
        np.sqrt(joint[:, 1:]) / problem.roles.scale, found.signs[1:], found.settled[1:], b, flags
    )
    about = {
        "success_probability": success[0],
        "circuit": problem.name,
        "rounds": rounds,
        **cost,
        "mitigation": cell.mitigation,
        "shots": cell.shots,
        "settings": bench.settings,
        "total_shots": bench.total_shots,
        "seed": cell.seed,
    }
    return replace(answer, about=about)

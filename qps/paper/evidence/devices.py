"""The paper's experiment, simulated on IBM's snapshots of its devices."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from qiskit.quantum_info import Statevector

from qps.analysis.estimating import from_counts
from qps.analysis.metrics import target_error
from qps.analysis.scoring import score
from qps.backends.catalog import simulated_device
from qps.backends.targets import working_gates
from qps.experiment.routed_problem import RoutedProblem, any_width
from qps.experiment.simulate import ShotRunner
from qps.model.cell import Cell
from qps.model.claim import Datum, Series
from qps.model.names import Role, TechniqueName
from qps.model.parsing import NO_MITIGATION
from qps.model.record import Record
from qps.paper.evidence.as_run import as_run
from qps.paper.series import STATE_OF_INPUT, STATE_ON_SANTIAGO, at_size, curve

SANTIAGO, YORKTOWN = "fake_santiago", "fake_yorktown"
# The qubits of the paper's Appendix C: a line on Santiago, and a triangle on Yorktown.
PAPER_QUBITS = {SANTIAGO: (2, 3, 4), YORKTOWN: (0, 1, 2)}
PAPER_SHOTS = 4096
REPEATS = 200
# A device is usually worse than its snapshot. Published runs on Heron processors match about three times
# the noise of a snapshot's best qubits.
HIGHER_NOISE = 3
# The paper cites "leakage elimination" without describing it, so both of our readings are run.
READINGS = (TechniqueName.LEAKAGE_PULSES, TechniqueName.LEAKAGE_DISCARD)


def runner_for(snapshot: str, input_name: str = "paper", noise_scale: int = 1) -> ShotRunner:
    """Return a simulator of the paper's circuit on the paper's qubits of a snapshot."""
    layout = ",".join(map(str, PAPER_QUBITS[snapshot]))
    setup = Cell(2, "compact", input_name, snapshot, layout=layout)
    if noise_scale != 1:
        noise = json.dumps({"snapshot": snapshot, "scale": noise_scale})
        setup = replace(setup, backend=f"{noise_scale} times {snapshot}", noise=noise)
    problem = as_run(input_name, on_line=snapshot == SANTIAGO)
    return ShotRunner(RoutedProblem(setup, problem, simulated_device(setup.backend, setup.noise), any_width))


def _record(runner: ShotRunner, seed: int, mitigation: str, repeat: int = 0) -> Record:
    """Simulate one run with the paper's number of shots."""
    cell = replace(runner.routed_problem.setup, shots=PAPER_SHOTS, seed=seed, repeat=repeat)
    return runner.counts(cell.mitigated(mitigation))


def target_error_of(record: Record) -> float:
    """Return the target error as a study scores it, but without the interval, which is slow."""
    distribution = from_counts(record).distribution
    assert distribution
    return float(target_error(distribution.joint, record.by_index(Role.WANTED)))


def _errors(
    name: Series, runner: ShotRunner, seed: int, mitigations: tuple[str, ...] = ()
) -> Iterator[Datum]:
    """Yield the target error of each repeat, without mitigation and with each of `mitigations`."""
    for mitigation in (NO_MITIGATION, *map(str, mitigations)):
        errors = [target_error_of(_record(runner, seed, mitigation, repeat)) for repeat in range(REPEATS)]
        yield from curve(name, mitigation, range(REPEATS), errors)


def _figure_7(runner: ShotRunner, seed: int) -> Iterator[Datum]:
    """Yield the outcomes of one noisy run and of the same gates without noise, as figure 7 plots them.

    The flag is the highest bit of an outcome.
    """
    problem = runner.routed_problem.problem
    theory = Statevector(problem.whole_circuit()).probabilities(problem.roles.measured)
    (counts,) = _record(runner, seed, NO_MITIGATION).counted
    outcomes = range(len(theory))
    yield from curve(Series.FIGURE_7, "theory", outcomes, theory)
    yield from curve(
        Series.FIGURE_7, "counts", outcomes, np.bincount(counts.outcomes, counts.values, len(theory))
    )


def _state_errors(runner: ShotRunner) -> list[Datum]:
    """Return 1 − state fidelity of the experiment and of doing nothing. The paper gives neither."""
    scores = score(runner.record(replace(runner.routed_problem.setup, shots=0))).scores
    assert scores.predicted_state_fidelity and scores.input_state_fidelity
    errors = {
        STATE_ON_SANTIAGO: 1 - scores.predicted_state_fidelity,
        STATE_OF_INPUT: 1 - scores.input_state_fidelity,
    }
    return at_size(Series.ERROR, 2, errors)


def _mean_cx_error(snapshot: str) -> float:
    """Return the snapshot's mean CX error between the qubits that the paper used."""
    gates = working_gates(simulated_device(snapshot).target_for(0))
    used = set(PAPER_QUBITS[snapshot])
    return float(
        np.mean([gate.error for (name, pair), gate in gates.items() if name == "cx" and set(pair) <= used])
    )


def on_snapshots(seed: int) -> Iterator[Datum]:
    """Yield all the evidence about the paper's experiment."""
    yield from at_size(Series.CX_ERROR, 2, {snapshot: _mean_cx_error(snapshot) for snapshot in PAPER_QUBITS})
    santiago = runner_for(SANTIAGO)
    yield from _figure_7(santiago, seed)
    yield from _state_errors(santiago)
    for mitigation in (NO_MITIGATION, *map(str, READINGS)):
        depth = _record(santiago, seed, mitigation).metadata.depth
        assert depth
        yield from at_size(Series.EXECUTED_DEPTH, 2, {mitigation: depth})
    yield from _errors(Series.TARGET_ERROR, santiago, seed, READINGS)
    yield from _errors(Series.TARGET_ERROR_STEP, runner_for(SANTIAGO, "step"), seed, READINGS)
    yield from _errors(Series.TARGET_ERROR_YORKTOWN, runner_for(YORKTOWN), seed)
    yield from _errors(
        Series.TARGET_ERROR_TRIPLED, runner_for(SANTIAGO, noise_scale=HIGHER_NOISE), seed, READINGS
    )
    yield from _errors(
        Series.TARGET_ERROR_YORKTOWN_TRIPLED, runner_for(YORKTOWN, noise_scale=HIGHER_NOISE), seed
    )

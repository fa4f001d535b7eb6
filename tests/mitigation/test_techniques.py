from dataclasses import replace

import mthree
import numpy as np
import pytest

from qps.analysis.metrics import target_error
from qps.backends.catalog import simulated_device
from qps.circuits.catalog import candidates_for_best
from qps.circuits.resources import two_qubit_gates
from qps.experiment.choice import route_problem
from qps.mitigation.catalog import TECHNIQUES, postprocessing_for
from qps.mitigation.tally import Tally
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.names import Role
from qps.model.record import Purpose
from qps.simulators.sampling import check_reach
from tests.helpers import ALL_TECHNIQUES, infinite_shots, joint_of, routed_problem_of, scored

SANTIAGO = Cell(2, "compact", "paper", "fake_santiago", shots=10**6, layout="2,3,4")
DRIVEN = replace(SANTIAGO, backend="lab", layout="", noise='{"coherent": 0.05}')


def error_of(cell, mitigation):
    return target_error(*infinite_shots(cell.mitigated(mitigation)))


@pytest.mark.parametrize(
    ("name", "n", "backend"),
    [(name, 2, "fake_guadalupe") for name in candidates_for_best(2)]
    + [
        ("synthesized", 3, "fake_sherbrooke"),
        ("multiplexed", 3, "fake_fez"),
        ("cosine", 3, "fake_fez"),
        ("compact", 2, "fake_essex"),
    ],
)
def test_without_noise_no_technique_changes_the_routed_distribution(name, n, backend):
    cell = Cell(n, name, "random:3", backend, shots=100)
    routed_problem = route_problem(cell, replace(simulated_device(backend), noiseless=True), check_reach)
    for mitigation in ("none", *TECHNIQUES, ALL_TECHNIQUES):
        options = {
            "zne_scales": "1,3",
            "twirls": 2,
            "decoupling_sequence": "xy4" if "+" in mitigation else "xx",
        }
        found, ideal = infinite_shots(cell.mitigated(mitigation, **options), routed_problem)
        assert found == pytest.approx(ideal, abs=1e-9), mitigation


@pytest.mark.parametrize(
    ("backend", "gate"), [("fake_santiago", "cx"), ("fake_fez", "cz"), ("fake_sherbrooke", "ecr")]
)
def test_folding_scales_the_executed_gates_on_the_same_qubits(backend, gate):
    cell = replace(SANTIAGO, backend=backend, layout="").mitigated("zne+twirling", twirls=2)
    routed_problem = routed_problem_of(cell)
    for request in routed_problem.requests(cell):
        assert request.routed.circuit.count_ops()[gate] == request.purpose.scale * two_qubit_gates(
            routed_problem.routed.circuit
        )
        assert request.routed.physical == routed_problem.routed.physical


def noisy_reads(random, truth, rates):
    flips = random.random(truth.shape) < np.where(truth, rates[1], rates[0])
    outcomes, counts = np.unique((truth ^ flips) @ (1 << np.arange(truth.shape[1])), return_counts=True)
    return Tally(outcomes, counts[None] / len(truth), len(truth))


def readout_case(width, shots):
    """Two data bits; all other bits are 1 on success. The truth is index 1 with success, or else all 0."""
    random = np.random.default_rng(width)
    rates = random.uniform(0.005, 0.03, (2, width)) * [[1], [2]]
    truth = np.outer(random.random(shots) < 0.6, np.arange(width) != 1)
    tallies = {
        Purpose(Role(role)): noisy_reads(random, bits, rates)
        for role, bits in (("solver", truth), ("zeros", truth & False), ("ones", truth | True))
    }
    bits = Bits(2, width, tuple((bit, 1) for bit in range(2, width)), (), 8)
    return postprocessing_for(SANTIAGO.mitigated("readout"), bits), tallies


def test_readout_correction_agrees_with_mthree():
    postprocessing, tallies = readout_case(3, 100_000)
    mitigator = mthree.M3Mitigation()
    rates = [
        [
            (tallies[Purpose(Role(role))].shares @ tallies[Purpose(Role(role))].bit(bit))[0]
            for role in ("zeros", "ones")
        ]
        for bit in range(3)
    ]
    mitigator.cals_from_matrices([np.array([1 - np.array(own), own]) for own in rates])
    solver = tallies[Purpose()]
    counts = {
        f"{outcome:03b}": round(share * solver.shots)
        for outcome, share in zip(solver.outcomes, solver.shares[0], strict=True)
    }
    theirs = mitigator.apply_correction(counts, [0, 1, 2])
    assert joint_of(postprocessing, tallies).joint == pytest.approx(
        [theirs[f"1{k:02b}"] for k in range(4)], abs=1e-5
    )


def test_readout_correction_works_on_20_bits():
    postprocessing, tallies = readout_case(20, 20_000)
    found = joint_of(postprocessing, tallies, np.random.default_rng(0))
    assert joint_of(replace(postprocessing, correct_readout=None), tallies).joint[1] < 0.4
    assert abs(found.joint[1] - 0.6) < 3 * found.resamples[:, 1].std() < 0.05


def test_discarding_drops_exactly_the_outcomes_in_never():
    random = np.random.default_rng(0)
    never = (((0, 0), (1, 0), (2, 1)), ((3, 1), (4, 0)), ((0, 1), (4, 1)))
    shares, outcomes = random.dirichlet(np.ones(32)), np.arange(32)
    kept = shares * ~np.any(
        [np.all([outcomes >> bit & 1 == value for bit, value in own], axis=0) for own in never], axis=0
    )
    postprocessing = postprocessing_for(
        SANTIAGO.mitigated("leakage-discard"), Bits(2, 5, ((2, 1),), never, 8)
    )
    found = joint_of(postprocessing, {Purpose(): Tally(outcomes, shares[None], None)})
    assert found.joint == pytest.approx(kept.reshape(4, 2, 4)[:, 1].sum(axis=0) / kept.sum())


def test_readout_and_zne_bring_santiago_below_one_percent():
    assert error_of(SANTIAGO, "none") > 0.09
    assert error_of(SANTIAGO, "readout+zne") < 0.01
    assert (
        scored(replace(SANTIAGO, repeat=k).mitigated("readout+zne") for k in range(100)).target_error.median()
        < 0.01
    )


@pytest.mark.parametrize("mitigation", ["readout+zne", "readout+zne+twirling"])
def test_weak_noise_leaves_no_first_order_bias_from_waiting(mitigation):
    cell = Cell(2, "synthesized", "point", "fake_fez", shots=10**6)
    (row,) = scored([replace(cell, shots=0).mitigated(mitigation)]).to_dict("records")
    # With twirls, what the luck of their draw cannot explain.
    assert row.get("target_error_low", row["target_error"]) < error_of(cell, "readout") / 25


def test_leakage_pulses_cost_nothing_and_help_only_under_coherent_error():
    for cell in (SANTIAGO, DRIVEN, replace(SANTIAGO, backend="fake_sherbrooke", layout="")):
        routed_problem = routed_problem_of(cell)
        plain, pulsed = (routed_problem.metadata(cell.mitigated(name)) for name in ("none", "leakage-pulses"))
        assert all(
            getattr(plain, key) == getattr(pulsed, key) for key in ("two_qubit_gates", "duration", "depth")
        )
    assert error_of(SANTIAGO, "leakage-pulses") == pytest.approx(error_of(SANTIAGO, "none"), abs=1e-9)
    assert error_of(DRIVEN, "leakage-pulses") < 0.7 * error_of(DRIVEN, "none")
    assert error_of(DRIVEN, "twirling") < 0.5 * error_of(DRIVEN, "none")


def test_decoupling_fills_waits_without_adding_time():
    routed_problem = routed_problem_of(DRIVEN)
    cells = [
        DRIVEN,
        DRIVEN.mitigated("decoupling"),
        DRIVEN.mitigated("decoupling", decoupling_sequence="xy4"),
    ]
    plain, xx, xy4 = (routed_problem.requests(cell)[0].routed for cell in cells)
    assert plain.duration == xx.duration == xy4.duration
    assert plain.circuit.count_ops().get("x", 0) < xx.circuit.count_ops()["x"]
    assert target_error(*infinite_shots(cells[2])) < target_error(*infinite_shots(cells[0]))


def test_costs_are_recorded_and_can_be_made_equal():
    cell = replace(SANTIAGO, shots=1001)
    rows = scored(
        [
            replace(cell, equal_shots=equal).mitigated(name)
            for equal in (False, True)
            for name in ("none", "readout+zne", ALL_TECHNIQUES)
        ]
    )
    assert list(rows.total_shots) == [1001, 5005, 5005, 1001, 1001, 1001]
    assert list(rows.circuits) == [1, 5, 50] * 2

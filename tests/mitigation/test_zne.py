from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from mitiq.zne.inference import ExpFactory
from mitiq.zne.scaling import fold_gates_at_random, fold_global
from qiskit.quantum_info import Operator

from qps.circuits.resources import two_qubit_gates
from qps.experiment.contents import BUILT_IN
from qps.experiment.drafting import draft
from qps.mitigation import extrapolation
from qps.mitigation.folding import fold_globally, fold_locally
from qps.model.cell import Cell
from tests.helpers import routed_problem_of, scored

SANTIAGO = Cell(2, "compact", "paper", "fake_santiago", shots=10**6, layout="2,3,4")
SCALES = np.array([1.0, 3.0, 5.0])
IDEAL_JOINT = np.array([0.0, 0.2, 0.05, 0.02, 0.73, 0.0])
PURE_NOISE = np.array([0.125, 0.125, 0.125, 0.125, 0.5, 0.0])


def pairs(circuit):
    on = [tuple(circuit.find_bit(q).index for q in item.qubits) for item in circuit.data]
    return [qubits for qubits in on if len(qubits) == 2]


@pytest.mark.parametrize(
    ("ours", "theirs", "scale"),
    [
        (fold_globally, fold_global, 3),
        (fold_globally, fold_global, 1.5),
        (fold_globally, fold_global, 4.2),
        (fold_locally, fold_gates_at_random, 3),
    ],
)
def test_a_fold_has_the_two_qubit_gates_of_mitiqs(ours, theirs, scale):
    routed = routed_problem_of(SANTIAGO).routed
    folded, reference = ours(routed, scale), theirs(routed.circuit, scale)
    assert pairs(folded) == pairs(reference)
    assert Operator(folded).equiv(Operator(routed.circuit))


@pytest.mark.parametrize("folding", ["global", "local"])
@pytest.mark.parametrize("backend", ["fake_santiago", "fake_sherbrooke"])
def test_a_scale_between_the_odd_ones_is_the_noise_that_was_reached(backend, folding):
    cell = Cell(3, "synthesized", "step", backend, shots=10).mitigated(
        "zne", zne_scales="1,1.5,2,3", zne_folding=folding
    )
    routed_problem = routed_problem_of(cell)
    plain = routed_problem.routed
    for program, wanted in zip(routed_problem.programs(cell), (1, 1.5, 2, 3), strict=True):
        gates = two_qubit_gates(program.routed.circuit) / two_qubit_gates(plain.circuit)
        # Gates are folded by their number, and their errors differ.
        assert program.purpose.scale == pytest.approx(wanted, rel=0.25)
        assert program.purpose.scale == pytest.approx(gates, abs=0.15)
    assert gates == 3


def test_scales_that_a_short_circuit_cannot_tell_apart_are_refused():
    (row,) = scored([SANTIAGO.mitigated("zne", zne_scales="1,1.001")]).to_dict("records")
    assert row["status"] == "skipped" and "too few gates" in row["reason"]


def decayed(towards, scales=SCALES):
    return (towards + (IDEAL_JOINT - towards) * 0.8 ** scales[:, None])[:, None]


@pytest.mark.fast
@pytest.mark.parametrize(
    ("method", "weights"), [("linear", [13 / 12, 4 / 12, -5 / 12]), ("richardson", [15 / 8, -10 / 8, 3 / 8])]
)
def test_mitiqs_fits_give_the_weights_of_least_squares_and_of_lagrange(method, weights):
    assert extrapolation.polynomial(method, (1, 3, 5)).weights[:, 0] == pytest.approx(
        [*weights, 0], abs=1e-12
    )


def test_from_two_scales_the_exponential_decays_to_pure_noise_as_mitiqs_does():
    values = decayed(PURE_NOISE, SCALES[:2])
    found = extrapolation.exponential(SCALES[:2], values, PURE_NOISE).limit(values, PURE_NOISE)[0]
    wanted = [ExpFactory.extrapolate(SCALES[:2], values[:, 0, k], PURE_NOISE[k]) for k in range(5)]
    assert found[:5] == pytest.approx(wanted, abs=1e-4)


@pytest.mark.fast
def test_the_exponential_finds_the_limit_when_probabilities_cross_the_value_of_pure_noise():
    values = decayed(np.array([0.3, 0.01, 0.2, 0.19, 0.3, 0.0]))
    fit = extrapolation.exponential(SCALES, values, PURE_NOISE)
    assert fit.doubt is None and fit.limit(values, PURE_NOISE)[0] == pytest.approx(IDEAL_JOINT, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [([0, 0.01, 0.04], "speeds up"), ([0, 0.05, 0.0501], "too strong")],
)
def test_a_fit_that_the_data_contradict_says_so(changes, words):
    values = (IDEAL_JOINT + np.outer(changes, [1, -1, 0, 0, 0, 0]))[:, None]
    doubt = extrapolation.exponential(SCALES, values, PURE_NOISE).doubt
    assert words in doubt


def test_the_exponential_improves_a_case_in_which_single_probabilities_cross():
    cell = Cell(3, "synthesized", "step", "fake_fez", shots=10**6)
    plain, fitted = scored([cell, cell.mitigated("zne", zne_method="exponential")]).itertuples()
    assert fitted.status == "ok" and fitted.fidelity > 0.99 > plain.fidelity


def test_without_noise_the_shots_do_not_fix_a_rate():
    cell = Cell(2, "compact", "step", "aer", shots=4096).mitigated("zne", zne_method="exponential")
    rows = scored([cell, replace(cell, shots=0)])
    assert list(rows.status) == ["flagged", "ok"] and rows.fidelity[1] == pytest.approx(1)


def test_probabilities_that_do_not_share_a_rate_contradict_the_fit():
    changes = np.array([[0, 0, 0, 0, 0, 0], [0.02, -0.02, 0, 0, 0, 0], [0.02, -0.02, 0.02, 0, -0.02, 0]])
    assert (
        "contradict" in extrapolation.exponential(SCALES, (IDEAL_JOINT + changes)[:, None], PURE_NOISE).doubt
    )


@pytest.mark.slow
def test_on_recent_snapshots_no_accepted_exponential_fit_does_harm():
    cases = product((2, 3), ("step", "point", "dipole"), ("fake_fez", "fake_torino", "fake_boston"))
    cells = [Cell(n, "synthesized", name, backend, shots=10**7) for n, name, backend in cases]
    rows = scored(
        cell.mitigated(name, zne_method="exponential") for cell in cells for name in ("none", "zne")
    )
    plain, fitted = rows[::2].reset_index(), rows[1::2].reset_index()
    accepted = fitted.status == "ok"
    assert accepted.mean() >= 0.5
    for metric in ("fidelity", "predicted_state_fidelity"):
        assert ((1 - fitted[metric]).abs() - (1 - plain[metric]))[accepted].max() <= 0.02


def test_an_overshoot_is_flagged_even_where_the_shots_are_too_few_to_show_it():
    cell = Cell(4, "hats", "step", "fake_boston", shots=500).mitigated("zne", zne_scales="1,1.5,2")
    (row,) = scored([cell]).itertuples()
    assert row.predicted_state_fidelity > 1.1
    assert row.status == "flagged" and "overshoots" in row.reason


def test_with_twirling_the_scale_of_a_local_fold_is_that_of_the_gates_that_run():
    cell = Cell(2, "hats", "step", "fake_santiago").mitigated("zne+twirling", zne_folding="local", twirls=3)
    errors = {}
    for program in routed_problem_of(cell).programs(cell):
        target, gates = program.routed.target, program.routed.operations()
        total = sum(target[gate.name][qubits].error for gate, qubits in gates if gate.name != "delay")
        errors[program.purpose.scale] = errors.get(program.purpose.scale, 0) + total
    assert list(errors) == pytest.approx([total / errors[1] for total in errors.values()], abs=1e-5)
    # The one-qubit gates of each fold have merged, so the scales fall short of 3 and 5.
    assert list(errors)[1] < 2.99 and list(errors)[2] < 4.99


def test_the_plan_refuses_close_scales_without_shots_too():
    cell = replace(SANTIAGO, shots=0).mitigated("zne", zne_scales="1,1.001")
    assert "too few gates" in str(draft([cell], BUILT_IN.device).errors[cell])

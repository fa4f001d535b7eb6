from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from qps.analysis.metrics import nearest_distribution
from qps.model.cell import Cell
from qps.model.labels import label
from tests.analysis.coverage import SETTINGS, coverage
from tests.helpers import scored

CELL = Cell(2, "compact", "paper", "fake_santiago", shots=4096, layout="2,3,4")


@pytest.mark.parametrize(
    "place",
    [0, 17, *(pytest.param(place, marks=pytest.mark.slow) for place in (3, 20))],
    ids=lambda place: label(SETTINGS[place][0]),
)
def test_pooled_intervals_cover_the_infinite_shot_value(place):
    """A part of docs/explanation/coverage.md. A sound 95% interval hits under 88 of 100 runs once in
    700 times.
    """
    found = coverage(*SETTINGS[place], runs=100)
    assert len(found) == 4 and min(found.values()) >= 0.88, found
    assert 0.90 <= np.mean(list(found.values())) <= 0.99, found


def test_certify_does_not_take_the_calibrations_gate_error_for_readout_error():
    noise = '{"one_qubit": 0.01, "readout": 0.02}'
    cell = Cell(2, "compact", "step", "lab", shots=10**8, noise=noise, certify=True).mitigated("readout")
    (row,) = scored([cell]).itertuples()
    assert row.state_fidelity == pytest.approx(row.predicted_state_fidelity, abs=3e-4)


@pytest.mark.slow
def test_on_aer_intervals_reach_one_although_the_estimate_is_biased_low():
    rows = scored(Cell(4, "multiplexed", "step", "aer", shots=1000, repeat=k) for k in range(300))
    assert (rows.fidelity_high > 1 - 1e-12).mean() >= 0.9
    assert rows.fidelity.max() < 1
    assert 1 - rows.fidelity_debiased.mean() < (1 - rows.fidelity.mean()) / 3


def test_the_floors_of_the_papers_input():
    rows = scored([CELL, CELL.mitigated("leakage-discard")])
    assert list(rows.noise_fidelity) == pytest.approx([0.74, 0.98], abs=0.005)
    assert rows.input_fidelity[0] == pytest.approx(0.95, abs=0.005)


def test_a_cell_without_success_is_flagged_and_the_rest_goes_on():
    empty, fine = scored([Cell(5, "multiplexed", "mode:31", "aer", shots=20), CELL]).to_dict("records")
    assert (empty["status"], empty["reason"], empty["success_probability"]) == (
        "flagged",
        "no shot succeeded",
        0,
    )
    assert np.isnan(empty["fidelity"]) and fine["status"] == "ok"


def test_an_excursion_is_flagged_and_its_quasi_probabilities_are_kept():
    row = scored(
        [replace(CELL, backend="lab", layout="", noise='{"coherent": 0.05}', shots=10**6).mitigated("zne")]
    ).iloc[0]
    assert row.status == "flagged" and "shot noise does not explain" in row.reason
    assert row.distance_moved == pytest.approx(-min(row.quasi_probabilities))


def test_a_blind_readout_is_flagged():
    blind = replace(CELL, backend="lab", layout="", noise='{"readout": 0.5}').mitigated("readout")
    (row,) = scored([blind]).to_dict("records")
    assert row["status"] == "flagged" and "cannot tell 0 from 1" in row["reason"] and "fidelity" not in row


def test_amplified_cells_recover_the_size_and_flag_a_passed_peak():
    plain, below, past = scored(
        [Cell(3, "multiplexed", "dipole", "exact", amplify=k) for k in ("0", "auto", "6")]
    ).itertuples()
    assert below.success_probability > 10 * plain.success_probability and below.status == "ok"
    assert [below.unamplified_probability, past.unamplified_probability] == pytest.approx(
        [plain.success_probability] * 2
    )
    assert "ambiguous" in past.reason


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(st.lists(st.floats(-0.5, 1), min_size=3, max_size=6))
def test_the_nearest_distribution_is_nearest(values):
    quasi = np.array(values) + (1 - sum(values)) / len(values)
    wanted = minimize(
        lambda p: ((p - quasi) ** 2).sum(),
        quasi,
        bounds=[(0, 1)] * len(quasi),
        constraints={"type": "eq", "fun": lambda p: p.sum() - 1},
        tol=1e-14,
    ).x
    assert nearest_distribution(quasi) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("method", "shots"), [("exponential", 50), ("exponential", 1000), ("richardson", 20), ("richardson", 2)]
)
def test_with_few_shots_a_cell_is_flagged_or_has_sound_intervals(method, shots):
    cell = Cell(2, "compact", "step", "lab", shots=shots, noise='{"two_qubit": 0.01}')
    cell = cell.mitigated("zne", zne_method=method, zne_scales="1,3" if shots == 1000 else "1,3,5")
    rows = scored(replace(cell, repeat=k) for k in range(20))
    # An overshoot is the method's fault, whatever the shots.
    fine = rows[(rows.status == "ok") | rows.reason.str.startswith("the mitigation overshoots", na=False)]
    assert set(rows.status) <= {"ok", "flagged"} and fine.empty == (shots == 2 or shots == 50)
    assert (fine.fidelity_low <= fine.fidelity_high).all() and (fine.target_error_high < 1000).all()


def test_a_good_prediction_does_not_lift_too_few_shots_over_the_floors():
    rows = scored(Cell(6, "hats", "step", "aer", shots=shots) for shots in (30, 10**5))
    assert list(rows.predicted_state_fidelity) == pytest.approx([1, 1])
    assert list(rows.beats_floors) == [False, True]


def test_a_calibration_that_saw_no_error_is_not_taken_as_certain():
    cell = Cell(2, "compact", "step", "fake_fez", shots=30, certify=True).mitigated("readout")
    assert coverage(cell, 1, runs=40, effects=True)["state_effect_size"] >= 0.85

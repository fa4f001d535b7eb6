"""Scores of counts that are small enough to work out on paper."""

import numpy as np
import pytest

from qps.analysis.scoring import score
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.names import Role
from qps.model.record import Execution, Purpose, Record, RunMetadata
from tests.helpers import scored

pytestmark = pytest.mark.fast

# Two data bits, and success is a third bit at 1. Index 0 never comes with success.
BITS = Bits(2, 3, ((2, 1),), (((0, 0), (1, 0), (2, 1)),), 8.0)
WANTED = [0.0, 0.2, 0.4, 0.002]


def scores_of(mitigation, *counts):
    references = [
        Execution.of_vector(Purpose(Role.WANTED), np.array(WANTED)),
        Execution.of_vector(Purpose(Role.INPUT), np.array([0, 1.0, 0, 0])),
    ]
    counted = [Execution.of_vector(purpose, np.array(values)) for purpose, values in counts]
    cell = Cell(2, "compact", "step", "aer", shots=1000).mitigated(mitigation, zne_scales="1,3")
    return score(Record(cell, RunMetadata(), BITS, (*references, *counted))).scores


COUNTS = Purpose(), [100, 100, 100, 60, 100, 150, 380, 10]


def test_the_target_error_is_the_worst_relative_error_among_the_likely_indexes():
    scores = scores_of("none", COUNTS)
    # 0.15 against 0.2. Index 3 errs by 400%, but holds under 1% of the ideal successes.
    assert scores.target_error.value == pytest.approx(0.25)
    assert scores.success_probability.value == pytest.approx(0.64)
    overlap = np.sqrt(0.15 * 0.2) + np.sqrt(0.38 * 0.4) + np.sqrt(0.01 * 0.002)
    assert scores.fidelity.value == pytest.approx(overlap**2 / (0.64 * 0.602))
    assert scores.input_fidelity == pytest.approx(0.2 / 0.602)


def test_discarding_renormalises_by_the_shots_that_are_kept():
    assert scores_of("leakage-discard", COUNTS).target_error.value == pytest.approx(1 - 150 / 900 / 0.2)


def test_extrapolation_from_two_scales_is_a_straight_line():
    tripled = Purpose(scale=3), [100, 100, 100, 100, 140, 90, 360, 10]
    # Index 1: 1.5 × 0.15 − 0.5 × 0.09 = 0.18.
    assert scores_of("zne", COUNTS, tripled).target_error.value == pytest.approx(0.1)


def test_the_guess_is_the_lowest_mode_whatever_b_is():
    rows = scored(Cell(2, "compact", name, "exact") for name in ("constant", "mode:1", "mode:2"))
    # For a constant b, v is (3, 4, 3)/√34, and the lowest mode is (1, √2, 1)/2.
    assert list(rows.guess_state_fidelity) == pytest.approx([(3 + 2 * np.sqrt(2)) ** 2 / 34, 1, 0])

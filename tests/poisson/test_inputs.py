import numpy as np
import pytest

from qps import QpsError
from qps.poisson.grid import classical_solution
from qps.poisson.inputs import input_name, named_input
from tests.helpers import matrix, unit_vector

pytestmark = pytest.mark.fast


@pytest.mark.parametrize(
    ("text", "wanted"),
    [("Step", [1, 1, 0]), ("point", [1, 0, 0]), ("dipole", [1, 0, -1]), ("mode:2", [1, 0, -1])],
)
def test_named_inputs(text, wanted):
    assert named_input(input_name(text), 2) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("text", "words"), [("stpe", "Did you mean 'step'"), ("b.npz", "looks like a file"), ("mode:x", "whole")]
)
def test_a_mistyped_input_is_named(text, words):
    with pytest.raises(QpsError, match=words):
        input_name(text)


def test_the_classical_solution_is_the_dense_one():
    assert classical_solution(unit_vector(6)) == pytest.approx(np.linalg.solve(matrix(6), unit_vector(6)))

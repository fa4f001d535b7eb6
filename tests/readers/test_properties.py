from contextlib import suppress
from random import Random

import pytest

from qps import QpsError
from tests.readers.damage import damaged
from tests.readers.layouts import HAZARDS, write
from tests.readers.saving import read
from tests.readers.test_forms import FORMS


@pytest.mark.parametrize("layouts", [500, pytest.param(1500, marks=pytest.mark.slow)])
def test_every_layout_that_the_docs_list_gives_exactly_b(layouts):
    for seed in range(layouts):
        written = write(Random(seed))
        assert read(written.content, n=written.n, decimal=written.decimal) == written.b, seed


@pytest.mark.parametrize("hazard", HAZARDS)
def test_any_other_layout_gives_exactly_b_or_is_refused(hazard):
    for seed in range(80):
        written = write(Random(seed), hazard)
        try:
            found = read(written.content, n=written.n)
        except QpsError:
            continue
        assert found == written.b and hazard != "symbol", seed


@pytest.mark.parametrize("rounds", [10, pytest.param(1500, marks=pytest.mark.slow)])
def test_a_damaged_file_never_gives_a_traceback(rounds):
    random, read_anyway = Random(0), 0
    for content in list(FORMS.values()) * rounds:
        with suppress(QpsError):
            assert len(read(damaged(random, content))) == 7
            read_anyway += 1
    assert 0 < read_anyway < len(FORMS) * rounds

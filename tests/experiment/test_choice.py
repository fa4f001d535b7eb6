from dataclasses import replace

import pytest

from qps.circuits.catalog import available
from qps.model.cell import Cell
from tests.helpers import scored


def shortfall(n, name, rate):
    """How much state fidelity `best` gives away against the best of all candidates."""
    cell = Cell(n, "best", name, "lab", noise=f'{{"two_qubit": {rate}, "one_qubit": {rate / 10}}}')
    rows = scored(replace(cell, circuit=circuit) for circuit in ("best", *available(n)))
    return rows.predicted_state_fidelity.max() - rows.predicted_state_fidelity[0]


@pytest.mark.parametrize(("n", "name", "rate"), [(2, "step", 0.01), (3, "point", 0.003), (3, "dipole", 0.01)])
def test_best_has_the_highest_state_fidelity(n, name, rate):
    assert shortfall(n, name, rate) <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize("rate", [1e-4, 1e-3, 3e-3, 1e-2])
@pytest.mark.parametrize("name", ["step", "point", "dipole", "random:1"])
@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_best_over_the_whole_grid(n, name, rate):
    assert shortfall(n, name, rate) <= 0.01


@pytest.mark.fast
def test_without_noise_best_has_the_fewest_two_qubit_gates():
    rows = scored(Cell(2, name, "step", "aer") for name in ("best", "compact", "synthesized", "hats"))
    assert rows.two_qubit_gates[0] == rows.two_qubit_gates.min()

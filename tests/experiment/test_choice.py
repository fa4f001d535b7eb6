import pytest

from qps.circuits.catalog import candidates_for_best
from qps.model.cell import Cell
from tests.helpers import scored

# Their density matrices need 6 GiB or more, so they have no prediction.
OUT_OF_REACH = {("parallel", 4), ("serial", 5), ("parallel", 5)}


def shortfall(n, name, rate):
    """How much state fidelity `best` gives away against the best of all candidates."""
    noise = f'{{"two_qubit": {rate}, "one_qubit": {rate / 10}}}'
    candidates = [circuit for circuit in candidates_for_best(n) if (circuit, n) not in OUT_OF_REACH]
    rows = scored(Cell(n, circuit, name, "lab", shots=0, noise=noise) for circuit in ("best", *candidates))
    fidelities = rows.set_index("circuit").predicted_state_fidelity
    assert fidelities.notna().all()
    return fidelities.max() - fidelities["best"]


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

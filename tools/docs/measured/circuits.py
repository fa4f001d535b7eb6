"""The costs and state fidelities of docs/explanation/circuits.md."""

from collections.abc import Iterator
from itertools import product

from qps.circuits.catalog import available
from tools.docs.lookup import StudyResults
from tools.docs.measured.settings import solver_case, state_fidelity
from tools.docs.passages import Passage, Sentence, Table

_PAGE = "docs/explanation/circuits.md"


def _sizes(sizes: tuple[int, ...]) -> list[str]:
    return [f"n = {sizes[0]}", *map(str, sizes[1:])]


def costs(results: StudyResults) -> Iterator[Passage]:
    def shown(circuit: str, n: int) -> str:
        if not results.has_circuit(circuit, n):
            return ""
        cost = results.cost(circuit, n)
        return f"{cost.two_qubit_gates:,.0f} / {cost.depth:,.0f}"

    sizes = (2, 3, 4, 5, 8, 15)
    rows = [[f"`{circuit}`", *(shown(circuit, n) for n in sizes)] for circuit in available(2)]
    yield Table(_PAGE, ["Circuit", *_sizes(sizes)], rows)
    serial, cosine, hats = (results.cost(name, 15).error_free_chance for name in ("serial", "cosine", "hats"))
    yield Sentence(
        _PAGE,
        f"an estimated {serial:.0%} of the paper's runs are free of error, {cosine:.0%} of `cosine`'s and "
        f"{hats:.0%} of those of `hats`",
    )


def on_a_square(results: StudyResults) -> Iterator[Passage]:
    """Yield the table of the 3 × 3 grid in docs/explanation/dimensions.md."""
    rows = []
    for backend, given in product(("fake_boston", "fake_fez"), ("point", "dipole")):
        cases = (solver_case("multiplexed", 2, backend, mitigation) for mitigation in ("none", "readout"))
        plain, mitigated = (results.setting(**case | {"input": given, "dimensions": 2}) for case in cases)
        floors = (plain.input_state_fidelity, plain.guess_state_fidelity, plain.noise_state_fidelity)
        scores = [state_fidelity(plain), state_fidelity(mitigated), *(f"{floor:.2f}" for floor in floors)]
        rows.append([f"`{backend}`", f"`{given}`", *scores])
    heading = [
        "Backend",
        "Input",
        "No mitigation",
        "`readout`",
        "Doing nothing",
        "The fixed guess",
        "Pure noise",
    ]
    yield Table("docs/explanation/dimensions.md", heading, rows)


def fidelities(results: StudyResults) -> Iterator[Passage]:
    def shown(circuit: str, n: int) -> str:
        case = solver_case(circuit, n, "fake_boston")
        return state_fidelity(results.setting(**case)) if results.has_setting(**case) else ""

    sizes = (2, 3, 4, 5)
    circuits = ("serial", "compact", "cosine", "multiplexed", "synthesized", "hats")
    rows = [[f"`{circuit}`", *(shown(circuit, n) for n in sizes)] for circuit in circuits]
    of_hats = [results.setting(**solver_case("hats", n, "fake_boston")) for n in sizes]
    rows.append(["doing nothing", *(f"{row.input_state_fidelity:.2f}" for row in of_hats)])
    rows.append(["pure noise", *(f"{row.noise_state_fidelity:.2f}" for row in of_hats)])
    yield Table(_PAGE, ["Solver", *_sizes(sizes)], rows)

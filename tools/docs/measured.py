"""Every figure that the docs quote from the paper study, in the words of its page."""

from collections.abc import Iterator

import pandas as pd

from qps.poisson import grid
from qps.poisson.inputs import named_input
from tools.docs.lookup import PaperResults
from tools.docs.passages import Passage, Sentence, Table


def _floor(setting: pd.Series) -> float:
    return float(max(setting.input_state_fidelity, setting.noise_state_fidelity))


def _state_fidelity(setting: pd.Series, digits: int = 2) -> str:
    """The prediction, in bold if it is below its floor."""
    text = f"{setting.predicted_state_fidelity:.{digits}f}"
    return text if setting.predicted_state_fidelity > _floor(setting) else f"**{text}**"


def _fixed_guess(given: str, n: int) -> float:
    """The state fidelity of the lowest mode: its share of the classical solution."""
    weights = grid.sine_transform(grid.classical_solution(named_input(given, n))) ** 2
    return float(weights[0] / weights.sum())


def _solver_case(circuit: str, n: int, backend: str, mitigation: str = "readout") -> dict[str, object]:
    """A setting of the sweeps that compare the solvers."""
    return {
        "circuit": circuit,
        "n": n,
        "backend": backend,
        "input": "step",
        "mitigation": mitigation,
        "shots": 0,
    }


def _verdicts(results: PaperResults, basis: str) -> list[int]:
    """How many claims are reproduced, and in how many ours is better and worse."""
    return [
        results.count_claims(basis=basis, verdict="reproduced"),
        results.count_claims(basis=basis, direction="better"),
        results.count_claims(basis=basis, direction="worse"),
    ]


def _readme(results: PaperResults) -> Iterator[Passage]:
    reproduced, better, worse = _verdicts(results, "computed")
    simulated = _verdicts(results, "simulated")
    unchecked = results.count_claims(verdict="not checkable here")
    hats, serial = results.cost("hats", 15), results.cost("serial", 15)
    boston, doubled, fez = (
        results.setting(**_solver_case("hats", 15, backend))
        for backend in ("fake_boston", "boston-twice-the-noise", "fake_fez")
    )
    unmitigated = results.setting(**_solver_case("hats", 15, "fake_boston", "none"))
    papers = results.setting(**_solver_case("serial", 3, "fake_boston"))
    for wording in (
        f"Of its {reproduced + better + worse} claims that can be computed, {reproduced} are reproduced; "
        f"ours is better in {better} and worse in {worse}.",
        f"Of its {sum(simulated)} claims about devices, {simulated[0]} hold on a simulation. "
        f"Another {unchecked} cannot be checked here.",
        f"`hats` takes {hats.two_qubit_gates:,.0f} two-qubit gates on {hats.qubits:.0f} qubits, where the "
        f"paper's circuit takes {serial.two_qubit_gates:,.0f} on {serial.qubits:.0f}.",
        f"keeps a state fidelity of {_state_fidelity(boston)} at n = 15, where doing nothing scores "
        f"{_floor(boston):.2f}. One shot in {1 / unmitigated.predicted_success_probability:.0f} succeeds.",
        f"At twice that noise it keeps {_state_fidelity(doubled)}, and on Fez {_state_fidelity(fez)}.",
        f"which ignores b, scores {_fixed_guess('step', 15):.2f} there",
        f"is below doing nothing already at n = 3, with {papers.predicted_state_fidelity:.2f} against "
        f"{_floor(papers):.2f}.",
    ):
        yield Sentence("README.md", wording)


# The columns of the two tables of mitigations, each with its solver, backend and input.
_MITIGATED = {
    "Fez": ("hats", "fake_fez", "step"),
    "Fez, twice the noise": ("hats", "fez-twice-the-noise", "step"),
    "Santiago": ("compact", "fake_santiago", "step"),
    "`stray-drive`": ("compact", "stray-drive", "step"),
    "Santiago, `paper`": ("compact", "fake_santiago", "paper"),
    "Vigo, `paper`": ("compact", "fake_vigo", "paper"),
    "Yorktown, `paper`": ("compact", "fake_yorktown", "paper"),
}
_MITIGATIONS = (
    "none",
    "readout",
    "zne",
    "readout+zne",
    "leakage-discard",
    "leakage-pulses",
    "decoupling",
    "twirling",
)


def _mitigation(results: PaperResults) -> Iterator[Passage]:
    def row_of(mitigation: str) -> Iterator[pd.Series | None]:
        for circuit, backend, given in _MITIGATED.values():
            wanted = {
                "n": 2,
                "circuit": circuit,
                "backend": backend,
                "input": given,
                "mitigation": mitigation,
            }
            yield results.setting(**wanted) if results.has_setting(**wanted) else None

    states, targets = [], []
    for mitigation in _MITIGATIONS:
        name, row = f"`{mitigation}`", list(row_of(mitigation))
        states.append([name, *("" if one is None else _state_fidelity(one, 3) for one in row)])
        targets.append([name, *("" if one is None else f"{one.predicted_target_error:.1%}" for one in row)])
    floors = ["Doing nothing", *("" if one is None else f"{_floor(one):.3f}" for one in row_of("none"))]
    yield Table("docs/mitigation.md", ["State fidelity", *_MITIGATED], [floors, *states])
    yield Table("docs/mitigation.md", ["Target error", *_MITIGATED], targets)


def _floors(results: PaperResults) -> Iterator[Passage]:
    smallest, largest = (results.setting(**_solver_case("hats", n, "fake_fez")) for n in (2, 15))
    yield Sentence(
        "docs/method.md",
        f"For `step` that is {_floor(smallest):.2f} at n = 2 and {_floor(largest):.2f} at n = 15",
    )
    misleading = results.setting(**_solver_case("multiplexed", 5, "fake_fez"))
    yield Sentence(
        "docs/method.md",
        f"has a `fidelity` of {misleading.predicted_fidelity:.2f} and a state fidelity of "
        f"{misleading.predicted_state_fidelity:.2f}",
    )
    plain, discarded = (
        results.setting(backend="fake_santiago", input="paper", mitigation=mitigation)
        for mitigation in ("none", "leakage-discard")
    )
    yield Sentence(
        "docs/tables.md",
        f"pure noise has a `fidelity` of {plain.noise_fidelity:.2f}, or {discarded.noise_fidelity:.2f} "
        f"without index 0, and doing nothing has {plain.input_fidelity:.2f}",
    )


def passages(results: PaperResults) -> Iterator[Passage]:
    for of_page in (_readme, _mitigation, _floors):
        yield from of_page(results)

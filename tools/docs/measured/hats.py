"""The tables of docs/explanation/hats.md, from the frontier study."""

from collections.abc import Iterator

import pandas as pd

from tools.docs.lookup import StudyResults
from tools.docs.measured.settings import floor, solver_case, state_fidelity
from tools.docs.passages import Passage, Table

_PAGE = "docs/explanation/hats.md"
_BACKENDS = (
    "fake_boston",
    "boston-thrice-the-noise",
    "fake_kingston",
    "fake_marrakesh",
    "fake_torino",
    "fake_fez",
    "fake_sherbrooke",
)
_INPUTS = ("constant", "sine", "mode:3", "point", "dipole", "random:1")


def _pair(setting: pd.Series) -> str:
    success = f"{setting.predicted_success_probability:#.2g}"
    return f"{state_fidelity(setting)}, {success.replace('e-05', '·10⁻⁵')}"


def by_backend(results: StudyResults) -> Iterator[Passage]:
    def over_n(backend: str) -> list[pd.Series]:
        return [results.setting(**solver_case("hats", n, backend)) for n in (5, 8, 12, 15)]

    rows = [[f"`{backend}`", *map(_pair, over_n(backend))] for backend in _BACKENDS]
    references = [f"{floor(one):.2f}, {one.noiseless_success:.2f}" for one in over_n(_BACKENDS[0])]
    rows.append(["Doing nothing; success without noise", *references])
    rows.append(["The fixed guess", *(f"{one.guess_state_fidelity:.2f}" for one in over_n(_BACKENDS[0]))])
    yield Table(_PAGE, ["Backend", "n = 5", "8", "12", "15"], rows)


def by_input(results: StudyResults) -> Iterator[Passage]:
    rows = []
    for given in _INPUTS:
        cases = [solver_case("hats", n, "fake_boston") | {"input": given} for n in (5, 8, 15)]
        settings = [results.setting(**case) for case in cases if results.has_setting(**case)]
        rows.append(
            [
                f"`{given}`",
                *map(_pair, settings),
                *["not prepared"] * (len(cases) - len(settings)),
                ", ".join(f"{one.input_state_fidelity:.2f}" for one in settings),
                ", ".join(f"{one.guess_state_fidelity:.2f}" for one in settings),
            ]
        )
    yield Table(_PAGE, ["Input", "n = 5", "8", "15", "Doing nothing", "The fixed guess"], rows)

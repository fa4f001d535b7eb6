"""The tables of docs/explanation/mitigation.md."""

from collections.abc import Iterator

import pandas as pd

from tools.docs.lookup import StudyResults
from tools.docs.measured.settings import floor, state_fidelity
from tools.docs.passages import Passage, Table

# The columns of the two tables of mitigations, each with its solver, backend and input.
_MITIGATED = {
    "Fez": ("hats", "fake_fez", "step"),
    "Fez, three times the noise": ("hats", "fez-thrice-the-noise", "step"),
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


def tables(results: StudyResults) -> Iterator[Passage]:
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
        states.append([name, *("" if one is None else state_fidelity(one, 3) for one in row)])
        targets.append([name, *("" if one is None else f"{one.predicted_target_error:.1%}" for one in row)])
    floors = ["Doing nothing", *("" if one is None else f"{floor(one):.3f}" for one in row_of("none"))]
    yield Table("docs/explanation/mitigation.md", ["State fidelity", *_MITIGATED], [floors, *states])
    yield Table("docs/explanation/mitigation.md", ["Target error", *_MITIGATED], targets)

"""Single numbers from the tables of a study."""

from functools import cached_property
from pathlib import Path

import pandas as pd

import qps


def _rows(table: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    return table[(table[list(wanted)] == pd.Series(wanted)).all(axis="columns")]


class StudyResults:
    """A table is read when it is first needed, since only a study with `paper: true` has them all."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._pooled = qps.load(folder, "pooled")
        self.name: str = self._pooled.attrs["study"]["name"]

    @cached_property
    def _resources(self) -> pd.DataFrame:
        return qps.load(self._folder, "resources")

    @cached_property
    def _claims(self) -> pd.DataFrame:
        return qps.load(self._folder, "claims")

    @cached_property
    def _evidence(self) -> pd.DataFrame:
        return qps.load(self._folder, "evidence")

    @cached_property
    def _probes(self) -> pd.DataFrame:
        return qps.load(self._folder, "probes")

    def has_setting(self, **wanted: object) -> bool:
        return not _rows(self._pooled, **wanted).empty

    def setting(self, **wanted: object) -> pd.Series:
        """Return a row of pooled.parquet: of several, that with the most shots and the best level."""
        rows = _rows(self._pooled, **{"dimensions": 1, "noise_model": "aer", "router": "best", **wanted})
        if rows.empty or rows.duplicated(["shots", "optimization_level"]).any():
            raise qps.QpsError(f"The docs quote one setting with {wanted}, and the study has {len(rows)}.")
        return rows.sort_values(["shots", "predicted_state_fidelity"]).iloc[-1]

    def probe(self, circuit: str, backend: str) -> pd.Series:
        """Return a solver's row of probes.parquet at depth 1, with `readout` and its own router."""
        wanted = {
            "circuit": circuit,
            "backend": backend,
            "mitigation": "readout",
            "router": "best",
            "depth": 1,
        }
        return _rows(self._probes, **wanted).iloc[0]

    def passes_any_probe(self) -> bool:
        return bool(self._probes.passed.any())

    def has_circuit(self, circuit: str, n: int) -> bool:
        return not _rows(self._resources, circuit=circuit, n=n).empty

    def cost(self, circuit: str, n: int) -> pd.Series:
        """A row of resources.parquet."""
        return self._resources.set_index(["circuit", "n"]).loc[(circuit, n)]

    def claim(self, name: str) -> pd.Series:
        return self._claims.set_index("id").loc[name]

    def count_claims(self, **wanted: object) -> int:
        return len(_rows(self._claims, **wanted))

    def verdicts(self, basis: str) -> list[int]:
        """How many claims are reproduced, and in how many ours is better and worse."""
        return [
            self.count_claims(basis=basis, verdict="reproduced"),
            self.count_claims(basis=basis, direction="better"),
            self.count_claims(basis=basis, direction="worse"),
        ]

    def median(self, series: str, label: str) -> float:
        """Over the runs of one series in evidence.parquet."""
        return float(_rows(self._evidence, series=series, label=label).value.median())

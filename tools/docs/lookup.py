"""Single numbers from the tables of a paper study."""

from pathlib import Path

import pandas as pd

import qps


def _rows(table: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    return table[(table[list(wanted)] == pd.Series(wanted)).all(axis="columns")]


class PaperResults:
    def __init__(self, folder: Path) -> None:
        self._pooled = qps.load(folder, "pooled")
        self._resources = qps.load(folder, "resources")
        self._claims = qps.load(folder, "claims")
        if (name := self._pooled.attrs["study"]["name"]) != "paper":
            raise qps.QpsError(f"The docs quote the paper study, and {folder} holds the study {name!r}.")

    def has_setting(self, **wanted: object) -> bool:
        return not _rows(self._pooled, **wanted).empty

    def setting(self, **wanted: object) -> pd.Series:
        """A row of pooled.parquet. Of several that differ in their shots, the one with the most."""
        rows = _rows(self._pooled, **wanted)
        if rows.empty or rows.shots.duplicated().any():
            raise qps.QpsError(f"The docs quote one setting with {wanted}, and the study has {len(rows)}.")
        return rows.loc[rows.shots.idxmax()]

    def has_circuit(self, circuit: str, n: int) -> bool:
        return not _rows(self._resources, circuit=circuit, n=n).empty

    def cost(self, circuit: str, n: int) -> pd.Series:
        """A row of resources.parquet."""
        return self._resources.set_index(["circuit", "n"]).loc[(circuit, n)]

    def claim(self, name: str) -> pd.Series:
        return self._claims.set_index("id").loc[name]

    def count_claims(self, **wanted: object) -> int:
        return len(_rows(self._claims, **wanted))

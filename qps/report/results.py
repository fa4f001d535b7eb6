"""The tables of one results folder, each read when first needed."""

from functools import cache, cached_property
from pathlib import Path

import pandas as pd

from qps.analysis.single_runs import RAN, pooled
from qps.store import tables


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.table = cache(self._table)

    def _table(self, name: str) -> pd.DataFrame:
        return tables.read(self.folder / f"{name}.parquet", name)[0].to_pandas()

    @cached_property
    def provenance(self) -> tables.Provenance:
        return tables.provenance_of(self.folder / "fidelity.parquet")

    @cached_property
    def settings(self) -> pd.DataFrame:
        """The cells, pooled over their repeats."""
        return pooled(self.table("fidelity"))

    @cached_property
    def from_shots(self) -> pd.DataFrame:
        return self.settings[self.settings.status.isin(RAN) & (self.settings.shots > 0)]

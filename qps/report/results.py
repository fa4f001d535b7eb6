"""Gives the tables of one run as typed records, and reads each when it is first needed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from qps.model.cell import Cell
from qps.model.claim import Basis, Claim
from qps.model.columns import unflatten
from qps.model.probes import ProbeResult
from qps.model.scores import PooledSetting
from qps.paper.standing import with_standing
from qps.report.selections import Selection
from qps.store import tables
from qps.store.folders import ResultsFolder
from qps.store.table_store import TableStore

if TYPE_CHECKING:
    import pandas as pd

Group = Sequence[PooledSetting]
"""Settings that are compared with one another."""

# Each with the key of a sweep that lists its values, from the one that changes slowest.
_ORDERED_BY = {"mitigation": "mitigations", "input": "inputs", "backend": "backends", "circuit": "circuits"}


def is_measured(setting: PooledSetting) -> bool:
    """Tell whether a setting's counts came from a device or an import."""
    return setting.metadata.source is not None and setting.metadata.source.is_measured


class Results:
    """Reads the tables of one run, from a study's folder or from memory."""

    def __init__(self, source: Path | TableStore, shared: ResultsFolder | None = None) -> None:
        self.tables = TableStore(source) if isinstance(source, Path) else source
        # The folder with the ledger, the history and the baseline. A run without a folder has none.
        self.shared = shared or (ResultsFolder(self.tables.folder.parent) if self.tables.folder else None)
        self.stored = cache(self._stored)
        self.table = cache(self._table)

    @property
    def folder(self) -> Path:
        """The study's folder. Code that must also serve a run in memory cannot ask for it."""
        assert self.tables.folder is not None
        return self.tables.folder

    def _stored(self, name: str) -> pa.Table:
        return self.tables.read(name)

    def _table(self, name: str) -> "pd.DataFrame":
        return self.stored(name).to_pandas()

    @cached_property
    def provenance(self) -> tables.Provenance:
        """The study, commit, packages and machine that made the tables."""
        return self.tables.provenance("fidelity")

    @cached_property
    def claims(self) -> list[Claim]:
        """The rows of claims.parquet. A null basis must not be read as the field's default."""
        return [
            with_standing(replace(unflatten(Claim, row), basis=Basis(row["basis"]) if row["basis"] else None))
            for row in self.stored("claims").to_pylist()
        ]

    def _place_in_study(self, cell: Cell) -> tuple[int, ...]:
        """Return a key that sorts first what the study names first, whichever job computed it."""
        sweeps = self.provenance["study"].get("sweeps", [])
        wanted = {key: getattr(cell, field) for field, key in _ORDERED_BY.items()}
        for number, sweep in enumerate(sweeps):
            counted = cell.shots in sweep["shots"] or not cell.shots
            if counted and cell.n in sweep["n"] and all(value in sweep[key] for key, value in wanted.items()):
                return number, *(sweep[key].index(value) for key, value in wanted.items())
        return (len(sweeps),)

    @cached_property
    def settings(self) -> list[PooledSetting]:
        """The rows of pooled.parquet, in the study's order."""
        settings = [unflatten(PooledSetting, row) for row in self.stored("pooled").to_pylist()]
        return sorted(settings, key=lambda setting: self._place_in_study(setting.cell))

    @cached_property
    def probes(self) -> list[ProbeResult]:
        """The rows of probes.parquet, in the study's order. Folders of format 2 have no such table."""
        rows = self.stored("probes").to_pylist() if self.tables.has("probes") else []
        probes = [unflatten(ProbeResult, row) for row in rows]
        return sorted(probes, key=lambda row: self._place_in_study(row.cell))

    @cached_property
    def cells(self) -> list[Cell]:
        """One cell for each setting, those of the probes included."""
        return list(dict.fromkeys([row.cell for row in self.settings] + [row.cell for row in self.probes]))

    @cached_property
    def _by_cell(self) -> dict[Cell, list[PooledSetting]]:
        """The rows of each setting. A measured one has a row for each calibration that it ran under."""
        by_cell: dict[Cell, list[PooledSetting]] = {}
        for setting in self.settings:
            by_cell.setdefault(setting.cell, []).append(setting)
        return by_cell

    def groups(
        self, selection: Selection, *, across_calibrations: bool = False, with_unfinished: bool = False
    ) -> list[Group]:
        """Return the selected settings that ran, or with `with_unfinished` all of them.

        A device drifts, so as a rule the results of each of its calibrations make a group of their own.
        """
        groups: list[Group] = []
        for cells in selection(list(self._by_cell)):
            by_calibration: dict[str | None, list[PooledSetting]] = {}
            for setting in (setting for cell in cells for setting in self._by_cell[cell]):
                if with_unfinished or setting.metadata.status.ran:
                    apart = is_measured(setting) and not across_calibrations
                    by_calibration.setdefault(setting.metadata.calibration if apart else None, []).append(
                        setting
                    )
            groups += by_calibration.values()
        return groups

    def under_calibration_of(self, setting: PooledSetting, cell: Cell) -> PooledSetting | None:
        """Return the result of another cell, if it ran under the same calibration as `setting`."""
        for other in self._by_cell.get(cell, []):
            if other.metadata.status.ran and other.metadata.calibration == setting.metadata.calibration:
                return other
        return None

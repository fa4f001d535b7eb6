"""What `qps.run` returns."""

import os
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from qps.report.results import Results
from qps.store import tables
from qps.store.files import user_path
from qps.store.table_store import TableStore, file_name
from qps.study.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from qps.external.handing_out import CircuitToRun


class StudyResults:
    """The tables, figures and findings of one run of a study. docs/reference/tables.md has the columns.

    It holds its own copy of the tables, so a later run into the same folder does not change it.
    """

    def __init__(self, workspace: Workspace, remarks: list[str]) -> None:
        in_memory = workspace.tables.in_memory
        kept = {
            name: in_memory[name] if name in in_memory else (workspace.folder / name).read_bytes()
            for name in map(file_name, workspace.table_names)
        }
        self._tables = TableStore(None, kept)
        self._results = Results(self._tables, workspace.results)
        self._remarks = remarks
        self._external_cells = [cell for cell in workspace.cells if cell.external]
        self._archive = workspace.archive if self._external_cells else None

    def _frame(self, table: str) -> "pd.DataFrame":
        return tables.data_frame(self._tables.stored(table), table)

    @cached_property
    def pooled(self) -> "pd.DataFrame":
        """One row for each setting, with its repeats pooled. Most questions are answered from this table."""
        return self._frame("pooled")

    @cached_property
    def probes(self) -> "pd.DataFrame":
        """One row for each setting and depth of the probes. It is empty if the study has none."""
        return self._frame("probes")

    @cached_property
    def fidelity(self) -> "pd.DataFrame":
        """One row for each cell, which is one repeat of one setting."""
        return self._frame("fidelity")

    @cached_property
    def counts(self) -> "pd.DataFrame":
        """One row for each outcome of each circuit that a cell ran."""
        return self._frame("counts")

    @cached_property
    def resources(self) -> "pd.DataFrame":
        """The qubits, gates and depth of each solver at each n."""
        return self._frame("resources")

    @cached_property
    def claims(self) -> "pd.DataFrame":
        """The verdict on each of the paper's claims. It is empty unless the study has `paper: true`."""
        return self._frame("claims")

    @cached_property
    def to_run(self) -> list["CircuitToRun"]:
        """`(id, circuit, shots)` for each circuit of an external cell whose counts are awaited."""
        from qps.external.handing_out import circuits_to_run

        return circuits_to_run(self._external_cells, self._archive) if self._archive else []

    def figure(self, name: str, *words: str) -> "Figure":
        """Draw one of the study's figures, such as `"fidelity-against-n"`, as a Matplotlib figure.

        Further words, such as `"fake_fez"`, choose among its panels, as they do for `qps figure`.
        """
        from qps.report import api

        return api.figure(self._results, name, *words)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report as one HTML file that needs no network, and return its path."""
        from qps.report import api

        api.write_page(self._results, file := user_path(path))
        return file

    def __repr__(self) -> str:
        from qps.report import api

        return "\n".join([*self._remarks, api.findings_text(self._results)])

    def _repr_html_(self) -> str:
        from qps.report import api

        return "".join(f"<p>{escape(line)}</p>" for line in self._remarks) + api.findings_html(self._results)

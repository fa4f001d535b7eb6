"""Removes the tables and figures that an earlier form of a study had, and that it no longer has."""

import re
import shutil
from pathlib import Path

from qps.report.catalog import ALL_FIGURE_NAMES
from qps.store.schemas import SCHEMAS
from qps.store.table_store import WORK, file_name
from qps.study.parts import EXTERNAL_PART
from qps.study.workspace import MERGED_TABLES, TO_RUN, Workspace


def _leftover_pictures(workspace: Workspace) -> list[Path]:
    """Return the pictures of figures that the study lacks. A file with any other name is the user's."""
    gone = set(ALL_FIGURE_NAMES) - {figure.name for figure in workspace.figures}
    return [
        path
        for path in (workspace.folder / "figures").glob("*")
        if path.suffix in (".png", ".pdf", ".svg") and gone & {path.stem, re.sub(r"-\d+$", "", path.stem)}
    ]


def remove_leftovers(workspace: Workspace) -> None:
    """Leave in the study's folder only what a run in a fresh folder would write, and the user's own files."""
    folder = workspace.folder
    tables = [folder / file_name(table) for table in SCHEMAS.keys() - set(workspace.table_names)]
    pieces = [
        path
        for table in MERGED_TABLES
        for path in (folder / WORK / table).glob("*.parquet")
        if path.stem not in workspace.parts
    ]
    # The circuits of external cells stay in the archive, and can still be imported.
    to_run = [] if EXTERNAL_PART in workspace.parts else ["circuits.csv", "qps-*.qpy", "qps-*.qasm"]
    circuits = [path for pattern in to_run for path in (folder / TO_RUN).glob(pattern)]
    for path in (*tables, *pieces, *circuits, *_leftover_pictures(workspace)):
        path.unlink(missing_ok=True)
    # A killed job leaves the file that it was writing.
    for place in (folder, folder / "figures", *(folder / WORK / table for table in MERGED_TABLES)):
        for path in place.glob(".*.partial"):
            path.unlink(missing_ok=True)
    current_jobs = {job.name for job in workspace.jobs}
    for path in (folder / WORK / "saved").glob("*"):
        if path.name not in current_jobs:
            shutil.rmtree(path, ignore_errors=True)

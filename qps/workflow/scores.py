"""Scores each job's records, and merges the jobs' pieces into the study's tables."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from qps.errors import QpsError
from qps.model.columns import unflatten
from qps.model.names import Status
from qps.model.scores import ScoredCell
from qps.store import tables
from qps.store.counts import read_records
from qps.store.schemas import SCHEMAS
from qps.study.job import Action, Job
from qps.workflow.workspace import Workspace


def score_part(workspace: Workspace, part: str) -> None:
    """Writes the job's pieces of `fidelity` and `pooled`. A setup that other jobs share is pooled later."""
    from qps.analysis.pooling import Scored, pool
    from qps.analysis.scoring import score

    cells: list[ScoredCell] = []

    def scored() -> Iterator[Scored]:
        for record in read_records(Path(workspace.piece("counts", part))):
            cells.append(score(record))
            if len(cells) % 20 == 0:
                workspace.note_progress(Job(Action.SCORES, part), len(cells) / len(workspace.parts[part]))
            if record.cell.setup not in workspace.spread_setups:
                yield record, cells[-1]

    settings = [setting.columns() for setting in pool(scored())]
    tables.write_rows(Path(workspace.piece("pooled", part)), "pooled", settings, {})
    tables.write_rows(Path(workspace.piece("fidelity", part)), "fidelity", map(ScoredCell.columns, cells), {})


def _pieces(workspace: Workspace, table: str) -> Iterator[pa.Table]:
    for part in workspace.parts:
        yield from tables.batches(Path(workspace.piece(table, part)), table)


def _pooled_across_parts(workspace: Workspace) -> Iterator[pa.Table]:
    for setup, parts in workspace.spread_setups.items():
        from qps.analysis.pooling import pool

        scored = (
            (record, unflatten(ScoredCell, row))
            for part in parts
            for record, row in zip(
                read_records(Path(workspace.piece("counts", part))),
                tables.read(Path(workspace.piece("fidelity", part)), "fidelity")[0].to_pylist(),
                strict=True,
            )
            if record.cell.setup == setup
        )
        yield tables.from_rows(SCHEMAS["pooled"], (setting.columns() for setting in pool(scored)))


def _check_that_a_cell_ran(workspace: Workspace) -> None:
    reasons: dict[str, str] = {}
    for rows in _pieces(workspace, "fidelity"):
        reasons |= zip(rows["status"].to_pylist(), rows["reason"].to_pylist(), strict=True)
    if reasons and reasons.keys() <= {Status.SKIPPED, Status.FAILED}:
        example = reasons.get(Status.FAILED) or reasons[Status.SKIPPED]
        raise QpsError(f"No cell of this study ran. For example: {example}")


def merge_parts(workspace: Workspace, provenance: tables.Provenance) -> None:
    """Writes `counts`, `fidelity` and `pooled`."""
    _check_that_a_cell_ran(workspace)
    for table in ("counts", "fidelity"):
        tables.write(Path(workspace.table(table)), table, _pieces(workspace, table), provenance)
    pooled = [*_pieces(workspace, "pooled"), *_pooled_across_parts(workspace)]
    tables.write(Path(workspace.table("pooled")), "pooled", pooled, provenance)

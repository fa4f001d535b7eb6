"""The steps that work on cells: get the counts of a part, score them, and merge the parts into tables."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from qps.errors import QpsError
from qps.model.cell import Cell
from qps.model.columns import unflatten
from qps.model.names import Status
from qps.model.probes import ProbeResult
from qps.model.record import Record
from qps.model.scores import PooledSetting, ScoredCell
from qps.store import provenance, tables
from qps.store.counts import as_rows, read_records
from qps.store.schemas import SCHEMAS
from qps.study.effort import SECONDS_TO_DRAW_COUNTS, seconds_by_cell, unsure_cells
from qps.study.job import Job
from qps.study.parts import DEVICE_PART, EXTERNAL_PART
from qps.study.saved_work import SavedWork
from qps.study.workspace import TO_RUN, Progress, Workspace

if TYPE_CHECKING:
    from qps.analysis.pooling import Scored


def _expected_seconds(cells: list[Cell], workspace: Workspace) -> dict[Cell, float]:
    """Return the seconds of each cell. Where the guess is long, the cell is routed to find out."""
    from qps.study.simulation_time import simulation_times

    seconds = seconds_by_cell(cells)
    times = simulation_times(unsure_cells(seconds), workspace.frozen.contents)
    return seconds | times.seconds | dict.fromkeys(times.errors, SECONDS_TO_DRAW_COUNTS)


def count_part(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Get the counts of a part that costs no money: from the user, or else from a simulator."""
    (_take_from_user if job.scope == EXTERNAL_PART else simulate_part)(workspace, job, saved)


def _take_from_user(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Hand out the circuits of the external cells, and write the counts that the user has imported."""
    from qps.external.handing_out import circuits_to_run, write_to_run
    from qps.external.records import external_records

    cells = workspace.cells_of(job)
    records = list(external_records(cells, workspace.archive, workspace.frozen.contents))
    workspace.tables.write("counts", as_rows(records), {}, job.scope)
    if workspace.results is not None:
        write_to_run(circuits_to_run(cells, workspace.archive), workspace.folder / TO_RUN)
    # While counts are awaited, each run writes the circuits again, in case a file of them was lost.
    saved.has_failures = any(record.metadata.status in (Status.PENDING, Status.FAILED) for record in records)


def simulate_part(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Simulate the cells of a part, and write their piece of the table `counts`."""
    from qps.experiment.simulate import simulate

    cells = workspace.cells_of(job)

    def records(numbers: list[int]) -> Iterator[Record]:
        """Yield one record for each numbered cell, in order, as `saved.rows` needs. Report the progress."""
        missing = [cells[number] for number in numbers]
        seconds = _expected_seconds(missing, workspace)
        total = left = sum(seconds.values())
        workspace.report_progress(job, Progress(0.0, total))
        for cell, record in zip(missing, simulate(missing, workspace.frozen.contents), strict=True):
            assert record.cell == cell, "saved work is found by position, so the cells must keep their order"
            left -= seconds[cell]
            workspace.report_progress(job, Progress(1 - left / total, total))
            yield record

    rows = saved.rows("counts", len(cells), records, as_rows, _has_failed)
    workspace.tables.write("counts", rows, {}, job.scope)


def _has_failed(record: Record) -> bool:
    return record.metadata.status is Status.FAILED


def measure_on_devices(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Get the counts of the cells on real devices: from the ledger, or by submitting what it lacks."""
    from qps.ibm.measure import is_settled, measure

    assert workspace.results is not None
    study, ledger = workspace.study, workspace.results.ledger
    cells, contents = workspace.cells_of(job), workspace.frozen.contents
    records = list(measure(cells, study.name, study.budget, study.wait, ledger, contents))
    workspace.tables.write("counts", as_rows(records), {}, DEVICE_PART)
    has_all_counts = all(record.metadata.status in (Status.OK, Status.SKIPPED) for record in records)
    # While a cell is pending or failed, or a charge is unknown, the next run must ask the service again.
    saved.has_failures = not (has_all_counts and is_settled(study.name, ledger))


def _rows_of(table: str, results: Iterable[ScoredCell | PooledSetting | ProbeResult]) -> list[pa.Table]:
    return [tables.from_rows(SCHEMAS[table], (result.columns() for result in results))]


def _scored_records(workspace: Workspace, part: str) -> Iterator["Scored"]:
    """Yield each record of a part with its scores, which must be stored already."""
    records = read_records(workspace.tables.stored("counts", part))
    rows = workspace.tables.read("fidelity", part).to_pylist()
    return ((record, unflatten(ScoredCell, row)) for record, row in zip(records, rows, strict=True))


def score_part(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Score the cells of a part, and pool their repeats. Write its pieces of `fidelity` and `pooled`.

    A setup that is spread over several parts is left out of `pooled`, and pooled when the parts are merged.
    """
    from qps.analysis.pooling import pool
    from qps.analysis.scoring import score

    part, count = job.scope, len(workspace.cells_of(job))

    def scored_cells(numbers: list[int]) -> Iterator[ScoredCell]:
        """Yield one result for each numbered cell, in order, as `saved.rows` needs."""
        missing = set(numbers)
        for number, record in enumerate(read_records(workspace.tables.stored("counts", part))):
            if number in missing:
                yield score(record)
                workspace.report_progress(job, Progress(0.8 * (number + 1) / count))

    rows = saved.rows("fidelity", count, scored_cells, partial(_rows_of, "fidelity"))
    workspace.tables.write("fidelity", rows, {}, part)

    def pooled_setups(numbers: list[int]) -> Iterator[list[PooledSetting]]:
        """Yield one result for each numbered setup, as `saved.rows` needs: its pooled settings."""
        missing = set(numbers)
        by_setup = groupby(_scored_records(workspace, part), key=lambda scored: scored[0].cell.setup)
        for number, (setup, scored) in enumerate(by_setup):
            if number in missing:
                yield [] if setup in workspace.spread_setups else list(pool(scored))

    def pooled_rows(setups: Iterable[list[PooledSetting]]) -> list[pa.Table]:
        """Turn the results of `pooled_setups` into rows of the table `pooled`."""
        return _rows_of("pooled", (setting for settings in setups for setting in settings))

    setup_of = {cell.id: cell.setup for cell in workspace.cells_of(job)}
    in_stored_order = workspace.tables.read("fidelity", part)["cell"].to_pylist()
    setups = sum(1 for _ in groupby(in_stored_order, key=setup_of.__getitem__))
    workspace.tables.write("pooled", saved.rows("pooled", setups, pooled_setups, pooled_rows), {}, part)


def _pieces(workspace: Workspace, table: str) -> Iterator[pa.Table]:
    """Yield the rows of a table from the pieces of all parts."""
    for part in workspace.parts:
        yield from workspace.tables.batches(table, part)


def _pooled_across_parts(workspace: Workspace) -> Iterator[pa.Table]:
    """Yield the pooled rows of the setups that are spread over several parts."""
    for setup, parts in workspace.spread_setups.items():
        from qps.analysis.pooling import pool

        in_parts = (scored for part in parts for scored in _scored_records(workspace, part))
        yield from _rows_of("pooled", pool(scored for scored in in_parts if scored[0].cell.setup == setup))


def _check_that_a_cell_ran(workspace: Workspace) -> None:
    """Raise `QpsError` if every cell was skipped or has failed."""
    reason_for: dict[str, str] = {}
    for rows in _pieces(workspace, "fidelity"):
        reason_for |= zip(rows["status"].to_pylist(), rows["reason"].to_pylist(), strict=True)
    if reason_for and reason_for.keys() <= {Status.SKIPPED, Status.FAILED}:
        example = reason_for.get(Status.FAILED) or reason_for[Status.SKIPPED]
        raise QpsError(f"No cell of this study ran. For example: {example}")


def provenance_of(workspace: Workspace) -> tables.Provenance:
    """Return what each of the study's tables records: the study, the commit, the packages and the machine."""
    return provenance.collect(workspace.study.model_dump(mode="json"))


def _probe_rows(pooled: list[pa.Table]) -> list[pa.Table]:
    """Return the rows of the table `probes`, from the instances among the pooled rows."""
    instances = [row for rows in pooled for row in rows.filter(pc.field("instance") > 0).to_pylist()]
    if not instances:
        return []
    from qps.analysis.probes import probe_results

    return _rows_of("probes", probe_results(unflatten(PooledSetting, row) for row in instances))


def merge_parts(workspace: Workspace, job: Job, saved: SavedWork) -> None:
    """Merge the pieces of all parts into the tables `counts`, `fidelity`, `pooled` and `probes`.

    The instances of a probe make one row of `probes`, and none of `pooled`.
    """
    _check_that_a_cell_ran(workspace)
    stamp = provenance_of(workspace)
    for table in ("counts", "fidelity"):
        workspace.tables.write(table, _pieces(workspace, table), stamp)
    pooled = [*_pieces(workspace, "pooled"), *_pooled_across_parts(workspace)]
    workspace.tables.write("pooled", [rows.filter(pc.field("instance") == 0) for rows in pooled], stamp)
    workspace.tables.write("probes", _probe_rows(pooled), stamp)

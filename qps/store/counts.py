"""Turns records into rows of counts.parquet, and back.

The table has one row for each outcome of each execution of each cell. A row repeats the columns of its cell
and of its execution, which parquet compresses to almost nothing.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qps.model.arrays import Vector
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.columns import flatten, unflatten
from qps.model.names import Role
from qps.model.record import Execution, Purpose, Record, RunMetadata
from qps.store import tables
from qps.store.schemas import OF_CELL, OF_EXECUTION, SCHEMAS

# What starts the stored role of an execution that was simulated beside the counts.
PREDICTED = "predicted-"
# A cell without executions still needs a row. NaN is stored as null.
_PLACEHOLDER = Execution(Purpose(Role.NOTHING), np.array([0]), np.array([np.nan]))


def _cell_columns(record: Record) -> dict[str, Any]:
    """Return the columns that all rows of a record share."""
    bits = record.bits.to_json() if record.bits else None
    return {"cell": record.cell.id, **record.cell.columns(), **flatten(record.metadata), "bits": bits}


def _execution_columns(execution: Execution, number: int) -> dict[str, Any]:
    """Return the columns that all rows of an execution share. `number` is its place in the record."""
    purpose = execution.purpose
    return {
        "role": PREDICTED * execution.predicted + purpose.role,
        "execution": number,
        "scale": int(purpose.scale) if purpose.scale == int(purpose.scale) else None,
        "variant": purpose.variant,
        "noise_scale": purpose.scale,
        "basis": purpose.basis,
        "draw": purpose.draw,
    }


def _execution(columns: Mapping[str, Any], outcomes: Vector, values: Vector) -> Execution:
    """Rebuild an execution from its shared columns, its outcomes and their values."""
    role = Role(columns["role"].removeprefix(PREDICTED))
    # Format 1 has only `scale`, and no bases.
    scale = float(columns["noise_scale"] or columns["scale"])
    purpose = Purpose(role, scale, columns["variant"], columns["basis"] or "", columns["draw"] or 0)
    return Execution(purpose, outcomes, values, predicted=columns["role"].startswith(PREDICTED))


def _outcome_columns(outcomes: Vector, values: Vector, counted: Vector) -> list[pa.Array]:
    """Return the columns `outcome`, `count` and `probability`. Each value goes into one of the last two."""
    empty = np.isnan(values)
    return [
        pa.array(outcomes, pa.int64(), mask=empty),
        pa.array(np.where(counted, values, 0).astype(np.int64), mask=~counted),
        pa.array(values, pa.float64(), mask=counted | empty),
    ]


def _pieces(records: list[Record]) -> Iterator[pa.Table]:
    """Yield the rows of some records, at most BATCH_ROWS at a time."""
    executions, described, record_of_execution = [], [], []
    for place, record in enumerate(records):
        for number, execution in enumerate(record.executions or [_PLACEHOLDER]):
            executions.append(execution)
            described.append(_execution_columns(execution, number))
            record_of_execution.append(place)
    of_cells = tables.from_rows(OF_CELL, map(_cell_columns, records))
    of_executions = tables.from_rows(OF_EXECUTION, described)

    execution_of_row = np.repeat(
        np.arange(len(executions)), [len(execution.outcomes) for execution in executions]
    )
    record_of_row = np.array(record_of_execution)[execution_of_row]
    outcomes = np.concatenate([execution.outcomes for execution in executions])
    values = np.concatenate([execution.values for execution in executions])
    counted = np.array([execution.counted for execution in executions])[execution_of_row]
    for start in range(0, len(outcomes), tables.BATCH_ROWS):
        rows = slice(start, start + tables.BATCH_ROWS)
        columns = [
            *of_cells.take(record_of_row[rows]).columns,
            *of_executions.take(execution_of_row[rows]).columns,
            *_outcome_columns(outcomes[rows], values[rows], counted[rows]),
        ]
        yield pa.Table.from_arrays(columns, schema=SCHEMAS["counts"])


def as_rows(records: Iterable[Record]) -> Iterator[pa.Table]:
    """Yield the rows of the table `counts`, in pieces of bounded size."""
    waiting: list[Record] = []
    size = 0
    for record in records:
        waiting.append(record)
        size += 1 + sum(len(execution.outcomes) for execution in record.executions)
        if size >= tables.BATCH_ROWS:
            yield from _pieces(waiting)
            waiting, size = [], 0
    if waiting:
        yield from _pieces(waiting)


@dataclass(frozen=True)
class _Fragment:
    """Rows of one execution. The table is read in batches, which may cut an execution into several."""

    of_cell: Mapping[str, Any]
    of_execution: Mapping[str, Any]
    outcomes: Vector
    values: Vector


def _fragments(rows: pa.Table) -> Iterator[_Fragment]:
    """Split a batch of rows wherever another execution begins."""
    cell_of_row = rows["cell"].combine_chunks().dictionary_encode().indices.to_numpy()
    starts_cell = np.diff(cell_of_row, prepend=-1) != 0
    starts_execution = np.diff(rows["execution"].to_numpy(), prepend=-1) != 0
    starts = np.flatnonzero(starts_cell | starts_execution)
    of_cells = rows.select(OF_CELL.names).take(np.flatnonzero(starts_cell)).to_pylist()
    of_executions = rows.select(OF_EXECUTION.names).take(starts).to_pylist()

    outcomes = pc.fill_null(rows["outcome"], -1).to_numpy()
    counts = pc.fill_null(rows["count"], -1).to_numpy()
    probabilities = rows["probability"].to_numpy()
    for (start, end), of_execution in zip(pairwise([*starts, len(rows)]), of_executions, strict=True):
        values = counts if counts[start] >= 0 else probabilities
        yield _Fragment(of_cells[cell_of_row[start]], of_execution, outcomes[start:end], values[start:end])


def _record(fragments: list[_Fragment]) -> Record:
    """Rebuild a record from all the fragments of one cell."""
    executions = []
    for _, group in groupby(fragments, key=lambda fragment: fragment.of_execution["execution"]):
        parts = list(group)
        if parts[0].of_execution["role"] != Role.NOTHING:
            outcomes = np.concatenate([part.outcomes for part in parts])
            values = np.concatenate([part.values for part in parts])
            executions.append(_execution(parts[0].of_execution, outcomes, values))
    columns = fragments[0].of_cell
    bits = Bits.from_json(columns["bits"]) if columns["bits"] else None
    return Record(Cell.from_columns(columns), unflatten(RunMetadata, columns), bits, tuple(executions))


def read_records(path: tables.Stored) -> Iterator[Record]:
    """Yield the records of a stored table `counts`, one at a time."""
    fragments = (fragment for rows in tables.batches(path, "counts") for fragment in _fragments(rows))
    for _, of_one_cell in groupby(fragments, key=lambda fragment: fragment.of_cell["cell"]):
        yield _record(list(of_one_cell))

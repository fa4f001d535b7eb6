"""The raw record of a cell, and its rows in counts.parquet."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.store import tables
from qps.store.schemas import FACTS, SCHEMAS

# Roles of rows that are no counts. The first three are indexed by the data register alone.
IDEAL, INPUT, EXACT_RESULT, NOTHING = "ideal", "input", "exact", "none"
# Prefix of the role of probabilities that were simulated from a device's calibration.
PREDICTED = "predicted-"

_HEAD = pa.schema([*FACTS, SCHEMAS["counts"].field("bits")])


@dataclass(frozen=True)
class Execution:
    """The outcomes of one circuit. Whole `values` are counts, and others probabilities."""

    role: str
    outcomes: Vector
    values: Vector
    scale: int = 1
    variant: int = 0

    @classmethod
    def dense(cls, role: str, probabilities: Vector, scale: int = 1, variant: int = 0) -> "Execution":
        outcomes = np.flatnonzero(probabilities)
        return cls(role, outcomes, probabilities[outcomes], scale, variant)

    @property
    def counted(self) -> bool:
        return self.values.dtype.kind == "i"


@dataclass(frozen=True)
class Record:
    """`facts` are the columns of the counts table that are neither settings nor outcomes."""

    cell: Cell
    facts: dict[str, Any]
    executions: list[Execution] = field(default_factory=list)

    def head(self) -> dict[str, Any]:
        return {"cell": self.cell.id, **self.cell.columns(), "status": "ok", "reason": "", **self.facts}

    def by_index(self, role: str) -> Vector:
        found = next(execution for execution in self.executions if execution.role == role)
        return np.bincount(found.outcomes, found.values, 2**self.cell.n)


def _pieces(records: list[Record]) -> Iterator[pa.Table]:
    placeholder = [Execution(NOTHING, np.array([0]), np.array([np.nan]))]
    listed = [
        (place, number, execution)
        for place, record in enumerate(records)
        for number, execution in enumerate(record.executions or placeholder)
    ]
    about = [
        {"role": e.role, "execution": number, "scale": e.scale, "variant": e.variant}
        for _, number, e in listed
    ]
    heads = tables.from_rows(_HEAD, (record.head() for record in records)).take([item[0] for item in listed])
    for name, column in pa.Table.from_pylist(about).to_pydict().items():
        heads = heads.append_column(name, pa.array(column))
    owner = np.repeat(np.arange(len(listed)), [len(execution.outcomes) for *_, execution in listed])
    outcomes = np.concatenate([execution.outcomes for *_, execution in listed])
    values = np.concatenate([execution.values for *_, execution in listed])
    counted = np.array([execution.counted for *_, execution in listed])[owner]
    for start in range(0, len(owner), tables.BATCH_ROWS):
        rows = slice(start, start + tables.BATCH_ROWS)
        empty = np.isnan(values[rows])
        columns = [
            pa.array(outcomes[rows], pa.int64(), mask=empty),
            pa.array(np.where(counted[rows], values[rows], 0).astype(np.int64), mask=~counted[rows]),
            pa.array(values[rows], pa.float64(), mask=counted[rows] | empty),
        ]
        yield pa.Table.from_arrays([*heads.take(owner[rows]).columns, *columns], schema=SCHEMAS["counts"])


def as_rows(records: Iterable[Record]) -> Iterator[pa.Table]:
    """Pieces of the counts table, of bounded size."""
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


def _fragments(path: Path) -> Iterator[tuple[dict[str, Any], dict[str, Any], Vector, Vector]]:
    """For each run of rows of one execution: the cell's head, the execution's own columns, its outcomes."""
    for rows in tables.batches(path, "counts"):
        cells = rows["cell"].combine_chunks().dictionary_encode().indices.to_numpy()
        new_cell = np.diff(cells, prepend=-1) != 0
        starts = np.flatnonzero(new_cell | (np.diff(rows["execution"].to_numpy(), prepend=-1) != 0))
        heads = rows.select(_HEAD.names).take(np.flatnonzero(new_cell)).to_pylist()
        own = rows.select(["execution", "role", "scale", "variant"]).take(starts).to_pylist()
        outcomes, counts = (pc.fill_null(rows[name], -1).to_numpy() for name in ("outcome", "count"))
        probabilities = rows["probability"].to_numpy()
        for (start, end), about in zip(pairwise([*starts, len(rows)]), own, strict=True):
            values = counts if counts[start] >= 0 else probabilities
            yield heads[cells[start]], about, outcomes[start:end], values[start:end]


def read_records(path: Path) -> Iterator[Record]:
    for _, group in groupby(_fragments(path), key=lambda fragment: fragment[0]["cell"]):
        fragments = list(group)
        executions = []
        for _, same in groupby(fragments, key=lambda fragment: fragment[1]["execution"]):
            _, (about, *_), outcomes, values = zip(*same, strict=True)
            if about["role"] != NOTHING:
                arrays = np.concatenate(outcomes), np.concatenate(values)
                executions.append(Execution(about["role"], *arrays, about["scale"], about["variant"]))
        head = fragments[0][0]
        cell = Cell.of(head)
        facts = {name: head[name] for name in head.keys() - cell.columns().keys()}
        yield Record(cell, facts, executions)

"""The tables of one run, kept in a study's folder or in memory."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from qps.errors import QpsError
from qps.store import tables
from qps.store.schemas import SCHEMAS

# The folder, inside a study's own, for what passes between the jobs of a run.
WORK = ".work"


def file_name(table: str, part: str = "") -> str:
    """Return the path within a study's folder of a table, or of the piece of it that one job writes."""
    return f"{WORK}/{table}/{part}.parquet" if part else f"{table}.parquet"


@dataclass(frozen=True)
class TableStore:
    """Writes and reads tables by name. Without a folder it keeps the bytes of their files in memory.

    A `part` names the piece of a table that belongs to one group of cells.
    """

    folder: Path | None = None
    in_memory: dict[str, bytes] = field(default_factory=dict, repr=False)

    def write(
        self, table: str, pieces: Iterable[pa.Table], provenance: tables.Provenance, part: str = ""
    ) -> None:
        """Store a table, given in pieces of rows."""
        if self.folder is None:
            self.in_memory[file_name(table, part)] = tables.encode(table, pieces, provenance)
        else:
            tables.write(self.folder / file_name(table, part), table, pieces, provenance)

    def write_rows(
        self, table: str, rows: Iterable[Mapping[str, Any]], provenance: tables.Provenance
    ) -> None:
        """Store a table, given as one mapping from column to value for each row."""
        self.write(table, [tables.from_rows(SCHEMAS[table], rows)], provenance)

    def has(self, table: str) -> bool:
        """Return whether the table is stored."""
        name = file_name(table)
        return name in self.in_memory if self.folder is None else (self.folder / name).exists()

    def stored(self, table: str, part: str = "") -> tables.Stored:
        """Return the table's file, or the bytes that stand for it."""
        if self.folder is not None:
            return self.folder / file_name(table, part)
        if file_name(table, part) not in self.in_memory:
            raise QpsError(f"This run has no table {table}.")
        return self.in_memory[file_name(table, part)]

    def read(self, table: str, part: str = "") -> pa.Table:
        """Return all rows of a table."""
        return tables.read(self.stored(table, part), table)[0]

    def batches(self, table: str, part: str = "") -> Iterator[pa.Table]:
        """Yield the rows of a table in pieces of bounded size."""
        return tables.batches(self.stored(table, part), table)

    def provenance(self, table: str) -> tables.Provenance:
        """Return the study, commit, packages and machine that made a table."""
        return tables.provenance_of(self.stored(table))

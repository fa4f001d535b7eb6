"""Parquet tables with a checked schema, a format version and provenance."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from qps.errors import QpsError, unknown
from qps.store.files import atomic
from qps.store.migrations import in_schema
from qps.store.schemas import FORMAT_VERSION, SCHEMAS

if TYPE_CHECKING:
    import pandas as pd

Provenance = dict[str, Any]
# A table is stored in a file, or for a run without a folder in the bytes of such a file.
Stored = Path | bytes
BATCH_ROWS = 50_000


def from_rows(schema: pa.Schema, rows: Iterable[Mapping[str, Any]]) -> pa.Table:
    """Build a table from mappings. A missing key becomes null, and a key without a column is an error."""
    listed = list(rows)
    if strangers := {key for row in listed for key in row} - set(schema.names):
        raise KeyError(f"no such columns: {sorted(strangers)}")
    return pa.Table.from_pylist(listed, schema)


def write(path: Path, name: str, pieces: Iterable[pa.Table], provenance: Provenance) -> None:
    """Stream pieces of the table `name` into one file."""
    with atomic(path) as scratch:
        _write_to(scratch, name, pieces, provenance)


def encode(name: str, pieces: Iterable[pa.Table], provenance: Provenance) -> bytes:
    """Return the bytes of the file that `write` would make."""
    stream = pa.BufferOutputStream()
    _write_to(stream, name, pieces, provenance)
    return bytes(stream.getvalue())


def _write_to(
    sink: Path | pa.NativeFile, name: str, pieces: Iterable[pa.Table], provenance: Provenance
) -> None:
    """Write a table with its provenance and the format version in the file's metadata."""
    stamp = {**provenance, "table": name, "format_version": FORMAT_VERSION}
    schema = SCHEMAS[name].with_metadata({"qps": json.dumps(stamp)})
    with pq.ParquetWriter(sink, schema, compression="zstd") as writer:
        for piece in pieces:
            writer.write_table(piece)


def write_rows(path: Path, name: str, rows: Iterable[Mapping[str, Any]], provenance: Provenance) -> None:
    write(path, name, [from_rows(SCHEMAS[name], rows)], provenance)


def _open(path: Stored) -> tuple[pq.ParquetFile, Provenance]:
    """Open a stored table, and return it with its provenance. Refuse a damaged one, or a later format."""
    # Buffering ahead would start threads, which fails in a process that is short of memory.
    if isinstance(path, bytes):
        file = pq.ParquetFile(pa.BufferReader(path), pre_buffer=False)
        return file, json.loads(file.schema_arrow.metadata[b"qps"])
    if not path.is_file():
        raise QpsError(f"There is no table {path}. Run the study that writes it.")
    try:
        file = pq.ParquetFile(path, pre_buffer=False)
        stamp = json.loads(file.schema_arrow.metadata[b"qps"])
        version = int(stamp["format_version"])
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise QpsError(f"{path} is damaged, or is no table that qps wrote.") from None
    if version > FORMAT_VERSION:
        raise QpsError(
            f"{path} has format version {version}, and this qps reads up to {FORMAT_VERSION}. Upgrade qps."
        )
    return file, stamp


def _current(path: Stored, name: str, rows: pa.Table, stamp: Provenance) -> pa.Table:
    """Return stored rows in today's format, after checking that they are of the table that is asked for."""
    if stamp.get("table") != name:
        raise QpsError(f"{path!s} is no {name} table: it holds {stamp.get('table') or 'something else'}.")
    return in_schema(rows, SCHEMAS[name])


def provenance_of(path: Stored) -> Provenance:
    return _open(path)[1]


def read(path: Stored, name: str) -> tuple[pa.Table, Provenance]:
    """Return all rows of a stored table in today's format, and its provenance."""
    file, stamp = _open(path)
    try:
        return _current(path, name, file.read(use_threads=False), stamp), stamp
    except (pa.ArrowException, OSError) as error:
        raise QpsError(f"{path!s} is damaged: {error}") from None


def batches(path: Stored, name: str) -> Iterator[pa.Table]:
    """Yield the rows of a stored table in today's format, in pieces of bounded size."""
    file, stamp = _open(path)
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(BATCH_ROWS, row_groups=[group], use_threads=False):
            yield _current(path, name, pa.Table.from_batches([batch]), stamp)


def load(folder: str | os.PathLike[str], table: str) -> "pd.DataFrame":
    """Read a table of a results folder, in today's format, whichever release wrote it.

    Args:
        folder: A study's results, such as `results/paper`.
        table: One of `pooled`, `probes`, `fidelity`, `counts`, `resources`, `claims`, `timing`
            and `evidence`.

    Returns:
        A pandas DataFrame, with the columns of docs/reference/tables.md. A column that is younger than
        the stored table is null. `attrs` holds the provenance: the study, commit, packages and machine.

    Raises:
        QpsError: If the table is unknown, missing or damaged, or if a later release wrote it.

    Example:
        >>> resources = qps.load("results/baseline", "resources")
        >>> resources.query("circuit == 'serial' and n == 15").two_qubit_gates.item()
        15122
    """
    name = str(table).removesuffix(".parquet")
    if name not in SCHEMAS:
        raise unknown("table", name, SCHEMAS)
    return data_frame(Path(folder) / f"{name}.parquet", name)


def data_frame(stored: Stored, name: str) -> "pd.DataFrame":
    """Return a stored table as a DataFrame, with its provenance in `attrs`."""
    rows, stamp = read(stored, name)
    frame = rows.to_pandas()
    frame.attrs = stamp
    return frame

"""Reads b from a file. The format is told by the content, since endings are often wrong."""

import json
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from qps.errors import QpsError
from qps.readers.columns import Row, find_samples, number
from qps.readers.delimited import split_rows
from qps.readers.samples import MAX_VALUES, Samples
from qps.readers.text import MAX_BYTES, checked_file, read_text

# Text is parsed value by value, so larger inputs belong in an npy file.
MAX_ROWS = 2**20 + 100


def _row(line: int, values: Iterable[Any]) -> Row:
    return Row(line, ["" if value is None else str(value).strip() for value in values])


def _check_rows(count: int, source: object) -> None:
    if count > MAX_ROWS:
        raise QpsError(f"{source} has more than {MAX_ROWS} rows. Save the values as an npy file.")


def from_array(values: Any, source: str) -> Samples:
    """A vector of b, or x and b as two rows or two columns."""
    if {"x", "b"} <= set(getattr(values, "columns", ())):
        values = values[["x", "b"]]
    try:
        array = np.squeeze(
            np.ma.filled(values, np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
        )
    except (TypeError, ValueError):
        raise QpsError(f"{source} is not a rectangular array of numbers.") from None
    if array.size > 2 * MAX_VALUES:
        raise QpsError(f"{source} has {array.size} values; the limit is {MAX_VALUES} of b.")
    if array.dtype.kind == "c":
        if array.imag.any():
            raise QpsError(f"{source}: value {np.flatnonzero(array.imag)[0] + 1} is complex; b must be real.")
        array = array.real
    if (
        array.dtype.kind not in "fiub"
        or array.ndim not in (1, 2)
        or (array.ndim == 2 and 2 not in array.shape)
    ):
        raise QpsError(f"{source} must hold numbers: a vector of b, or x and b. Its shape is {array.shape}.")
    *x, b = np.array(array.T if array.ndim == 2 and array.shape[1] == 2 else array, dtype=float, ndmin=2)
    for column in (*x, b):
        if len(bad := np.flatnonzero(~np.isfinite(column))):
            raise QpsError(f"{source}: value {bad[0] + 1} is missing or not finite ({column[bad[0]]}).")
    if x and len(unsorted := np.flatnonzero(np.diff(x[0]) <= 0)):
        raise QpsError(f"{source}: value {unsorted[0] + 2} of x is not above the one before it. Sort by x.")
    return Samples(source, b, *x)


def _npy(path: Path) -> Samples:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise QpsError(f"{path} is not an npy file of plain numbers: {error}") from None
    return from_array(array, str(path))


def _xlsx(path: Path) -> Samples:
    from openpyxl import load_workbook

    sheets = {}
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise QpsError(f"{path} unpacks to more than {MAX_BYTES // 2**20} MiB, which is the limit.")
        with path.open("rb") as stream:
            for sheet in load_workbook(stream, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = [_row(line, values) for line, values in enumerate(sheet.values, start=1)]
                if any(number(field) is not None for row in rows for field in row.fields):
                    sheets[sheet.title] = [row for row in rows if not "".join(row.fields).startswith("# ")]
    except QpsError:
        raise
    except Exception as error:  # A damaged workbook raises whatever its XML parser does.
        raise QpsError(f"{path} is not a readable xlsx workbook: {error}") from None
    if len(sheets) > 1:
        raise QpsError(f"{path} has numbers on the sheets {', '.join(sheets)}. Keep only the one with b.")
    return find_samples(next(iter(sheets.values()), []), str(path))


def _json_rows(data: Any, source: str) -> list[Row]:
    """Rows numbered by item, from a list, a list of pairs or records, or an object of columns."""
    if isinstance(data, dict) and {"columns", "data"} <= data.keys():
        data = [data["columns"], *data["data"]]
    if isinstance(data, dict) and data and all(key.isdigit() for key in data):
        data = [data[key] for key in sorted(data, key=int)]
    if isinstance(data, dict):
        columns = {
            key: list(value.values()) if isinstance(value, dict) else value
            for key, value in data.items()
            if isinstance(value, list | dict) and value
        }
        if len({len(column) for column in columns.values()}) > 1:
            raise QpsError(f"{source}: the lists {', '.join(columns)} differ in length.")
        if len(columns) == 1 and isinstance((only := next(iter(columns.values())))[0], list | dict):
            return _json_rows(only, source)
        data = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    _check_rows(len(data), source)
    header = []
    if data and all(isinstance(item, dict) for item in data):
        header = list(data[0])
        data = [[item.get(key) for key in header] for item in data]
    items = (item if isinstance(item, list) else [item] for item in data)
    spelled = (["null" if value is None else value for value in item] for item in items)
    rows = [_row(place, item) for place, item in enumerate(spelled, start=1)]
    if not header and len(rows) > 0 and len(rows[0].fields) == 1 and not isinstance(data[0], int | float):
        # An item is never a title, so a first one that is no number must be named.
        rows[0] = _row(1, [rows[0].fields[0] if rows[0].fields[0][-1:].isdigit() else "null"])
    is_vector = all(len(row.fields) == 1 for row in rows)
    return [_row(0, header or ["b"] * is_vector), *rows]


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        raise ValueError("a key appears twice in one object")
    return result


def _json(text: str, source: str) -> Samples:
    try:
        data = json.loads(text, object_pairs_hook=_unique_keys)
    except (ValueError, RecursionError) as error:
        raise QpsError(f"{source} is not valid JSON: {error}.") from None
    try:
        return find_samples(_json_rows(data, source), source)
    except QpsError as error:
        raise QpsError(str(error).replace(f"{source}, line ", f"{source}, item ")) from None


def read_samples(path: Path) -> Samples:
    with checked_file(path).open("rb") as stream:
        start = stream.read(8)
    if start.startswith(b"\x93NUMPY"):
        return _npy(path)
    if start.startswith(b"PK\x03\x04"):
        return _xlsx(path)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise QpsError(f"{path} is an old or protected Excel file. Save it as xlsx or CSV.")
    text = read_text(path)
    if path.suffix.lower() == ".json" and ("[" in text or "{" in text):
        return _json(text, str(path))
    _check_rows(max(text.count("\n"), sum(map(text.count, ",;\t")) // 3), path)
    if text.lstrip()[:1] in ("[", "{") and text.rstrip()[-1] in "]}":
        return _json(text, str(path))
    return find_samples(split_rows(text, str(path)), str(path))

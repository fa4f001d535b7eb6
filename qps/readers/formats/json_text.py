"""Read JSON: a list of values, pairs or records, or an object of columns, also as pandas writes them."""

import json
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from qps.errors import QpsError, shorten
from qps.readers import names
from qps.readers.limits import check_columns, check_text_size
from qps.readers.spelling import is_number, is_value
from qps.readers.table import Column, Table

_COMMENTS = r"(?:\s*+//.*+)*+"


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object as a dict, and refuse one in which a key appears twice."""
    if len(result := dict(pairs)) < len(pairs):
        raise QpsError("a key appears twice in one object.")
    return result


def _parsed(text: str) -> Any:
    """Return the value of a JSON text, or the list of its records if it has one on each line."""
    decoder = json.JSONDecoder(object_pairs_hook=_unique_keys)
    if re.match(r"\s*+\{.*\}\s*\n\s*\{", text[:10_000]):  # One record on each line.
        return [decoder.decode(line) for line in text.split("\n") if line.strip()]
    return decoder.decode(text)


def read(text: str, *, must_be_json: bool) -> Table | None:
    """Return the columns of a JSON text, or None if it is not JSON but may be a list in another language."""
    if not re.match(rf"{_COMMENTS}\s*+[\[{{]", text):
        return None
    try:
        data = _parsed(re.sub(f"^{_COMMENTS}", lambda match: "\n" * match[0].count("\n"), text))
    except QpsError:
        raise
    except (ValueError, RecursionError) as error:
        if must_be_json or re.match(r'[\s\[]*+\{\s*+"[^"]*+"\s*+:', text):
            raise QpsError(f"it is not valid JSON: {shorten(str(error), 120)}.") from None
        return None
    skipped: list[str] = []
    columns = _from_object(data, skipped) if isinstance(data, dict) else _from_list(data, "", skipped)
    return Table(_row_as_series(columns), skipped)


def _row_as_series(columns: list[Column]) -> list[Column]:
    """Turn a frame of a single row into one series. The names of its columns count them, or are x."""
    if len(columns) < 3 or not all(len(each) == 1 and is_number(each.name) for each in columns):
        return columns
    row = {each.name: each.text[0] if each.text else each.rough.item() for each in columns}
    return _from_object(row, [])


def _column(name: str, values: list[Any], block: int = 0) -> Column:
    """Return a list of JSON values as a column. If any is no number, all are kept as text."""
    check_text_size(len(values), 0)
    if any(isinstance(value, list | dict) for value in values):
        return Column(name, (), block=block, problem="nested")
    if all(type(value) in (int, float) and abs(value) < 1e308 for value in values):
        return Column(name, np.array(values, dtype=None if _are_small(values) else float), block=block)
    cells = [value.strip() if isinstance(value, str) else json.dumps(value) for value in values]
    return Column(name, cells, range(1, len(cells) + 1), "item", block)


def _are_small(values: list[float]) -> bool:
    """Return whether NumPy can hold the values as whole numbers, by which type an index is known."""
    return all(abs(value) < 2**53 for value in values)


def _from_list(items: list[Any], name: str, skipped: list[str]) -> list[Column]:
    """Return the columns of a list of values, of records or of rows."""
    check_text_size(len(items), 0)
    if items and all(isinstance(item, dict) for item in items):
        keys = list(dict.fromkeys(key for item in items for key in item))
        check_columns(len(keys))
        check_text_size(0, len(keys) * len(items))
        return [_column(key, [item.get(key) for item in items]) for key in keys]
    if not items or not all(isinstance(item, list) for item in items):
        return [_column(name, items)]
    if uneven := [place for place, item in enumerate(items, start=1) if len(item) != len(items[0])]:
        raise QpsError(f"item {uneven[0]}: its length differs from that of item 1.")
    if len(items) > 2 and all(isinstance(title, str) and not is_value(title) for title in items[0]):
        return _columns_under_titles(items[0], items[1:])
    series = items if len(items) < len(items[0]) else [list(values) for values in zip(*items, strict=True)]
    check_columns(len(series))
    if all(isinstance(values[0], str) and names.is_x_or_b(values[0]) for values in series):
        return [_column(values[0], values[1:]) for values in series]
    return [_column(name if len(series) == 1 else "", values) for values in series]


def _columns_under_titles(titles: list[Any], rows: list[Any]) -> list[Column]:
    """Return the columns of rows that stand under these titles."""
    check_columns(len(titles))
    if not all(isinstance(row, list) and len(row) == len(titles) for row in rows):
        raise QpsError("not every row has one value for each of the columns.")
    return [
        _column(str(title) if isinstance(title, str) or len(rows) == 1 else "", [row[place] for row in rows])
        for place, title in enumerate(titles)
    ]


def _is_numbered(item: Any) -> bool:
    """Return whether a value is an object whose keys are all row numbers."""
    return isinstance(item, dict) and bool(item) and all(re.fullmatch("[0-9]{1,18}", key) for key in item)


def _keys_in_order(series: dict[str, Any]) -> list[str]:
    """Return the keys of a series in the order of its rows.

    A writer may have sorted row numbers as text. Any other order is that of a frame that was sorted.
    """
    keys = list(series)
    return sorted(keys, key=int) if _is_numbered(series) and keys == sorted(keys) else keys


def _in_order(series: dict[str, Any]) -> list[Any]:
    """Return the values of a series in the order of its rows."""
    return [series[key] for key in _keys_in_order(series)]


def _with_row_numbers(columns: list[Column], index: Any) -> list[Column]:
    """Give a single series its row numbers as x, as in a CSV file, if they have a gap or are out of order."""
    if len(columns) != 1 or not isinstance(index, list) or len(index) != len(columns[0]):
        return columns
    if not all(re.fullmatch("[0-9]{1,18}", str(row)) for row in index):
        return columns
    rows = list(map(int, index))
    steps = {second - first for first, second in pairwise(rows)}
    if len(steps) < 2 and all(step > 0 for step in steps):
        return columns
    return [_column("index", rows), replace(columns[0], name=columns[0].name or "b")]


def _from_numbered(data: dict[str, Any], skipped: list[str]) -> list[Column]:
    """Return the columns of an object with numbered keys, which pandas gives to rows and unnamed columns."""
    items = _in_order(data)
    rows = items[0] if len(items) == 1 and _is_numbered(items[0]) else data
    if len(items) > 1 and all(isinstance(item, dict | list) and len(item) > 1 for item in items):
        items = [data[key] for key in sorted(data, key=int)]
    items = _aligned(items) if all(map(_is_numbered, items)) else items
    return _with_row_numbers(_from_list(items, "", skipped), _keys_in_order(rows))


def _aligned(series: list[Any]) -> list[list[Any]]:
    """Return the values of each column. Columns that list the same rows in different orders are matched by
    key.
    """
    keyed = [each for each in series if isinstance(each, dict)]
    keys = _keys_in_order(keyed[0]) if keyed else []

    def values(column: dict[str, Any]) -> list[Any]:
        return [column[key] for key in keys] if column.keys() == keyed[0].keys() else _in_order(column)

    return [values(each) if isinstance(each, dict) else each for each in series]


def _by_row_number_if_x_rises(series: dict[str, Any]) -> dict[str, Any]:
    """Sort the columns by row number if x then rises. Some writers shuffle an object's keys."""
    if len(series) < 2 or not all(map(_is_numbered, series.values())):
        return series
    ordered = {name: {key: column[key] for key in sorted(column, key=int)} for name, column in series.items()}
    positions = (_column(name, list(ordered[name].values())) for name in series if names.is_position(name))
    return ordered if any(position.ascends for position in positions) else series


def _from_object(data: dict[str, Any], skipped: list[str], depth: int = 0) -> list[Column]:
    """Return the columns of a JSON object, and add to `skipped` the keys that hold no series."""
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):
        index = data.get("index")
        x = [_column("", index)] if isinstance(index, list) and float in map(type, index) else []
        used = ("columns", "data", *(["index"] if x else []))
        skipped += [f"the key {shorten(key, 30)!r}" for key in data if key not in used]
        return _with_row_numbers([*x, *_columns_under_titles(data["columns"], data["data"])], index)
    if _is_numbered(data):
        return _from_numbered(data, skipped)
    if data and all(map(is_number, data)):
        if not all(isinstance(item, dict) for item in data.values()):
            return [_column("x", list(data)), _column("b", list(data.values()))]
        if all(len(item) == 1 and _is_numbered(item) for item in data.values()):
            return [_column("x", list(data)), _column("b", [_in_order(item)[0] for item in data.values()])]
        return [_column("", list(data)), *_from_list(list(data.values()), "", skipped)]
    if {"schema", "data"} == data.keys():
        skipped.append("the key 'schema'")
        data = {"data": data["data"]}

    def is_series(value: Any) -> bool:
        if isinstance(value, dict):  # Settings such as {"n": 3, "unit": "m"} are no series.
            return any(is_number(key) or isinstance(inner, list | dict) for key, inner in value.items())
        return isinstance(value, list) and len(value) > 0

    series = {key: value for key, value in data.items() if is_series(value)}
    series = series or {key: value for key, value in data.items() if isinstance(value, dict) and value}
    skipped += [f"the key {shorten(key, 30)!r}" for key in data if key not in series]
    check_columns(len(series))
    if len(series) == 1:
        ((key, only),) = series.items()
        if isinstance(only, list):
            return _from_list(only, key, skipped)
        if any(isinstance(inner, list | dict) for inner in only.values()) and depth < 5:
            return _from_object(only, skipped, depth + 1)
    series = _by_row_number_if_x_rises(series)
    columns = list(map(_column, series, _aligned(list(series.values()))))
    first = next(iter(series.values()), None)
    columns = _with_row_numbers(columns, _keys_in_order(first) if isinstance(first, dict) else None)
    return [*_shared_index(list(series.values())), *columns]


def _shared_index(series: list[Any]) -> list[Column]:
    """Return the keys of a frame's columns as a column, if they are not row numbers and so may be x."""
    keys = list(series[0]) if series and isinstance(series[0], dict) else []
    is_shared = all(isinstance(each, dict) and list(each) == keys for each in series)
    has_decimals = any("." in key for key in keys)
    return [_column("", keys)] if is_shared and has_decimals and all(map(is_number, keys)) else []

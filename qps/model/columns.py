"""Converts a frozen dataclass of the model to the flat columns that store it, and back.

A field is one column of the same name. An `Estimate` NAME is the three columns NAME, NAME_low and
NAME_high. Any other record inside a record adds its own columns. None is stored as null.
"""

from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

AnyRecord = TypeVar("AnyRecord")

_ENDS = {"value": "", "low": "_low", "high": "_high"}


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval. A value that has no random error has no interval."""

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """The ends of the interval. Without an interval, both are the value."""
        return (self.value if self.low is None else self.low, self.value if self.high is None else self.high)


@cache
def _field_types(record_type: type) -> dict[str, type]:
    """Return each field's type, without `| None`, and without the type of a tuple's items."""
    types = {}
    for name, hint in get_type_hints(record_type).items():
        if get_origin(hint) in (Union, UnionType):
            (hint,) = (choice for choice in get_args(hint) if choice is not NoneType)
        types[name] = get_origin(hint) or hint
    return types


def column_types(record_type: type) -> dict[str, type]:
    """Return the columns of a record in order, each with its type: one of str, int, float, bool and tuple."""
    columns: dict[str, type] = {}
    for name, kind in _field_types(record_type).items():
        if kind is Estimate:
            columns |= {name + end: float for end in _ENDS.values()}
        elif is_dataclass(kind):
            columns |= column_types(kind)
        else:
            columns[name] = str if issubclass(kind, str) else kind
    return columns


def flatten(record: object) -> dict[str, Any]:
    """Return the columns of a record that are not null."""
    row: dict[str, Any] = {}
    record_type: type = type(record)
    for name in _field_types(record_type):
        value = getattr(record, name)
        if isinstance(value, str):
            row[name] = str(value)
        elif isinstance(value, int | float | tuple):
            row[name] = value
        elif isinstance(value, Estimate):
            parts = {name + end: getattr(value, part) for part, end in _ENDS.items()}
            row |= {column: number for column, number in parts.items() if number is not None}
        elif is_dataclass(value):
            row |= flatten(value)
        elif value is not None:
            row[name] = value
    return row


def unflatten(record_type: type[AnyRecord], row: Mapping[str, Any]) -> AnyRecord:
    """Build a record from its columns. One that is null or missing leaves its field at the default."""
    values: dict[str, Any] = {}
    for name, kind in _field_types(record_type).items():  # type: ignore[arg-type]
        if is_dataclass(kind) and kind is not Estimate:
            values[name] = unflatten(kind, row)
        elif row.get(name) is None:
            continue
        elif kind is Estimate:
            values[name] = Estimate(*(row.get(name + end) for end in _ENDS.values()))  # type: ignore[arg-type]
        else:
            values[name] = kind(row[name]) if issubclass(kind, StrEnum | tuple) else row[name]
    return record_type(**values)

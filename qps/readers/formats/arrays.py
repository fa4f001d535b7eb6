"""Turn arrays into columns, for every format that holds variables with names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from qps.errors import QpsError, shorten
from qps.readers import names
from qps.readers.limits import MAX_COLUMNS, MAX_VALUES, check_columns
from qps.readers.spelling import is_value
from qps.readers.table import Column, Table


@dataclass(frozen=True, eq=False)
class Variable:
    """Holds a named array. `values` is None for what cannot be opened, and `kind` then says what it is."""

    name: str
    values: NDArray[np.generic] | None
    kind: str = ""


def _columns(variable: Variable, block: int, prefix: str) -> list[Column]:
    """Return the series in a variable.

    A matrix has its points along its longer side. Its columns are named by `prefix` and their number.
    """

    def unreadable(problem: str) -> list[Column]:
        return [Column(variable.name, (), block=block, problem=problem)]

    if variable.values is None:
        return unreadable(variable.kind)
    array = np.squeeze(variable.values)
    if array.dtype.names:
        fields = [Variable(name, array[name]) for name in array.dtype.names]
        return [column for field in fields for column in _columns(field, block, f"{field.name}:")]
    if array.dtype.kind not in "fiubc":
        return unreadable("an array of something other than plain numbers")
    if array.ndim not in (1, 2) or (array.ndim == 2 and min(array.shape) > MAX_COLUMNS):
        return unreadable(f"an array of shape {array.shape}")
    if max(array.shape) > MAX_VALUES:
        return unreadable(f"{max(array.shape):,} values long, and the limit is {MAX_VALUES:,}")
    if array.ndim == 1:
        return [Column(variable.name, array, block=block)]
    series = array.T if array.shape[0] >= array.shape[1] else array
    return [
        Column(f"{prefix}{place}" if prefix else "", values, block=block)
        for place, values in enumerate(series, start=1)
    ]


def _is_remark(variable: Variable) -> bool:
    """Return whether a variable is a single number or a piece of text, and so is certainly not b."""
    values = variable.values
    if values is None or values.dtype.names or names.bare(variable.name) == "b":
        return False
    return values.size < 2 or values.dtype.kind in "US"


def table_of_variables(variables: Sequence[Variable]) -> Table:
    """Return the columns of all variables that may hold x or b."""
    check_columns(len(variables))
    kept = [variable for variable in variables if len(variables) == 1 or not _is_remark(variable)]
    left_out = [variable for variable in variables if variable not in kept]
    columns = []
    for block, variable in enumerate(kept):
        columns += _columns(variable, block, f"{variable.name}:" if len(kept) > 1 else "")
        check_columns(len(columns))
    return Table(columns, [f"the variable {shorten(variable.name, 30)!r}" for variable in left_out])


def _array(values: object) -> NDArray[np.generic]:
    """Return a Python object as an array, with NaN for masked values."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.where(values.mask, np.nan, values.data)
        return np.asarray(values)
    except (TypeError, ValueError):
        raise QpsError("it is not a rectangular array of numbers.") from None


def table_of_object(values: object) -> Table:
    """Return the columns of what a caller of `qps.solve` passes as b."""
    if isinstance(values, Mapping):
        return table_of_variables([Variable(str(key), _array(value)) for key, value in values.items()])
    if hasattr(values, "columns") and hasattr(values, "items"):  # A data frame.
        series = [
            Variable(key if isinstance(key, str) else "", _array(value)) for key, value in values.items()
        ]
        if len(series) <= len(_array(values)):
            check_columns(len(series))
            numeric = [
                variable for variable in series if _holds_numbers(variable) or names.is_b(variable.name)
            ]
            skipped = [f"the column {each.name!r}" for each in series if each not in numeric]
            columns = [column for variable in numeric for column in _columns(variable, 0, "")]
            return _with_index(Table(columns, skipped), values)
    return _with_index(table_of_variables([Variable("", _array(values))]), values)


def _with_index(table: Table, values: object) -> Table:
    """Add the index of a single series as its x, if it has real numbers. pandas would save it so."""
    index = getattr(values, "index", None)
    if len(table.columns) != 1 or getattr(getattr(index, "dtype", None), "kind", "") != "f":
        return table
    x = Column("index", _array(index).astype(float))
    return (
        replace(table, columns=[*table.columns, x], stated_x=x) if len(x) == len(table.columns[0]) else table
    )


def _holds_numbers(variable: Variable) -> bool:
    """Return whether a frame's column has more than words. Numbers that it keeps as text count too."""
    assert variable.values is not None
    return any(not isinstance(value, str) or is_value(value) for value in variable.values[:100].tolist())

"""Order the nodes of COMSOL's exports, which are plain tables with the number of coordinates in the header.

The nodes of a line come in the mesh's order, and a plot gives a node once for each of its elements.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qps.readers.table import Column, Table

# Coordinates and repeated values agree only up to rounding, as a share of their range.
ROUNDING = 1e-9

_HEADER = re.compile(r"^% Dimension[:,] *([123]) *\n% Nodes[:,] *([0-9]{1,9}) *$", re.MULTILINE)


def along_the_line(table: Table, text: str) -> Table:
    """Return the table with its x marked and its nodes in order, if it is COMSOL's export of a line."""
    if (header := _HEADER.search(text[:10_000])) is None:
        return table
    dimension, nodes = int(header[1]), int(header[2])
    # The sectionwise format lists the elements as well, which are fewer than the nodes.
    at_nodes = [column for column in table.columns if len(column) == nodes]
    coordinates, expressions = at_nodes[:dimension], at_nodes[dimension:]
    has_other_blocks = len(at_nodes) < len(table.columns) and "\n% Elements" not in text
    if not expressions or has_other_blocks or not all(np.isfinite(each.rough).all() for each in coordinates):
        return table
    spans = [np.ptp(column.rough) for column in coordinates]
    if len(moving := np.flatnonzero(spans > ROUNDING * np.max(spans))) != 1:
        return table

    x = coordinates[moving[0]]
    order = _distinct_nodes(x, expressions)
    ordered = {column: _reordered(column, order) for column in at_nodes}
    columns = [ordered.get(column, column) for column in table.columns]
    repeats = [f"{nodes - len(order)} repeated nodes"] if len(order) < nodes else []
    return replace(
        table,
        columns=columns,
        skipped=[*table.skipped, *repeats],
        is_cut_up=False,
        stated_x=ordered[x],
        no_series=[
            new for old, new in zip(table.columns, columns, strict=True) if old not in (x, *expressions)
        ],
    )


def _distinct_nodes(x: Column, expressions: Sequence[Column]) -> NDArray[np.intp]:
    """Return the rows by rising x, without repeats.

    A row that repeats an x with another value stays, and is refused later.
    """
    order = np.argsort(x.rough, kind="stable")
    is_repeat = np.ones(len(order) - 1, dtype=bool)
    for column in (x, *expressions):
        is_repeat &= np.abs(np.diff(column.rough[order])) <= ROUNDING * np.ptp(column.rough)
    return np.delete(order, np.flatnonzero(is_repeat) + 1)


def _reordered(column: Column, order: NDArray[np.intp]) -> Column:
    """Return the column with its rows in the given order."""
    rows = order.tolist()
    return replace(
        column, cells=[column.text[row] for row in rows], places=[column.places[row] for row in rows], block=0
    )

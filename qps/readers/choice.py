"""Choose which column of a table is b and which is x: as the user says, as the names say, or not at all."""

from collections import Counter
from collections.abc import Sequence

from qps.errors import QpsError, shorten
from qps.readers import names
from qps.readers.limits import fits_grid
from qps.readers.options import ReadOptions
from qps.readers.table import Column, Table


def choose(table: Table, options: ReadOptions) -> tuple[Column, Column | None]:
    """Return the columns of b and of x. Without a column of x, the values are taken as evenly spaced."""
    if not table.columns:
        raise QpsError("it holds no row of numbers. It needs a column of b, or columns x and b.")
    x = _asked_for(table, options.x_column) if options.x_column and not options.without_x else table.stated_x
    if options.column:
        b = _asked_for(table, options.column)
    elif (named := _named_b(table, x)) is not None:
        b = named
    else:
        b, x = _by_elimination(table, x, options)
    if options.without_x:
        x = None
    elif x is None:
        x = _find_x(table, b, is_b_stated=bool(options.column))
    if x is None and not options.without_x:
        _check_one_series(table, b)
    if x is b:
        raise QpsError(f"{table.label(b)} cannot be both x and b.")
    for column in (b, x):
        if column is not None and column.problem:
            raise QpsError(f"{table.label(column)} is {column.problem}. Save it as a vector of numbers.")
    if x is not None and len(x) != len(b):
        raise QpsError(
            f"x and b differ in length: {table.label(x)} has {len(x)} values and {table.label(b)} has "
            f"{len(b)}. To do without x, give --x-column none."
        )
    return b, x


def _check_one_series(table: Table, b: Column) -> None:
    """Refuse a long table, which stacks several series in one column and labels them in another."""
    for column in table.columns:
        if column is b or column.block != b.block or len(column) != len(b) or len(b) < 6:
            continue
        # Counting is slow for millions of rows, most of which are plainly no labels.
        cells = column.text or column.rough
        if len(set(cells[:3000])) > 1000:
            continue
        sizes = list(Counter(cells).values())
        if len(sizes) < 2 or min(sizes) < 3:
            continue
        are_grids = len(set(sizes)) == 1 and fits_grid(sizes[0]) and not fits_grid(len(b))
        if are_grids or names.is_series_label(column.name):
            raise QpsError(
                f"{table.label(column)} divides the rows into {len(sizes)} groups, which may be separate "
                "series. Keep only the rows of b, or give --x-column none if they are one series."
            )


def _asked_for(table: Table, wanted: str) -> Column:
    """Return the column that an option names, by its name or else by its number."""
    exactly = [column for column in table.columns if column.name == wanted]
    named = exactly or [column for column in table.columns if names.answers_to(column.name, wanted)]
    if len(named) == 1:
        return named[0]
    if not named and wanted in map(str, range(1, len(table.columns) + 1)):
        return table.columns[int(wanted) - 1]
    cause = "several columns are named" if named else "there is no column"
    raise QpsError(f"{cause} {shorten(wanted)!r}. Give the name or number of one: {table.listing()}.")


def _undecided(table: Table, role: str = "b") -> QpsError:
    """Return the error that lists the columns and asks the user to choose b or x."""
    option = "--column" if role == "b" else "--x-column, which may be none"
    gaps = " If they are one series, remove the lines between them." if table.is_cut_up else ""
    return QpsError(f"there is no telling which is {role}: {table.listing()}. Choose with {option}.{gaps}")


def _is_index(table: Table, column: Column) -> bool:
    """Return whether a column is a first one that only counts the rows.

    Of two columns without names the first is x, even if it counts.
    """
    beside = [other for other in table.columns if other.block == column.block]
    if column is not beside[0] or len(beside) < 2 or not names.is_index(column.name):
        return False
    return (len(beside) == 3 or any(other.name for other in beside)) and column.counts_rows


def _series(table: Table) -> list[Column]:
    """Return the columns that may hold data: all but an index, and words that are certainly remarks."""
    columns = [each for each in table.columns if not (_is_index(table, each) or each in table.no_series)]
    numeric = [column for column in columns if not column.is_text]

    def is_remarks(column: Column) -> bool:
        """Return whether a column of text is certainly remarks, by its name or by its place."""
        if not column.is_text or names.bare(column.name) in ("b", "f", "rhs", "x"):
            return False
        # Words after a single column of numbers may be a b that is spelled out, and the numbers its x.
        is_label = bool(numeric) and columns.index(column) < columns.index(numeric[0])
        return names.is_remarks(column.name) or (column.is_words and (len(numeric) > 1 or is_label))

    return [column for column in columns if not is_remarks(column)]


def _only(columns: Sequence[Column], letter: str) -> Column | None:
    """Return the only one of the columns, or else the only one whose name is just `letter`, or None."""
    for rivals in (
        columns,
        [column for column in columns if names.bare(column.name) == letter],
        [column for column in columns if column.name == letter],
    ):
        if len(rivals) == 1:
            return rivals[0]
    return None


def _named_b(table: Table, x: Column | None) -> Column | None:
    """Return the column whose name shows that it is b, or None if no name settles it."""
    # A second block may be the rest of b, or another b, unless the two are named as x and its values.
    has_position = any(names.is_position(each.name) for each in table.columns)
    if table.is_cut_up and not (len(table.columns) == 2 and has_position):
        raise _undecided(table)
    series = [column for column in _series(table) if column is not x]
    named = [column for column in series if names.is_b(column.name)]
    if len(named) == len(series) == 2 and named[0].ascends:
        return None  # Two such names, as in a title "b values" above x and b, say nothing.
    return _only([each for each in named if not names.may_be_another_quantity(each.name, each.unit)], "b")


def _by_elimination(table: Table, x: Column | None, options: ReadOptions) -> tuple[Column, Column | None]:
    """Return b as the one series that is left beside x, and return that x."""
    series = [column for column in _series(table) if column is not x]
    if len(series) > 2 - (x is not None):
        series = [column for column in series if not names.is_uncertainty(column.name)]
    if len(series) > 2 - (x is not None):
        series = [column for column in series if not names.is_remarks(column.name)]
    if len(series) == 1:
        return series[0] if x is not None else _lone_series_as_b(table, series[0]), x
    if x is None and table.lone_x_is_b and len(series) == 2:
        x = series[0]  # R's names of the values.
    if x is None:
        x = _only([column for column in series if names.is_x(column.name)], "x")
    if x is None and len(series) == 2:
        x = _position_of_pair(table, *series)
        is_row_numbers = x is series[0] and names.is_index(x.name) and bool(series[1].name)
        if options.without_x and not (x.ascends or is_row_numbers):
            raise _undecided(table)
    rest = [column for column in series if column is not x]
    # A line through a 3D model is exported with its two other coordinates, which do not change.
    fixed = [column for column in rest if names.bare(column.name) in ("y", "z") and column.is_constant]
    if len(fixed) == 2:
        rest = [column for column in rest if column not in fixed]
    if x is None or len(rest) != 1:
        raise _undecided(table)
    return rest[0], x


def _lone_series_as_b(table: Table, column: Column) -> Column:
    """Return a table's single series as b, unless it is called x and could be x."""
    is_called_x = names.is_x(column.name) and len(column.name.partition(" (")[0].split()) == 1
    has_others = any(other is not column and not _is_index(table, other) for other in table.columns)
    could_be_x = column.ascends or (column.is_monotonic and column.is_evenly_spaced)
    if is_called_x and not table.lone_x_is_b and (has_others or could_be_x or "," in column.name):
        raise QpsError(
            f"it has a column x but no values of b. If {table.label(column)} is b, say so with --column."
        )
    if column.ascends and any(
        names.is_uncertainty(other.name) for other in table.columns if other is not column
    ):
        raise _undecided(table)
    return column


def _position_of_pair(table: Table, first: Column, second: Column) -> Column:
    """Return which of two columns is x: the first, unless the second is named and spaced like a position."""
    is_first_named, is_second_named = (names.is_coordinate(column.name) for column in (first, second))
    if is_second_named and second.ascends and second.is_evenly_spaced and not first.is_evenly_spaced:
        if first.ascends or (is_first_named and names.bare(first.name) != "y"):
            raise _undecided(table)
        return second
    if first.block != second.block and not is_first_named:
        raise _undecided(table)
    return first


def _find_x(table: Table, b: Column, *, is_b_stated: bool) -> Column | None:
    """Return the column of x that goes with b, or None if there is none. A doubt raises `QpsError`."""
    series = _series(table)
    beside = [column for column in series if column.block == b.block]
    others = [column for column in (beside if len(beside) > 1 else series) if column is not b]
    if named := [column for column in others if names.is_x(column.name)]:
        if (x := _only(named, "x")) is None:
            raise _undecided(table, "x")
        return x

    others = [column for column in others if len(column) == len(b) and not column.is_constant]
    others = [column for column in others if not names.is_uncertainty(column.name)]
    # A square matrix that was saved beside b is the A of Av = b, and no table of points.
    widths = Counter(column.block for column in table.columns)
    others = [column for column in others if column.block == b.block or widths[column.block] != len(b)]
    ordered = [column for column in others if column.is_monotonic]
    if len(coordinates := [column for column in ordered if names.is_coordinate(column.name)]) == 1:
        return coordinates[0]
    # What stands before b is x if it looks like it at all. If it is out of order, it is refused later.
    if others and table.columns.index(first := others[0]) < table.columns.index(b):
        if first.is_counter and any(column.ascends for column in others[1:]):
            raise _undecided(table, "x")
        is_pair = len(others) == 1 and not is_b_stated and first.block == b.block and not first.is_text
        is_like_x = first in ordered or first.is_evenly_spaced or first.ascends_after_first
        if is_pair or is_like_x or names.is_coordinate(first.name):
            return first
    if len(others) == 1 and others[0].ascends:
        return others[0]
    if any(column.ascends for column in others):
        raise _undecided(table, "x")
    if b.ascends and not is_b_stated and any(column is not b and not column.is_text for column in beside):
        # A title such as "Source, run 3" above x and b would pass for their names.
        raise _undecided(table)
    return None

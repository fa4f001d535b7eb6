"""Read xlsx workbooks, through openpyxl. A sheet is read as a plain table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from qps.errors import QpsError, shorten
from qps.readers.layout.blocks import table_of_lines
from qps.readers.layout.lines import Line
from qps.readers.limits import check_text_size
from qps.readers.options import ReadOptions
from qps.readers.spelling import is_number
from qps.readers.table import Table


def _field(value: object, decimal: str) -> str:
    """Return a cell's value as the field of a text, with the decimal mark that the user gave."""
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like thousands.
        text = re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
        return text.replace(".", decimal or ".")
    return "" if value is None else str(value).strip()


def _with_formulas(computed: Iterable[Any], typed: Iterable[object]) -> tuple[object, ...]:
    """Return the values of a row, with its text for a formula that was never computed.

    Such a formula has no value, and would pass for an empty cell.
    """
    return tuple(
        formula if cell.value is None and cell.data_type == "n" else cell.value
        for cell, formula in zip(computed, typed, strict=False)
    )


def _lines(rows: Iterable[tuple[object, ...]], decimal: str) -> list[Line]:
    """Return the rows that are not empty, without the empty columns at their left."""
    lines, cells = [], 0
    for number, row in enumerate(rows, start=1):
        check_text_size(number, cells := cells + len(row))
        if any(fields := [_field(value, decimal) for value in row]):
            text = "\t".join(fields).strip()
            lines.append(Line(number, text, [] if text.startswith("# ") else fields))
    margin = min((line.fields.index(line.filled[0]) for line in lines if line.fields), default=0)
    return [line._replace(fields=line.fields[margin:]) for line in lines]


def _chosen(titles: list[str], wanted: str) -> str:
    """Return the title of the sheet that the user named, by its title or its number."""
    for title in titles:
        if title.strip().lower() == wanted.lower():
            return title
    if wanted in map(str, range(1, len(titles) + 1)):
        return titles[int(wanted) - 1]
    raise QpsError(f"there is no sheet {shorten(wanted)!r}. It has {', '.join(map(repr, titles[:20]))}.")


def _sheets(
    content: bytes, options: ReadOptions, *, has_formulas: bool
) -> tuple[list[str], dict[str, list[Line]]]:
    """Return the titles of all sheets, and the lines of the chosen sheet or of the first two with numbers."""
    from openpyxl import load_workbook

    computed = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    typed = load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    titles = [sheet.title for sheet in computed.worksheets]
    sheets: dict[str, list[Line]] = {}
    for sheet in computed.worksheets:
        if len(sheets) < 2 and (not options.sheet or sheet.title == _chosen(titles, options.sheet)):
            sheet.reset_dimensions()  # Some programs state a wrong size.
            rows = sheet.values
            if typed is not None:
                typed[sheet.title].reset_dimensions()
                rows = map(_with_formulas, sheet.iter_rows(), typed[sheet.title].values)
            lines = _lines(rows, options.decimal)
            if options.sheet or any(is_number(field) for line in lines for field in line.fields):
                sheets[sheet.title] = lines
    return titles, sheets


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    """Return whether a workbook has formulas, and refuse one that openpyxl would take too long over."""
    has_formulas = False
    for member in archive.infolist():
        with archive.open(member) as stream:
            content = stream.read(member.file_size)
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise QpsError("its XML declares entities, which no spreadsheet does.")
        check_text_size(content.count(b"<row "), content.count(b"<") // 3)
        has_formulas = has_formulas or bool(re.search(rb"[<:]f[ >]", content))
    return has_formulas


def read(archive: zipfile.ZipFile, content: bytes, options: ReadOptions) -> Table:
    """Return the columns of the chosen sheet, or of the only one with numbers."""
    try:
        with warnings.catch_warnings(action="ignore"):
            titles, sheets = _sheets(content, options, has_formulas=_has_formulas(archive))
    except QpsError:
        raise
    except Exception as error:  # A damaged workbook raises whatever its XML parser does.
        raise QpsError(f"it is not a readable xlsx workbook: {shorten(str(error), 120)}") from None
    if len(sheets) > 1:
        raise QpsError(
            f"it has numbers on several sheets. Choose with --sheet: {', '.join(map(repr, titles[:20]))}."
        )
    title, lines = next(iter(sheets.items()), ("", []))
    table = table_of_lines(lines, options, "row")
    others = [f"the sheet {other!r}" for other in titles if other != title]
    return replace(table, sheet=title, skipped=[*table.skipped, *others])

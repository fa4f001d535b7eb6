"""Splits IBM's calibration table into its columns, however a spreadsheet has saved it.

IBM changes the columns' names and order nearly every year, so a column is known by the words in its name.
"""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qps.errors import QpsError, shorten
from qps.readers.limits import check_unpacked
from qps.readers.text import decode

MAX_ROWS = 5000
MAX_COLUMNS = 200

# What a column holds, and a pattern for its name in lower case with single spaces. The first match counts.
_NAMES = {
    "qubit": r"qubits?( (id|index|number|no))?",
    "T1": r"t1\b.*",
    "T2": r"t2\b.*",
    "readout_error": r"readout (assignment )?error( rate)?",
    "measure": r"measure error",
    "prob_meas0_prep1": r"prob meas0 prep1",
    "prob_meas1_prep0": r"prob meas1 prep0",
    "readout_length": r"readout (length|time|duration)\b.*",
    "one_qubit_length": r"single qubit gate (length|time|duration)\b.*",
    "two_qubit_length": r"(two qubit )?gate (length|time|duration)\b.*",
    # The √ before the x does not survive every encoding.
    "sx": r"(.* )?(sx|sqrt x) error( rate)?",
    "x": r"(single qubit )?(pauli )?x error( rate)?",
    "rx": r"rx error",
    "cx": r"(cx|cnot) error( rate)?",
    "cz": r"cz error",
    "ecr": r"ecr error",
    "rzz": r"rzz error",
    "operational": r"operational",
}

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Entry:
    """One cell of the table, with its place for messages."""

    text: str
    line: int
    heading: str

    def error(self, problem: str) -> QpsError:
        """Return the error that names this cell and its problem."""
        return QpsError(f"line {self.line}, column {shorten(self.heading)!r}: {problem}")


CalibrationTable = dict[str, dict[int, Entry]]
"""For each kind of column that the file has, named as in `_NAMES`, its cell for each qubit."""


def _kind_of(heading: str) -> str | None:
    words = " ".join(re.findall(r"[^\W_]+", heading.lower().replace("√x", "sx")))
    return next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, words)), None)


def _header_line(rows: Rows) -> int | None:
    """Return the index of the first row that names the column of qubits and two more that are known."""
    for index, row in enumerate(rows[:100]):
        kinds = {_kind_of(cell[:100]) for cell in row[:MAX_COLUMNS]} - {None}
        if "qubit" in kinds and len(kinds) >= 3:
            return index
    return None


def _sheets(content: bytes) -> list[Rows]:
    """Return the rows of each sheet of an xlsx workbook, as text."""
    import openpyxl

    try:
        check_unpacked(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = []
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()
            rows = zip(range(MAX_ROWS + 1), sheet.iter_rows(values_only=True), strict=False)
            sheets.append([["" if cell is None else str(cell) for cell in row] for _, row in rows])
    except QpsError:
        raise
    except Exception:
        raise QpsError("it is a zip archive, but no readable xlsx workbook. Save it as CSV.") from None
    return list(sheets)


def _splittings(content: bytes) -> Iterator[Rows]:
    """Yield the rows of a text under each usual separator."""
    if (text := decode(content)) is None:
        raise QpsError("it is neither a text file nor an xlsx workbook. Save it as CSV.")
    if text.count("\n") > MAX_ROWS:
        raise QpsError(f"it has more than {MAX_ROWS:,} lines, which is the limit.")
    for separator in ",;\t|":
        try:
            yield list(csv.reader(text.split("\n"), delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue


def _rows_with_header(content: bytes) -> tuple[Rows, int]:
    """Return the file's rows, and the index of the header among them."""
    is_workbook = content.startswith(b"PK\x03\x04")
    candidates = _sheets(content) if is_workbook else _splittings(content)
    tables = [(rows, header) for rows in candidates if (header := _header_line(rows)) is not None]
    if not tables:
        raise QpsError(
            "no line names the columns of an IBM calibration, such as Qubit, T1 (us) and Readout assignment "
            "error. Use the CSV from the device's page, or the properties JSON."
        )
    if is_workbook and len(tables) > 1:
        raise QpsError("several of its sheets hold a calibration. Save the one that you want as CSV.")
    if len(tables[0][0]) > MAX_ROWS + 1:
        raise QpsError(f"it has more than {MAX_ROWS:,} lines, which is the limit.")
    return tables[0]


def _places(header: Sequence[str], line: int) -> dict[str, int]:
    """Return the index of each kind of column."""
    places: dict[str, int] = {}
    for place, heading in enumerate(header[:MAX_COLUMNS]):
        if kind := _kind_of(heading[:100]):
            if kind in places:
                names = f"{shorten(header[places[kind]])!r} and {shorten(heading)!r}"
                raise QpsError(f"line {line}: the columns {names} mean the same. Remove one.")
            places[kind] = place
    return places


def read_table(content: bytes) -> CalibrationTable:
    """Return the known columns of a CSV file or an xlsx workbook.

    Titles, empty rows, comments and rows of totals are skipped, and so is a column without any value.
    """
    rows, header_index = _rows_with_header(content)
    header = [unicodedata.normalize("NFKC", heading).strip() for heading in rows[header_index]]
    places = _places(header, header_index + 1)
    width = max(place for place, heading in enumerate(header) if heading) + 1
    table: CalibrationTable = {kind: {} for kind in places}
    for line, row in enumerate(rows[header_index + 1 :], start=header_index + 2):
        cells = [cell.strip().removeprefix("'") for cell in row]
        if not any(cells) or cells[0].startswith("#"):
            continue
        padded = cells + [""] * width
        entries = {kind: Entry(padded[place], line, header[place]) for kind, place in places.items()}
        label = entries["qubit"]
        if not (match := re.fullmatch(r"(?:q(?:ubit)? ?)?(\d{1,4})(?:[.,]0*)?", label.text.lower())):
            if any(re.match(r"\d+(_\d+)?:", entry.text) for entry in entries.values()):
                raise label.error(f"{shorten(label.text)!r} is no qubit's number.")
            continue
        if any(cells[width:]) or len(cells) <= max(places.values()) - 3:
            raise QpsError(
                f"line {line} has {len(cells)} fields, and the header {width}. The file is cut off, or a "
                "cell holds the separator without quotes. Download it again."
            )
        if (qubit := int(match[1])) in table["qubit"]:
            raise label.error(f"qubit {qubit} is also in line {table['qubit'][qubit].line}.")
        for kind, entry in entries.items():
            table[kind][qubit] = entry
    if not table["qubit"]:
        raise QpsError("it has a header, but no qubits.")
    return {kind: column for kind, column in table.items() if any(entry.text for entry in column.values())}

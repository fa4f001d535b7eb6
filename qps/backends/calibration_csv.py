"""Turns IBM's calibration table into the form of its properties JSON, with the defaults that it needs."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from qps.backends.calibration_table import CalibrationTable, Entry, read_table
from qps.errors import QpsError, shorten
from qps.readers.spelling import number

# For a file that gives no lengths: the nanoseconds of a one-qubit and of a two-qubit gate that are usual
# on the snapshots with each two-qubit gate.
USUAL_NANOSECONDS = {"cx": (35.556, 400.0), "ecr": (60.0, 660.0), "cz": (32.0, 68.0)}
# These act alike on both qubits, so either qubit's row may list a pair.
SYMMETRIC_GATES = ("cz", "rzz")

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "âµs": 1e-6, "ns": 1e-9}
_EMPTY = re.compile(r"|undefined|null|none|nan|#?n/?a|[-–—]", re.IGNORECASE)
_YES = ("true", "yes", "y", "t", "1", "wahr", "vrai", "verdadero", "vero", "waar", "ja")
_NO = ("false", "no", "n", "f", "0", "falsch", "faux", "falso", "onwaar", "nein")
# `1_2:0.006` names both qubits, and `2:0.006` only the partner. A leading zero is a time of day.
_PAIR = re.compile(r"(?:(?:cx|cz|ecr)?(\d{1,4})_)?(0|[1-9]\d{0,3}) ?: ?(?!0\d)([^:]*)")

Pair = tuple[int, int]


def _mark_in(text: str) -> str:
    """Return the decimal mark of a text in which nothing groups thousands."""
    return "," if "," in text else "."


def _decimal_mark(table: CalibrationTable) -> str:
    """Return the file's decimal mark, by its probabilities."""
    kinds = ("sx", "readout_error", "prob_meas0_prep1", "prob_meas1_prep0")
    return _mark_in("".join(entry.text for kind in kinds for entry in table.get(kind, {}).values()))


def _value(entry: Entry, text: str, mark: str, most: float) -> float | None:
    """Return the number from 0 to `most` in a cell or in a part of it, or None if that is empty."""
    if _EMPTY.fullmatch(text):
        return None
    if (value := number(text.removesuffix("%").rstrip(), mark)) is None:
        raise entry.error(f"{shorten(text)!r} is not a number with the decimal mark {mark!r}.")
    if text.endswith("%"):
        value /= 100
    if not 0 <= value <= most:
        raise entry.error(f"{shorten(text)} is not from 0 to {most:g}.")
    return value


def _pairs_in(entry: Entry, qubit: int, most: float) -> dict[Pair, float | None] | None:
    """Return the values in a cell such as `1_2:0.01; 1_0:0.02`, or None if it is no such list."""
    values = {}
    for part in re.split(r"[;\n]|, ?(?=\w+ ?:)", "" if _EMPTY.fullmatch(entry.text) else entry.text):
        if not part.strip():
            continue
        if not (match := _PAIR.fullmatch(part.strip())):
            return None
        pair = int(match[1] or qubit), int(match[2])
        if qubit not in pair or pair[0] == pair[1]:
            raise entry.error(f"{shorten(part.strip())!r} is no pair of qubit {qubit} with another.")
        # A spreadsheet leaves these cells as text, so they keep their point when other cells get a comma.
        values[pair] = _value(entry, match[3], _mark_in(match[3]), most)
    return values


def _pair_column(column: Mapping[int, Entry], most: float, *, symmetric: bool) -> dict[Pair, float | None]:
    """Return the value of each pair in a column.

    A spreadsheet takes a cell with one partner, such as `1:68`, for a time, and saves something else. The
    partner's row then still has the value, if the gate is symmetric.
    """
    cells = {qubit: _pairs_in(entry, qubit, most) for qubit, entry in column.items()}
    values = {pair: value for pairs in cells.values() for pair, value in (pairs or {}).items()}
    if symmetric:
        values = {(second, first): value for (first, second), value in values.items()} | values
    for qubit, pairs in cells.items():
        if pairs is None and not (symmetric and sum(pair[0] == qubit for pair in values) == 1):
            raise column[qubit].error(
                f"{shorten(column[qubit].text)!r} is no list of pairs, such as 1_2:0.006 or 2:0.006;0:0.007. "
                "A spreadsheet may have changed it. Download the file again."
            )
    return values


def _parameters(**values: float | None) -> list[dict[str, Any]]:
    """Return values in SI units as the properties JSON lists them."""
    return [{"name": name, "unit": "", "value": value} for name, value in values.items() if value is not None]


class _CsvCalibration:
    """The columns of one file as numbers in SI units. Reading them gathers the `assumptions`."""

    def __init__(self, table: CalibrationTable) -> None:
        self.two_qubit_gates = [name for name in USUAL_NANOSECONDS if name in table]
        readout = ({"readout_error"}, {"measure"}, {"prob_meas0_prep1", "prob_meas1_prep0"})
        for is_present, heading in (
            ("sx" in table, "√x (sx) error"),
            (any(kinds <= table.keys() for kinds in readout), "Readout assignment error"),
            (self.two_qubit_gates, "CZ error, ECR error or CNOT error"),
        ):
            if not is_present:
                raise QpsError(f"it has no values in a column {heading}.")
        self.table, self.mark = table, _decimal_mark(table)
        self.qubits = sorted(table["qubit"])
        self.assumptions: list[str] = []

    def rates(self, kind: str) -> dict[int, float | None]:
        """Return a column of probabilities by qubit. It is empty if the file lacks the column."""
        cells = self.table.get(kind, {})
        return {qubit: _value(entry, entry.text, _mark_in(entry.text), 1) for qubit, entry in cells.items()}

    def _unit(self, kind: str, usual: str) -> float:
        """Return the seconds of the unit at the end of a column's name."""
        entry = self.table[kind][self.qubits[0]]
        if match := re.search(r"[(\[_ ]([^\s(\[_]{0,4}s)[)\]]?$", entry.heading.lower()):
            if match[1] in _SECONDS:
                return _SECONDS[match[1]]
        elif not re.search(r"[(\[]", entry.heading):
            self.assumptions.append(f"The column {entry.heading} has no unit: taken as {usual}.")
            return _SECONDS[usual]
        raise QpsError(f"the unit of the column {shorten(entry.heading)!r} is none of s, ms, us and ns.")

    def seconds(self, kind: str, usual_unit: str) -> dict[int, float | None]:
        """Return a column of times by qubit. It is empty if the file lacks the column."""
        if kind not in self.table:
            return {}
        unit = self._unit(kind, usual_unit)
        values = {q: _value(entry, entry.text, self.mark, 1 / unit) for q, entry in self.table[kind].items()}
        return {qubit: value and value * unit for qubit, value in values.items()}

    def _is_operational(self, qubit: int) -> bool:
        """Return whether the file marks the qubit as working. Without that column, all qubits work."""
        if "operational" not in self.table:
            return True
        entry = self.table["operational"][qubit]
        if entry.text.lower() not in (*_YES, *_NO):
            raise entry.error(f"{shorten(entry.text)!r} is neither true nor false.")
        return entry.text.lower() in _YES

    def qubit_properties(self) -> list[list[dict[str, Any]]]:
        """Return the entry `qubits` of the properties. A qubit without a row has no values, and is dead."""
        columns = {kind: self.rates(kind) for kind in ("prob_meas0_prep1", "prob_meas1_prep0")}
        errors = self.rates("readout_error") or self.rates("measure")
        if not errors:
            both = {qubit: [column[qubit] for column in columns.values()] for qubit in self.qubits}
            errors = {q: (a + b) / 2 for q, (a, b) in both.items() if a is not None and b is not None}
        columns |= {"readout_error": errors, "readout_length": self.seconds("readout_length", "ns")}
        columns |= {kind: self.seconds(kind, "us") for kind in ("T1", "T2")}
        columns["operational"] = {qubit: float(self._is_operational(qubit)) for qubit in self.qubits}
        return [
            _parameters(**{name: column.get(qubit) for name, column in columns.items()})
            for qubit in range(self.qubits[-1] + 1)
        ]

    def one_qubit_gates(self) -> Iterator[dict[str, Any]]:
        """Yield the entries of `gates` for one qubit. IBM applies `rz` in software."""
        errors = {name: self.rates(name) for name in ("sx", "x", "rx") if name in self.table}
        if "x" not in errors:
            errors["x"] = errors["sx"]
            self.assumptions.append("The file gives no error for x: taken as that of sx.")
        if not (lengths := self.seconds("one_qubit_length", "ns")):
            usual = USUAL_NANOSECONDS[self.two_qubit_gates[0]][0]
            lengths = dict.fromkeys(self.qubits, usual * 1e-9)
            self.assumptions.append(f"The file gives no length of one-qubit gates: taken as {usual:g} ns.")
        for qubit in self.qubits:
            yield {
                "gate": "rz",
                "qubits": [qubit],
                "parameters": _parameters(gate_error=0.0, gate_length=0.0),
            }
            for name, column in errors.items():
                parameters = _parameters(gate_error=column[qubit], gate_length=lengths[qubit])
                yield {"gate": name, "qubits": [qubit], "parameters": parameters}

    def _pair_lengths(self, name: str, pairs: list[Pair]) -> dict[Pair, float | None]:
        """Return the seconds of a two-qubit gate. The file has one column of lengths for all such gates."""
        if "two_qubit_length" not in self.table:
            usual = USUAL_NANOSECONDS.get(name, USUAL_NANOSECONDS["cz"])[1]
            self.assumptions.append(f"The file gives no length of {name}: taken as {usual:g} ns.")
            return dict.fromkeys(pairs, usual * 1e-9)
        unit, symmetric = self._unit("two_qubit_length", "ns"), name in SYMMETRIC_GATES
        lengths = _pair_column(self.table["two_qubit_length"], 1 / unit, symmetric=symmetric)
        return {pair: length and length * unit for pair, length in lengths.items()}

    def pair_gates(self) -> Iterator[dict[str, Any]]:
        """Yield the entries of `gates` for two qubits."""
        for name in (*self.two_qubit_gates, *(["rzz"] if "rzz" in self.table else [])):
            errors = _pair_column(self.table[name], 1, symmetric=name in SYMMETRIC_GATES)
            lengths = self._pair_lengths(name, list(errors))
            # A pair that has a length and no error is coupled, but dead.
            for pair in sorted({*errors, *(lengths if len(self.two_qubit_gates) == 1 else ())}):
                if absent := set(pair) - set(self.qubits):
                    raise QpsError(
                        f"it lists a gate with qubit {min(absent)}, which has no row. Download the file "
                        "again. To rule out a qubit, keep its row and empty its T1."
                    )
                # No two-qubit gate is perfect or instant, so a 0 is a value that was lost.
                error, length = errors.get(pair) or None, lengths.get(pair) or None
                parameters = _parameters(gate_error=error, gate_length=length)
                yield {"gate": name, "qubits": list(pair), "parameters": parameters}


def properties_in_table(content: bytes) -> tuple[dict[str, Any], list[str]]:
    """Return a calibration CSV or workbook in the form of IBM's properties, and the defaults assumed."""
    calibration = _CsvCalibration(read_table(content))
    properties = {
        "qubits": calibration.qubit_properties(),
        "gates": [*calibration.one_qubit_gates(), *calibration.pair_gates()],
    }
    return properties, list(dict.fromkeys(calibration.assumptions))

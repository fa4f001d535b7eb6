"""Read lists as languages print them, each perhaps assigned to a name.

NumPy has [1. 2.] and array([1., 2.]), MATLAB [1 2; 3 4], R c(1, 2), and Mathematica {1, 1/2, 1.*^-3}.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from qps.errors import QpsError, shorten
from qps.readers.formats.arrays import Variable, table_of_variables
from qps.readers.limits import check_columns, fits_grid
from qps.readers.spelling import number, why_no_number
from qps.readers.table import Table

MAX_DEPTH = 4

_COMMENT = r"\(\*(?s:.{0,2000}?)\*\)|[#%][^\n]*+|Out\[\d{1,9}\](?://InputForm)?[=:]"
_NAME = r"([A-Za-z_][\w.]{0,60}+)[ ]*+(?:[=:]|<-)"
_WRAPPER = r"(?:np\.|numpy\.)?(?:array|matrix)\(|tensor\("
_OPENING = re.compile(rf"(?:\s|{_COMMENT})*+(?:{_NAME}\s*+)?(?:{_WRAPPER})?(\[|\{{|c\(|\((?=[^()]*,))")
_TOKEN = re.compile(
    rf"""(?P<skip>[^\S\n]++|{_COMMENT}|\.\.\.[ ]*+\n(?![ ]*+\[)|,\s*+dtype=[\w.]++(?=\))|(?<=\])'|(?<=\])\.')
    |{_NAME}
    |(?P<value>np\.(?:float|int)\d++\([^()]{{0,60}}\))
    |(?P<open>[\[{{(]|c\(|{_WRAPPER})
    |(?P<close>[\]}})])
    |(?P<mark>[,;\n])
    |(?P<word>[^\s,;\[\]{{}}()]++)""",
    re.VERBOSE,
)
# Mathematica's {{"x", "b"}, {1, 2}, ...}
_TITLES = re.compile(r'(?<=\{)\{"[^"\n]*+"(?:,\s*+"[^"\n]*+")*+\},')
_CLOSING = {"[": "]", "{": "}"}

Nested = float | list["Nested"]


@dataclass(frozen=True, slots=True)
class ListToken:
    """Is one token of a printed list. `kind` is the name of its group in `_TOKEN`."""

    kind: str
    text: str
    line: int


def starts_like_list(text: str) -> bool:
    """Return whether a text is a printed list.

    A title or a unit in brackets may start as a list does, but the plain table below it ends otherwise.
    """
    ending = re.sub(_COMMENT, "", text[-2000:]).rstrip().rstrip(";'.")
    opening = _OPENING.match(text[:100_000])
    if opening is None:
        return False
    is_never_closed = opening[2] != "(" and not re.search(r"[\]})]", text[opening.end() :])
    return ending.endswith(("]", "}", ")")) or is_never_closed


def _tokens(text: str) -> Iterator[ListToken]:
    """Yield the tokens of a text, without spaces and comments."""
    line = 1
    for match in _TOKEN.finditer(text):
        if match.lastgroup != "skip":
            yield ListToken(match.lastgroup or "name", match[0], line)
        line += match[0].count("\n")


def _value(token: ListToken) -> float:
    """Return the number that a token spells."""
    if token.text in ("...", "…") or token.text.startswith("<<"):
        raise QpsError(f"line {token.line}: the list was shortened when it was printed. Save all of it.")
    # R marks a whole number with L.
    if (value := number(token.text.removesuffix("L"))) is None:
        raise QpsError(f"line {token.line}: {why_no_number(token.text, repr(shorten(token.text)))}.")
    return value


def _list(opening: ListToken, tokens: Iterator[ListToken], depth: int = 1) -> list[Nested]:
    """Return the items up to the closing bracket. Semicolons and line ends make rows, as in MATLAB."""
    if depth > MAX_DEPTH:
        raise QpsError(f"line {opening.line}: the lists are nested too deeply to be b, or x and b.")
    rows: list[list[Nested]] = [[]]
    marks: set[str] = set()  # What stands between the items: ",", ";", a line end, or just " ".
    gap = ","
    for token in tokens:
        if token.kind == "close":
            if token.text != _CLOSING.get(opening.text, ")"):
                raise QpsError(f"line {token.line}: {token.text} does not close {opening.text}.")
            return _arranged([row for row in rows if row], marks, opening)
        if token.kind == "mark":
            if token.text == "," == gap:
                raise QpsError(f"line {token.line}: a value is missing before a comma.")
            gap = gap if token.text == "\n" and gap != " " else token.text
            continue
        if rows[0]:
            marks.add(gap)
        if gap in ";\n":
            rows.append([])
        rows[-1].append(_list(token, tokens, depth + 1) if token.kind == "open" else _value(token))
        gap = " "
    raise QpsError(f"line {opening.line}: the list that opens here is never closed.")


def _arranged(rows: list[list[Nested]], marks: set[str], opening: ListToken) -> list[Nested]:
    """Return a list's items as a matrix or as one series, as the `marks` between them show."""
    items = [item for row in rows for item in row]
    if any(isinstance(item, list) for item in items):
        return items
    # [1,5 2,5] may have decimal commas, and in braces a space multiplies.
    if {",", " "} <= marks or (opening.text != "[" and marks - {","}):
        raise QpsError(
            f"line {opening.line}: separate all values of the list by commas, with decimal points."
        )
    # NumPy wraps a long vector in lines of equal length too, but never in lines of just two values.
    is_matrix = ";" in marks or ("\n" in marks and ("," in marks or {len(row) for row in rows} == {2}))
    if not is_matrix and _may_be_matrix(rows):
        raise QpsError(
            f"line {opening.line}: the list may be one series that wraps, or rows of a matrix. "
            "Put it on one line, or end each row with a semicolon."
        )
    return list(rows) if is_matrix else items


def _may_be_matrix(rows: list[list[Nested]]) -> bool:
    """Return whether the lines are equally long, and the first of them or their first column could be x."""
    if len(rows) < 2 or len({len(row) for row in rows}) > 1 or len(rows[0]) == 1:
        return False
    if fits_grid(len(rows) * len(rows[0])) and len(rows[0]) > 3:
        return False
    x = rows[0] if len(rows) == 2 else [row[0] for row in rows]
    return bool((np.diff(np.array(x)) > 0).all())


def _variable(name: str, items: list[Nested]) -> Variable:
    """Return nested lists as a variable, if they are rectangular."""
    try:
        return Variable(name, np.array(items, dtype=float))
    except ValueError:
        raise QpsError(f"the rows of {name or 'the list'} differ in length.") from None


def read(text: str) -> Table:
    """Return the columns of printed lists, under the titles in their first row if they have any."""
    if (header := _TITLES.search(text[:10_000])) is None:
        return _table(text)
    titles = re.findall(r'"([^"]*)"', header[0])
    table = _table(text[: header.start()] + "\n" * header[0].count("\n") + text[header.end() :])
    if len(titles) != len(table.columns):
        raise QpsError("its first row does not have one name for each column.")
    return replace(
        table, columns=[replace(each, name=title) for each, title in zip(table.columns, titles, strict=True)]
    )


def _table(text: str) -> Table:
    """Return the columns of all lists in a text that has no row of titles."""
    variables: list[tuple[str, list[Nested]]] = []
    name = ""
    tokens = _tokens(text.replace("\\\n", ""))  # Mathematica breaks a long number with a backslash.
    for token in tokens:
        if token.kind == "name" and not name:
            name = token.text.rstrip(" =:<-")
        elif token.kind == "open" or (name and token.kind == "word"):
            variables.append((name, _list(token, tokens) if token.kind == "open" else [_value(token)]))
            name = ""
        elif token.kind != "mark":
            raise QpsError(f"line {token.line}: {shorten(token.text)!r} stands outside the list.")
    if len(variables) > 2 and not any(name for name, _ in variables) and len(variables[0][1]) <= 2:
        variables = [("", [items for _, items in variables])]  # One point on each line.
    check_columns(len(variables))
    return table_of_variables([_variable(name, items) for name, items in variables])

"""Read numbers in all their spellings, and recognise fields that are meant as values but are no numbers."""

import re
from collections.abc import Iterable
from contextlib import suppress
from math import nan

import numpy as np

from qps.model.arrays import Vector

MAX_NUMBER_LENGTH = 1100  # The longest exact decimal expansion of a double.

_TYPOGRAPHY = str.maketrans("−–－．", "---.")
# e and Fortran's d, or Mathematica's *^ after its optional mark of precision. Or a printed × 10^.
_EXPONENT = r"(?:`{1,2}[\d.]*+)?(?:(?:[eEdD]|\*\^| ?[×x*] ?10\^)(?P<exponent>[-+]?\d+))?"
_SPACES = " \xa0\u202f\u2009'’"
_NUMBER = {
    mark: re.compile(
        rf"(?P<whole>[-+]?(?:[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})++(?!\d)|\d++|(?=[{mark}]\d)))"
        rf"(?:[{mark}](?P<part>\d*+))?{_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_FRACTION = re.compile(r"([-+]?\d{1,300})/([1-9]\d{0,300})")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|int)\d\d\((.*)\)")
_ONLY_PLAIN = re.compile(r"[-+0-9.eE\n]*")

_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|∞)|<?#?n[/.]?[ad]\.?>?|nat|na_(real|integer)_|null|none|nil|missing(\[.*)?|undefined|unknown|tbd"
    r"|unreadable|illegible|invalid|failed|skipped|omitted|lost|blank|empty|void|saturated|pending"
    r"|indeterminate|complexinfinity|overflow|error|no (data|value)|not (available|measured|a number)"
    r"|[-–—−?*.]+|#+|#[\w/]+[!?]?|err:\d+|\"\"",
    re.IGNORECASE,
)
_COMPLEX = re.compile(r"\(?[-+\d.eE ]*\d ?\*?[ijI]\)?")
_CONSTANTS = (
    "pi|π|eulergamma|goldenratio|catalan|degree|eps|true|false|zero|one|two|three|four|five|six|seven|eight"
    "|nine|ten"
)
_FUNCTIONS = "sqrt|exp|log|ln|sin|cos|tan|rational|fraction|decimal|float|power|times|np|math"
# Arithmetic on constants, such as -Pi, Sqrt[2]/2 or E^2. A lone E is more often the electric field.
_SYMBOLIC = re.compile(
    rf"(?=.*(\d|{_CONSTANTS}|[-+*/^(\[]e))(?:{_CONSTANTS}|{_FUNCTIONS}|e|[\W\d])++", re.IGNORECASE
)
_DECORATED = re.compile(
    r"""\W*\d\S*                                    # 1.5V, <0.1, $3, 1.2.3
    |\W*\d+[.,]\d.*                                 # 1.5 (estimated)
    |\W*\d+\s(?!values|points|rows|lines|nodes|items)(\S{1,6}|\S*[/(]\S*)    # 2 mV
    |\W*(about|approx|approximately|ca|circa|around|minus|below|above)\W+\d.*
    |(?!v)[^\W\d]{1,3}\ ?[.,]?\d*[.,]\d+                 # O.5, EUR 1.50
    |[-+−–]\s?\w+|\W*[¼-¾⅐-⅞]|=[^=\s].*             # -a, ½, =A1
    """,
    re.IGNORECASE | re.VERBOSE,
)


def number(field: str, mark: str = ".") -> float | None:
    """Return the value of a field whose decimal mark is `mark`, or None if it is no number.

    The other mark may group thousands.
    """
    if len(field) > MAX_NUMBER_LENGTH:
        return None
    text = field.lstrip("'").translate(_TYPOGRAPHY)  # A spreadsheet marks a number kept as text with '.
    if match := _NUMBER[mark].fullmatch(text):
        whole = re.sub(r"[^-\d]", "", match["whole"])
        return float(f"{whole}.{match['part'] or 0}e{match['exponent'] or 0}")
    if match := _FRACTION.fullmatch(text):
        return int(match[1]) / int(match[2])
    if match := _NUMPY_SCALAR.fullmatch(text):
        return number(match[1], ".") if "(" not in match[1] else None
    return None


def numbers(fields: Iterable[str], mark: str) -> Vector:
    """Return the value of each field, with NaN for what is no number."""
    fields = list(fields)
    joined = "\n".join(fields)
    if mark == "." or "." not in joined:
        joined = joined.replace(mark, ".")
        if _ONLY_PLAIN.fullmatch(joined) and joined.count("\n") == len(fields) - 1:
            with suppress(ValueError):
                return np.array(list(map(float, joined.split("\n"))))
    return np.array([nan if (value := number(field, mark)) is None else value for field in fields])


def is_number(field: str) -> bool:
    """Return whether a field is a number under either decimal mark."""
    return any(number(field, mark) is not None for mark in ".,")


def is_value(field: str) -> bool:
    """Return whether a field is meant as a value, even a broken one, so that it cannot be a title."""
    start = field[:80]
    patterns = (_MISSING, _DECORATED, _COMPLEX, _SYMBOLIC)
    return any(pattern.fullmatch(start) for pattern in patterns) or is_number(field)


def why_no_number(field: str, shown: str) -> str:
    """Return, for a message, why a field is no number. The field appears in it as `shown`."""
    if not field:
        return "a value is missing"
    if _MISSING.fullmatch(field[:80]):
        return f"a value is missing or not finite ({shown})"
    if field.startswith("="):
        return f"{shown} is a formula that no spreadsheet has computed"
    if _COMPLEX.fullmatch(field[:80]):
        return f"{shown} is complex, and b must be real"
    return f"{shown} is not a number"

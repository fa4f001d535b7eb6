"""Reads the value of a setting from what a user typed. A mistake raises `QpsError` with its cause."""

from collections.abc import Callable
from decimal import Decimal, InvalidOperation

from qps.errors import QpsError, shorten, unknown
from qps.model.names import TechniqueName

NO_MITIGATION = "none"
AUTO = "auto"
MAX_ROUNDS = 200
MAX_DIMENSIONS = 3
DEFAULT_TOLERANCE = 0.01

_TRUE = ("true", "yes", "on", "y", "t", "1")
_FALSE = ("false", "no", "off", "n", "f", "0")


def whole_number(value: object, name: str, least: int, most: int) -> int:
    """Read a whole number in a range, from a number or from text such as `1e4` or `10_000`."""
    try:
        number = Decimal(str(value).strip())
        if least <= number <= most and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise QpsError(f"{name} must be a whole number from {least} to {most:,}, not {shorten(str(value))!r}.")


def whole_between(least: int, most: int) -> Callable[[str], int]:
    """Return a function that reads a whole number in a range."""
    return lambda text: whole_number(text, "This", least, most)


def one_of(kind: str, *valid: str) -> Callable[[str], str]:
    """Return a function that reads one of some words. `kind` names them in an error."""

    def parse(text: str) -> str:
        word = text.strip().lower()
        if word not in valid:
            raise unknown(kind, text, valid)
        return word

    return parse


def yes_or_no(text: str) -> bool:
    """Read true or false, in any of their usual spellings."""
    word = text.strip().lower()
    if word not in (*_TRUE, *_FALSE):
        raise QpsError(f"This must be true or false, not {shorten(text)!r}.")
    return word in _TRUE


def amplify_name(value: object) -> str:
    """Read the rounds of amplitude amplification, and return `auto` or their number as text."""
    word = str(value).strip().lower()
    if word in (AUTO, "true"):
        return AUTO
    if word in ("none", "false"):
        return "0"
    return str(whole_number(value, f"amplify, unless '{AUTO}',", 0, MAX_ROUNDS))


def checked_dimensions(value: object) -> int:
    """Return the number of dimensions of a grid: 1, 2 or 3."""
    return whole_number(value, "dimensions", 1, MAX_DIMENSIONS)


def checked_tolerance(value: object) -> float:
    """Return a relative error from a number, or from text such as `1e-2` or `1%`."""
    text = str(value).strip()
    try:
        number = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if 0 < float(number) < 1:
            return float(number)
    except (ArithmeticError, ValueError):
        pass
    raise QpsError(f"tolerance must be above 0 and below 1, such as 0.01 or 1%, not {shorten(text)!r}.")


def mitigation_name(text: str) -> str:
    """Return the one spelling of a mitigation: its techniques in their fixed order, joined by +."""
    if "," in text:
        raise QpsError("Join techniques with +, as in readout+zne.")
    valid = [NO_MITIGATION, *(name.value for name in TechniqueName)]
    words = [word.strip().lower().replace("_", "-") for word in text.split("+")]
    for word in words:
        if word not in valid:
            raise unknown("mitigation", word, valid)
    if len(set(words)) < len(words) or (NO_MITIGATION in words and len(words) > 1):
        raise QpsError(
            f"The mitigation {text!r} names a technique twice, or joins '{NO_MITIGATION}' to another."
        )
    return "+".join(name for name in valid if name in words)


def decimal_mark(text: str) -> str:
    """Read a decimal mark, or its name, since YAML needs quotes around a comma. Blank stays blank."""
    marks = {"": "", ".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}
    if (mark := marks.get(text.strip().lower())) is None:
        raise QpsError(f"decimal must be '.' or ',', not {shorten(text)!r}.")
    return mark

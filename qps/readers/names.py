"""Tell from the name of a column what it holds. A unit or further words may follow a name."""

import re

_TAIL = r"(_?[ik])?\b.*"
_X = re.compile(rf"(x|position|pos){_TAIL}|x_?(m|mm|cm|um|nm|pos|coord|coordinate|grid|values?|vals?|s)")
_B = re.compile(rf"(b|f|rhs|source|value|values){_TAIL}|b_?(values?|vals?)")
_COORDINATE = re.compile(
    rf"(y|z|r|s|t|time|distance|depth|height|radius|arc length|coordinate|coord\d?|grid|location){_TAIL}"
)
_INDEX = re.compile(r"|unnamed: ?0|index|idx|i|k|row|no\.?|#")
_UNCERTAINTY = re.compile(
    r"(.*[\W_])?([xyb]?err(or)?s?|std|stdev|stddev|stderr|sd|uncertainty|d[xyb]|[xy](low|high|delta))"
)
_LABEL = re.compile(r".*[\W_](id|no|number|index|flag)")
_REMARKS = re.compile(r"(remark|comment|note|label|name|type|unit|description|status|tag)s?")
_SERIES_LABEL = re.compile(r"variable|quantity|series|key|run|case|trial")
# The source term of Poisson's equation is a density, so its unit has a "per". That of a frequency is 1/s.
_UNIT_OF_DENSITY = re.compile(r"(?!1/s|s\W*-1|wb).*(\w\W? ?/|\bper\b|[\w^]-\d|⁻)", re.IGNORECASE)
_NO_UNIT = re.compile(r"(_?[ik]|x|x_?[ik]|values?|a\.?u\.?|arb.*|1|-)?", re.IGNORECASE)
_UNIT = re.compile(r"\s*[(\[].*|\s+(/|in |@).*")


def bare(name: str) -> str:
    """Return a name in lower case and without its unit, such as `q` for `Q (C/m)`."""
    return _UNIT.sub("", name[:200].lower()).strip(" =:")


def is_uncertainty(name: str) -> bool:
    """Return whether a name is that of an error bar, such as `err`, `std` or `dy`."""
    return bool(_UNCERTAINTY.fullmatch(bare(name))) and not name.endswith("dB")


def _names(pattern: re.Pattern[str], name: str) -> bool:
    """Return whether a name fits a pattern, and is not just the error or the number of such a quantity."""
    is_about_it = is_uncertainty(name) or _LABEL.fullmatch(bare(name))
    return bool(pattern.fullmatch(bare(name))) and not is_about_it


def is_x(name: str) -> bool:
    """Return whether a name is one of x, such as `x`, `pos` or `x_mm`."""
    return _names(_X, name)


def is_b(name: str) -> bool:
    """Return whether a name is one of b, such as `b`, `f`, `rhs` or `source`."""
    return _names(_B, name)


def may_be_another_quantity(name: str, unit: str) -> bool:
    """Return whether a column called b or f has a unit that suits another quantity with that symbol.

    Examples are `B (T)`, `f (Hz)`, `F (N)` and the width `b (mm)`. `unit` is the field below the name.
    That line need not be one of units, so only tesla, gauss and hertz count there.
    """
    if not re.match(r"[bf]\b", name, re.IGNORECASE):
        return False
    if re.fullmatch(r"\W?[kmµμunMG]?(T|G|Hz)\W?", unit):
        return True
    unit = re.sub(r"^[\s/(\[]+(in )?|[\s)\]=:]+$", "", name[1:200].removeprefix("(x)"))
    if name[0] == "b":
        return bool(re.fullmatch(r"[kcmµμun]?[mtg]", unit, re.IGNORECASE))
    return not (_NO_UNIT.fullmatch(unit) or _UNIT_OF_DENSITY.match(unit))


def is_x_or_b(name: str) -> bool:
    """Return whether a name is one of x or of b."""
    return is_x(name) or is_b(name)


def is_coordinate(name: str) -> bool:
    """Return whether a position may have this name, such as `z` or `t`. A quantity may have it too."""
    return _names(_COORDINATE, name)


def is_position(name: str) -> bool:
    """Return whether a name is one of x, or one that a position may have."""
    return is_x(name) or is_coordinate(name)


def is_index(name: str) -> bool:
    """Return whether a name is that of a column of row numbers. A blank name counts."""
    return bool(_INDEX.fullmatch(name.lower()))


def is_remarks(name: str) -> bool:
    """Return whether a name is that of a column of remarks, such as `note` or `status`."""
    return bool(_REMARKS.fullmatch(bare(name)))


def is_series_label(name: str) -> bool:
    """Return whether a name is that of a column which tells stacked series apart, such as `run`."""
    return bool(_SERIES_LABEL.fullmatch(bare(name)))


def answers_to(name: str, wanted: str) -> bool:
    """Return whether an option's value names this column, perhaps without its unit or its capitals."""
    return bool(wanted) and wanted.lower() in (name.lower(), bare(name))

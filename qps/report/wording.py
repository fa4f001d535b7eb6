"""Writes numbers and lists as a reader wants them."""

from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from math import floor, log10

from qps.model.columns import Estimate

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    """Return such as `10⁻³`."""
    return "10" + str(exponent).translate(_RAISED)


def amount(value: float) -> str:
    """Write a number of shots or gates: `4,096`, `10⁵`, or `4.5` for a small mean."""
    if value >= 10_000 and value == 10 ** round(log10(value)):
        return power_of_ten(round(log10(value)))
    return f"{value:.2g}" if value < 10 else f"{value:,.0f}"


def decimal(estimate: Estimate | None) -> str:
    """Write `0.87 [0.85, 0.89]`, or the value alone where nothing is random. Only 1 is rounded to 1."""
    if estimate is None:
        return "unknown"
    low, high = estimate.bounds
    digits = min(max(2, -floor(log10(high - low))), 4) if high - low > 1e-9 else 2
    while digits < 4 and round(estimate.value, digits) == 1 != round(estimate.value, 9):
        digits += 1
    interval = f" [{low:.{digits}f}, {high:.{digits}f}]" if high - low > 1e-9 else ""
    return f"{estimate.value:.{digits}f}{interval}"


def percent(estimate: Estimate) -> str:
    """Write such as `4.1% [3.8, 4.4]`."""
    low, high = (100 * end for end in estimate.bounds)
    digits = 1 if estimate.value >= 0.01 else 2
    interval = f" [{low:.{digits}f}, {high:.{digits}f}]" if high - low > 1e-7 else ""
    return f"{100 * estimate.value:.{digits}f}%{interval}"


def listed(words: Iterable[str], conjunction: str = " and ") -> str:
    """Join words as `a, b and c`."""
    *others, last = words
    return ", ".join(others) + conjunction + last if others else last


def clauses(parts: Iterable[str]) -> str:
    """Join the clauses of a sentence as `a, b, and c`."""
    return listed(parts, ", and ")


def stretches(outcomes: Mapping[int, str], write: Callable[[int], str] = str) -> dict[str, str]:
    """Return for each outcome where it occurs, with neighbours joined: `{"hats": "3 to 5 and 8"}`."""
    places: dict[str, list[str]] = {}
    for outcome, neighbours in groupby(outcomes, key=outcomes.__getitem__):
        first, *later = map(write, neighbours)
        places.setdefault(outcome, []).append(f"{first} to {later[-1]}" if later else first)
    return {outcome: listed(spans) for outcome, spans in places.items()}

"""Converts between numbers and the rows of evidence.parquet."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from qps.model.claim import Datum, Series

# Leading coefficients are fitted from here up, past the special cases of small n.
FIT_FROM = 6
# Labels of `Series.ERROR`: 1 − state fidelity in the paper's experiment, and that of its input.
STATE_ON_SANTIAGO, STATE_OF_INPUT = "state on Santiago", "state of the input"


def curve(name: Series, label: str, x: Iterable[float], values: Iterable[float]) -> list[Datum]:
    """Return the rows for one label's values at several x."""
    return [Datum(name, label, float(place), float(value)) for place, value in zip(x, values, strict=True)]


def at_size(name: Series, n: int, values: dict[str, float]) -> list[Datum]:
    """Return the rows for several labels' values at one n."""
    return [Datum(name, label, float(n), float(value)) for label, value in values.items()]


def series(evidence: pd.DataFrame, name: str, label: str) -> pd.Series:
    """Return the values of one label, indexed by x."""
    return evidence[(evidence.series == name) & (evidence.label == label)].set_index("x").value


def errors_at_higher_noise(
    evidence: pd.DataFrame, mitigation: str, *, on_yorktown: bool = False
) -> tuple[str, pd.Series]:
    """Return by how much the snapshot's noise was raised, in words, and the target error of each run.

    It is three times today, and was twice in tables of format 2.
    """
    tripled, doubled = Series.TARGET_ERROR_TRIPLED, Series.TARGET_ERROR_DOUBLED
    if on_yorktown:
        tripled, doubled = Series.TARGET_ERROR_YORKTOWN_TRIPLED, Series.TARGET_ERROR_YORKTOWN_DOUBLED
    if (evidence.series == doubled).any():
        return "twice", series(evidence, doubled, mitigation)
    return "three times", series(evidence, tripled, mitigation)


def leading_coefficient(by_n: pd.Series, degree: int) -> float:
    """Return c in the polynomial c·n^degree + ... that fits the values best."""
    large = by_n.loc[FIT_FROM:]
    return float(np.polyfit(large.index, large, degree)[0])

"""The rules by which a claim is judged: one for each kind of statement.

A claim is reproduced if the statement holds as the paper words it. So beating a stated figure is a
difference, in the direction `better`, while a bound is reproduced however far below it we stay.
Every value here is an error or a cost: lower is better.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qps.model.claim import Direction, Judgement, Verdict
from qps.model.columns import Estimate

# An error below this is that of floating point.
ROUNDING = 1e-9
# How far ours may be from a figure that the paper rounds.
ROUGHLY = 0.2


def _number(value: float) -> str:
    return f"{value:.0f}" if value == round(value) else f"{value:.3g}"


def _judged(paper: float, measured: float, *, holds: bool, rule: str) -> Judgement:
    """Return the judgement of two numbers, given whether the rule holds for them."""
    direction = Direction.BETTER if measured < paper else Direction.WORSE
    return Judgement(
        paper=_number(paper),
        measured=_number(measured),
        verdict=Verdict.REPRODUCED if holds else Verdict.DIFFERS,
        rule=rule,
        direction=None if holds else direction,
        paper_value=float(paper),
        measured_value=Estimate(float(measured)),
    )


def worded(judgement: Judgement, paper: str, measured: str | None = None) -> Judgement:
    """Return the same judgement, with words in place of its bare numbers."""
    return replace(judgement, paper=paper, measured=measured or judgement.measured)


def identity(error: float) -> Judgement:
    """Judge the paper's statement that two things are equal."""
    judgement = _judged(0, error, holds=error < ROUNDING, rule=f"the largest error is below {ROUNDING:g}")
    return worded(judgement, "exact", f"error {error:.1e}")


def no_identity(error: float) -> Judgement:
    """Judge the paper's statement that two things are not equal."""
    judgement = _judged(
        ROUNDING, error, holds=error >= ROUNDING, rule=f"the largest error is {ROUNDING:g} or more"
    )
    return worded(judgement, "not exact", f"error {error:.1e}")


def count(paper: int, measured: float) -> Judgement:
    """Judge a whole number that the paper does not round, such as that of qubits."""
    return _judged(paper, measured, holds=measured == paper, rule="ours equals the paper's")


def about(paper: float, measured: float) -> Judgement:
    """Judge a rounded figure of the paper, or the leading term of a formula."""
    close = abs(measured / paper - 1) <= ROUGHLY
    return _judged(paper, measured, holds=close, rule=f"ours is within {ROUGHLY:.0%} of the paper's")


def between(low: int, high: int, measured: float) -> Judgement:
    """Judge an order of magnitude that the paper gives in words."""
    judgement = _judged(
        high, measured, holds=low <= measured <= high, rule=f"ours is from {low:,} to {high:,}"
    )
    return replace(judgement, paper_value=None)


def below(limit: float, measured: float) -> Judgement:
    """Judge an upper bound of the paper."""
    return _judged(limit, measured, holds=measured < limit, rule="ours is below the paper's bound")


def median_of(values: Sequence[float]) -> Estimate:
    """Return the median with its 95% interval, from the order statistics.

    Whatever the distribution of the values, the number of them below the true median is binomial.
    """
    from scipy.stats import binom

    ordered = np.sort(values)
    outside = max(int(binom.ppf(0.025, len(ordered), 0.5)), 1)
    return Estimate(float(np.median(ordered)), float(ordered[outside - 1]), float(ordered[-outside]))


def typically_below(limit: float, values: Sequence[float]) -> Judgement:
    """Judge the paper's upper bound on one noisy run, by the median of many simulated ones."""
    median, share = median_of(values), np.mean(np.array(values) < limit)
    return replace(
        below(limit, median.value),
        paper=f"below {limit:.0%}",
        measured=f"median {median.value:.1%}; below in {share:.0%} of {len(values)} simulated runs",
        rule="the median of our runs is below the paper's bound",
        measured_value=median,
    )


def not_checkable(paper: str) -> Judgement:
    """Return the judgement of a statement that qps cannot test."""
    return Judgement(paper, "", Verdict.NOT_CHECKABLE, "it needs what this harness lacks")

"""The rules by which a claim is judged. Each gives the columns `paper`, `measured`, `verdict` and `rule`."""

from collections.abc import Sequence

import numpy as np

REPRODUCED, DIFFERS, NOT_CHECKABLE = "reproduced", "differs", "not checkable here"
ROUNDING = 1e-9
ROUGHLY = 0.2

Judgement = dict[str, str]


def judged(paper: str, measured: str, holds: bool, rule: str) -> Judgement:
    return {"paper": paper, "measured": measured, "verdict": REPRODUCED if holds else DIFFERS, "rule": rule}


def _number(value: float) -> str:
    return f"{value:.0f}" if value == round(value) else f"{value:.3g}"


def identity(error: float) -> Judgement:
    return judged("exact", f"error {error:.1e}", error < ROUNDING, f"the largest error is below {ROUNDING:g}")


def at_most(paper: float, measured: float, shown: str | None = None) -> Judgement:
    return judged(
        shown or _number(paper), _number(measured), measured <= paper, "ours is at most the paper's"
    )


def equal(paper: float, measured: float) -> Judgement:
    return judged(_number(paper), _number(measured), measured == paper, "ours equals the paper's")


def about(paper: float, measured: float, shown: str | None = None) -> Judgement:
    close = abs(measured / paper - 1) <= ROUGHLY
    return judged(
        shown or _number(paper), _number(measured), close, f"ours is within {ROUGHLY:.0%} of the paper's"
    )


def between(paper: str, low: int, high: int, measured: float) -> Judgement:
    return judged(paper, _number(measured), low <= measured <= high, f"ours is from {low:,} to {high:,}")


def typically_below(limit: float, values: Sequence[float]) -> Judgement:
    median, share = np.median(values), np.mean(np.array(values) < limit)
    measured = f"median {median:.1%}; below in {share:.0%} of {len(values)} simulated runs"
    return judged(
        f"below {limit:.0%}",
        measured,
        bool(median < limit),
        "the median over runs of 4096 shots is below the limit",
    )


def not_checkable(paper: str, measured: str = "") -> Judgement:
    return {
        "paper": paper,
        "measured": measured,
        "verdict": NOT_CHECKABLE,
        "rule": "it needs what this harness lacks",
    }

"""How many claims got each verdict. Those about a device count apart: a simulation cannot confirm them."""

from collections import Counter

import pandas as pd

from qps.model.claim import Basis, Direction, Verdict

_HEADINGS = {Basis.COMPUTED: "computed", Basis.SIMULATED: "about a device, judged on a simulation"}
_ORDER = [
    Verdict.REPRODUCED,
    *(f"{Verdict.DIFFERS}, ours {direction}" for direction in Direction),
    Verdict.DIFFERS,
    Verdict.NOT_CHECKABLE,
]


def outcome(verdict: str, direction: object) -> str:
    """The verdict with its direction, if the row has one: `differs, ours better`."""
    return f"{verdict}, ours {direction}" if isinstance(direction, str) else verdict


def _counted(claims: pd.DataFrame) -> str:
    counts = Counter(map(outcome, claims.verdict, claims.direction))
    return "; ".join(f"{counts[name]} {name}" for name in _ORDER if counts[name])


def tally(claims: pd.DataFrame) -> list[str]:
    """One phrase for each basis in a claims table, and one for the claims that have none."""
    groups = {heading: claims[claims.basis == basis] for basis, heading in _HEADINGS.items()}
    phrases = [f"{len(own)} {heading} ({_counted(own)})" for heading, own in groups.items() if len(own)]
    others = claims[claims.basis.isna()]
    return [*phrases, _counted(others)] if len(others) else phrases

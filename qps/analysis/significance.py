"""Decides whether a number has changed between two runs. docs/explanation/regressions.md has the rules."""

from dataclasses import dataclass
from math import erfc, hypot, sqrt

from qps.model.observation import Kind, Observation, spec_of

# The chance of any false alarm in one comparison, however many cells it has.
ALPHA = 0.01
# Exact numbers may differ by rounding from one processor to another.
ROUNDING = 1e-9
# Of a time, or of memory.
SMALLEST_RATIO = 1.5


@dataclass(frozen=True)
class NumberPair:
    """The same number in two runs."""

    old: Observation
    new: Observation

    @property
    def values(self) -> tuple[float, float]:
        """The old and the new value."""
        assert self.old.value is not None and self.new.value is not None
        return self.old.value, self.new.value

    @property
    def difference(self) -> float:
        """The distance between the two values."""
        before, after = self.values
        return abs(after - before)


def _apart(old: float, new: float) -> bool:
    """Return whether two times, or two amounts of memory, differ by more than SMALLEST_RATIO."""
    return max(old, new) > SMALLEST_RATIO * min(old, new)


def _large_enough(pair: NumberPair) -> bool:
    """Return whether the number moved by enough to matter, be that by chance or not."""
    old, new = pair.old, pair.new
    if new.kind is Kind.EXACT:
        return pair.difference > ROUNDING + (old.error or 0) + (new.error or 0)
    if new.kind is Kind.MEMORY:
        return _apart(*pair.values)
    if new.kind is Kind.TIME:
        # Other load only ever adds time, so the fastest samples must have moved as well.
        if not (old.samples and new.samples):
            return False
        return _apart(*pair.values) and _apart(min(old.samples), min(new.samples))
    return pair.difference >= spec_of(new.metric).smallest_effect


def _p_value(pair: NumberPair) -> float:
    """Return the two-sided p-value of the change: by a z-test for shots, and by Mann–Whitney for times."""
    if pair.new.kind is Kind.SHOTS:
        spread = hypot(pair.old.error or 0, pair.new.error or 0)
        return erfc(pair.difference / max(spread, 1e-300) / sqrt(2))
    # The exact test is slow, and its answer would change nothing here.
    if not _large_enough(pair):
        return 1.0
    from scipy.stats import mannwhitneyu

    return float(mannwhitneyu(pair.old.samples, pair.new.samples, method="exact").pvalue)


def _significant(pairs: list[NumberPair], alpha: float) -> list[NumberPair]:
    """Return the pairs whose change is significant by Holm's rule.

    The k-th smallest of m p-values must be below alpha / (m − k + 1), and so must all before it.
    """
    kept = []
    ranked = sorted(zip(map(_p_value, pairs), pairs, strict=True), key=lambda tested: tested[0])
    for rank, (p_value, pair) in enumerate(ranked):
        if p_value > alpha / (len(pairs) - rank):
            break
        kept.append(pair)
    return kept


def changed(pairs: list[NumberPair]) -> list[NumberPair]:
    """Return the pairs that moved by more than chance, and by enough to matter."""
    random_kinds = (Kind.SHOTS, Kind.TIME)
    candidates = [pair for pair in pairs if pair.new.kind not in random_kinds]
    for kind in random_kinds:
        candidates += _significant([pair for pair in pairs if pair.new.kind is kind], ALPHA / 2)
    return [pair for pair in candidates if _large_enough(pair)]

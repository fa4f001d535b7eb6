"""Holds the outcome of comparing two runs, and puts it into words."""

import json
from collections import Counter
from dataclasses import asdict, dataclass, field

from qps.analysis.significance import ROUNDING
from qps.model.observation import SCORES, STATE_FIDELITIES, Metric

_BY_IMPORTANCE = [*STATE_FIDELITIES, *SCORES]


@dataclass(frozen=True)
class Change:
    """One number or status that differs between two runs.

    `old` and `new` are numbers, or statuses in words. None means that the run does not have it.
    """

    label: str
    metric: str
    old: float | str | None
    new: float | str | None
    floor: float | None = None

    def __str__(self) -> str:
        if self.metric == Metric.STATUS:
            return f"{self.label}: {self.old or 'absent'} -> {self.new or 'absent'}"
        if not (isinstance(self.old, float) and isinstance(self.new, float)):
            return f"{self.label}: {self.metric} {self.old:.6g} -> no value"
        if self.metric == Metric.HOLDS:
            return f"{self.label}: {'now' if self.new else 'no longer'} as good as the paper's"
        ratio = self.new / self.old if self.old > ROUNDING else 1
        size = f"{ratio:.2f}x" if abs(ratio - 1) > 0.1 else f"{self.new - self.old:+.3g}"
        floor = "" if self.floor is None else f"; floor {self.floor:.3g}"
        return f"{self.label}: {self.metric} {self.old:.6g} -> {self.new:.6g} ({size}{floor})"


@dataclass(frozen=True)
class FloorSummary:
    """The state fidelities of a run's settings, summed up beside their floors.

    The old figures are None if the old run has none of these settings.
    """

    metric: Metric
    settings: int
    median_floor: float
    median: float
    above_floor: int
    old_median: float | None = None
    old_above_floor: int | None = None

    def __str__(self) -> str:
        name = (
            "Measured state fidelity" if self.metric is Metric.STATE_FIDELITY else "Predicted state fidelity"
        )
        was_median = "" if self.old_median is None else f"{self.old_median:.3f} -> "
        was_above = "" if self.old_above_floor is None else f"{self.old_above_floor} -> "
        return (
            f"{name}: median {was_median}{self.median:.3f} beside a floor of {self.median_floor:.3f}; "
            f"above its floor in {was_above}{self.above_floor} of {self.settings} settings."
        )


@dataclass
class RunComparison:
    """All changes between the runs that `old` and `new` name. Its fields are the keys of `qps compare
    --json`.
    """

    old: str
    new: str
    compared: int = 0
    # Whether any score of a setting was compared. Costs and claims are the same in most studies.
    comparable: bool = True
    # One line for each likely cause of the regressions.
    causes: list[str] = field(default_factory=list)
    standings: list[FloorSummary] = field(default_factory=list)
    worse: list[Change] = field(default_factory=list)
    failed: list[Change] = field(default_factory=list)
    # Had a value, has none now, and is still asked for.
    lost: list[Change] = field(default_factory=list)
    better: list[Change] = field(default_factory=list)
    flagged: list[Change] = field(default_factory=list)
    # Is no longer asked for.
    vanished: list[Change] = field(default_factory=list)
    appeared: list[Change] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)

    @property
    def regressions(self) -> list[Change]:
        """The changes that make the comparison fail."""
        return [*self.worse, *self.failed, *self.lost]

    @property
    def regression(self) -> bool:
        """Whether anything got worse, failed or was lost."""
        return bool(self.regressions)

    @property
    def exit_code(self) -> int:
        """The exit code: 1 for a regression, 2 if no score could be compared, and else 0."""
        return 1 if self.regression else 0 if self.comparable else 2

    def changes(self) -> dict[str, list[Change]]:
        """Return the lists of changes that are not empty, by name."""
        names = ("worse", "failed", "lost", "better", "flagged", "vanished", "appeared")
        return {name: getattr(self, name) for name in names if getattr(self, name)}

    def as_json(self) -> str:
        """Return every change as JSON."""
        return json.dumps({"regression": self.regression, **asdict(self)})

    def _verdict(self) -> str:
        """Return the first line of the text."""
        if self.regression or self.comparable:
            verdict = "Regression" if self.regression else "No regression"
            return f"{verdict} from {self.old} to {self.new}; {self.compared} numbers compared."
        return f"Nothing in common: no setting has a score both in {self.old} and in {self.new}."

    def text(self, most: int = 25) -> str:
        """Return the verdict, the causes of any regression, and then at most `most` changes of each list."""
        lines = [self._verdict(), *(f"  {cause}" for cause in self.causes[:most])]
        if len(self.causes) > most:
            lines.append(f"  and {len(self.causes) - most} more causes")
        lines += map(str, self.standings)
        for name, changes in self.changes().items():
            lines.append(f"{name.capitalize()} ({len(changes)}):")
            lines += [f"  {change}" for change in _mix_of_metrics(changes, most)]
            if len(changes) > most:
                lines.append(f"  and {len(changes) - most} more; `qps compare --json` lists all")
        if self.differences:
            lines += ["What differs:", *(f"  {difference}" for difference in self.differences)]
        return "\n".join(lines)


def leading_first(change: Change) -> int:
    """Return a key that sorts the state fidelities first, then the other scores, and then the costs."""
    return _BY_IMPORTANCE.index(change.metric) if change.metric in _BY_IMPORTANCE else len(_BY_IMPORTANCE)


def _mix_of_metrics(changes: list[Change], most: int) -> list[Change]:
    """Return at most `most` changes, taking turns among the metrics so that none is crowded out."""
    seen: Counter[str] = Counter()
    turns = []
    for change in changes:
        seen[change.metric] += 1
        turns.append(seen[change.metric])
    chosen = sorted(range(len(changes)), key=turns.__getitem__)[:most]
    return [changes[place] for place in sorted(chosen)]

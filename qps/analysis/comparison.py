"""What changed between two runs. docs/regressions.md states the rules."""

from dataclasses import asdict, dataclass, field
from math import erfc, hypot, sqrt
from typing import Any

from qps.analysis.observations import EXACT, MEMORY, SHOTS, STATUS, TIME, Row
from qps.analysis.single_runs import RAN
from qps.store.history import Run

# The chance of any false alarm in one comparison, however many cells it has.
ALPHA = 0.01
SMALLEST_EFFECT = {"fidelity": 0.002, "target_error": 0.01, "success_error": 0.005}
SMALLEST_RATIO = 1.5
# Exact numbers may differ by rounding from one processor to another.
ROUNDING = 1e-9
HIGHER_IS_BETTER = ("fidelity", "ideal_success_probability", "reproduced")


@dataclass(frozen=True)
class Change:
    label: str
    metric: str
    old: float | str | None
    new: float | str | None

    def __str__(self) -> str:
        if not (isinstance(self.old, float) and isinstance(self.new, float)):
            return f"{self.label}: {self.old or 'absent'} -> {self.new or 'absent'}"
        ratio = self.new / self.old if self.old > ROUNDING else 1
        size = f"{ratio:.2f}x" if abs(ratio - 1) > 0.1 else f"{self.new - self.old:+.3g}"
        return f"{self.label}: {self.metric} {self.old:.6g} -> {self.new:.6g} ({size})"


@dataclass
class Comparison:
    old: str
    new: str
    compared: int = 0
    worse: list[Change] = field(default_factory=list)
    failed: list[Change] = field(default_factory=list)
    better: list[Change] = field(default_factory=list)
    vanished: list[Change] = field(default_factory=list)
    appeared: list[Change] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)

    @property
    def regression(self) -> bool:
        return bool(self.worse or self.failed)

    def changes(self) -> dict[str, list[Change]]:
        names = ("worse", "failed", "better", "vanished", "appeared")
        return {name: getattr(self, name) for name in names if getattr(self, name)}

    def as_json(self) -> dict[str, Any]:
        return {"regression": self.regression, **asdict(self)}

    def text(self, most: int = 25) -> str:
        verdict = "Regression" if self.regression else "No regression"
        lines = [f"{verdict} from {self.old} to {self.new}; {self.compared} numbers compared."]
        for name, changes in self.changes().items():
            lines += [
                f"{name.capitalize()} ({len(changes)}):",
                *(f"  {change}" for change in _varied(changes, most)),
            ]
            if len(changes) > most:
                lines.append(f"  and {len(changes) - most} more; `qps compare --json` lists all")
        return "\n".join(
            [*lines, *(["What differs:"] if self.differences else []), *(f"  {d}" for d in self.differences)]
        )


def _varied(changes: list[Change], most: int) -> list[Change]:
    """The first few, taking turns among the metrics so that none is crowded out."""
    seen: dict[str, int] = {}
    turns = []
    for change in changes:
        seen[change.metric] = seen.get(change.metric, 0) + 1
        turns.append(seen[change.metric])
    return [changes[place] for place in sorted(sorted(range(len(changes)), key=turns.__getitem__)[:most])]


def _apart(old: float, new: float) -> bool:
    return max(old, new) > SMALLEST_RATIO * min(old, new)


def _test(old: Row, new: Row) -> tuple[float, bool]:
    """A two-sided p-value, and whether the change is large enough to matter."""
    if new["kind"] == SHOTS:
        difference = abs(new["value"] - old["value"])
        spread = hypot(old["error"], new["error"])
        return erfc(difference / max(spread, 1e-300) / sqrt(2)), difference >= SMALLEST_EFFECT[new["metric"]]
    if not (old["samples"] and new["samples"]):
        return 1.0, False
    # Other load only ever adds time, so the fastest samples must have moved as well.
    if not (_apart(old["value"], new["value"]) and _apart(min(old["samples"]), min(new["samples"]))):
        return 1.0, False
    from scipy.stats import mannwhitneyu

    return mannwhitneyu(old["samples"], new["samples"], method="exact").pvalue, True


def _holm(tested: list[tuple[float, bool, Change]]) -> list[Change]:
    """Half of ALPHA goes to the cells and half to the timings."""
    kept = []
    for rank, (p, matters, change) in enumerate(sorted(tested, key=lambda test: test[0])):
        if p > ALPHA / 2 / (len(tested) - rank):
            break
        if matters:
            kept.append(change)
    return kept


def _status(row: Row | None) -> str | None:
    return row and (f"{row['status']} ({row['reason']})" if row["reason"] else row["status"])  # type: ignore[return-value]


def _sort_status(result: Comparison, old: Row | None, new: Row | None) -> None:
    change = Change((new or old or {})["label"], STATUS, _status(old), _status(new))
    ran_before, runs_now = (row is not None and row["status"] in RAN for row in (old, new))
    if ran_before and not runs_now:
        (result.vanished if new is None or new["status"] == "pending" else result.failed).append(change)
    elif new is not None and not ran_before and (runs_now or (old is None and new["status"] == "failed")):
        result.appeared.append(change)


def changed_packages(old: Run, new: Run) -> list[str]:
    before, after = old.provenance["packages"], new.provenance["packages"]
    return [
        f"{name} {before.get(name)} -> {after.get(name)}"
        for name in before | after
        if before.get(name) != after.get(name)
    ]


def _differences(old: Run, new: Run, pairs: list[tuple[Row, Row]]) -> list[str]:
    lines = changed_packages(old, new)
    calibrations = {
        (a["calibration"], b["calibration"]): b["label"]
        for a, b in pairs
        if a["calibration"] and b["calibration"] and a["calibration"] != b["calibration"]
    }
    lines += [f"calibration {a} -> {b}, as in {label}" for (a, b), label in calibrations.items()]
    if old.machine != new.machine:
        lines.append(f"machine {old.machine} -> {new.machine}, so times and memory are not compared")
    return lines


def compare(old: Run, new: Run) -> Comparison:
    before, after = (
        {(r["subject"], r["metric"]): r for r in run.observations.to_pylist()} for run in (old, new)
    )
    pairs = [(before[key], after[key]) for key in after if key in before]
    result = Comparison(old.label, new.label, differences=_differences(old, new, pairs))
    for key in before | after:
        if key[1] == STATUS:
            _sort_status(result, before.get(key), after.get(key))
    judged = (EXACT, SHOTS, TIME, MEMORY) if old.machine == new.machine else (EXACT, SHOTS)
    changed: list[Change] = []
    tested: dict[str, list[tuple[float, bool, Change]]] = {SHOTS: [], TIME: []}
    for a, b in pairs:
        if b["kind"] not in judged:
            continue
        result.compared += 1
        change = Change(b["label"], b["metric"], a["value"], b["value"])
        if b["kind"] in tested:
            tested[b["kind"]].append((*_test(a, b), change))
        elif (
            _apart(a["value"], b["value"]) if b["kind"] == MEMORY else abs(a["value"] - b["value"]) > ROUNDING
        ):
            changed.append(change)
    for change in (*changed, *_holm(tested[SHOTS]), *_holm(tested[TIME])):
        rose = float(change.new or 0) > float(change.old or 0)
        (result.better if rose == (change.metric in HIGHER_IS_BETTER) else result.worse).append(change)
    return result


def against_history(runs: list[Run]) -> Comparison | None:
    """The newest run against the one before it."""
    return compare(runs[-2], runs[-1]) if len(runs) > 1 else None

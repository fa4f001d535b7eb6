"""Finds what changed between two runs. What one run has and the other lacks is always reported."""

from collections.abc import Iterator
from dataclasses import replace
from math import hypot, sqrt
from statistics import median

from qps.analysis.causes import causes_of
from qps.analysis.changes import Change, FloorSummary, RunComparison, leading_first
from qps.analysis.moved_files import moved_paths, with_paths_of
from qps.analysis.significance import NumberPair, changed
from qps.model.names import Status
from qps.model.observation import SCORES, STATE_FIDELITIES, Kind, Metric, Observation, Topic, merit
from qps.store.history import RecordedRun
from qps.store.released_observations import ADDED_METRICS

# The reason of a setting that the study asks for, and that the tables lack in whole or in part.
MISSING = "missing from the tables"
# Where both runs have the pooled estimate, the mean of single runs would only say the same again.
_POOLED_TWINS: dict[str, Metric] = {
    Metric.SINGLE_RUN_FIDELITY: Metric.FIDELITY,
    Metric.SINGLE_RUN_TARGET_ERROR: Metric.TARGET_ERROR,
}


class _IndexedRun:
    """A run's observations, ready to be looked up.

    Numbers are compared only if their `subject` is the same, which covers the content of an input's file.
    The `name` is the same after an edit of that file too, and so tells a replaced number from a lost one.
    """

    def __init__(self, run: RecordedRun) -> None:
        self.run = run
        self.statuses = {entry.subject: entry for entry in run.observations if entry.kind is Kind.STATUS}
        self.numbers = {
            (entry.subject, entry.metric): entry
            for entry in run.observations
            if entry.kind is not Kind.STATUS
        }
        self.named_statuses = {entry.name: entry for entry in self.statuses.values()}
        self.named_numbers = {(entry.name, entry.metric) for entry in self.numbers.values()}
        self.twirled = {entry.subject for entry in self.numbers.values() if entry.kind is Kind.DRAWN}
        self.names_with_numbers = {name for name, _ in self.named_numbers}

    def status_of(self, other: Observation) -> Observation | None:
        """Return this run's status of the same subject, or else of one that took its place under its name."""
        return self.statuses.get(other.subject) or self.named_statuses.get(other.name)


def _status_in_words(status: Observation | None) -> str | None:
    """Return a status with its reason, or None if there is no status."""
    if status is None:
        return None
    return f"{status.status} ({status.reason})" if status.reason else str(status.status)


def _still_asked(topic: Topic, old: RecordedRun, new: RecordedRun) -> bool:
    """Return whether the new study still asks for something that its run does not even mention.

    Where a study was edited, the settings that it asks for and lacks have the reason MISSING instead.
    """
    if topic is Topic.BENCHMARK or (new.is_format_1 and not old.is_format_1):
        # The code, and not the study, says which benchmarks there are. So it does of later releases' claims.
        return False
    if topic is Topic.CLAIM:
        return bool(new.of_study("paper"))
    keys = ["sweeps", "measurements", *(["paper"] if topic is Topic.CIRCUIT else [])]
    return all(old.of_study(key) == new.of_study(key) for key in keys)


def _add_status_changes(comparison: RunComparison, old: _IndexedRun, new: _IndexedRun) -> None:
    """Add to the comparison what failed, was lost, was flagged, vanished or appeared as a whole."""
    for before in old.statuses.values():
        after = new.status_of(before)
        change = Change(before.label, Metric.STATUS, _status_in_words(before), _status_in_words(after))
        if after is None:
            if before.ran or before.name in old.names_with_numbers:
                asked = _still_asked(before.topic, old.run, new.run)
                (comparison.lost if asked else comparison.vanished).append(change)
        elif before.ran and not after.ran:
            absent = after.status is Status.PENDING or (after.reason or "").startswith(MISSING)
            (comparison.lost if absent else comparison.failed).append(change)
        elif (before.status, after.status) == (Status.OK, Status.FLAGGED):
            comparison.flagged.append(change)
    for after in new.statuses.values():
        earlier = old.status_of(after)
        started = after.ran and not (earlier and earlier.ran)
        if started or (earlier is None and after.status is Status.FAILED):
            comparison.appeared.append(
                Change(after.label, Metric.STATUS, _status_in_words(earlier), _status_in_words(after))
            )


def _add_lost_numbers(comparison: RunComparison, old: _IndexedRun, new: _IndexedRun) -> None:
    """Add the old run's numbers that the new one lacks, unless a change of status has told of them."""
    told = {change.label for change in (*comparison.failed, *comparison.lost)}
    replaced = too_new = 0
    for key, before in old.numbers.items():
        if key in new.numbers or before.name in told or new.status_of(before) is None:
            continue
        if (before.name, before.metric) in new.named_numbers:
            replaced += 1
        elif new.run.is_format_1 and before.metric in ADDED_METRICS:
            too_new += 1
        else:
            comparison.lost.append(Change(before.label, before.metric, before.value, None, before.floor))
    if replaced:
        comparison.differences.append(
            f"{replaced} numbers are not compared, since their input's file changed, or their repeats "
            "ran under several calibrations"
        )
    if too_new:
        comparison.differences.append(
            f"{too_new} numbers are not compared, since format 1 does not have them"
        )


def _with_luck_of_one_draw(
    number: Observation, side: _IndexedRun, twin: Observation, other: _IndexedRun
) -> Observation:
    """Return a twirled number of format 1 with a standard error that covers the choice of twirls.

    In format 1 all repeats shared one random draw of twirls, so their scatter did not show how much that draw
    matters. `twin` is the same number in the later run `other`. The error of one of its repeats includes the
    draw, and so serves as a bound. Any other number is returned as it is.
    """
    status = other.status_of(twin)
    if not (side.run.is_format_1 and not other.run.is_format_1 and twin.subject in other.twirled and status):
        return number
    return replace(number, error=hypot(number.error or 0, (twin.error or 0) * sqrt(status.value or 1)))


def _pairs(comparison: RunComparison, old: _IndexedRun, new: _IndexedRun) -> Iterator[NumberPair]:
    """Yield the numbers that both runs have and that can be judged, and note in `comparison` what cannot."""
    same_draws = old.run.of_study("seed") == new.run.of_study("seed") and (
        old.run.is_format_1 == new.run.is_format_1
    )
    other_draws = 0
    for key, after in new.numbers.items():
        twin = (after.subject, _POOLED_TWINS.get(after.metric, ""))
        if (
            key not in old.numbers
            or after.kind is Kind.UNJUDGED
            or (twin in old.numbers and twin in new.numbers)
        ):
            continue
        if after.kind in (Kind.TIME, Kind.MEMORY) and old.run.machine != new.run.machine:
            continue
        before = old.numbers[key]
        if Kind.DRAWN in (before.kind, after.kind):
            repeats = {status.value for side in (old, new) if (status := side.status_of(after))}
            if not same_draws or len(repeats) > 1:
                if not (before.error and after.error):
                    other_draws += 1
                    continue
                # The errors hold the luck of the twirls, which is then judged as shot noise is.
                before, after = replace(before, kind=Kind.SHOTS), replace(after, kind=Kind.SHOTS)
        yield NumberPair(
            _with_luck_of_one_draw(before, old, after, new), _with_luck_of_one_draw(after, new, before, old)
        )
    if other_draws:
        comparison.differences.append(
            f"{other_draws} numbers without shot noise are not compared, since other twirls were drawn"
        )


def changed_packages(old: RecordedRun, new: RecordedRun) -> list[str]:
    """Return one line for each package whose version differs between the runs."""
    before, after = old.provenance["packages"], new.provenance["packages"]
    return [
        f"{name} {before.get(name)} -> {after.get(name)}"
        for name in before | after
        if before.get(name) != after.get(name)
    ]


def _circumstances(old: RecordedRun, new: RecordedRun, pairs: list[NumberPair]) -> list[str]:
    """Return one line for each difference between the runs that may explain a change."""
    lines = changed_packages(old, new)
    lines += [f"the file {before} is taken to be {after}" for before, after in moved_paths(old, new).items()]
    examples = {(pair.old.calibration, pair.new.calibration): pair.new.label for pair in pairs}
    for (before, after), label in examples.items():
        if before and after and before != after:
            lines.append(f"calibration {before} -> {after}, as in {label}")
    if old.machine != new.machine:
        lines.append(f"machine {old.machine} -> {new.machine}, so times and memory are not compared")
    if old.is_format_1 != new.is_format_1:
        lines.append("one run is of format 1, so means of single runs are compared, and no state fidelity")
    return lines


def _standings(old: _IndexedRun, new: _IndexedRun) -> Iterator[FloorSummary]:
    """Yield how the measured and the predicted state fidelity stand against their floors.

    They are summed up over the settings that both runs have, or over the new run's if they share none. The
    backend `exact` is left out, since its perfect scores would hide the others.
    """

    def summed_up(numbers: list[Observation]) -> tuple[float, int]:
        """Return the median, and how many of the numbers are above their floors."""
        above = sum(merit(entry.metric, entry.value or 0.0) > (entry.floor or 0.0) for entry in numbers)
        return median(entry.value or 0.0 for entry in numbers), above

    for metric in STATE_FIDELITIES:
        keys = [
            key
            for key, entry in new.numbers.items()
            if entry.metric == metric and entry.kind is not Kind.EXACT
        ]
        shared = [key for key in keys if key in old.numbers]
        if now := [new.numbers[key] for key in shared or keys]:
            before = summed_up([old.numbers[key] for key in shared]) if shared else (None, None)
            yield FloorSummary(
                metric, len(now), median(entry.floor or 0.0 for entry in now), *summed_up(now), *before
            )


def compare(old_run: RecordedRun, new_run: RecordedRun) -> RunComparison:
    """Compare two runs. docs/explanation/regressions.md gives the rules."""
    old, new = _IndexedRun(with_paths_of(new_run, old_run)), _IndexedRun(new_run)
    comparison = RunComparison(old_run.label, new_run.label, standings=list(_standings(old, new)))
    _add_status_changes(comparison, old, new)
    _add_lost_numbers(comparison, old, new)
    pairs = list(_pairs(comparison, old, new))
    comparison.compared = len(pairs)
    comparison.comparable = any(pair.new.metric in SCORES for pair in pairs)
    comparison.differences += _circumstances(old_run, new_run, pairs)
    for pair in changed(pairs):
        before, after = pair.values
        improved = merit(pair.new.metric, after) > merit(pair.new.metric, before)
        change = Change(pair.new.label, pair.new.metric, before, after, pair.new.floor)
        (comparison.better if improved else comparison.worse).append(change)
    for changes in comparison.changes().values():
        changes.sort(key=leading_first)
    comparison.causes = causes_of(comparison.regressions, {pair.new.label for pair in pairs})
    return comparison


def compared_labels(old_run: RecordedRun, new_run: RecordedRun) -> set[str]:
    """Return the labels of which `compare` judges at least one number."""
    return {
        pair.new.label
        for pair in _pairs(
            RunComparison("", ""), _IndexedRun(with_paths_of(new_run, old_run)), _IndexedRun(new_run)
        )
    }


def unchecked_regressions(runs: list[RecordedRun], reference: RecordedRun) -> list[str]:
    """Return the labels that regressed since the reference, and that the newest run cannot compare."""
    place = [run.path for run in runs].index(reference.path)
    regressed = {
        change.label
        for run in runs[place + 1 : -1]
        for change in compare(reference, with_paths_of(runs[-1], run)).regressions
    }
    return sorted(regressed - compared_labels(reference, runs[-1])) if regressed else []


def reference_for(runs: list[RecordedRun]) -> RecordedRun | None:
    """Return the run that the newest is compared with: the last that passed a night or was accepted.

    So a regression never becomes the norm by itself. Without such a run, it is the one before the newest.
    """
    earlier = runs[-2::-1]
    return next((run for run in earlier if run.is_reference), earlier[0] if earlier else None)


def against_history(runs: list[RecordedRun]) -> RunComparison | None:
    """Compare the newest run with its reference. Return None if it is the first."""
    reference = reference_for(runs)
    return compare(reference, runs[-1]) if reference else None

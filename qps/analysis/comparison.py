"""What changed between two runs. What one run has and the other lacks is reported, never passed over."""

from collections.abc import Iterator
from dataclasses import replace
from math import hypot, sqrt
from statistics import median

from qps.analysis.changes import Change, Comparison, Standing, leading_first
from qps.analysis.significance import Pair, changed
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


class _Indexed:
    """A run's observations, ready to be looked up.

    Numbers are compared only if their `subject` is the same, which covers the content of an input's file.
    The `name` is the same after an edit of that file too, and so tells a replaced number from a lost one.
    """

    def __init__(self, run: RecordedRun) -> None:
        self.run = run
        self.statuses = {one.subject: one for one in run.observations if one.kind is Kind.STATUS}
        self.numbers = {
            (one.subject, one.metric): one for one in run.observations if one.kind is not Kind.STATUS
        }
        self.named_statuses = {one.name: one for one in self.statuses.values()}
        self.named_numbers = {(one.name, one.metric) for one in self.numbers.values()}
        self.twirled = {one.subject for one in self.numbers.values() if one.kind is Kind.DRAWN}
        self.names_with_numbers = {name for name, _ in self.named_numbers}

    def status_of(self, other: Observation) -> Observation | None:
        """The status of the same subject, or else of one that took its place under the same name."""
        return self.statuses.get(other.subject) or self.named_statuses.get(other.name)


def _spoken(status: Observation | None) -> str | None:
    if status is None:
        return None
    return f"{status.status} ({status.reason})" if status.reason else str(status.status)


def _still_asked(topic: Topic, old: RecordedRun, new: RecordedRun) -> bool:
    """Whether the new study asks for something that its run does not even mention.

    Where a study was edited, the settings that it asks for and lacks have the reason MISSING instead.
    """
    if topic is Topic.BENCHMARK or (new.is_format_1 and not old.is_format_1):
        # The code, and not the study, says which benchmarks there are. So it does of later releases' claims.
        return False
    if topic is Topic.CLAIM:
        return bool(new.of_study("paper"))
    keys = ["sweeps", "measurements", *(["paper"] if topic is Topic.CIRCUIT else [])]
    return all(old.of_study(key) == new.of_study(key) for key in keys)


def _sort_statuses(result: Comparison, old: _Indexed, new: _Indexed) -> None:
    for before in old.statuses.values():
        after = new.status_of(before)
        change = Change(before.label, Metric.STATUS, _spoken(before), _spoken(after))
        if after is None:
            if before.ran or before.name in old.names_with_numbers:
                asked = _still_asked(before.topic, old.run, new.run)
                (result.lost if asked else result.vanished).append(change)
        elif before.ran and not after.ran:
            absent = after.status is Status.PENDING or (after.reason or "").startswith(MISSING)
            (result.lost if absent else result.failed).append(change)
        elif (before.status, after.status) == (Status.OK, Status.FLAGGED):
            result.flagged.append(change)
    for after in new.statuses.values():
        earlier = old.status_of(after)
        started = after.ran and not (earlier and earlier.ran)
        if started or (earlier is None and after.status is Status.FAILED):
            result.appeared.append(Change(after.label, Metric.STATUS, _spoken(earlier), _spoken(after)))


def _sort_unmatched(result: Comparison, old: _Indexed, new: _Indexed) -> None:
    """The old run's numbers that the new one lacks, unless a change of status has told of them."""
    told = {change.label for change in (*result.failed, *result.lost)}
    replaced = too_new = 0
    for key, before in old.numbers.items():
        if key in new.numbers or before.name in told or new.status_of(before) is None:
            continue
        if (before.name, before.metric) in new.named_numbers:
            replaced += 1
        elif new.run.is_format_1 and before.metric in ADDED_METRICS:
            too_new += 1
        else:
            result.lost.append(Change(before.label, before.metric, before.value, None, before.floor))
    if replaced:
        result.differences.append(
            f"{replaced} numbers are not compared, since their input's file changed, or their repeats "
            "ran under several calibrations"
        )
    if too_new:
        result.differences.append(f"{too_new} numbers are not compared, since format 1 does not have them")


def _with_luck_of_one_draw(
    own: Observation, side: _Indexed, twin: Observation, other: _Indexed
) -> Observation:
    """In format 1 all repeats shared one draw of twirls, and the error left out its luck.

    The error of one repeat in the later run includes that luck, and so bounds it.
    """
    status = other.status_of(twin)
    if not (side.run.is_format_1 and not other.run.is_format_1 and twin.subject in other.twirled and status):
        return own
    return replace(own, error=hypot(own.error or 0, (twin.error or 0) * sqrt(status.value or 1)))


def _pairs(result: Comparison, old: _Indexed, new: _Indexed) -> Iterator[Pair]:
    """The numbers in common that can be judged."""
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
        yield Pair(
            _with_luck_of_one_draw(before, old, after, new), _with_luck_of_one_draw(after, new, before, old)
        )
    if other_draws:
        result.differences.append(
            f"{other_draws} numbers without shot noise are not compared, since other twirls were drawn"
        )


def changed_packages(old: RecordedRun, new: RecordedRun) -> list[str]:
    before, after = old.provenance["packages"], new.provenance["packages"]
    return [
        f"{name} {before.get(name)} -> {after.get(name)}"
        for name in before | after
        if before.get(name) != after.get(name)
    ]


def _circumstances(old: RecordedRun, new: RecordedRun, pairs: list[Pair]) -> list[str]:
    """What may explain a change."""
    lines = changed_packages(old, new)
    examples = {(pair.old.calibration, pair.new.calibration): pair.new.label for pair in pairs}
    for (before, after), label in examples.items():
        if before and after and before != after:
            lines.append(f"calibration {before} -> {after}, as in {label}")
    if old.machine != new.machine:
        lines.append(f"machine {old.machine} -> {new.machine}, so times and memory are not compared")
    if old.is_format_1 != new.is_format_1:
        lines.append("one run is of format 1, so means of single runs are compared, and no state fidelity")
    return lines


def _standings(old: _Indexed, new: _Indexed) -> Iterator[Standing]:
    """Over the settings that both runs have, or over the new run's if they share none.

    The backend `exact` is left out, since its perfect scores would hide the others.
    """

    def summed_up(numbers: list[Observation]) -> tuple[float, int]:
        above = sum(merit(one.metric, one.value or 0.0) > (one.floor or 0.0) for one in numbers)
        return median(one.value or 0.0 for one in numbers), above

    for metric in STATE_FIDELITIES:
        keys = [
            key for key, one in new.numbers.items() if one.metric == metric and one.kind is not Kind.EXACT
        ]
        shared = [key for key in keys if key in old.numbers]
        if now := [new.numbers[key] for key in shared or keys]:
            before = summed_up([old.numbers[key] for key in shared]) if shared else (None, None)
            yield Standing(
                metric, len(now), median(one.floor or 0.0 for one in now), *summed_up(now), *before
            )


def compare(old_run: RecordedRun, new_run: RecordedRun) -> Comparison:
    old, new = _Indexed(old_run), _Indexed(new_run)
    result = Comparison(old_run.label, new_run.label, standings=list(_standings(old, new)))
    _sort_statuses(result, old, new)
    _sort_unmatched(result, old, new)
    pairs = list(_pairs(result, old, new))
    result.compared = len(pairs)
    result.comparable = any(pair.new.metric in SCORES for pair in pairs)
    result.differences += _circumstances(old_run, new_run, pairs)
    for pair in changed(pairs):
        before, after = pair.values
        improved = merit(pair.new.metric, after) > merit(pair.new.metric, before)
        change = Change(pair.new.label, pair.new.metric, before, after, pair.new.floor)
        (result.better if improved else result.worse).append(change)
    for changes in result.changes().values():
        changes.sort(key=leading_first)
    return result


def compared_labels(old_run: RecordedRun, new_run: RecordedRun) -> set[str]:
    """The labels of which `compare` judges at least one number."""
    return {pair.new.label for pair in _pairs(Comparison("", ""), _Indexed(old_run), _Indexed(new_run))}


def unchecked_regressions(runs: list[RecordedRun], reference: RecordedRun) -> list[str]:
    """The labels that regressed in a run since the reference, and that the newest run does not compare."""
    place = [run.path for run in runs].index(reference.path)
    regressed = {
        change.label for run in runs[place + 1 : -1] for change in compare(reference, run).regressions
    }
    return sorted(regressed - compared_labels(reference, runs[-1])) if regressed else []


def reference_for(runs: list[RecordedRun]) -> RecordedRun | None:
    """What the newest run is compared with: the last earlier run that passed a night or was accepted.

    So a regression never becomes the norm by itself. Without such a run, it is the one before.
    """
    earlier = runs[-2::-1]
    return next((run for run in earlier if run.is_reference), earlier[0] if earlier else None)


def against_history(runs: list[RecordedRun]) -> Comparison | None:
    """The newest run against its reference. None if it is the first."""
    reference = reference_for(runs)
    return compare(reference, runs[-1]) if reference else None

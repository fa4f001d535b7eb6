"""Matches the settings of two runs whose studies know the same files under other paths.

A file's path is part of a setting's label, and of its subject, the hash by which runs are matched. The path
changes when a folder is moved or cloned, and earlier releases stored it as an absolute path. A moved solver
that got worse must still be caught.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product, takewhile
from math import isclose

from qps.model.observation import Observation
from qps.poisson.inputs import file_of
from qps.store.history import RecordedRun


def _paths_in(keys: object) -> Iterator[str]:
    """Yield the path of every file that a part of a stored study names."""
    if isinstance(keys, str) and (path := file_of(keys)):
        yield path
    elif isinstance(keys, list):
        for item in keys:
            yield from _paths_in(item)
    elif isinstance(keys, dict):
        for key, value in keys.items():
            yield from [str(value)] if key == "file" else _paths_in(value)


def _shared_ending(old: str, new: str) -> int:
    """Return how many names the two paths have in common at their ends."""
    names = zip(*(reversed(re.split(r"[/\\]", path)) for path in (old, new)), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], names)))


def moved_paths(old: RecordedRun, new: RecordedRun) -> dict[str, str]:
    """Return the new path of each file that moved, by its old path.

    A path that only the old run has is paired with one of the same file name that only the new run has.
    Among several, the longest common ending decides, and then the order in the studies.
    """
    before, after = (dict.fromkeys(_paths_in(run.of_study("sweeps"))) for run in (old, new))
    pairs = product([path for path in before if path not in after], [p for p in after if p not in before])
    moved: dict[str, str] = {}
    for old_path, new_path in sorted(pairs, key=lambda pair: -_shared_ending(*pair)):
        if _shared_ending(old_path, new_path) and old_path not in moved and new_path not in moved.values():
            moved[old_path] = new_path
    return moved


def _floors(observations: list[Observation]) -> dict[str, float]:
    """Return what doing nothing scores in each setting, by the setting's name."""
    return {number.name: number.floor for number in observations if number.floor is not None}


def with_paths_of(new: RecordedRun, old: RecordedRun) -> RecordedRun:
    """Return the old run with the labels and subjects that it would have under the new run's paths.

    A subject hashes the content of b's file too, and cannot be taken apart. What doing nothing scores depends
    on b alone, so a setting in which that changed keeps its old subject, as after any edit of b.
    """
    if not (moved := moved_paths(old, new)):
        return old
    in_label = re.compile("file:(" + "|".join(map(re.escape, sorted(moved, key=len, reverse=True))) + ") ")
    relabelled = [
        replace(number, label=in_label.sub(lambda match: f"file:{moved[match[1]]} ", number.label))
        for number in old.observations
    ]
    subjects = {number.label: number.subject for number in new.observations}
    old_floors, new_floors = _floors(relabelled), _floors(new.observations)

    def matched(before: Observation, after: Observation) -> Observation:
        """Return the renamed observation `after` with the new run's subject, unless its b has changed."""
        floors = old_floors.get(after.name), new_floors.get(after.name)
        other_b = floors[0] is not None and floors[1] is not None and not isclose(floors[0], floors[1])
        if after.label == before.label or other_b:
            return after
        return replace(after, subject=subjects.get(after.label, after.subject))

    observations = map(matched, old.observations, relabelled)
    sweeps = json.dumps(old.of_study("sweeps"))
    for before, after in moved.items():
        for start in ('"file:', '"file": "'):
            sweeps = sweeps.replace(start + json.dumps(before)[1:], start + json.dumps(after)[1:])
    study = old.provenance["study"] | {"sweeps": json.loads(sweeps)}
    return replace(RecordedRun.of(observations, old.provenance | {"study": study}), path=old.path)

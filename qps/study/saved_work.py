"""Saves a job's work as it goes, so that a killed job resumes where it stopped.

A job works through a numbered list of units, such as cells. Every few seconds, the rows of the units
that have been finished since go into a file `FIRST-END-HASH.parquet`. The job's folder of such files is
named by a hash of its code, settings and inputs, so saved work is never used for another study.
"""

import json
import re
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import pyarrow as pa

from qps.store import tables
from qps.store.files import atomic, file_digest, write_text

Result = TypeVar("Result")

SECONDS_BETWEEN_SAVES = 2.0


@dataclass
class SavedWork:
    """The saved rows of one job. Without a folder, nothing is saved."""

    folder: Path | None = None
    # Becomes true when a unit has failed. The job then runs again next time, for the failed units alone.
    has_failures: bool = False

    def rows(
        self,
        table: str,
        units: int,
        compute: Callable[[list[int]], Iterable[Result]],
        as_rows: Callable[[Iterable[Result]], Iterable[pa.Table]],
        has_failed: Callable[[Result], bool] = lambda result: False,
    ) -> Iterator[pa.Table]:
        """Yield the rows of all units in their order: from saved files, or computed and then saved.

        Args:
            table: The name of the table that the rows belong to.
            units: The number of units.
            compute: Is called once, with the rising numbers of the units that are not saved. It must yield
                exactly one result for each, in that order. It should be lazy, so that early results can be
                saved while later ones are computed.
            as_rows: Turns any run of consecutive results, even an empty one, into pieces of the table. A
                result may give any number of rows.
            has_failed: Returns true for a result that must not be saved, so that the next run tries it again.
        """
        if self.folder is None:
            yield from as_rows(compute(list(range(units))))
            return
        folder = self.folder / table
        saved = _saved_ranges(folder)
        done = {unit for first, (end, _) in saved.items() for unit in range(first, end)}
        results = iter(compute([unit for unit in range(units) if unit not in done]))
        position = 0
        while position < units:
            if position in saved:
                position, path = saved[position]
                yield from tables.batches(path, table)
                continue
            next_saved = min((first for first in saved if first > position), default=units)
            finished, failed = _work_for_a_while(results, next_saved - position, has_failed)
            self.has_failures |= bool(failed)
            first, position = position, position + len(finished) + len(failed)
            # The last rows go straight into the job's output, which is written at once.
            if finished and (position < units or self.has_failures):
                path = _save(folder, table, range(first, first + len(finished)), as_rows(finished))
                yield from tables.batches(path, table)
                finished = []
            yield from as_rows([*finished, *failed])

    def keep_files(self, name: str, paths: list[Path]) -> None:
        """Save copies of files that the job has finished, since Snakemake deletes a killed job's outputs."""
        if self.folder is not None:
            for path in paths:
                _copy(path, self.folder / path.name)
            write_text(
                self.folder / f"{name}.json", json.dumps({path.name: file_digest(path) for path in paths})
            )

    def restore_files(self, name: str, destination: Path) -> bool:
        """Copy the files that were kept under a name into a folder. Return whether they all were whole."""
        if self.folder is None:
            return False
        try:
            hashes = dict(json.loads((self.folder / f"{name}.json").read_bytes()))
            if any(file_digest(self.folder / file) != wanted for file, wanted in hashes.items()):
                return False
        except (OSError, ValueError, TypeError):
            return False
        for file in hashes:
            _copy(self.folder / file, destination / file)
        return True


def _copy(source: Path, destination: Path) -> None:
    with atomic(destination) as scratch:
        scratch.write_bytes(source.read_bytes())


def _work_for_a_while(
    results: Iterator[Result], most: int, has_failed: Callable[[Result], bool]
) -> tuple[list[Result], list[Result]]:
    """Take results until it is time to save, or one fails. Return the finished ones and the failed one."""
    finished: list[Result] = []
    deadline = time.monotonic() + SECONDS_BETWEEN_SAVES
    while len(finished) < most and (not finished or time.monotonic() < deadline):
        if has_failed(result := next(results)):
            return finished, [result]
        finished.append(result)
    return finished, []


def _save(folder: Path, table: str, units: range, rows: Iterable[pa.Table]) -> Path:
    """Write the rows of some units, and return their file. Its name holds the hash of its bytes."""
    unnamed = folder / f"{units.start}-{units.stop}.unnamed"
    tables.write(unnamed, table, rows, {})
    return unnamed.replace(folder / f"{units.start}-{units.stop}-{file_digest(unnamed)}.parquet")


def _saved_ranges(folder: Path) -> dict[int, tuple[int, Path]]:
    """Return the end and the file of each undamaged range of units, by its first unit."""
    ranges = []
    for path in folder.glob("*.parquet"):
        if (name := re.fullmatch(r"(\d+)-(\d+)-(\w+)", path.stem)) and name[3] == file_digest(path):
            ranges.append((int(name[1]), int(name[2]), path))
    saved, covered = {}, 0
    for first, end, path in sorted(ranges):
        # Two ranges overlap only if a worker that had outlived its run wrote one of them.
        if first >= covered:
            saved[first], covered = (end, path), end
    return saved

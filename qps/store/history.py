"""Keeps the history of runs in results/history/: one immutable file of observations for each run.

An empty file in `_references/` marks each run that later ones may be compared with. The underscore makes
tools that read a whole folder of Parquet files pass over it.
"""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from qps.errors import QpsError
from qps.model.columns import flatten, unflatten
from qps.model.hashing import digest
from qps.model.observation import Observation
from qps.store import released_observations, tables
from qps.store.files import atomic, write_text
from qps.store.schemas import SCHEMAS

REFERENCES = "_references"
# A run's file and its mark are named by a hash of the study's name, the time, and a hash of the content.
_RUN_NAME = re.compile(r"[0-9a-f]{8}-[0-9]{8}T[0-9]+-[0-9a-f]{16}")


@dataclass(frozen=True)
class RecordedRun:
    """The observations of one run of a study. They stay a table, since trends read thousands of runs."""

    table: pa.Table
    provenance: tables.Provenance
    # Its file in the history, if it was read from one.
    path: Path | None = None

    @classmethod
    def of(cls, observations: Iterable[Observation], provenance: tables.Provenance) -> "RecordedRun":
        """Return the run that has these observations."""
        return cls(tables.from_rows(SCHEMAS["observations"], map(flatten, observations)), provenance)

    @cached_property
    def observations(self) -> list[Observation]:
        """The rows of the table, as objects."""
        return [unflatten(Observation, row) for row in self.table.to_pylist()]

    @property
    def label(self) -> str:
        """The run's commit and time, in words."""
        head, dirty = self.provenance.get("commit"), self.provenance.get("dirty")
        code = f"commit {head[:10]}{' (dirty)' if dirty else ''}" if head else "no commit"
        return f"{code}, {self.provenance['created'][:16].replace('T', ' ')} UTC"

    @property
    def machine(self) -> str:
        """The id of the machine that made the run."""
        return str(self.provenance["machine"]["id"])

    @property
    def is_format_1(self) -> bool:
        """Whether the first release stored it. Such a run has no pooled scores."""
        return self.provenance.get("format_version") == 1

    def of_study(self, key: str) -> object:
        """Return the value of one of the study's keys, as JSON holds it."""
        return self.provenance.get("study", {}).get(key)

    @property
    def is_reference(self) -> bool:
        """Whether it passed a night's comparison, or was accepted."""
        return self.path is not None and _mark_of(self.path).exists()


def _mark_of(path: Path) -> Path:
    """Return the path of the file that marks a run as a reference."""
    return path.parent / REFERENCES / path.stem


def make_reference(run: RecordedRun) -> None:
    """Mark a run of the history as one that later runs may be compared with."""
    assert run.path
    write_text(_mark_of(run.path), "", once=True)


def lost_reference(folder: Path, study: str, readable: list[RecordedRun]) -> Path | None:
    """Return the file of the study's latest reference if it is not among the `readable` runs, else None."""
    marks = _named_as_runs(folder / REFERENCES, study, "")
    path = folder / f"{marks[-1].name}.parquet" if marks else None
    return None if any(run.path == path for run in readable) else path


def read_run(path: Path) -> RecordedRun:
    """Read one file of the history into today's terms, whichever release wrote it."""
    run = RecordedRun(*tables.read(path, "observations"), path)
    return replace(run, table=released_observations.upgraded(run.table)) if run.is_format_1 else run


def _prefix(study: str) -> str:
    """Return the text with which the names of a study's runs begin."""
    return digest(study)[:8]


def _named_as_runs(folder: Path, study: str, suffix: str) -> list[Path]:
    """Return the files that have exactly the name of one of the study's runs, oldest first.

    Others are passed over, such as the copies and side files that Windows, editors and sync tools leave.
    """
    paths = folder.glob(f"{_prefix(study)}-*{suffix}")
    return sorted(path for path in paths if _RUN_NAME.fullmatch(path.name.removesuffix(suffix)))


def run_files(folder: Path, study: str) -> list[Path]:
    """Return the files of the study's runs in the history, oldest first."""
    return _named_as_runs(folder, study, ".parquet")


def add(folder: Path, run: RecordedRun) -> Path:
    """Store a run, unless the same one is there already."""
    stamp = {key: value for key, value in run.provenance.items() if key not in ("table", "format_version")}
    moment = "".join(filter(str.isalnum, stamp["created"][:26]))
    content = digest([stamp, run.table.to_pydict()])
    path = folder / f"{_prefix(stamp['study']['name'])}-{moment}-{content}.parquet"
    with atomic(path, once=True) as scratch:
        tables.write(scratch, "observations", [run.table], stamp)
    return path


def runs(folder: Path, study: str) -> list[RecordedRun]:
    """Read the runs of one study, oldest first. One that cannot be read is named on stderr and left out."""
    readable = []
    for path in run_files(folder, study):
        try:
            readable.append(read_run(path))
        except QpsError as error:
            print(f"Left out of the history: {error}", file=sys.stderr)
    return readable

"""results/history/: one immutable file of observations per run, named by its content.

Beside them, an empty file in `_references/` marks each run that later ones may be compared with.
Readers of a whole folder of Parquet files pass over a name that begins with an underscore.
"""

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


@dataclass(frozen=True)
class RecordedRun:
    """The observations of one run of a study. They stay a table, since trends read thousands of runs."""

    table: pa.Table
    provenance: tables.Provenance
    # Its file in the history, if it was read from one.
    path: Path | None = None

    @classmethod
    def of(cls, observations: Iterable[Observation], provenance: tables.Provenance) -> "RecordedRun":
        return cls(tables.from_rows(SCHEMAS["observations"], map(flatten, observations)), provenance)

    @cached_property
    def observations(self) -> list[Observation]:
        return [unflatten(Observation, row) for row in self.table.to_pylist()]

    @property
    def label(self) -> str:
        head, dirty = self.provenance.get("commit"), self.provenance.get("dirty")
        code = f"commit {head[:10]}{' (dirty)' if dirty else ''}" if head else "no commit"
        return f"{code}, {self.provenance['created'][:16].replace('T', ' ')} UTC"

    @property
    def machine(self) -> str:
        return str(self.provenance["machine"]["id"])

    @property
    def is_format_1(self) -> bool:
        return self.provenance.get("format_version") == 1

    def of_study(self, key: str) -> object:
        """The value of one of the study's keys, as JSON holds it."""
        return self.provenance.get("study", {}).get(key)

    @property
    def is_reference(self) -> bool:
        """Whether it passed a night's comparison, or was accepted."""
        return self.path is not None and _mark_of(self.path).exists()


def _mark_of(path: Path) -> Path:
    return path.parent / REFERENCES / path.stem


def make_reference(run: RecordedRun) -> None:
    assert run.path
    write_text(_mark_of(run.path), "", once=True)


def lost_reference(folder: Path, study: str, readable: list[RecordedRun]) -> Path | None:
    """The file of the study's latest reference, if that is damaged or gone."""
    marks = sorted((folder / REFERENCES).glob(f"{_prefix(study)}-*"))
    path = folder / f"{marks[-1].name}.parquet" if marks else None
    return None if any(run.path == path for run in readable) else path


def read_run(path: Path) -> RecordedRun:
    """In today's terms, whichever release wrote it."""
    run = RecordedRun(*tables.read(path, "observations"), path)
    return replace(run, table=released_observations.upgraded(run.table)) if run.is_format_1 else run


def _prefix(study: str) -> str:
    return digest(study)[:8]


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
    """The runs of one study, oldest first. One that cannot be read is named and left out."""
    found = []
    for path in sorted(folder.glob(f"{_prefix(study)}-*.parquet")):
        try:
            found.append(read_run(path))
        except QpsError as error:
            print(f"Left out of the history: {error}", file=sys.stderr)
    return found

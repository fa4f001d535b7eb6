"""results/history/: one immutable file of observations per run, named by its content."""

import sys
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from qps.errors import QpsError
from qps.model.hashing import digest
from qps.store import tables
from qps.store.files import atomic


@dataclass(frozen=True)
class Run:
    observations: pa.Table
    provenance: tables.Provenance

    @property
    def label(self) -> str:
        head, dirty = self.provenance.get("commit"), self.provenance.get("dirty")
        code = f"commit {head[:10]}{' (dirty)' if dirty else ''}" if head else "no commit"
        return f"{code}, {self.provenance['created'][:16].replace('T', ' ')} UTC"

    @property
    def machine(self) -> str:
        return str(self.provenance["machine"]["id"])


def read_run(path: Path) -> Run:
    return Run(*tables.read(path, "observations"))


def _prefix(study: str) -> str:
    return digest(study)[:8]


def add(folder: Path, run: Run) -> Path:
    """Store a run, unless the same one is there already."""
    stamp = {key: value for key, value in run.provenance.items() if key not in ("table", "format_version")}
    moment = "".join(filter(str.isalnum, stamp["created"][:26]))
    content = digest([stamp, run.observations.to_pydict()])
    path = folder / f"{_prefix(stamp['study']['name'])}-{moment}-{content}.parquet"
    with atomic(path, once=True) as scratch:
        tables.write(scratch, "observations", [run.observations], stamp)
    return path


def runs(folder: Path, study: str) -> list[Run]:
    """The runs of one study, oldest first. One that cannot be read is named and left out."""
    found = []
    for path in sorted(folder.glob(f"{_prefix(study)}-*.parquet")):
        try:
            found.append(read_run(path))
        except QpsError as error:
            print(f"Left out of the history: {error}", file=sys.stderr)
    return found

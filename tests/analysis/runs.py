"""Results folders made without Snakemake."""

from dataclasses import dataclass
from pathlib import Path

from qps.analysis.pooling import pool
from qps.analysis.scoring import score
from qps.store import tables

STAMP = {
    "created": "2026-01-01T00:00:00",
    "commit": "a" * 40,
    "packages": {"qiskit": "1"},
    "machine": {"id": "one"},
    "study": {"name": "study"},
}


@dataclass(frozen=True)
class Scored:
    """The rows of fidelity.parquet and of pooled.parquet."""

    cells: list
    pooled: list

    @classmethod
    def of(cls, records):
        pairs = [(record, score(record)) for record in records]
        return cls([cell.columns() for _, cell in pairs], [setting.columns() for setting in pool(pairs)])


def stored(folder, scored, **stamp):
    for name, rows in {
        "fidelity": scored.cells,
        "pooled": scored.pooled,
        "resources": [],
        "claims": [],
    }.items():
        tables.write_rows(Path(folder) / f"{name}.parquet", name, rows, STAMP | stamp)
    return Path(folder)

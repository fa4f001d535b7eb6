"""Reduces a run's tables to its observations, which are the numbers that are compared from run to run."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from qps.analysis.intervals import Z95
from qps.analysis.observed_probes import is_instance, of_probes
from qps.analysis.observed_settings import of_settings
from qps.errors import QpsError
from qps.model.claim import Direction, Verdict
from qps.model.columns import Estimate
from qps.model.hashing import digest
from qps.model.names import Status
from qps.model.observation import Kind, Metric, Observation, Topic
from qps.model.parsing import DEFAULT_TOLERANCE
from qps.store import tables
from qps.store.history import RecordedRun, read_run
from qps.store.released_observations import CLAIM_IDS, claim_subject, printed_value

_COSTS = ("qubits", "gates", "two_qubit_gates", "depth")
# Any other unit is a count.
_KIND_OF_UNIT = {"seconds": Kind.TIME, "bytes": Kind.MEMORY, "ratio": Kind.UNJUDGED, "n": Kind.UNJUDGED}


def _status(subject: str, label: str, status: Status = Status.OK) -> Observation:
    return Observation(subject, label, Metric.STATUS, Kind.STATUS, status=status, reason="")


def _of_circuits(resources: pd.DataFrame) -> Iterator[Observation]:
    """Yield the costs of each solver in resources.parquet."""
    for row in resources.itertuples():
        label = f"{Topic.CIRCUIT}{row.circuit} n={row.n}"
        # Both are null in older tables, and enter the label only when they are not at their defaults.
        if row.dimensions > 1:
            label += f" dimensions={row.dimensions:.0f}"
        if pd.notna(row.tolerance) and row.tolerance != DEFAULT_TOLERANCE:
            label += f" tolerance={row.tolerance:g}"
        yield _status(digest(label), label)
        for cost in _COSTS:
            yield Observation(digest(label), label, cost, Kind.EXACT, float(getattr(row, cost)))


def _of_claims(claims: pd.DataFrame) -> Iterator[Observation]:
    """Yield for each claim whether it holds, and its measured value."""
    for row in claims.itertuples():
        is_format_1 = pd.isna(row.id)
        claim_id = CLAIM_IDS.get(row.claim) if is_format_1 else row.id
        if claim_id is None:
            continue
        subject, label = claim_subject(claim_id), f"{Topic.CLAIM}{row.claim}"
        yield _status(subject, label)
        # A difference of format 1 has no direction, and so says neither.
        if row.verdict == Verdict.REPRODUCED or pd.notna(row.direction):
            holds = row.verdict == Verdict.REPRODUCED or row.direction == Direction.BETTER
            yield Observation(subject, label, Metric.HOLDS, Kind.EXACT, float(holds))
        if is_format_1:
            value, kind = printed_value(claim_id, row.measured), Kind.EXACT
        elif pd.notna(row.measured_value_low):
            value, kind = (
                Estimate(row.measured_value, row.measured_value_low, row.measured_value_high),
                Kind.SHOTS,
            )
        else:
            value, kind = Estimate(row.measured_value), Kind.EXACT
        if value is not None and pd.notna(value.value):
            low, high = value.bounds
            error = (high - low) / 2 / (Z95 if kind is Kind.SHOTS else 1)
            yield Observation(subject, label, Metric.MEASURED_VALUE, kind, value.value, error)


def _of_benchmarks(timing: pd.DataFrame) -> Iterator[Observation]:
    """Yield the result of each benchmark in timing.parquet. Its unit serves as its metric."""
    for row in timing.itertuples():
        label = f"{row.benchmark}({row.params})"
        yield _status(digest(label), label, Status(row.status))
        if pd.notna(row.value):
            kind = _KIND_OF_UNIT.get(row.unit, Kind.EXACT)
            yield Observation(digest(label), label, row.unit, kind, row.value, samples=tuple(row.samples))


def _table(folder: Path, name: str) -> pd.DataFrame:
    """Read one of a run's tables. Without it a part of the run would pass unchecked, so it must be there."""
    path = folder / f"{name}.parquet"
    if not path.is_file():
        raise QpsError(
            f"{folder} lacks {path.name}, so its run cannot be compared. Restore that table, run the study "
            "again, or name the run's file in results/history/."
        )
    return tables.read(path, name)[0].to_pandas()


def _pooled(folder: Path, provenance: tables.Provenance) -> pd.DataFrame:
    """Read the pooled table that was written together with fidelity.parquet. Format 1 has none."""
    if provenance["format_version"] == 1:
        return pd.DataFrame()
    pooled = _table(folder, "pooled")
    if tables.provenance_of(folder / "pooled.parquet").get("created") != provenance.get("created"):
        raise QpsError(
            f"In {folder}, pooled.parquet is of another run than fidelity.parquet. Run the study again."
        )
    return pooled


def _was_timed(folder: Path, provenance: tables.Provenance) -> bool:
    """Return whether the folder has, or should have, the timings of its run.

    Timing needs a commit. A baseline leaves out the timings, as it does the counts.
    """
    if not provenance["study"].get("timing"):
        # A table that is there is left over from when the study still asked for timing.
        return False
    is_whole_run = bool(provenance.get("commit")) and (folder / "counts.parquet").exists()
    return is_whole_run or (folder / "timing.parquet").exists()


def observe(place: Path) -> RecordedRun:
    """Return the observations of a results folder, or of one file of the history.

    Raises `QpsError` if a table that the run wrote is missing or damaged.
    """
    if place.is_file():
        return read_run(place)
    if not (place / "fidelity.parquet").is_file():
        raise QpsError(f"{place} is no results folder: it has no fidelity.parquet.")
    provenance = tables.provenance_of(place / "fidelity.parquet")
    cells = _table(place, "fidelity")
    instances = is_instance(cells)
    observations = [
        *of_settings(cells[~instances], _pooled(place, provenance)),
        *(of_probes(cells[instances], _table(place, "probes")) if instances.any() else ()),
        *_of_circuits(_table(place, "resources")),
        *_of_claims(_table(place, "claims")),
    ]
    if _was_timed(place, provenance):
        observations += _of_benchmarks(_table(place, "timing"))
    return RecordedRun.of(observations, provenance)

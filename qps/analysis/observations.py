"""A run's tables, reduced to the numbers that are compared from run to run."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from qps.analysis.intervals import Z95
from qps.analysis.observed_settings import of_settings
from qps.errors import QpsError
from qps.model.claim import Direction, Verdict
from qps.model.columns import Estimate
from qps.model.hashing import digest
from qps.model.names import Status
from qps.model.observation import Kind, Metric, Observation, Topic
from qps.store import tables
from qps.store.history import RecordedRun, read_run
from qps.store.released_observations import CLAIM_IDS, claim_subject, printed_value

_COSTS = ("qubits", "gates", "two_qubit_gates", "depth")
# Any other unit is a count.
_KIND_OF_UNIT = {"seconds": Kind.TIME, "bytes": Kind.MEMORY, "ratio": Kind.UNJUDGED, "n": Kind.UNJUDGED}


def _status(subject: str, label: str, status: Status = Status.OK) -> Observation:
    return Observation(subject, label, Metric.STATUS, Kind.STATUS, status=status, reason="")


def _of_circuits(resources: pd.DataFrame) -> Iterator[Observation]:
    for row in resources.itertuples():
        label = f"{Topic.CIRCUIT}{row.circuit} n={row.n}"
        yield _status(digest(label), label)
        for cost in _COSTS:
            yield Observation(digest(label), label, cost, Kind.EXACT, float(getattr(row, cost)))


def _of_claims(claims: pd.DataFrame) -> Iterator[Observation]:
    for row in claims.itertuples():
        released = pd.isna(row.id)
        claim_id = CLAIM_IDS.get(row.claim) if released else row.id
        if claim_id is None:
            continue
        subject, label = claim_subject(claim_id), f"{Topic.CLAIM}{row.claim}"
        yield _status(subject, label)
        # A difference of format 1 has no direction, and so says neither.
        if row.verdict == Verdict.REPRODUCED or pd.notna(row.direction):
            holds = row.verdict == Verdict.REPRODUCED or row.direction == Direction.BETTER
            yield Observation(subject, label, Metric.HOLDS, Kind.EXACT, float(holds))
        if released:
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
    for row in timing.itertuples():
        label = f"{row.benchmark}({row.params})"
        yield _status(digest(label), label, Status(row.status))
        if pd.notna(row.value):
            kind = _KIND_OF_UNIT.get(row.unit, Kind.EXACT)
            yield Observation(digest(label), label, row.unit, kind, row.value, samples=tuple(row.samples))


def observe(place: Path) -> RecordedRun:
    """From a results folder, or from one file of the history."""
    if place.is_file():
        return read_run(place)
    if not (place / "fidelity.parquet").is_file():
        raise QpsError(f"{place} is no results folder: it has no fidelity.parquet.")

    def table(name: str) -> pd.DataFrame:
        path = place / f"{name}.parquet"
        return tables.read(path, name)[0].to_pandas() if path.exists() else pd.DataFrame()

    provenance = tables.provenance_of(place / "fidelity.parquet")
    observations = [
        *of_settings(table("fidelity"), table("pooled")),
        *_of_circuits(table("resources")),
        *_of_claims(table("claims")),
    ]
    # Otherwise that table is left over from when the study still asked for timing.
    if provenance["study"].get("timing"):
        observations += _of_benchmarks(table("timing"))
    return RecordedRun.of(observations, provenance)

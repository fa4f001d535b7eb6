"""Turns the rows of probes.parquet into the observations that `qps compare` and the history watch."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from qps.model import labels
from qps.model.cell import Cell
from qps.model.names import Status
from qps.model.observation import Kind, Metric, Observation


def is_instance(cells: pd.DataFrame) -> pd.Series:
    """Tell for each row of fidelity.parquet whether it is an instance of the probes."""
    return cells["instance"].fillna(0) > 0


def of_probes(instances: pd.DataFrame, probes: pd.DataFrame) -> Iterator[Observation]:
    """Yield each setting's status and probe fidelity. A single instance is not watched.

    `instances` holds the probes' rows of fidelity.parquet, which tell how many cells each setting has.
    """
    settings = (replace(Cell.from_columns(row), instance=0) for row in instances.to_dict("records"))
    cell_counts = Counter(map(labels.subject, settings))
    for row in probes.to_dict("records"):
        cell, status = Cell.from_columns(row), Status(row["status"])
        subject, label = labels.subject(cell), labels.label(cell)
        count = float(cell_counts[subject])
        yield Observation(
            subject, label, Metric.STATUS, Kind.STATUS, count, status=status, reason=row["reason"]
        )
        if not status.ran:
            continue
        error = row["probe_fidelity_se"] if pd.notna(row["probe_fidelity_se"]) else None
        # Without shots a value is random only through the instances, which the study's seed draws.
        numbers = {Metric.PROBE_FIDELITY: Kind.SHOTS if cell.shots else Kind.DRAWN}
        if cell.shots:
            numbers[Metric.PREDICTED_PROBE_FIDELITY] = Kind.DRAWN
        calibration = row["calibration"] if pd.notna(row["calibration"]) else ""
        for metric, kind in numbers.items():
            if pd.notna(row[metric]) and (error is not None or kind is Kind.DRAWN):
                yield Observation(subject, label, metric, kind, row[metric], error, calibration=calibration)

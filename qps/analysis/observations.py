"""A run's tables, reduced to the numbers that are compared from run to run."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from qps.analysis.single_runs import RAN, pooled
from qps.errors import QpsError
from qps.model import labels
from qps.model.cell import MATCHED, Cell
from qps.model.hashing import digest
from qps.store import tables
from qps.store.history import Run, read_run
from qps.store.schemas import SCHEMAS

Row = dict[str, Any]

# Kinds of observation: how a change in it is judged.
STATUS, EXACT, SHOTS, TIME, MEMORY, UNJUDGED = "status", "exact", "shots", "time", "memory", "unjudged"
_KIND_OF_UNIT = {"seconds": TIME, "bytes": MEMORY, "ratio": UNJUDGED, "n": UNJUDGED}


def _about(subject: dict[str, Any], status: str, reason: str, values: list[Row]) -> Iterator[Row]:
    yield {**subject, "metric": STATUS, "kind": STATUS, "status": status, "reason": reason}
    yield from ({**subject, **row} for row in values if pd.notna(row["value"]))


def _cells(fidelity: pd.DataFrame) -> Iterator[Row]:
    frame = pooled(fidelity)
    ran = frame.status.isin(RAN)
    # Repeats that were measured under different calibrations stay apart, and say so.
    split = ran.groupby([frame[key] for key in MATCHED]).transform("sum") > 1
    for row, apart in zip(frame.to_dict("records"), split, strict=True):
        suffix = f" calibration={row['calibration']}" if apart else ""
        cell = Cell.from_columns(row)
        subject = {"subject": labels.subject(cell, suffix), "label": labels.label(cell) + suffix}
        kind = SHOTS if row["shots"] else EXACT
        miss = abs(row["success_probability"] - row["ideal_success_probability"])
        values = [
            {"metric": "fidelity", "kind": kind, "value": row["fidelity"], "error": row["fidelity_se"]},
            {
                "metric": "target_error",
                "kind": kind,
                "value": row["target_error"],
                "error": row["target_error_se"],
            },
            {"metric": "success_error", "kind": kind, "value": miss, "error": row["success_probability_se"]},
        ]
        exact = ("noiseless_error", "ideal_success_probability", "two_qubit_gates", "depth")
        values += [{"metric": metric, "kind": EXACT, "value": row[metric]} for metric in exact]
        yield from _about(
            {**subject, "calibration": row["calibration"]}, row["status"], row["reason"], values
        )


def _resources(resources: pd.DataFrame) -> Iterator[Row]:
    for row in resources.to_dict("records"):
        name = f"circuit {row['circuit']} n={row['n']}"
        values = [
            {"metric": m, "kind": EXACT, "value": row[m]}
            for m in ("qubits", "gates", "two_qubit_gates", "depth")
        ]
        yield from _about({"subject": digest(name), "label": name}, "ok", "", values)


def _claims(claims: pd.DataFrame) -> Iterator[Row]:
    for row in claims.to_dict("records"):
        values = [{"metric": "reproduced", "kind": EXACT, "value": float(row["verdict"] == "reproduced")}]
        yield from _about(
            {"subject": digest(row["claim"]), "label": f"claim: {row['claim']}"}, "ok", "", values
        )


def _timing(timing: pd.DataFrame) -> Iterator[Row]:
    for row in timing.to_dict("records"):
        name, kind = f"{row['benchmark']}({row['params']})", _KIND_OF_UNIT.get(row["unit"], EXACT)
        values = [
            {"metric": row["unit"], "kind": kind, "value": row["value"], "samples": list(row["samples"])}
        ]
        yield from _about({"subject": digest(name), "label": name}, row["status"], "", values)


def observe(place: Path) -> Run:
    """From a results folder, or from one file of the history."""
    if place.is_file():
        return read_run(place)
    if not (place / "fidelity.parquet").is_file():
        raise QpsError(f"{place} is no results folder: it has no fidelity.parquet.")
    readers = {"fidelity": _cells, "resources": _resources, "claims": _claims, "timing": _timing}
    present = {name: tables.load(place, name) for name in readers if (place / f"{name}.parquet").exists()}
    provenance = present["fidelity"].attrs
    if not provenance["study"].get("timing"):
        # It is left over from when the study still asked for timing.
        present.pop("timing", None)
    for frame in present.values():
        # pandas would copy the provenance with every operation.
        frame.attrs = {}
    rows = (row for name, frame in present.items() for row in readers[name](frame))
    return Run(tables.from_rows(SCHEMAS["observations"], rows), provenance)

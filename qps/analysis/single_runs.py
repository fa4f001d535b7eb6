"""Means over the repeats of a cell, with standard errors."""

import numpy as np
import pandas as pd

from qps.model.cell import MATCHED, SETTINGS, Cell

RAN = ("ok", "flagged")
SHOT_METRICS = ("fidelity", "target_error", "success_probability")
Z95 = 1.959964

_AVERAGED = [
    *SHOT_METRICS,
    *("noise_fidelity", "input_fidelity", "ideal_success_probability", "noiseless_error"),
    *("predicted_fidelity", "predicted_target_error", "total_shots", "two_qubit_gates", "depth", "qubits"),
]
_STATUS_BY_GRAVITY = ["ok", "flagged", "pending", "skipped", "failed"]


def with_defaults(table: pd.DataFrame) -> pd.DataFrame:
    """A stored table in which settings that are younger than it have their defaults, and not null."""
    younger = [name for name in SETTINGS if name in table and table[name].isna().any()]
    if not younger:
        return table
    cells = [Cell.from_columns(row) for row in table.to_dict("records")]
    return table.assign(**{name: [getattr(cell, name) for cell in cells] for name in younger})


def pooled(fidelity: pd.DataFrame) -> pd.DataFrame:
    """One row per setting, with `METRIC_se` beside each mean. Calibrations are never pooled.

    The standard error is the larger of what the cells' own intervals imply and what their scatter shows.
    """
    frame = (
        with_defaults(fidelity)
        .astype(dict.fromkeys(_AVERAGED, float))
        .assign(
            calibration=fidelity.calibration.fillna(""),
            gravity=fidelity.status.map(_STATUS_BY_GRAVITY.index),
            **{
                f"{m}_variance": ((fidelity[f"{m}_high"] - fidelity[f"{m}_low"]) / (2 * Z95)) ** 2
                for m in SHOT_METRICS
            },
        )
    )
    groups = frame.sort_values("gravity", ascending=False, kind="stable").groupby(
        [*MATCHED, "calibration"], sort=True
    )
    result = groups[_AVERAGED].mean()
    for metric in SHOT_METRICS:
        variance = np.fmax(groups[f"{metric}_variance"].mean(), groups[metric].var())
        result[f"{metric}_se"] = np.sqrt(variance.fillna(0) / groups[metric].count().clip(lower=1))
    described = ["status", "reason", "source", "noise", "chosen_circuit", "measured_at"]
    return result.join(groups[described].first()).assign(repeats=groups.size()).reset_index()

"""The row of probes.parquet: what one setting scored on all instances of the probes of one depth."""

from dataclasses import dataclass
from typing import Annotated, Any

from qps.model.cell import Cell
from qps.model.columns import Estimate, flatten
from qps.model.metrics import Better, MetricSpec
from qps.model.names import Source, Status

# A depth is passed if the probe fidelity is shown to be above this.
PASS_MARK = 0.8
# At n = depth + 2 the identity is so near a solver that shortcuts reach 0.85 (tools/probe_shortcuts.py).
PASS_MARK_ON_SMALLEST_GRID = 0.86
# The settings of a cell that tell the runs within one row apart, and so are no columns of the table.
WITHIN_A_ROW = ("repeat", "instance")


@dataclass(frozen=True)
class ProbeResult:
    """Holds a row of probes.parquet. docs/reference/tables.md explains each field.

    A setting of which any instance has not run has a status and a reason, and no scores.
    """

    # The setting, with `repeat` and `instance` at 0.
    cell: Cell
    # The D of `probes:D`. In the other tables this column is the depth of a circuit.
    depth: int
    instances: int
    status: Status = Status.OK
    reason: str = ""
    source: Source | None = None
    chosen_circuit: str | None = None
    calibration: str | None = None
    assumptions: str | None = None
    physical_qubits: str | None = None
    qubits: int | None = None
    two_qubit_gates: int | None = None
    noiseless_error: float | None = None
    # Whether the scores are extrapolated to no noise, and so are not those of any state.
    extrapolated: bool = False
    probe_fidelity: Annotated[Estimate | None, MetricSpec("probe fidelity", Better.HIGHER, ".3f")] = None
    probe_fidelity_se: float | None = None
    # The lower bound that must exceed `pass_mark`.
    probe_fidelity_bound: float | None = None
    pass_mark: float | None = None
    passed: bool = False
    resolved_depth: int = 0
    flagged_instances: int | None = None
    empty_instances: int | None = None
    # What doing nothing, the best fixed guess and pure noise score.
    input_probe_fidelity: float | None = None
    guess_probe_fidelity: float | None = None
    noise_probe_fidelity: float | None = None
    predicted_probe_fidelity: Annotated[
        float | None, MetricSpec("predicted probe fidelity", Better.HIGHER, ".3f")
    ] = None
    success_probability: float | None = None
    shots_per_success: float | None = None
    total_shots: int | None = None

    def columns(self) -> dict[str, Any]:
        """Return the row as it is stored."""
        return {name: value for name, value in flatten(self).items() if name not in WITHIN_A_ROW}

import pytest

from qps.model.cell import Cell
from qps.model.columns import Estimate, column_types, flatten, unflatten
from qps.model.names import Source, Status
from qps.model.record import RunMetadata
from qps.model.scores import ScoredCell, Scores

pytestmark = pytest.mark.fast

SCORED = ScoredCell(
    Cell(2, "compact", "step", "aer", shots=10).mitigated("zne"),
    RunMetadata(Status.FLAGGED, "why", Source.SIMULATED, qubits=3),
    Scores(fidelity=Estimate(0.5, 0.25, 0.75), target_error=Estimate(0.0), zne_success=(0.5, 0.25)),
)


def test_a_record_survives_its_columns():
    row = flatten(SCORED)
    assert (row["status"], row["fidelity_low"], row["target_error"]) == ("flagged", 0.25, 0.0)
    assert "target_error_low" not in row and row.keys() <= column_types(ScoredCell).keys()
    assert unflatten(ScoredCell, row) == SCORED


def test_a_setting_that_a_stored_row_lacks_takes_its_default():
    stored = {"n": 2, "circuit": "compact", "input": "step", "backend": "aer", "shots": 10}
    stored |= {"mitigation": "zne", "zne_method": None, "twirls": float("nan")}
    assert Cell.from_columns(stored) == SCORED.cell


def test_options_count_only_where_their_technique_is_used():
    plain = SCORED.cell.mitigated("readout", zne_method="linear", twirls=3)
    assert plain == SCORED.cell.mitigated("readout") and plain.options == {}
    assert SCORED.cell.options == {"zne_method": "richardson", "zne_scales": "1,3,5", "zne_folding": "global"}

"""The columns of every stored table. They follow from the model, and docs/reference/tables.md explains
them.
"""

import pyarrow as pa

from qps.model.cell import Cell
from qps.model.claim import Claim, Datum
from qps.model.columns import column_types
from qps.model.costs import BenchmarkResult, CircuitResources
from qps.model.observation import Observation
from qps.model.probes import WITHIN_A_ROW, ProbeResult
from qps.model.record import RunMetadata
from qps.model.scores import PooledSetting, ScoredCell

FORMAT_VERSION = 3

_TEXT, _WHOLE, _REAL, _FLAG, _REALS = (
    pa.string(),
    pa.int64(),
    pa.float64(),
    pa.bool_(),
    pa.list_(pa.float64()),
)
_ARROW_TYPES = {str: _TEXT, int: _WHOLE, float: _REAL, bool: _FLAG, tuple: _REALS}


def fields_of(record_type: type) -> list[pa.Field]:
    """Return the columns that store one of the model's record types."""
    return [pa.field(name, _ARROW_TYPES[kind]) for name, kind in column_types(record_type).items()]


def _fields(kind: pa.DataType, names: str) -> list[pa.Field]:
    return [pa.field(name, kind) for name in names.split()]


# A row of counts.parquet tells of its cell, of its execution, and of one outcome.
OF_CELL = pa.schema(
    [*_fields(_TEXT, "cell"), *fields_of(Cell), *fields_of(RunMetadata), *_fields(_TEXT, "bits")]
)
OF_EXECUTION = pa.schema(
    [
        *_fields(_TEXT, "role"),
        *_fields(_WHOLE, "execution scale variant"),
        *_fields(_REAL, "noise_scale"),
        *_fields(_TEXT, "basis"),
        *_fields(_WHOLE, "draw"),
    ]
)
OF_OUTCOME = pa.schema([*_fields(_WHOLE, "outcome count"), *_fields(_REAL, "probability")])

SCHEMAS = {
    "counts": pa.schema([*OF_CELL, *OF_EXECUTION, *OF_OUTCOME]),
    "fidelity": pa.schema([*_fields(_TEXT, "cell"), *fields_of(ScoredCell)]),
    "pooled": pa.schema([column for column in fields_of(PooledSetting) if column.name != "repeat"]),
    "probes": pa.schema([column for column in fields_of(ProbeResult) if column.name not in WITHIN_A_ROW]),
    "resources": pa.schema(fields_of(CircuitResources)),
    "claims": pa.schema(fields_of(Claim)),
    "evidence": pa.schema(fields_of(Datum)),
    "timing": pa.schema(fields_of(BenchmarkResult)),
    "observations": pa.schema(fields_of(Observation)),
}

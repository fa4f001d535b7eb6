"""Records of cells that have no result. One cell's trouble must not end the study."""

from qps.backends.catalog import backend_of
from qps.errors import CannotRun, QpsError
from qps.model.cell import Cell
from qps.model.names import Status
from qps.model.record import Record, RunMetadata


def without_result(cell: Cell, status: Status, reason: str, job: str | None = None) -> Record:
    return Record(cell, RunMetadata(status, reason, backend_of(cell.backend).source, job=job))


def from_error(cell: Cell, error: Exception) -> Record:
    if isinstance(error, CannotRun):
        return without_result(cell, Status.SKIPPED, str(error))
    return without_result(cell, Status.FAILED, str(error) if isinstance(error, QpsError) else repr(error))

"""Make the records of cells that have no result, so that one cell's trouble does not end the study."""

import logging

from qps.backends.catalog import backend_of
from qps.errors import CannotRun, QpsError, shorten
from qps.model.cell import Cell
from qps.model.names import Status
from qps.model.record import Record, RunMetadata

_log = logging.getLogger("qps")
# The most characters of an unexpected error's own message that go into the column `reason`.
MAX_MESSAGE_LENGTH = 200


def without_result(cell: Cell, status: Status, reason: str, job: str | None = None) -> Record:
    """Return the record of a cell that was skipped, has failed or is still pending."""
    return Record(cell, RunMetadata(status, reason, backend_of(cell.backend).source, job=job))


def _reason_for(error: Exception) -> str:
    """Say in words what an error that qps did not raise itself means, and what the user can do."""
    message = shorten(" ".join(str(error).split()), MAX_MESSAGE_LENGTH).rstrip(".")
    detail = f" ({message})" if message else ""
    if isinstance(error, MemoryError):
        return (
            f"The machine ran out of memory{detail}. Run on fewer cores, so that each job has more, "
            "or lower n."
        )
    if isinstance(error, OSError):
        return f"The operating system refused a request{detail}. Mend that, and run the study again."
    return (
        f"qps met an error that it did not expect, of type {type(error).__name__}{detail}. "
        "The log has the traceback: please report it."
    )


def from_error(cell: Cell, error: Exception) -> Record:
    """Return the record of a cell whose work raised `error`, and log the traceback if it was unexpected.

    Settings that do not go together (`CannotRun`) skip the cell. Any other error fails it.
    """
    if isinstance(error, CannotRun):
        return without_result(cell, Status.SKIPPED, str(error))
    if isinstance(error, QpsError):
        return without_result(cell, Status.FAILED, str(error))
    _log.error("The cell %s failed.", cell.id, exc_info=error)
    return without_result(cell, Status.FAILED, _reason_for(error))

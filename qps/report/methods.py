"""Gathers the report's section on device jobs, which templates/methods.html shows."""

from qps.ibm.methods import Methods, methods
from qps.model.cell import Cell
from qps.model.names import Source
from qps.report.results import Results


def device_methods(results: Results) -> Methods:
    """Return the facts of the study's device jobs, which are empty if it has sent none."""
    if results.shared is None or not results.shared.ledger.exists():
        return Methods([], [])
    table = results.table("fidelity")
    measured = table[table.source == Source.DEVICE]
    cells = [Cell.from_columns(row) for row in measured.to_dict("records")]
    return methods(
        results.provenance["study"]["name"], cells, set(measured.job.dropna()), results.shared.ledger
    )

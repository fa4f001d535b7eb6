"""`leakage-discard`: drops the outcomes that no b can produce, and renormalises the rest."""

from dataclasses import replace

from qps.mitigation.postprocessing import Postprocessing
from qps.mitigation.technique import Technique
from qps.model.cell import Cell


class LeakageDiscard(Technique):
    """Changes no circuit, and only tells the postprocessing to discard."""

    def amend(self, postprocessing: Postprocessing, cell: Cell) -> Postprocessing:
        return replace(postprocessing, discards=True)

"""`leakage-discard`: drops the outcomes that no b can produce, and renormalises the rest."""

from dataclasses import replace

from qps.mitigation.recipe import Recipe
from qps.mitigation.technique import Technique
from qps.model.cell import Cell


class LeakageDiscard(Technique):
    def amend(self, recipe: Recipe, cell: Cell) -> Recipe:
        return replace(recipe, discards=True)

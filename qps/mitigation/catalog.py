"""The technique behind each name."""

from functools import lru_cache

from qps.mitigation.decoupling import Decoupling
from qps.mitigation.leakage_discard import LeakageDiscard
from qps.mitigation.leakage_pulses import LeakagePulses
from qps.mitigation.readout import Readout
from qps.mitigation.recipe import Recipe
from qps.mitigation.technique import Technique
from qps.mitigation.twirling import Twirling
from qps.mitigation.zne import ZeroNoiseExtrapolation
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.names import TechniqueName

TECHNIQUES: dict[TechniqueName, Technique] = {
    TechniqueName.READOUT: Readout(),
    TechniqueName.ZNE: ZeroNoiseExtrapolation(),
    TechniqueName.LEAKAGE_PULSES: LeakagePulses(),
    TechniqueName.LEAKAGE_DISCARD: LeakageDiscard(),
    TechniqueName.DECOUPLING: Decoupling(),
    TechniqueName.TWIRLING: Twirling(),
}


def techniques_for(cell: Cell) -> list[Technique]:
    return [TECHNIQUES[name] for name in cell.techniques]


def recipe_for(cell: Cell, bits: Bits) -> Recipe:
    """How the cell's counts are combined."""
    return _recipe(cell.setup.mitigated(cell.mitigation, **cell.options), bits)


@lru_cache(maxsize=16)
def _recipe(cell: Cell, bits: Bits) -> Recipe:
    recipe = Recipe(bits)
    for technique in techniques_for(cell):
        recipe = technique.amend(recipe, cell)
    return recipe

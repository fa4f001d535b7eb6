"""Finds the techniques that a cell's mitigation names, and the postprocessing that they ask for."""

from functools import lru_cache

from qps.mitigation.decoupling import Decoupling
from qps.mitigation.leakage_discard import LeakageDiscard
from qps.mitigation.leakage_pulses import LeakagePulses
from qps.mitigation.postprocessing import Postprocessing
from qps.mitigation.readout import Readout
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
    """Return the cell's techniques, in the order in which they act."""
    return [TECHNIQUES[name] for name in cell.techniques]


def postprocessing_for(cell: Cell, bits: Bits) -> Postprocessing:
    """Return how the cell's counts are combined."""
    return _postprocessing(cell.setup.mitigated(cell.mitigation, **cell.options), bits)


@lru_cache(maxsize=8)
def _postprocessing(cell: Cell, bits: Bits) -> Postprocessing:
    """Let each technique amend the plain postprocessing. It is cached, since it keeps vectors of 2ⁿ."""
    postprocessing = Postprocessing(bits)
    for technique in techniques_for(cell):
        postprocessing = technique.amend(postprocessing, cell)
    return postprocessing

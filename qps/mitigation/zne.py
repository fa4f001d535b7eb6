"""`zne`: runs the circuit at several noise scales, and extrapolates the probabilities to no noise."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

from qps.errors import CannotRun
from qps.mitigation.extrapolation import fit_by_method
from qps.mitigation.folding import fold_globally, fold_locally, noise_ratio
from qps.mitigation.postprocessing import Postprocessing
from qps.mitigation.technique import Program, Technique
from qps.model.cell import Cell
from qps.model.record import Purpose

# Scales that are closer than this would only magnify shot noise.
LEAST_GAP = 0.01


def _folded(program: Program, scale: float, cell: Cell) -> Program:
    """Only whole gates fold, so between the odd scales a program gets the scale that it reached."""
    if scale == 1:
        return program
    local = cell.zne_folding == "local"
    folded = (fold_locally if local else fold_globally)(program.routed, scale)
    reached = scale if scale % 2 == 1 else round(noise_ratio(program.routed, folded), 6)
    return program.then(f"fold {scale:g}" + " locally" * local, folded, Purpose(scale=reached))


class ZeroNoiseExtrapolation(Technique):
    def vary(self, program: Program, cell: Cell) -> list[Program]:
        programs = [_folded(program, float(scale), cell) for scale in cell.zne_scales.split(",")]
        reached = [one.purpose.scale for one in programs]
        if any(higher - lower < LEAST_GAP for lower, higher in pairwise(reached)):
            raise CannotRun(
                f"The circuit has too few gates for the scales {cell.zne_scales}: folding reaches "
                f"{', '.join(f'{scale:.3g}' for scale in reached)}. Choose scales that are further apart."
            )
        return programs

    def amend(self, postprocessing: Postprocessing, cell: Cell) -> Postprocessing:
        return replace(postprocessing, extrapolate=partial(fit_by_method, cell.zne_method))

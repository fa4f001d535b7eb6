"""`zne`: runs the circuit at several noise scales, and extrapolates the probabilities to no noise."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

from qps.backends.device import RoutedCircuit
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
    """Return the program folded to a scale, with the scale that was asked for as its purpose."""
    if scale == 1:
        return program
    if cell.zne_folding == "local":
        step, circuit = f"fold {scale:g} locally", fold_locally(program.routed, scale)
    else:
        step, circuit = f"fold {scale:g}", fold_globally(program.routed, scale)
    return program.then(step, circuit, Purpose(scale=scale))


class ZeroNoiseExtrapolation(Technique):
    """Folds the circuit to each of `zne_scales`, and fits the curve `zne_method` through the results."""

    def vary(self, program: Program, cell: Cell) -> list[Program]:
        return [_folded(program, float(scale), cell) for scale in cell.zne_scales.split(",")]

    def relabel(self, programs: list[Program], plain: Program, cell: Cell) -> list[Program]:
        """Give each program the scale that its gates reach, which the fit then uses.

        Only whole gates fold, and twirling merges folded one-qubit gates again. So the scale is exact
        only where the whole circuit is repeated, and is measured everywhere else.
        """
        variants: dict[float, list[RoutedCircuit]] = {}
        for program in programs:
            variants.setdefault(program.purpose.scale, []).append(program.routed)
        reached = {
            scale: scale
            if scale == 1 or (scale % 2 == 1 and cell.zne_folding != "local")
            else round(noise_ratio(variants.get(1, [plain.routed]), folded), 6)
            for scale, folded in variants.items()
        }
        if any(higher - lower < LEAST_GAP for lower, higher in pairwise(reached.values())):
            raise CannotRun(
                f"The circuit has too few gates for the scales {cell.zne_scales}: folding reaches "
                f"{', '.join(f'{scale:.3g}' for scale in reached.values())}. "
                "Choose scales that are further apart."
            )
        return [
            replace(program, purpose=replace(program.purpose, scale=reached[program.purpose.scale]))
            for program in programs
        ]

    def amend(self, postprocessing: Postprocessing, cell: Cell) -> Postprocessing:
        return replace(postprocessing, extrapolate=partial(fit_by_method, cell.zne_method))

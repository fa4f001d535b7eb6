"""Sets solvers side by side, on ordinary inputs and on the probes alike.

A *contest* is a `Comparison` in which the solver and n vary, and its results at one n are *rivals*. The
*lead* is what a finding is mainly about. The *guess* is a fixed state that ignores b.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import Source, Status
from qps.model.parsing import NO_MITIGATION
from qps.model.probes import ProbeResult
from qps.model.scores import PooledSetting
from qps.report import selections
from qps.report.measures import Cost, Fidelity, cost_of, distance_from_one
from qps.report.naming import conditions, mitigation_name, place, solver_name
from qps.report.results import Results

PROBE_FIDELITY = "probe fidelity"
# The figures that compare solvers, each with the cells that it shows.
_FIGURES = {
    "probe-fidelity": selections.probed,
    "fidelity-against-n": selections.over_n,
    "fidelity-by-solver": selections.at_one_n,
    "fidelity-against-gate-error": selections.over_gate_error,
}


@dataclass(frozen=True)
class SolverResult:
    """What one solver scored in one setting, with its floors. A setting that did not run has no score."""

    cell: Cell
    status: Status
    source: Source | None
    calibration: str | None
    # The name of the score: the state fidelity, the probe fidelity, or the one that is blind to signs.
    measure: str
    fidelity: Estimate | None
    doing_nothing: float | None
    pure_noise: float | None
    fixed_guess: float | None
    # Whether it is clearly above doing nothing and pure noise.
    beats_floors: bool
    # Whether it is flagged, or one of its runs had no success.
    in_doubt: bool
    two_qubit_gates: int | None
    cost: Cost | None
    # On the probes: the mark to pass, and whether this depth and all smaller ones are passed.
    pass_mark: float | None = None
    passed: bool = False

    @property
    def name(self) -> str:
        """The solver's name, with its form."""
        return solver_name(self.cell)

    @property
    def circumstances(self) -> str:
        """The backend and the mitigation in words, such as `IBM Fez (simulated), without mitigation`."""
        phrases = conditions(self.cell, self.source, self.calibration)
        said = [phrases[field] for field in ("calibration", "noise_model", "mitigation") if field in phrases]
        return ", ".join([place(self.cell, self.source), *said])

    @property
    def error(self) -> Estimate:
        """The distance of the fidelity from 1, which is infinite where there is no score."""
        return distance_from_one(self.fidelity) if self.fidelity else Estimate(inf)

    @property
    def is_of_use(self) -> bool:
        """Whether it is not in doubt, and its whole interval beats doing nothing, noise and the guess."""
        beats_guess = 1 - self.error.bounds[1] > (self.fixed_guess or 0)
        return self.beats_floors and beats_guess and not self.in_doubt


Comparison = Sequence[SolverResult]
"""Results that differ only in the fields that a selection varies."""


def of_setting(setting: PooledSetting, fidelity: Fidelity, results: Results) -> SolverResult:
    """Return the result of a row of pooled.parquet."""
    metadata = setting.metadata
    return SolverResult(
        setting.cell,
        metadata.status,
        metadata.source,
        metadata.calibration,
        fidelity.value,
        fidelity.of(setting) if metadata.status.ran else None,
        doing_nothing=fidelity.of_input(setting),
        pure_noise=fidelity.of_noise(setting),
        fixed_guess=setting.scores.guess_state_fidelity if fidelity is Fidelity.STATE else None,
        beats_floors=bool(setting.scores.beats_floors),
        in_doubt=metadata.status is Status.FLAGGED or bool(setting.single_run.empty_repeats),
        two_qubit_gates=metadata.two_qubit_gates,
        cost=cost_of(setting, results),
    )


def of_probes(row: ProbeResult, results: Results) -> SolverResult:
    """Return the result of a row of probes.parquet.

    Where noise makes most of the successes, their number says nothing. So a cost is given only if the
    result without mitigation is clearly above its floors and the fixed guess.
    """
    twins = (other for other in results.probes if other.cell == row.cell.mitigated(NO_MITIGATION))
    plain, cost = next(twins, row), None
    floor = max(row.input_probe_fidelity or 0, row.noise_probe_fidelity or 0)
    fidelity, success = plain.probe_fidelity, plain.success_probability
    if success and fidelity and fidelity.bounds[0] > max(floor, row.guess_probe_fidelity or 0):
        cost = Cost(1 / (success * min(fidelity.value, 1)), bool(plain.cell.techniques))
    return SolverResult(
        row.cell,
        row.status,
        row.source,
        row.calibration,
        PROBE_FIDELITY,
        row.probe_fidelity,
        doing_nothing=row.input_probe_fidelity,
        pure_noise=row.noise_probe_fidelity,
        fixed_guess=row.guess_probe_fidelity,
        beats_floors=row.probe_fidelity is not None and row.probe_fidelity.bounds[0] > floor,
        # The bound behind a pass has already counted the instances in doubt as 0.
        in_doubt=row.status is Status.FLAGGED and not row.passed,
        two_qubit_gates=row.two_qubit_gates,
        cost=cost,
        pass_mark=row.pass_mark,
        passed=row.resolved_depth >= row.depth,
    )


def at_best_level(comparison: Comparison) -> list[SolverResult]:
    """Keep the result with the least error among those that differ only in Qiskit's optimization level."""
    best: dict[Cell, SolverResult] = {}
    for result in comparison:
        key = replace(result.cell, optimization_level=0)
        best[key] = min(best.get(key, result), result, key=lambda rival: (rival.in_doubt, rival.error.value))
    return list(best.values())


def on_inputs(results: Results, selection: selections.Selection) -> list[Comparison]:
    """Return the selected comparisons on ordinary inputs, in the study's order."""
    comparisons: list[Comparison] = []
    for group in results.groups(selection, with_unfinished=True):
        fidelity = Fidelity.known_for(group)
        comparisons.append(at_best_level([of_setting(setting, fidelity, results) for setting in group]))
    return [comparison for comparison in comparisons if any(result.fidelity for result in comparison)]


def on_probes(results: Results, varying: Sequence[str]) -> list[Comparison]:
    """Return the results on the probes, in groups that differ only in the fields `varying`."""
    by_cell = {row.cell: of_probes(row, results) for row in results.probes}
    groups = (
        at_best_level([by_cell[cell] for cell in cells]) for cells in selections.grouped(by_cell, varying)
    )
    return [group for group in groups if any(result.fidelity for result in group)]


def first_scored(comparison: Comparison) -> SolverResult:
    """Return the first result that has a score. Its conditions stand for those of the comparison."""
    return next(result for result in comparison if result.fidelity)


def by_n(comparison: Comparison) -> dict[int, list[SolverResult]]:
    """Return the results for each n, from the smallest."""
    sizes = sorted({result.cell.n for result in comparison})
    return {n: [result for result in comparison if result.cell.n == n] for n in sizes}


def _alike(contest: Comparison, cell: Cell, *varying: str) -> bool:
    """Tell whether a contest has the conditions of a cell, apart from n, the solver and these fields."""
    return len(selections.grouped([contest[0].cell, cell], ["n", "circuit", *varying])) == 1


def under_other_mitigations(lead: Comparison, contests: Sequence[Comparison]) -> list[Comparison]:
    """Return the contests that differ from `lead` only in the mitigation, with extrapolated ones last."""
    alike = [contest for contest in contests if _alike(contest, lead[0].cell, "mitigation")]
    others = [contest for contest in alike if contest is not lead]
    return sorted(others, key=lambda contest: bool(contest[0].cell.zne_scales))


def same_solver_elsewhere(lead: SolverResult, contests: Sequence[Comparison]) -> list[Comparison]:
    """Return the solver's results over n on the same input, for each backend and mitigation.

    The lead's backend comes first, and each backend's plain results before its mitigated ones. A single
    result at another n is left out, and so are results that have another kind of fidelity.
    """
    curves: list[Comparison] = []
    for contest in contests:
        curve = [result for result in contest if (result.name, result.measure) == (lead.name, lead.measure)]
        sizes = {result.cell.n for result in curve if result.fidelity}
        is_telling = len(sizes) > 1 or lead.cell.n in sizes
        if is_telling and _alike(contest, lead.cell, "backend", "mitigation", "noise_model", "external"):
            curves.append(curve)
    backends = [lead.cell.backend, *(curve[0].cell.backend for curve in curves)]
    return sorted(
        curves, key=lambda curve: (backends.index(curve[0].cell.backend), len(curve[0].cell.techniques))
    )


def at_higher_noise(lead: SolverResult, curves: Sequence[Comparison]) -> SolverResult | None:
    """Return the same result at the highest multiple of its snapshot's noise, if the study has one."""
    scaled = {}
    for result in (result for curve in curves for result in curve if result.fidelity):
        snapshot, scale = selections.snapshot_and_scale(result.cell)
        if scale > 1 and replace(result.cell, backend=snapshot, noise="") == lead.cell:
            scaled[scale] = result
    return scaled[max(scaled)] if scaled else None


def deepest_resolved(results: Results, lead: Cell) -> Iterator[tuple[Cell, int | None, list[str]]]:
    """Yield for each mitigation on the lead's backend a cell, the largest resolved depth, and who has it.

    The depth is None if depth 1 was not run, since no depth can be resolved without it.
    """
    by_mitigation: dict[str, list[ProbeResult]] = {}
    for row in sorted(results.probes, key=lambda row: len(row.cell.techniques)):
        if row.probe_fidelity and (row.cell.backend, row.cell.noise_model) == (
            lead.backend,
            lead.noise_model,
        ):
            by_mitigation.setdefault(mitigation_name(row.cell), []).append(row)
    for rows in by_mitigation.values():
        depth = max(row.resolved_depth for row in rows)
        solvers = dict.fromkeys(row.cell.circuit for row in rows if row.resolved_depth == depth)
        yield rows[0].cell, depth if any(row.depth == 1 for row in rows) else None, list(solvers)


def figure_showing(comparison: Comparison, results: Results) -> str:
    """Return the name of the figure that shows a contest of solvers."""
    cells = {result.cell for result in comparison}
    for name, selection in _FIGURES.items():
        if any(cells.intersection(group) for group in selection(results.cells)):
            return name
    return "measured-solution"

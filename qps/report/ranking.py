"""Decides which solver or mitigation leads, and which part of a study each finding is about.

comparisons.py says what a contest and its rivals are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isfinite

from qps.model.columns import Estimate
from qps.model.scores import PooledSetting
from qps.report.comparisons import Comparison, SolverResult, first_scored
from qps.report.measures import Error, can_be_recommended, clearly_below
from qps.report.naming import mitigation_name
from qps.report.results import Group, is_measured
from qps.report.selections import is_noisy, snapshot_and_scale

# Smaller differences count as none, even without shot noise.
LEAST_LEAD_IN_FIDELITY, LEAST_LEAD_IN_ERROR = 0.005, 0.001


def leading_solvers(rivals: Comparison) -> list[SolverResult]:
    """Return the result nearest to a fidelity of 1, and then those over which it has no clear lead.

    Results in doubt do not compete. Another form of the leading solver is no rival of it.
    """
    sound = [result for result in rivals if result.fidelity and not result.in_doubt]
    sound.sort(key=lambda result: result.error.value)
    others = [result for result in sound if result.cell.circuit != sound[0].cell.circuit]
    level = [
        other for other in others if not clearly_below(sound[0].error, other.error, LEAST_LEAD_IN_FIDELITY)
    ]
    return sound[:1] + level


def advised_solvers(rivals: Comparison) -> list[SolverResult]:
    """Return the leaders that beat doing nothing, pure noise and the fixed guess, from the fewest gates."""
    of_use = [result for result in leading_solvers(rivals) if result.is_of_use]
    return sorted(of_use, key=lambda result: result.two_qubit_gates or 0)


def most_telling(contests: Sequence[Comparison], *, by_sizes: bool = False) -> Comparison:
    """Return the contest that a finding is about. Among equals it is the first in the study.

    Measured counts go before simulated noise, and that before no noise. Then come contests in one dimension
    with several solvers, or `by_sizes` several n, and then plain results, which are those of a real state.
    """

    def weight(contest: Comparison) -> tuple[float, ...]:
        """Return a key that is greater for a contest that tells more."""
        first, scored = first_scored(contest), [result for result in contest if result.fidelity]
        return (
            first.source is not None and first.source.is_measured,
            is_noisy(first.cell),
            first.cell.dimensions == 1,
            len({result.cell.n if by_sizes else result.name for result in scored}) > 1,
            not first.cell.techniques,
            not first.cell.zne_scales,
            any(result.beats_floors for result in scored),
            first.cell.shots or inf,
        )

    return max(contests, key=weight)


def best_of(results: Comparison) -> SolverResult:
    """Return the result with the least error. One that is in doubt counts only if all are."""
    scored = (result for result in results if result.fidelity)
    return min(scored, key=lambda result: (result.in_doubt, result.error.value))


def furthest(contest: Comparison) -> SolverResult:
    """Return the best result at the largest n that has a score."""
    largest = max(result.cell.n for result in contest if result.fidelity)
    return best_of([result for result in contest if result.cell.n == largest])


@dataclass(frozen=True)
class MitigationRanking:
    """The mitigations of one problem at one number of shots."""

    measure: Error
    settings: Group

    def error_of(self, setting: PooledSetting) -> Estimate:
        """Return the mean error of one run, which is what the figures plot too."""
        return self.measure.of_one_run(setting) or Estimate(inf)

    def _beats(self, setting: PooledSetting, other: PooledSetting) -> bool:
        """Tell whether a lead is clear.

        A mitigation may share its counts with the plain run, and then their intervals overlap more than
        they should. So the paired effect counts too, if one run keeps at least half of that gain.
        """
        error, other_error = self.error_of(setting), self.error_of(other)
        gain = None if other.cell.techniques else self.measure.paired_gain(setting)
        keeps_gain = gain is not None and other_error.value - error.value > max(gain / 2, LEAST_LEAD_IN_ERROR)
        return keeps_gain or clearly_below(error, other_error, LEAST_LEAD_IN_ERROR)

    @property
    def plain(self) -> PooledSetting | None:
        """The setting without mitigation, if it ran under the same calibration."""
        return next((setting for setting in self.settings if not setting.cell.techniques), None)

    @property
    def leaders(self) -> list[PooledSetting]:
        """The usable setting with the least error, and then those over which it has no clear lead."""
        usable = [setting for setting in self.settings if can_be_recommended(setting)]
        usable = sorted(filter(self.measure.of_one_run, usable), key=lambda rival: self.error_of(rival).value)
        return [setting for setting in usable if not self._beats(usable[0], setting)]

    @property
    def helps(self) -> bool:
        """Whether the leader clearly beats no mitigation."""
        return bool(self.leaders and self.plain and self._beats(self.leaders[0], self.plain))


def mitigation_rankings(group: Group) -> dict[int, MitigationRanking]:
    """Return a ranking for each number of shots, from the fewest. Infinite shots are 0, and come last.

    They are by the state error if every run has one, and else by the target error.
    """
    scored = [setting for setting in group if Error.TARGET.of_one_run(setting)]
    measure = Error.STATE if all(map(Error.STATE.of_one_run, scored)) else Error.TARGET
    budgets = sorted({setting.cell.shots for setting in group}, key=lambda shots: shots or inf)
    return {
        shots: MitigationRanking(measure, [setting for setting in group if setting.cell.shots == shots])
        for shots in budgets
    }


def has_extended_noise(group: Group) -> bool:
    """Tell whether a group's results come from the extended noise model, and not only their predictions."""
    return not group[0].cell.is_default("noise_model") and not is_measured(group[0])


def most_telling_first(groups: Sequence[Group]) -> list[Group]:
    """Order the comparisons of mitigations by how much they tell. Equals keep the study's order."""

    def weight(group: Group) -> tuple[int, ...]:
        """Return a key that is greater for a group that tells more."""
        return (
            is_measured(group[0]),
            is_noisy(group[0].cell),
            any(map(can_be_recommended, group)),
            len({mitigation_name(setting.cell) for setting in group}) > 1,
            len({setting.cell.shots for setting in group}),
        )

    return sorted(groups, key=weight, reverse=True)


def first_of_each_backend(groups: Sequence[Group]) -> list[Group]:
    """Return the first group of each backend, in the order in which they come."""
    firsts: dict[str, Group] = {}
    for group in groups:
        firsts.setdefault(group[0].cell.backend, group)
    return list(firsts.values())


def recency(setting: PooledSetting) -> tuple[str, str]:
    """Return a key that sorts settings by when they were measured. A calibration may be only a hash."""
    return setting.metadata.measured_at or "", setting.metadata.calibration or ""


def noise_fits(settings: Group) -> list[tuple[PooledSetting, Estimate]]:
    """Return one setting with its fitted noise for each backend and calibration, from the latest one.

    Mitigations share their counts, so the plain run stands for them. A larger n tells more, if its counts
    still bound the noise from above.
    """
    fits = [(setting, fit) for setting in settings if (fit := setting.noise_fit.fitted_noise_scale)]
    fits.sort(key=lambda pair: (isfinite(pair[1].bounds[1]), not pair[0].cell.techniques, pair[0].cell.n))
    chosen = {
        (setting.metadata.calibration or "", setting.cell.backend, setting.cell.noise_model): (setting, fit)
        for setting, fit in fits
    }
    return [
        chosen[key] for key in sorted(chosen, key=lambda key: (recency(chosen[key][0]), key), reverse=True)
    ]


def scale_to_use(setting: PooledSetting, multiple: Estimate) -> float:
    """Return the `scale` that gives the fitted noise. The setting's backend may already have one."""
    return multiple.value * snapshot_and_scale(setting.cell)[1]

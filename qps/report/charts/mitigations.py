"""Charts that compare mitigations: in the limit and in one run, over the shots, and over the noise scale."""

from statistics import median_low

from qps.model.columns import Estimate
from qps.model.names import Effect
from qps.model.parsing import NO_MITIGATION
from qps.model.scores import PooledSetting
from qps.report import selections
from qps.report.charts.chart import (
    DOING_NOTHING,
    Axis,
    Chart,
    Curve,
    Level,
    Panel,
    Point,
    Scale,
    Stroke,
    block,
    mark_of,
)
from qps.report.charts.curves import MITIGATION_PALETTE, curves
from qps.report.measures import Error, around, shots_of_one_run, state_fidelity_in_the_limit
from qps.report.results import Group, Results
from qps.report.wording import described, mitigation_name

LIMIT = "limit of infinite shots"
OVERSHOOT = "limit, with a fidelity above 1"
ONE_RUN = "mean error of one run"
UNMITIGATED = "limit without mitigation"
# How far a limit stands above the row of its technique, and one run below it.
_OFFSET = 0.16


def _with_most_shots(group: Group) -> dict[str, PooledSetting]:
    """For each mitigation, by its name. `shots: infinite` are the most."""
    ordered = sorted(group, key=lambda setting: setting.cell.shots or float("inf"))
    chosen = {mitigation_name(setting.cell): setting for setting in ordered}
    names = dict.fromkeys(mitigation_name(setting.cell) for setting in group)
    return {name: chosen[name] for name in sorted(names, key=lambda name: name != NO_MITIGATION)}


def _floor(group: Group, error: Error) -> float | None:
    fidelity = group[0].scores.input_state_fidelity
    return 1 - fidelity if error is Error.STATE and fidelity is not None else None


def _by_technique(group: Group, shots: int, error: Error) -> Panel:
    limits = _with_most_shots(group)
    names = tuple(limits)
    points: dict[str, list[Point]] = {LIMIT: [], ONE_RUN: [], OVERSHOOT: []}
    for place, setting in enumerate(limits.values()):
        if limit := error.in_the_limit(setting):
            fidelity = state_fidelity_in_the_limit(setting)
            overshoots = error is Error.STATE and fidelity and fidelity.bounds[0] > 1 + 1e-9
            point = Point(limit, Estimate(place - _OFFSET), mark_of(setting))
            points[OVERSHOOT if overshoots else LIMIT].append(point)
    for setting in group:
        if shots and setting.cell.shots == shots and (one_run := error.of_one_run(setting)):
            place = names.index(mitigation_name(setting.cell))
            points[ONE_RUN].append(Point(one_run, Estimate(place + _OFFSET), mark_of(setting)))
    unmitigated = error.in_the_limit(limits[NO_MITIGATION]) if NO_MITIGATION in limits else None
    return Panel(
        Axis(error.label, Scale.PERCENT),
        Axis("", names=names),
        [Curve(name, own, Stroke.APART) for name, own in points.items()],
        [
            Level(UNMITIGATED, Stroke.DOTTED, x=unmitigated.value if unmitigated else None),
            Level(DOING_NOTHING, Stroke.DASHED, x=_floor(group, error)),
        ],
    )


def mitigation_error(results: Results) -> Chart:
    """Of several numbers of shots it shows the middle one, and `error_against_shots` shows all."""
    blocks = []
    for group in results.groups(selections.mitigated):
        shots = median_low({setting.cell.shots for setting in group} - {0} or {0})
        title = described(next(one for one in group if one.cell.shots == shots), without=["mitigation"])
        if any(setting.effects.effect is Effect.OTHER_CALIBRATION for setting in group):
            title += f": {Effect.OTHER_CALIBRATION}"
        blocks += block(title, *(_by_technique(group, shots, error) for error in Error))
    return Chart(blocks, (ONE_RUN, LIMIT, OVERSHOOT))


def error_against_shots(results: Results) -> Chart:
    blocks, x = [], Axis("shots of one run, in all", Scale.LOGARITHMIC)
    for group in results.groups(selections.over_shots):
        panels = [
            Panel(
                x,
                Axis(error.value, Scale.PERCENT),
                curves(group, mitigation_name, shots_of_one_run, error.of_one_run),
                [Level(DOING_NOTHING, Stroke.DASHED, y=_floor(group, error))],
            )
            for error in Error
        ]
        blocks += block(described(group[0], without=["mitigation", "shots"]), *panels)
    return Chart(blocks, MITIGATION_PALETTE)


def _extrapolation(name: str, setting: PooledSetting) -> list[Curve]:
    scores = setting.scores
    if not (scores.zne_noise_scales and scores.zne_success and scores.success_probability):
        return []
    errors = scores.zne_success_error or [0.0] * len(scores.zne_success)
    measured = [
        Point(Estimate(scale), success)
        for scale, value, error in zip(scores.zne_noise_scales, scores.zne_success, errors, strict=True)
        if (success := around(value, error))
    ]
    limit = Point(Estimate(0), scores.success_probability, mark_of(setting))
    return [
        Curve(name, measured),
        Curve(name, [limit], Stroke.APART),
        Curve(name, [limit, measured[0]], Stroke.GUIDE),
    ]


def zne_curves(results: Results) -> Chart:
    blocks = []
    for group in results.groups(selections.extrapolated):
        shown = _with_most_shots(group)
        panel = Panel(
            Axis("noise scale", Scale.WHOLE),
            Axis("success probability", shared=False),
            [curve for name, setting in shown.items() for curve in _extrapolation(name, setting)],
            [Level("without noise", Stroke.DASHED, y=group[0].scores.ideal_success_probability)],
        )
        blocks += block(described(group[0], without=["mitigation", "shots", "certify"]), panel)
    return Chart(blocks)

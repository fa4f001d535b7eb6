"""Charts the mitigations in the limit and in one run, over the shots, and over the noise scale.

A mitigation's *limit* is its error with infinitely many shots.
"""

from dataclasses import replace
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
    Heading,
    Level,
    Look,
    Panel,
    Point,
    Scale,
    Stroke,
    curves_of,
    mark_of,
    side_by_side,
)
from qps.report.charts.palette import mitigation_looks
from qps.report.measures import Error, around, shots_of_one_run, state_fidelity_in_the_limit
from qps.report.naming import mitigation_name
from qps.report.ranking import has_extended_noise, most_telling_first
from qps.report.results import Group, Results

LIMIT = "limit of infinite shots"
OVERSHOOT = "limit, with a fidelity above 1"
ONE_RUN = "mean error of one run"
UNMITIGATED = "limit without mitigation"
# How far a limit stands above the row of its technique, and one run below it.
_OFFSET = 0.16
_LOOKS = {LIMIT: Look("#222222", "D"), OVERSHOOT: Look("#222222", "^"), ONE_RUN: Look("#B2182B", "o")}


def _with_most_shots(group: Group) -> dict[str, PooledSetting]:
    """Return for each mitigation's name its setting with the most shots, with `none` first."""
    ordered = sorted(group, key=lambda setting: setting.cell.shots or float("inf"))
    chosen = {mitigation_name(setting.cell): setting for setting in ordered}
    names = dict.fromkeys(mitigation_name(setting.cell) for setting in group)
    return {name: chosen[name] for name in sorted(names, key=lambda name: name != NO_MITIGATION)}


def _floor(group: Group, error: Error) -> float | None:
    """Return the error of doing nothing, which only the state error has."""
    fidelity = group[0].scores.input_state_fidelity
    return 1 - fidelity if error is Error.STATE and fidelity is not None else None


def _by_technique(group: Group, shots: int, error: Error) -> Panel:
    """Return a panel with a row for each mitigation: its limit, and one run of `shots` shots."""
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
        Axis("mitigation", names=names),
        [Curve(name, row, Stroke.APART) for name, row in points.items()],
        [
            Level(UNMITIGATED, Stroke.DOTTED, x=unmitigated.value if unmitigated else None),
            Level(DOING_NOTHING, Stroke.DASHED, x=_floor(group, error)),
        ],
    )


def mitigation_error(results: Results) -> Chart:
    """Chart each mitigation's limit and one run. Of several numbers of shots it shows the middle one."""
    groups = []
    # The extended noise model comes first, since its finding has no other figure.
    telling = most_telling_first(results.groups(selections.mitigated))
    for group in sorted(telling, key=has_extended_noise, reverse=True):
        shots = median_low({setting.cell.shots for setting in group} - {0} or {0})
        heading = Heading.of(
            next(setting for setting in group if setting.cell.shots == shots), ["mitigation"]
        )
        if any(setting.effects.effect is Effect.OTHER_CALIBRATION for setting in group):
            heading = replace(heading, title=f"{heading.title}: {Effect.OTHER_CALIBRATION}")
        groups += side_by_side(heading, *(_by_technique(group, shots, error) for error in Error))
    return Chart(groups, _LOOKS)


def _over_shots(group: Group, error: Error) -> list[Curve]:
    """Return for each mitigation the error of one run against all the shots of that run."""
    return curves_of(
        [
            (
                mitigation_name(setting.cell),
                Point(Estimate(shots_of_one_run(setting)), value, mark_of(setting)),
            )
            for setting in group
            if (value := error.of_one_run(setting))
        ]
    )


def error_against_shots(results: Results) -> Chart:
    """Chart what each mitigation buys for its shots."""
    groups, x = [], Axis("shots of one run, in all", Scale.LOGARITHMIC, dodged=True)
    for group in results.groups(selections.over_shots):
        panels = [
            Panel(
                x,
                Axis(error.value, Scale.PERCENT),
                _over_shots(group, error),
                [Level(DOING_NOTHING, Stroke.DASHED, y=_floor(group, error))],
            )
            for error in Error
        ]
        groups += side_by_side(Heading.of(group[0], ["mitigation", "shots"]), *panels)
    return Chart(groups, mitigation_looks(results))


def _extrapolation(name: str, setting: PooledSetting) -> list[Curve]:
    """Return the success probability at each noise scale, its extrapolation, and a line between them."""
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
    """Chart the extrapolations to zero noise."""
    groups = []
    for group in results.groups(selections.extrapolated):
        shown = _with_most_shots(group)
        panel = Panel(
            Axis("noise scale", Scale.WHOLE),
            Axis("success probability", shared=False),
            [curve for name, setting in shown.items() for curve in _extrapolation(name, setting)],
            [Level("without noise", Stroke.SOLID, y=group[0].scores.ideal_success_probability)],
        )
        groups += side_by_side(Heading.of(group[0], ["mitigation", "shots", "certify"]), panel)
    return Chart(groups, mitigation_looks(results))

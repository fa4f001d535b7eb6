"""Charts the solution as the counts give it, against the true one."""

import io
from collections.abc import Collection, Iterable
from math import inf, sqrt

import numpy as np
import pyarrow.parquet as pq

from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import Role, Source
from qps.model.parsing import NO_MITIGATION
from qps.model.scores import PooledSetting
from qps.report import selections
from qps.report.charts.chart import (
    DOING_NOTHING,
    Axis,
    Chart,
    Curve,
    Heading,
    Look,
    Panel,
    Point,
    Stroke,
    mark_of,
    reference,
    side_by_side,
)
from qps.report.charts.palette import solver_looks
from qps.report.measures import Z95, Fidelity, can_be_recommended, distance_from_one
from qps.report.naming import mitigation_name, solver_name
from qps.report.ranking import recency
from qps.report.results import Group, Results

TRUE_SOLUTION = "true solution"
# Of a finer grid, evenly spaced points are drawn.
MOST_MARKERS, MOST_LINE_POINTS = 32, 1024
_ROLES = (Role.WANTED, Role.INPUT, Role.WITHOUT_SHOTS)

Vectors = dict[tuple[str, Role], Vector]
"""Probabilities by the data index, for a cell's id and a role."""


def _stored_vectors(results: Results, cells: Collection[Cell]) -> Vectors:
    """Read the cells' vectors from counts.parquet. It may be large, so it is read in pieces."""
    vectors = {(cell.id, role): np.zeros(2**cell.n) for cell in cells for role in _ROLES}
    words = ["cell", "role"]
    stored = results.tables.stored("counts")
    file = pq.ParquetFile(io.BytesIO(stored) if isinstance(stored, bytes) else stored, read_dictionary=words)
    for batch in file.iter_batches(columns=[*words, "outcome", "probability"], use_threads=False):
        (ids, id_of), (roles, role_of) = (
            (batch[name].dictionary.to_pylist(), batch[name].indices.to_numpy()) for name in words
        )
        indexes, values = (batch[name].to_numpy(zero_copy_only=False) for name in ("outcome", "probability"))
        for cell_number, cell_id in enumerate(ids):
            for role_number, role in enumerate(roles):
                if (cell_id, role) in vectors:
                    rows = (id_of == cell_number) & (role_of == role_number)
                    vectors[cell_id, role][indexes[rows].astype(int)] = values[rows]
    return vectors


def _distance(setting: PooledSetting, fidelity: Fidelity) -> float:
    """Return how far a setting's fidelity is from 1, or infinity if it has none."""
    value = fidelity.of(setting)
    return distance_from_one(value).value if value else inf


def _settings_to_show(group: Group) -> list[PooledSetting]:
    """Choose, at the most shots, each solver without mitigation and the best mitigated result."""
    most = max(setting.cell.shots or inf for setting in group)
    latest = max(group, key=recency).metadata.calibration
    fullest = [
        setting
        for setting in group
        if (setting.cell.shots or inf) == most and setting.metadata.calibration == latest
    ] or list(group)
    fidelity = Fidelity.known_for(fullest)
    mitigated = sorted(
        (setting for setting in fullest if setting.cell.techniques),
        key=lambda setting: (not can_be_recommended(setting), _distance(setting, fidelity)),
    )
    plain = [setting for setting in fullest if not setting.cell.techniques]
    return list({_name(setting.cell): setting for setting in [*plain, *mitigated[:1]]}.values())


def _name(cell: Cell) -> str:
    """Return the legend's name for a result: its solver, amplification and mitigation."""
    amplified = [] if cell.is_default("amplify") else [f"amplify {cell.amplify}"]
    mitigated = [] if cell.mitigation == NO_MITIGATION else [mitigation_name(cell)]
    return ", ".join([solver_name(cell), *amplified, *mitigated])


def _thinned(cell: Cell, most: int) -> dict[int, float]:
    """Return the x of at most `most` evenly spaced indexes. Index 0 is the boundary."""
    size, (start, end) = 2**cell.n, cell.ends
    return {index: start + (end - start) * index / size for index in range(0, size, max(size // most, 1))}


def _line(name: str, cell: Cell, probabilities: Vector, stroke: Stroke) -> Curve:
    """Return the normalised sizes √p of a vector of probabilities as a reference line."""
    sizes = np.sqrt(probabilities / probabilities.sum())
    values = {x: float(sizes[index]) for index, x in _thinned(cell, MOST_LINE_POINTS).items()}
    return reference(name, values | {cell.ends[1]: 0.0}, stroke)


def _measured(setting: PooledSetting, vectors: Vectors) -> Curve:
    """Return √p for the share p of the successes at each index, with its 95% interval.

    An index that no shot showed may still have the share of one success, so no margin is less than that.
    """
    cell, scores = setting.cell, setting.scores
    shares: Vector = np.array(scores.quasi_probabilities or ())
    if not len(shares) and setting.metadata.source is Source.WITHOUT_SHOTS and scores.fidelity:
        shares = vectors[cell.id, Role.WITHOUT_SHOTS] / vectors[cell.id, Role.WITHOUT_SHOTS].sum()
    margins = np.zeros(len(shares))
    if scores.quasi_probabilities_se and scores.total_shots and scores.success_probability:
        one_success = 1 / max(scores.total_shots * scores.success_probability.value, 1)
        margins = Z95 * np.maximum(scores.quasi_probabilities_se, one_success)
    points = []
    for index, x in _thinned(cell, MOST_MARKERS).items() if len(shares) else ():
        share, margin = shares[index], margins[index]
        size = Estimate(*(sqrt(max(value, 0.0)) for value in (share, share - margin, share + margin)))
        points.append(Point(Estimate(x), size, mark_of(setting)))
    return Curve(_name(cell), points, Stroke.APART)


def _first_cells(results: Results) -> dict[Cell, Cell]:
    """Return for each setting whose first repeat has no result one of its cells that has."""
    table = results.stored("fidelity")
    failed = {setting.cell for setting in results.settings if not setting.metadata.status.ran}
    if not failed & {setting.cell for setting in results.settings if setting.metadata.status.ran}:
        return {}
    ran = (Cell.from_columns(row) for row in table.to_pylist() if row["ideal_success_probability"])
    return {cell.setting: cell for cell in ran if cell.setting in failed}


def _has_shares(setting: PooledSetting) -> bool:
    """Tell whether the tables hold the distribution over the grid. Under noise they do only for small n."""
    is_exact = setting.metadata.source is Source.WITHOUT_SHOTS and setting.scores.fidelity is not None
    return is_exact or bool(setting.scores.quasi_probabilities)


def _in_order_of_variety(groups: list[list[PooledSetting]]) -> list[list[PooledSetting]]:
    """Order the groups so that the first panels differ: each input once, and each equation before a repeat.

    Within that, noisy results and large n come first.
    """
    ordered = sorted(groups, key=lambda group: (not selections.is_noisy(group[0].cell), -group[0].cell.n))
    equations = [(group[0].cell.input, group[0].cell.n) for group in ordered]
    turns = [
        (
            equations[:place].count((name, n)),
            len({size for other, size in equations[:place] if other == name}),
        )
        for place, (name, n) in enumerate(equations)
    ]
    return [ordered[place] for place in sorted(range(len(ordered)), key=turns.__getitem__)]


def _looks(results: Results, settings: Iterable[PooledSetting]) -> dict[str, Look]:
    """Give each result its solver's colour. A mitigated or amplified one gets another marker."""
    solvers, looks = solver_looks(results), {}
    for cell in (setting.cell for setting in settings):
        look = solvers[solver_name(cell)]
        marker = "*" if cell.techniques else look.marker if cell.is_default("amplify") else "P"
        looks[_name(cell)] = Look(look.colour, marker)
    return looks


def measured_solution(results: Results) -> Chart:
    """Chart the size of the solution at each grid point, on the true one."""
    solved = results.groups(selections.solved, across_calibrations=True)
    drawable = [[setting for setting in group if _has_shares(setting)] for group in solved]
    shown = _in_order_of_variety([_settings_to_show(group) for group in drawable if group])
    settings = [setting for group in shown for setting in group]
    stand_ins = _first_cells(results)
    with_truth = [stand_ins.get(group[0].cell, group[0].cell) for group in shown]
    exact = [setting.cell for setting in settings if setting.metadata.source is Source.WITHOUT_SHOTS]
    vectors = _stored_vectors(results, [*with_truth, *exact])
    groups = []
    for group, cell in zip(shown, with_truth, strict=True):
        curves = [
            _line(DOING_NOTHING, cell, vectors[cell.id, Role.INPUT], Stroke.DASHED),
            _line(TRUE_SOLUTION, cell, vectors[cell.id, Role.WANTED], Stroke.SOLID),
            *(_measured(setting, vectors) for setting in group),
        ]
        highest = max(point.y.bounds[1] for curve in curves[1:] for point in curve.points)
        y = Axis("|v(x)|, normalised", including=(0,), shared=False, at_most=1.5 * highest)
        heading = Heading.of(group[0], without=set(selections.WAYS_TO_SOLVE) - {"shots"})
        groups += side_by_side(heading, Panel(Axis("x", shared=False), y, curves))
    return Chart(groups, _looks(results, settings))

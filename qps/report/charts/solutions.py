"""The thing itself: the solution as the counts give it, against the true one."""

import io
from collections.abc import Collection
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
    Panel,
    Point,
    Stroke,
    block,
    mark_of,
    reference,
)
from qps.report.measures import Z95, Fidelity, can_be_recommended, distance_from_one
from qps.report.results import Group, Results
from qps.report.wording import described, mitigation_name, runs_in_words, solver_name

TRUE_SOLUTION = "true solution"
# Of a finer grid, evenly spaced points are drawn.
MOST_MARKERS, MOST_LINE_POINTS = 32, 1024
_ROLES = (Role.WANTED, Role.INPUT, Role.WITHOUT_SHOTS)

Vectors = dict[tuple[str, Role], Vector]
"""Probabilities by the data index, for a cell's id and a role."""


def _stored_vectors(results: Results, cells: Collection[Cell]) -> Vectors:
    """counts.parquet may be large, so only four of its columns are read, a piece at a time."""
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
                    own = (id_of == cell_number) & (role_of == role_number)
                    vectors[cell_id, role][indexes[own].astype(int)] = values[own]
    return vectors


def _distance(setting: PooledSetting, fidelity: Fidelity) -> float:
    value = fidelity.of(setting)
    return distance_from_one(value).value if value else inf


def _shown(group: Group) -> list[PooledSetting]:
    """At the most shots: each solver without mitigation, and the best mitigated result that is sound."""
    most = max(setting.cell.shots or inf for setting in group)
    latest = max(setting.metadata.calibration or "" for setting in group)
    fullest = [
        setting
        for setting in group
        if (setting.cell.shots or inf) == most and (setting.metadata.calibration or "") == latest
    ] or list(group)
    fidelity = Fidelity.known_for(fullest)
    mitigated = sorted(
        (setting for setting in fullest if setting.cell.techniques),
        key=lambda setting: (not can_be_recommended(setting), _distance(setting, fidelity)),
    )
    plain = [setting for setting in fullest if not setting.cell.techniques]
    return list({_name(setting.cell): setting for setting in [*plain, *mitigated[:1]]}.values())


def _name(cell: Cell) -> str:
    amplified = [] if cell.is_default("amplify") else [f"amplify {cell.amplify}"]
    mitigated = [] if cell.mitigation == NO_MITIGATION else [mitigation_name(cell)]
    return ", ".join([solver_name(cell), *amplified, *mitigated])


def _thinned(cell: Cell, most: int) -> dict[int, float]:
    """The x of at most `most` indexes, evenly spaced. Index 0 is the boundary."""
    size, (start, end) = 2**cell.n, cell.ends
    return {index: start + (end - start) * index / size for index in range(0, size, max(size // most, 1))}


def _line(name: str, cell: Cell, probabilities: Vector, stroke: Stroke) -> Curve:
    sizes = np.sqrt(probabilities / probabilities.sum())
    values = {x: float(sizes[index]) for index, x in _thinned(cell, MOST_LINE_POINTS).items()}
    return reference(name, values | {cell.ends[1]: 0.0}, stroke)


def _measured(setting: PooledSetting, vectors: Vectors) -> Curve:
    """√p of the share p of the successes at each index. A share that no shot showed may be that of one."""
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
    """For each setting whose first repeat has no result, one of its cells that has."""
    table = results.stored("fidelity")
    failed = {setting.cell for setting in results.settings if not setting.metadata.status.ran}
    if not failed & {setting.cell for setting in results.settings if setting.metadata.status.ran}:
        return {}
    ran = (Cell.from_columns(row) for row in table.to_pylist() if row["ideal_success_probability"])
    return {cell.setting: cell for cell in ran if cell.setting in failed}


def measured_solution(results: Results) -> Chart:
    groups = [_shown(group) for group in results.groups(selections.solved, across_calibrations=True)]
    stand_ins = _first_cells(results)
    with_truth = [stand_ins.get(group[0].cell, group[0].cell) for group in groups]
    exact = [one.cell for group in groups for one in group if one.metadata.source is Source.WITHOUT_SHOTS]
    vectors = _stored_vectors(results, [*with_truth, *exact])
    axes = Axis("x", shared=False), Axis("|v(x)|, normalised", including=(0,), shared=False)
    blocks = []
    for group, cell in zip(groups, with_truth, strict=True):
        drawn = [
            _line(DOING_NOTHING, cell, vectors[cell.id, Role.INPUT], Stroke.DASHED),
            _line(TRUE_SOLUTION, cell, vectors[cell.id, Role.WANTED], Stroke.SOLID),
            *(_measured(setting, vectors) for setting in group),
        ]
        title = described(group[0], without=selections.WAYS_TO_SOLVE)
        if group[0].metadata.source is not Source.WITHOUT_SHOTS:
            title += f", {runs_in_words(group[0])}"
        blocks += block(title, Panel(*axes, drawn))
    return Chart(blocks)

"""A setup with more cells than one job holds."""

from pathlib import Path

import pandas as pd
from qps.workflow.workspace import Workspace

import qps
from qps.study.schema import read_study
from qps.workflow import cells, stamps, steps
from tests.helpers import write_study


def study_with(**keys):
    return Workspace(read_study(write_study(backends="fake_santiago", **keys)))


def pooled_by(workspace):
    for part in workspace.parts:
        steps.simulate(workspace, part)
        steps.score(workspace, part)
    steps.merge(workspace)
    return qps.load(workspace.study.folder, "pooled")


def test_it_is_pooled_whole(monkeypatch):
    keys = {"mitigations": ["none", "readout"], "repeats": 5, "shots": 500}
    in_one_job = pooled_by(study_with(**keys))
    monkeypatch.setattr(cells, "PART_CELLS", 4)
    spread = study_with(**keys)
    assert [len(part) for part in spread.parts.values()] == [4, 4, 2]
    pooled = pooled_by(spread)
    assert list(pooled.repeats) == [5, 5] and pooled.total_shots[0] == 5 * 500
    assert pd.notna(pooled.effect[1])
    pd.testing.assert_frame_equal(pooled, in_one_job, check_exact=True)


def test_its_first_job_is_scored_again_once_it_spills_over(monkeypatch):
    """That job keeps its cells and its counts, but must no longer pool them by itself."""
    monkeypatch.setattr(cells, "PART_CELLS", 4)
    texts = []
    for repeats in (4, 5):
        stamps.write_stamps(workspace := study_with(repeats=repeats))
        first = next(iter(workspace.parts))
        texts.append([Path(workspace.stamp(name)).read_text() for name in (first, f"scores-{first}")])
    assert [before == after for before, after in zip(*texts, strict=True)] == [True, False]

"""A setup with more cells than one job holds."""

import pandas as pd

import qps
from qps.study import parts
from qps.study.freezing import freeze
from tests.helpers import write_study

KEYS = {"backends": "fake_santiago", "mitigations": ["none", "readout"], "repeats": 5, "shots": 500}


def test_it_is_pooled_whole(monkeypatch):
    in_one_job = qps.run(write_study(**KEYS)).pooled
    monkeypatch.setattr(parts, "MAX_PART_CELLS", 4)
    assert [len(part) for part in parts.parts_of(freeze("study.yaml").cells).values()] == [4, 4, 2]
    pooled = qps.run("study.yaml").pooled
    assert list(pooled.repeats) == [5, 5] and pooled.total_shots[0] == 5 * 500
    assert pd.notna(pooled.effect[1])
    pd.testing.assert_frame_equal(pooled, in_one_job, check_exact=True)

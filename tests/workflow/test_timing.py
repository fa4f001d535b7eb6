"""From asv to the rows of timing.parquet, on a suite that takes no time."""

from pathlib import Path

import pytest

from qps.model.names import Status
from qps.study import timing
from tests.helpers import ROOT

HEADLINE = """
class Trial:
    params = (["kept", "skipped"], [15])
    rounds, repeat, number, warmup_time = 3, 1, 1, 0

    def setup(self, name, n):
        if name == "skipped":
            raise NotImplementedError

    def time_sum(self, name, n):
        sum(range(n))

def track_gates():
    return 859
track_gates.unit = "gates"

def track_what_breaks():
    raise ValueError
"""


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="asv needs git history")
def test_the_short_selection_becomes_rows(monkeypatch, tmp_path):
    assert all((timing.SUITE / name).exists() for name in timing.SHORT)
    (suite := tmp_path / "benchmarks").mkdir()
    for name in timing.SHORT:
        (suite / name).write_text(HEADLINE if name == "headline.py" else "")
    (suite / "nightly_only.py").write_text("def time_long(): pass\n")
    monkeypatch.setattr(timing, "SUITE", suite)
    timed, tracked, broken = timing.run_asv(whole_suite=False, log=Path("asv.log"))
    assert (timed.benchmark, timed.params, timed.unit) == ("headline.Trial.time_sum", "kept, 15", "seconds")
    assert len(timed.samples) == 3 and timed.low <= timed.value == sorted(timed.samples)[1] <= timed.high
    assert (tracked.value, tracked.unit, tracked.status) == (859, "gates", Status.OK)
    assert (broken.value, broken.status) == (None, Status.FAILED)

"""From asv to the rows of timing.parquet, on a suite that takes no time."""

from pathlib import Path

from qps.model.names import Status
from qps.study import timing
from tests.helpers import command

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

def track_where_qps_is():
    import qps
    return getattr(qps, "COPY", 0)

def track_what_breaks():
    raise ValueError
"""


def test_the_short_selection_becomes_rows(monkeypatch, tmp_path):
    assert all((timing.SUITE / name).exists() for name in timing.SHORT)
    (suite := tmp_path / "benchmarks").mkdir()
    for name in timing.SHORT:
        (suite / name).write_text(HEADLINE if name == "headline.py" else "")
    (suite / "nightly_only.py").write_text("def time_long(): pass\n")
    monkeypatch.setattr(timing, "SUITE", suite)
    # A second clone, which is running while another copy of qps is installed.
    (tmp_path / "qps").mkdir()
    (tmp_path / "qps/__init__.py").write_text("COPY = 2")
    command("git", "init", "--quiet")
    command(
        "git", "-c", "user.name=a", "-c", "user.email=a@example.invalid", "commit", "--allow-empty", "-m", "a"
    )
    monkeypatch.setattr(timing.provenance, "ROOT", tmp_path)
    timed, tracked, broken, copy = timing.run_asv(whole_suite=False, log=Path("asv.log"))
    assert (timed.benchmark, timed.params, timed.unit) == ("headline.Trial.time_sum", "kept, 15", "seconds")
    assert len(timed.samples) == 3 and timed.low <= timed.value == sorted(timed.samples)[1] <= timed.high
    assert (tracked.value, tracked.unit, tracked.status) == (859, "gates", Status.OK)
    assert (broken.value, broken.status) == (None, Status.FAILED)
    assert copy.value == 2

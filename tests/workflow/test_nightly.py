"""`qps nightly`, and the timing that it rests on."""

from pathlib import Path

import pytest

from qps.workflow import timing
from tests.helpers import ROOT, command, write_study


def test_nightly_is_quiet_until_something_gets_worse():
    command("qps", "init", ".")
    write_study("config/nightly.yaml", backends="lab", noise={"lab": {"two_qubit": 0.01}}, repeats=3)
    assert "first run" in command("qps", "nightly")
    assert command("qps", "nightly") == ""
    write_study("config/nightly.yaml", backends="lab", noise={"lab": {"two_qubit": 0.02}}, repeats=3)
    assert "n=2 compact step lab none shots=4096: fidelity" in command("qps", "nightly", code=1)
    assert len(list(Path("results/history").iterdir())) == 3


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="asv needs git history")
def test_asv_results_become_rows(monkeypatch):
    monkeypatch.setattr(
        timing, "SHORT", r"Circuits\.(time_build|track_two_qubit_gates)\('(cosine|compact)', 15\)"
    )
    timed, tracked = timing.run_asv(whole_suite=False, log=Path("asv.log"))
    assert (timed["benchmark"], timed["params"], timed["unit"]) == (
        "circuits.Circuits.time_build",
        "cosine, 15",
        "seconds",
    )
    assert len(timed["samples"]) == 12 and timed["low"] <= timed["value"] <= timed["high"]
    assert (tracked["value"], tracked["unit"]) == (859, "gates")


def test_the_shipped_files_follow_their_schemas():
    command(
        "check-jsonschema",
        "--builtin-schema",
        "vendor.github-workflows",
        ROOT / ".github/workflows/nightly.yml",
    )
    command(
        "check-jsonschema",
        "--builtin-schema",
        "vendor.citation-file-format",
        "--default-filetype",
        "yaml",
        ROOT / "CITATION.cff",
    )

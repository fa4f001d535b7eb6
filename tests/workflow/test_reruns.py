"""What Snakemake reruns, and what survives it."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pandas as pd
import pytest

import qps
from qps.store import provenance
from qps.workflow import layout
from qps.workflow.study import read_study
from tests.helpers import command, snakemake, write_study

STUDY = ("--configfile", "study.yaml")
NAME = 'it\'s <b id>"é" $(touch x); & more'


@pytest.fixture(autouse=True)
def _initialised(_own_folder):
    command("qps", "init", ".")


def test_a_killed_run_resumes_and_gives_the_tables_of_any_other():
    write_study(backends=["aer", "exact"], repeats=2)
    running = subprocess.Popen(
        ["snakemake", "--cores", "1", *STUDY],
        stderr=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )
    while not list(Path("results/study/.work/counts").glob("*.parquet")):
        assert running.poll() is None
        time.sleep(0.05)
    os.killpg(running.pid, signal.SIGKILL)
    running.wait()
    assert not Path("results/study/fidelity.parquet").exists()
    snakemake(*STUDY, cores=1)
    first = [qps.load("results/study", name) for name in ("counts", "fidelity")]

    snakemake(*STUDY, "--delete-all-output")
    assert (
        not Path("results/study/fidelity.parquet").exists()
        and len(list(Path("results/history").iterdir())) == 1
    )
    snakemake(*STUDY, cores=8)
    for before, name in zip(first, ("counts", "fidelity"), strict=True):
        pd.testing.assert_frame_equal(before, qps.load("results/study", name), check_exact=True)
    assert "Trends over 2 runs" in Path("results/study/report.html").read_text()


def test_odd_names_stay_text_and_an_edited_file_reruns_its_cells():
    (data := Path(f"{NAME}.csv")).write_text("1\n2\n3\n")
    noise = {f"_{NAME} $\\frac$": {"two_qubit": 0.01}}
    sweep = {"n": 2, "circuits": "compact", "inputs": f"file:{data}", "backends": list(noise)}
    write_study(name=NAME, noise=noise, sweeps=[sweep, sweep | {"inputs": "step", "backends": "exact"}])
    snakemake(*STUDY)
    before = qps.load(Path("results") / NAME, "fidelity")
    page = (Path("results") / NAME / "report.html").read_text()
    assert '<b id>"é' not in page and "&lt;b id&gt;&#34;é" in page and not Path("x").exists()
    data.write_text("3\n2\n-1\n")
    assert snakemake(*STUDY).count("rule simulated_counts:") == 1
    after = qps.load(Path("results") / NAME, "fidelity")
    assert list(before.ideal_success_probability == after.ideal_success_probability) == [False, True]


def test_a_typo_stops_the_run_before_any_job():
    output = snakemake("--configfile", write_study(backends="fake_santaigo"), code=2)
    assert "Did you mean 'fake_santiago'" in output and not Path("results/study").exists()


def test_a_study_in_which_nothing_ran_is_an_error():
    output = snakemake("--configfile", write_study(circuits="serial", backends="fake_vigo"), code=1)
    assert "No cell of this study ran" in output and not Path("results/study/fidelity.parquet").exists()


def test_changed_code_reruns_only_what_depends_on_it(monkeypatch):
    plan = layout.Layout(read_study(write_study()))

    def stamps():
        plan.write_stamps()
        return {path.name: path.read_text() for path in Path(plan.stamp("")).iterdir()}

    real, before = layout._code, stamps()
    assert stamps() == before
    for folder, touched in (("report", {"figures"}), ("circuits", before.keys())):
        monkeypatch.setattr(
            layout, "_code", lambda path, folder=folder: real(path) + "edited" * (path.name == folder)
        )
        assert {name for name, text in stamps().items() if text != before[name]} == touched


def test_without_git_timing_is_skipped_with_one_line(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(provenance, "ROOT", tmp_path)
    plan = layout.Layout(read_study(write_study(timing=True)))
    plan.write_stamps()
    assert not any("timing" in target for target in plan.targets())
    assert capsys.readouterr().err.startswith("Timing is skipped")


def test_requests_to_a_cluster_grow_with_the_job():
    plan = layout.Layout(read_study(write_study(n=[4, 20], circuits="serial", backends="exact")))
    small, large = plan.parts
    assert plan.memory_mb(small) < 2048 < plan.memory_mb(large) and plan.minutes(small) < plan.minutes(large)

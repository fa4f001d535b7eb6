"""What Snakemake reruns, and what survives it."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pandas as pd
import pytest
from qps.workflow.workspace import Workspace

import qps
from qps.store import provenance
from qps.study.effort import expected_seconds
from qps.study.job import Action, Job
from qps.study.schema import read_study
from qps.workflow import cluster, stamps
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
    assert snakemake(*STUDY, "--printshellcmds").count("rule simulated_counts:") == 1
    after = qps.load(Path("results") / NAME, "fidelity")
    assert list(before.ideal_success_probability == after.ideal_success_probability) == [False, True]


def test_a_typo_stops_the_run_before_any_job():
    output = snakemake("--configfile", write_study(backends="fake_santaigo"), code=2)
    assert "Did you mean 'fake_santiago'" in output and not Path("results/study").exists()


def test_a_study_in_which_nothing_ran_is_an_error():
    output = snakemake("--configfile", write_study(circuits="serial", backends="fake_vigo"), code=1)
    assert output.count("No cell of this study ran") == 1 and "jobid" not in output
    assert not Path("results/study/fidelity.parquet").exists()
    assert "No cell of this study ran" in Path("results/study/logs/tables.log").read_text()


def test_changed_code_reruns_only_what_depends_on_it(monkeypatch):
    copy = shutil.copytree(stamps.PACKAGE, Path("package"), ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(stamps, "PACKAGE", copy)
    workspace = Workspace(read_study(write_study()))

    def written():
        stamps.write_stamps(workspace)
        return {path.name: path.read_text() for path in Path(workspace.stamp("")).iterdir()}

    def touched_by(file, edit):
        before = written()
        (copy / file).write_text(edit((copy / file).read_text()))
        return {name for name, text in written().items() if text != before[name]}

    assert not touched_by("store/schemas.py", lambda text: text.replace('"""', '"""Edited. ', 1) + "# More\n")
    assert touched_by("report/page.py", lambda text: text + "EDITED = 1\n") == {"figures"}
    assert touched_by("circuits/solver.py", lambda text: text + "EDITED = 1\n") == written().keys()


def test_without_git_timing_is_skipped(monkeypatch, tmp_path):
    monkeypatch.setattr(provenance, "ROOT", tmp_path)
    workspace = Workspace(read_study(write_study(timing=True)))
    assert not any("timing" in target for target in workspace.targets())
    assert workspace.why_untimed.startswith("Timing is skipped")


def test_requests_to_a_cluster_grow_with_the_job():
    study = read_study(write_study(n=[4, 20], circuits="serial", backends="exact"))
    workspace = Workspace(study)
    small, large = workspace.parts.values()
    assert cluster.memory_mb(small) < 2048 < cluster.memory_mb(large)
    short, long = (expected_seconds(workspace, Job(Action.COUNTS, part)) for part in workspace.parts)
    assert cluster.minutes(short) < cluster.minutes(long)

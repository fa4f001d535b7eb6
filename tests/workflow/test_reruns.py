"""What Snakemake reruns, and what survives it."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pandas as pd
import pytest

import qps
from qps.study.freezing import freeze
from qps.study.job import Action, Job
from qps.study.job_seconds import expected_seconds
from qps.study.workspace import Workspace
from qps.workflow import cluster
from tests.helpers import command, snakemake, write_study

STUDY = ("--configfile", "study.yaml")
NAME = 'it\'s <b id>"é" $(touch x); & more'
SPOILING_RULES = """
rule spoil:
    output: "spoiled.txt"
    shell: "echo '[' > study.yaml; touch {output}"

rule read_the_study:
    input: "spoiled.txt"
    output: "seed.txt"
    run: Path(output[0]).write_text(str(config["seed"]))
"""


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


def test_a_name_is_taken_as_it_was_typed():
    output = snakemake("--dry-run", "--configfile", write_study(), "--config", "name=2031_07")
    assert "results/2031_07/" in output and not Path("results/2031_07").exists()


def test_a_folder_that_cannot_be_written_ends_in_words():
    Path("results/study").write_text("a file in the place of the folder")
    assert "Cannot write to results/study" in snakemake("--configfile", write_study(), code=2)


def test_a_job_in_a_process_of_its_own_reads_the_frozen_study():
    """A user's `run` rule starts Snakemake anew, as each job on a cluster does."""
    with Path("Snakefile").open("a") as snakefile:
        snakefile.write(SPOILING_RULES)
    snakemake("seed.txt", "--configfile", write_study(seed=5))
    assert Path("seed.txt").read_text() == "5"


def test_requests_to_a_cluster_grow_with_the_job():
    workspace = Workspace(freeze(write_study(n=[4, 20], circuits="serial", backends="exact")))
    small, large = workspace.parts.values()
    assert cluster.memory_mb(small) < 2048 < cluster.memory_mb(large)
    short, long = (expected_seconds(workspace)[Job(Action.COUNTS, part)] for part in workspace.parts)
    assert cluster.minutes(short) < cluster.minutes(long)

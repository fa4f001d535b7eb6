"""What a run shows. released/ holds the Snakefile and profile as the first release wrote them."""

import os
import pty
import re
import shutil
import signal
import socket
import subprocess
import termios
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import qps
from tests.helpers import command, snakemake, write_study

STUDY = ("--configfile", "study.yaml")
COUNTS = ("results/study/counts.parquet", *STUDY)
# Far too long to end by itself within a test.
ENDLESS = {"n": 4, "circuits": "parallel", "backends": "fake_fez", "shots": 1000, "repeats": 20}


@pytest.fixture(autouse=True)
def _released_folder(_own_folder):
    shutil.copytree(Path(__file__).parent / "released", ".", dirs_exist_ok=True)


def all_that_a_run_prints():
    """Both streams, in the order of their lines."""
    return command("sh", "-c", "snakemake --cores 8 2>&1")


def test_a_released_snakefile_runs_and_ends_with_the_findings():
    Path("config").mkdir()
    write_study("config/paper.yaml", repeats=2)
    lines = all_that_a_run_prints().splitlines()
    assert list(qps.load("results/study", "fidelity").status) == ["ok", "ok"]
    assert len(lines) <= 60 and "results/study/report.html" in lines[-1]
    assert not any("jobid" in line for line in lines)
    (log,) = Path(".snakemake/log").iterdir()
    assert "rule simulated_counts:" in log.read_text()

    again = all_that_a_run_prints()
    assert "Nothing to be done" in again and again.splitlines()[-1] == lines[-1]
    assert "rule simulated_counts:" in snakemake("--dry-run", "--forceall")


def test_a_users_own_rule_fails_in_snakemakes_words():
    write_study()
    with Path("Snakefile").open("a") as snakefile:
        snakefile.write('\nrule mine:\n    output: "mine.txt"\n    shell: "echo my own words; exit 3"\n')
    output = snakemake("mine.txt", *STUDY, code=1)
    assert "my own words" in output and "Error in rule mine" in output


def on_a_terminal(arguments):
    """Snakemake in a process group of its own, and the other end of its terminal."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    run = subprocess.Popen(
        ["snakemake", "--cores", "8", *arguments],
        stdout=theirs,
        stderr=theirs,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    return run, ours


def read_until(terminal, pattern=None):
    """Or until the last process that has the terminal ends."""
    shown = b""
    with suppress(OSError):
        while not (pattern and re.search(pattern, shown)) and (more := os.read(terminal, 4096)):
            shown += more
    return shown.decode(errors="replace")


def end_group(run):
    with suppress(ProcessLookupError):
        os.killpg(run.pid, signal.SIGKILL)
    run.wait()


def test_a_terminal_gets_one_bar_and_ctrl_c_ends_every_process():
    write_study(**ENDLESS)
    run, terminal = on_a_terminal(COUNTS)
    try:
        shown = read_until(terminal, rb"(?s)left: simulating.*left: simulating")
        bar = shown[shown.index("%") :]
        assert re.search(r"\d+% \|.{20}\| (about|at least) [\d.]+ (s|min|h) left", bar) and "\n" not in bar
        started = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGINT)
        assert not re.search("Traceback|Error", read_until(terminal))
        assert run.wait() != 0
        assert all(process.status() == psutil.STATUS_ZOMBIE for process in psutil.wait_procs(started, 5)[1])
    finally:
        end_group(run)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="the server runs only on Linux")
def test_jobs_keep_to_the_machines_cores_and_a_killed_one_is_named():
    sweep = {"inputs": "step", **ENDLESS}
    write_study(sweeps=[sweep, sweep | {"backends": "fake_torino"}])
    run = subprocess.Popen(
        ["snakemake", "--cores", "8", *COUNTS],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]),
    )
    try:
        for begun in (1, 2):
            while len(list(Path("results/study/logs").glob("counts-*.log"))) < begun:
                assert run.poll() is None
                time.sleep(0.05)
            time.sleep(0.5)
            (server,) = (one for one in psutil.Process(run.pid).children() if "-P" in one.cmdline())
            (worker,) = server.children()
            worker.kill()
        output = run.communicate()[1]
    finally:
        end_group(run)
    assert run.returncode == 1 and "Traceback" not in output and "CalledProcessError" not in output
    assert len(re.findall(r"The job counts-\w+ was ended by signal 9.*memory", output)) == 2


@pytest.fixture
def endless_run():
    """A run whose one job has begun: Snakemake's process, the server and its worker."""
    write_study(**ENDLESS)
    run = subprocess.Popen(
        ["snakemake", "--cores", "2", *COUNTS], stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    try:
        while not list(Path(".snakemake/qps").glob("*/current/socket")):
            assert run.poll() is None
            time.sleep(0.01)
        # A client that connects and says nothing must not keep the server from its jobs.
        with socket.socket(socket.AF_UNIX) as silent:
            while silent.connect_ex(str(next(Path(".snakemake/qps").glob("*/current/socket")))):
                time.sleep(0.01)
            while not list(Path("results/study/logs").glob("counts-*.log")):
                assert run.poll() is None
                time.sleep(0.05)
        (server,) = (child for child in psutil.Process(run.pid).children() if "-P" in child.cmdline())
        yield run, server, *server.children()
    finally:
        end_group(run)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="the server runs only on Linux")
@pytest.mark.parametrize("how", ["SIGTERM to Snakemake", "SIGKILL to the server"])
def test_no_worker_outlives_its_run(endless_run, how):
    run, server, worker = endless_run
    if how.startswith("SIGTERM"):
        run.terminate()
    else:
        server.kill()
    output = run.communicate(timeout=120)[1]
    assert run.returncode != 0 and "Traceback" not in output and "Error in rule" not in output
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in psutil.wait_procs([worker], 60)[1])

"""A study on a one-node Slurm cluster on 127.0.0.1. Run it as root with `./run pytest -m slurm`.

The daemons get their own configuration, ports, key and state, so an existing Slurm is left alone.
Snakemake's plugin drops SLURM_CONF, and so each Slurm command is wrapped in a script that sets it.
"""

import os
import shlex
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

import qps
from tests.helpers import command, snakemake, write_study

pytestmark = pytest.mark.slurm


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(monkeypatch):
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        home.chmod(0o755)
        for name in ("bin", "state", "spool"):
            (home / name).mkdir()
        (home / "key").write_bytes(os.urandom(128))
        (home / "key").chmod(0o600)
        (conf := home / "slurm.conf").write_text(
            f"""ClusterName=qps
SlurmctldHost={socket.gethostname().split(".")[0]}(127.0.0.1)
SlurmctldPort={free_port()}
SlurmdPort={free_port()}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket={home}/munge.socket
SlurmUser=root
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName=node NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=node Default=YES State=UP
"""
        )
        for name in ("sbatch", "srun", "squeue", "sinfo", "scancel", "scontrol", "sacct", "sacctmgr"):
            (script := home / "bin" / name).write_text(
                f'#!/bin/sh\nSLURM_CONF={shlex.quote(str(conf))} exec {shutil.which(name)} "$@"\n'
            )
            script.chmod(0o755)
        monkeypatch.setenv("PATH", f"{home / 'bin'}{os.pathsep}{os.environ['PATH']}")
        munge = [
            f"--{option}={home / name}"
            for option, name in (
                ("socket", "munge.socket"),
                ("key-file", "key"),
                ("pid-file", "munge.pid"),
                ("seed-file", "seed"),
            )
        ]
        for daemon in (
            ["munged", "-F", "-f", *munge],
            ["slurmctld", "-D", "-f", conf],
            ["slurmd", "-D", "-N", "node", "-f", conf],
        ):
            process = subprocess.Popen(daemon, env=os.environ | {"SLURM_CONF": str(conf)})
            stack.callback(process.wait)
            stack.callback(process.terminate)
            time.sleep(2)
        assert "idle" in command("sinfo")
        yield


def test_slurm_gives_the_tables_of_one_machine(cluster):
    for folder in ("cluster", "laptop"):
        command("qps", "init", folder)
        write_study(
            f"{folder}/study.yaml",
            n=[2, 3],
            circuits=["compact", "synthesized"],
            backends=["exact", "fake_santiago"],
            mitigations=["none", "readout+zne"],
            repeats=2,
        )
    snakemake("--configfile", "study.yaml", cwd="laptop")
    options = [
        "--profile",
        "config/slurm",
        "--slurm-status-command",
        "squeue",
        "--slurm-no-account",
        "--slurm-init-seconds-before-status-checks",
        "3",
    ]
    snakemake("--configfile", "study.yaml", *options, cwd="cluster")
    jobs = command("squeue", "--states=all", "--noheader", "--format=%T %m %l").splitlines()
    assert len(jobs) == 5 and all(job.startswith("COMPLETED") for job in jobs) and len(set(jobs)) > 1, jobs
    for name in ("counts", "fidelity", "resources"):
        pd.testing.assert_frame_equal(
            *(qps.load(f"{folder}/results/study", name) for folder in ("cluster", "laptop")), check_exact=True
        )

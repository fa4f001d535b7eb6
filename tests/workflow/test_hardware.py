"""config/hardware.yaml through Snakemake, the real client and the stand-in."""

import shutil
from pathlib import Path

import numpy as np
from scipy.stats import chi2

import qps
from qps.analysis.pooling import pooled
from qps.mitigation.catalog import TECHNIQUES
from tests.helpers import command, snakemake
from tests.standin import TOKEN

HARDWARE = ("--configfile", "config/hardware.yaml")


def test_submit_leave_collect_and_agree_with_the_rehearsal(service, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    command("qps", "init", ".")
    said = snakemake(*HARDWARE, "--dry-run") + snakemake(*HARDWARE, "--config", "rehearse=true")
    assert service.requests == []

    service.new_state = "Queued"
    said += snakemake(*HARDWARE, "--config", "wait=0")
    assert set(qps.load("results/hardware", "fidelity").status) == {"pending"}
    service.finish()
    for key in service.jobs:
        # Simulated here, since the client would not wait this long for an answer.
        service.result(key)
    said += snakemake(*HARDWARE)
    measured = qps.load("results/hardware", "fidelity")
    assert set(measured.source) == {"device"} and set(measured.mitigation) > set(TECHNIQUES)

    device, snapshot = pooled(measured), pooled(qps.load("results/hardware-rehearsal", "fidelity"))
    for metric in ("fidelity", "success_probability"):
        scores = (device[metric] - snapshot[metric]) / np.hypot(
            device[f"{metric}_se"], snapshot[f"{metric}_se"]
        )
        assert scores.notna().all() and chi2.sf((scores**2).sum(), len(scores)) > 0.001
    assert (device.fidelity - device.predicted_fidelity)[device.mitigation == "none"].abs().max() < 0.02
    assert "Device and prediction" in Path("results/hardware/report.html").read_text()

    service.requests.clear()
    shutil.rmtree(".snakemake")
    said += snakemake(*HARDWARE, "--forceall")
    assert service.requests == [] and len(service.jobs) == 1
    assert qps.load("results/hardware", "fidelity").fidelity.equals(measured.fidelity)
    assert TOKEN not in said and not any(
        TOKEN.encode() in path.read_bytes() for path in Path().rglob("*") if path.is_file()
    )

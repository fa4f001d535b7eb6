"""config/hardware.yaml through Snakemake, the real client and the stand-in."""

import shutil
from pathlib import Path

import pandas as pd
from scipy.stats import chi2, chi2_contingency

import qps
from qps.model.names import TechniqueName
from tests.helpers import command, snakemake
from tests.standin import TOKEN

HARDWARE = ("--configfile", "config/hardware.yaml")


def agreement(*folders):
    """The p-value of one chi-squared test on all counts. Cells share circuits, and each counts once."""
    keys = ["n", "circuit", "input", "mitigation", "role", "scale"]
    both = [
        qps.load(folder, "counts").dropna(subset="count").groupby([*keys, "outcome"])["count"].sum()
        for folder in folders
    ]
    tables = {own.to_numpy().tobytes(): own for _, own in pd.concat(both, axis=1).fillna(0).groupby(keys)}
    tests = [chi2_contingency(own[own.sum(axis=1) >= 10], correction=False) for own in tables.values()]
    assert len(tests) > 20
    return chi2.sf(sum(test.statistic for test in tests), sum(test.dof for test in tests))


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
    assert set(measured.source) == {"device"} and set(measured.mitigation) > set(TechniqueName)

    assert agreement("results/hardware", "results/hardware-rehearsal") > 0.001
    device = qps.load("results/hardware", "pooled")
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

"""config/hardware.yaml, what its plan promises, and a whole study through Snakemake and the stand-in."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, chi2_contingency

import qps
from qps.study.expansion import cells_of
from qps.study.freezing import freeze
from qps.study.planning import plan
from qps.study.power_analysis import Question
from qps.study.schema import read_study
from tests.helpers import ROOT, command, pooled, scored, snakemake
from tests.standin import INSTANCE, TOKEN

HARDWARE = ROOT / "config" / "hardware.yaml"
MEASURED = ["helps", "hurts"]


@pytest.mark.slow
def test_the_hardware_study_fits_its_budget_and_resolves_most_of_its_comparisons():
    planned = plan(freeze(HARDWARE))
    assert planned.least_budget <= planned.budget == 400 and planned.skipped_cells == 0
    assert {warning[:20] for warning in planned.warnings} == {"synthesized at n = 4", "n=3 hats probes:1 ib"}
    assert sum(item.resolved for item in planned.comparisons) > len(planned.comparisons) * 2 / 3

    rehearsed = pooled(
        cell for cell in cells_of(read_study(HARDWARE, {"rehearse": True})) if not cell.instance
    )
    wins = rehearsed.state_fidelity_low > rehearsed.input_state_fidelity
    loses = rehearsed.state_fidelity_high < rehearsed.input_state_fidelity
    assert (wins | loses).all() and list(rehearsed[loses].circuit) == ["synthesized"]
    effects = pd.concat([rehearsed.state_effect, rehearsed.effect]).dropna()
    assert effects.isin(MEASURED).mean() > 0.5


def test_the_shots_that_the_plan_asks_for_resolve_the_comparison_and_fewer_do_not(user):
    user.edit(backends="ibm_manila", mitigations=["none", "readout"], certify=True, rehearse=True, shots=500)
    (asked,) = (item for item in user.plan()["comparisons"] if item["question"] == Question.TARGET_EFFECT)
    assert not asked["resolved"]

    def share_resolved(shots):
        cells = cells_of(read_study(Path("study.yaml")))
        cells = [replace(cell, certify=False, shots=shots, seed=seed) for seed in range(20) for cell in cells]
        return pooled(cells).effect.dropna().isin(MEASURED).mean()

    assert share_resolved(asked["shots_needed"]) >= 0.6
    assert share_resolved(asked["shots_needed"] // 4) <= 0.4


@pytest.mark.slow
def test_the_shots_that_the_plan_asks_for_hardly_depend_on_those_planned(user):
    user.edit(circuits="hats", backends="ibm_fez", mitigations=["none", "readout"])
    asked = [user.edit(shots=shots).plan()["comparisons"][0]["shots_needed"] for shots in (200, 2000, 3000)]
    assert max(asked) < 3 * min(asked)


@pytest.mark.parametrize(
    ("mitigation", "shots", "repeats"),
    [("readout", 4000, 1), ("zne", 500, 1), pytest.param("readout", 100, 4, marks=pytest.mark.slow)],
)
def test_the_scatter_of_a_gain_in_target_error_is_that_of_real_runs(user, mitigation, shots, repeats):
    user.edit(circuits="hats", backends="ibm_manila", mitigations=["none", mitigation], rehearse=True)
    (planned,) = user.edit(shots=shots, repeats=repeats).plan()["comparisons"]
    cells = freeze("study.yaml").cells
    runs = pooled([replace(cell, seed=seed) for seed in range(100, 150) for cell in cells])
    errors = runs.pivot(index="seed", columns="mitigation", values="target_error")
    assert 1 / 1.5 < planned["standard_error"] / np.std(errors["none"] - errors[mitigation]) < 1.5


def test_the_seconds_of_the_settings_add_up_and_say_what_dropping_one_saves(user, no_trial_runs):
    whole = user.edit(backends="ibm_manila", mitigations=["none", "readout", "zne"], shots=20_000).plan()
    costs = {cost["setting"].split()[-1]: cost for cost in whole["settings"]}
    assert sum(cost["seconds"] for cost in costs.values()) == pytest.approx(whole["seconds_to_submit"] - 2)
    assert costs["none"]["unshared_seconds"] == 0 < costs["none"]["seconds"]
    saved = (
        whole["seconds_to_submit"] - user.edit(mitigations=["none", "readout"]).plan()["seconds_to_submit"]
    )
    assert costs["zne"]["unshared_seconds"] == pytest.approx(saved)


def test_the_plan_takes_the_probes_as_one_setting_and_warns_if_they_will_not_pass(user):
    planned = user.edit(n=3, inputs="probes:1", instances=3, backends="ibm_manila").plan()
    (cost,), (warning,) = planned["settings"], planned["warnings"]
    assert cost["unshared_seconds"] == pytest.approx(planned["seconds_to_submit"] - 2)
    rehearsed = scored(
        replace(cell, shots=0) for cell in cells_of(read_study(Path("study.yaml"), {"rehearse": True}))
    )
    assert f"probe fidelity is {rehearsed.state_fidelity.mean():.2f}" in warning


def test_the_plan_ranks_solvers_and_calls_a_loss_a_loss(user):
    planned = user.edit(circuits=["hats", "serial"], backends="ibm_fez", certify=True, shots=8000).plan()
    verdicts = {
        (item["setting"].split()[1], item["against"]): (item["resolved"], item["loses"])
        for item in planned["comparisons"]
    }
    assert verdicts == {
        ("hats", "doing nothing"): (True, False),
        ("serial", "doing nothing"): (True, True),
        ("hats", "serial"): (True, False),
    }
    (warning,) = planned["warnings"]
    assert warning.startswith("serial") and "doing nothing scores 0.86" in warning
    assert "loses to doing nothing" in user.command("plan", "study.yaml").stdout
    rehearsed = scored(freeze("study.yaml", overrides={"rehearse": True}).cells).set_index("circuit")
    lead = planned["comparisons"][-1]
    measured = rehearsed.state_fidelity["hats"] - rehearsed.state_fidelity["serial"]
    assert measured == pytest.approx(lead["expected"], abs=4 * lead["standard_error"])


def test_the_plan_warns_that_a_mitigation_added_later_may_not_be_compared(user, no_trial_runs):
    user.edit(backends="ibm_manila").run()
    assert "1 mitigated cells would run in a later job" in user.edit(mitigations=["none", "zne"]).warnings()
    assert "later job" not in user.edit(measurements="2").warnings()


def test_hats_and_best_are_certified_through_the_stand_in(user, no_trial_runs):
    user.edit(n=3, circuits=["hats", "best"], backends="ibm_fez", certify=True, shots=4000)
    assert "best at n = 3 on ibm_fez is hats, which the study has too" in user.warnings()
    rows = user.run()
    for row in rows:
        width = row["state_fidelity_high"] - row["state_fidelity_low"]
        assert row["state_fidelity"] == pytest.approx(row["predicted_state_fidelity"], abs=width)
        assert row["chosen_circuit"] == "hats" and row["state_fidelity_low"] > row["input_state_fidelity"]
    assert len(rows) == 2


@pytest.mark.fast
def test_the_json_of_plan_and_jobs_keeps_the_keys_of_the_first_release(user):
    planned = user.edit(backends="ibm_manila").plan()
    counted = {"study", "cells", "skipped_cells", "circuits", "shots", "jobs", "warnings"}
    assert planned.keys() >= counted | {"device_seconds", "seconds_to_submit", "seconds_spent", "budget"}
    user.run()
    (job,) = user.jobs("--offline")
    named = {"tag", "study", "backend", "created", "state", "reason", "cells", "job_ids"}
    assert job.keys() >= named | {"estimated_seconds", "used_seconds"}


def test_the_plan_says_what_no_number_of_shots_can_show(user):
    planned = user.edit(backends="ibm_manila", mitigations=["none", "leakage-pulses"]).plan()
    assert [(item["resolved"], item["shots_needed"]) for item in planned["comparisons"]] == [(False, None)]
    assert "Without `certify`" in " ".join(planned["warnings"])
    assert "no difference expected" in user.command("plan", "study.yaml").stdout


def test_certify_through_the_stand_in_finds_the_predicted_state_fidelity(user, service, no_trial_runs):
    mitigations = ["none", "readout+zne", "twirling"]
    user.edit(backends="ibm_manila", mitigations=mitigations, twirls=4, zne_scales=[1, 2.5], certify=True)
    planned = user.edit(shots=20_000, budget=200).plan()
    rows = user.run()
    assert planned["shots"] == service.jobs["job0"].total_shots
    for row in rows:
        width = row["state_fidelity_high"] - row["state_fidelity_low"]
        assert row["state_fidelity"] == pytest.approx(row["predicted_state_fidelity"], abs=width)
        assert width < 0.04 and row["source"] == "device"


def agreement(*folders):
    """The p-value of one chi-squared test on all counts. Cells share circuits, and each counts once."""
    keys = ["n", "circuit", "input", "mitigation", "role", "scale", "basis"]
    counted = [qps.load(folder, "counts").dropna(subset="count") for folder in folders]
    both = [item.groupby([*keys, "outcome"], dropna=False)["count"].sum() for item in counted]
    groups = pd.concat(both, axis=1).fillna(0).groupby(keys, dropna=False)
    tables = {item.to_numpy().tobytes(): item[item.sum(axis=1) >= 10] for _, item in groups}
    tests = [chi2_contingency(item, correction=False) for item in tables.values()]
    assert len(tests) > 10
    return chi2.sf(sum(test.statistic for test in tests), sum(test.dof for test in tests))


def submit_leave_and_collect(service, path, name):
    study = ("--configfile", path)
    service.new_status = "Queued"
    snakemake(*study, "--config", "wait=0")
    assert set(qps.load(f"results/{name}", "fidelity").status) == {"pending"}
    service.finish()
    # Simulated here, since the client would not wait this long for an answer.
    for job in service.jobs.values():
        service.result(job)
    snakemake(*study)


@pytest.fixture
def project(user, tmp_path):
    user.patch.setenv("HOME", str(tmp_path))
    command("qps", "init", ".")


def test_a_study_is_paid_for_once_from_any_directory_and_by_snakemake_and_has_its_methods(
    user, service, project, tmp_path
):
    Path("b.txt").write_text("1\n2\n4\n")
    user.edit(mitigations=["none", "readout"], inputs="file:b.txt")
    fidelities = []
    for directory in (tmp_path / "here", tmp_path / "there"):
        directory.mkdir()
        user.patch.chdir(directory)
        fidelities.append(list(qps.run("../study.yaml", folder="..").fidelity.fidelity))
        # Without the study's tables, only the ledger can tell the next run that the cells are paid for.
        shutil.rmtree(tmp_path / "results/study")
        assert not list(directory.iterdir())
    user.patch.chdir(tmp_path)
    said = snakemake("--configfile", "study.yaml")
    assert len(service.jobs) == service.requests.count("POST /jobs") == 1
    assert fidelities == [list(qps.load("results/study", "fidelity").fidelity)] * 2

    page = Path("results/study/report.html").read_text()
    methods = page[page.index('id="methods"') :].partition("</section>")[0]
    physical = qps.load("results/study", "fidelity").physical_qubits[0]
    first, second = sorted(map(int, physical.split(",")))[:2]
    machine = service.machine("ibm_small")
    for fact in (
        "job0",
        physical,
        "2026-01-05T08:00:00",
        f"{machine.qubits[first]['readout_error']:.2e}",
        f"{machine.gates['cx', (first, second)]['gate_error']:.2e}",
        f"charged {service.charged:.1f} device seconds",
        INSTANCE,
        "plan open (free)",
    ):
        assert fact in methods
    assert TOKEN not in said
    assert not any(TOKEN.encode() in path.read_bytes() for path in Path().rglob("*") if path.is_file())


@pytest.mark.slow
def test_the_hardware_study_on_the_stand_in_agrees_with_its_rehearsal(service, project):
    study = ("--configfile", "config/hardware.yaml")
    snakemake(*study, "--dry-run")
    snakemake(*study, "--config", "rehearse=true")
    assert service.requests == []
    submit_leave_and_collect(service, study[1], "hardware")
    jobs = list(service.jobs.values())
    assert service.charged <= sum(job.limit for job in jobs) <= 400
    assert all(len(job.circuits) <= 3 * len(set(job.circuits)) for job in jobs)
    assert agreement("results/hardware", "results/hardware-rehearsal") > 0.001
    device = qps.load("results/hardware", "pooled")
    assert (device.fidelity - device.predicted_fidelity)[device.mitigation == "none"].abs().max() < 0.02
    assert "Device and prediction" in Path("results/hardware/report.html").read_text()

    measured = qps.load("results/hardware", "fidelity")
    service.requests.clear()
    shutil.rmtree(".snakemake")
    snakemake(*study, "--forceall")
    assert service.requests == [] and len(service.jobs) == len(jobs)
    assert qps.load("results/hardware", "fidelity").state_fidelity.equals(measured.state_fidelity)

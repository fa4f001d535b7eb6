"""`qps compare` and the trends: what must be caught, and what must not raise an alarm."""

import json
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import qps
from qps.analysis.comparison import compare
from qps.analysis.observations import observe
from qps.analysis.trends import step_starts, trends
from qps.cli import qps as cli
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.model.claim import Claim
from qps.model.columns import flatten
from qps.model.names import Status
from qps.model.observation import SCORES, Kind, Observation
from qps.model.record import Record, RunMetadata
from qps.paper.verdicts import about, typically_below
from qps.store import history, tables
from qps.store.counts import read_records
from qps.store.history import RecordedRun
from qps.study.freezing import freeze
from qps.study.schema import Study
from tests.analysis.runs import STAMP, Scored, stored
from tests.helpers import ROOT, command

LAB = Cell(2, "compact", "step", "lab", shots=4096, noise=json.dumps({"two_qubit": 0.01}), certify=True)
DOUBLED = replace(LAB, noise=json.dumps({"two_qubit": 0.02}))


def study_of(**sweep):
    keys = {"n": 2, "circuits": "compact", "inputs": "step", "backends": "lab", "repeats": 2}
    sweeps = [keys | {"mitigations": ["none", "readout"]} | sweep]
    return Study.model_validate({"name": "s", "noise": {"lab": {"two_qubit": 0.01}}, "sweeps": sweeps})


def folder_of(name, study, change=lambda record: record):
    """`change` stands for a fault: it gives what becomes of a record, or None if it vanishes."""
    frozen = freeze(study.model_dump(mode="json"))
    records = filter(None, map(change, simulate(frozen.cells, frozen.contents)))
    return stored(name, Scored.of(records), study=study.model_dump(mode="json"))


def compared(old, new, *, code):
    """What the command prints, and its JSON."""
    runs = [CliRunner().invoke(cli, ["compare", str(old), str(new), *flag]) for flag in ([], ["--json"])]
    assert [run.exit_code for run in runs] == [code, code], runs[0].output
    return runs[0].output, json.loads(runs[1].output)


def named(changes):
    return [(change["label"].split()[4], change["metric"]) for change in changes]


def runs_by_seed(cells, seeds):
    records = list(
        simulate(replace(cell, seed=s, repeat=k) for cell in cells for s in seeds for k in range(2))
    )
    by_seed = ((seed, [record for record in records if record.cell.seed == seed]) for seed in seeds)
    return [observe(stored("run", Scored.of(own), study={"seed": seed})) for seed, own in by_seed]


COHERENT = replace(LAB, noise=json.dumps({"two_qubit": 0.01, "coherent": 0.05}), backend="drive")
MIXED = [
    LAB,
    LAB.mitigated("readout+zne"),
    Cell(2, "compact", "step", "aer", shots=1000, certify=True),
    Cell(2, "compact", "paper", "fake_santiago", shots=100_000).mitigated("leakage-discard"),
    Cell(3, "synthesized", "point", "fake_fez", shots=1000, certify=True).mitigated("readout"),
    COHERENT.mitigated("twirling"),
]


@pytest.mark.parametrize(
    ("cells", "comparisons"), [(MIXED[:2], 20), pytest.param(MIXED, 300, marks=pytest.mark.slow)]
)
def test_other_seeds_raise_no_alarm(cells, comparisons):
    runs = runs_by_seed(cells, range(comparisons + 1))
    alarms = [found for found in map(compare, runs, runs[1:]) if found.regression]
    print(f"{len(alarms)} of {comparisons} comparisons raised an alarm", *(found.text() for found in alarms))
    assert len(alarms) <= 0.02 * comparisons


@pytest.mark.parametrize("comparisons", [10, pytest.param(100, marks=pytest.mark.slow)])
def test_doubled_noise_shows_in_the_measured_state_fidelity(comparisons):
    """The prediction would tell at once, but on a device only the shots can."""
    before = runs_by_seed([LAB], range(comparisons))
    after = runs_by_seed([DOUBLED], range(comparisons, 2 * comparisons))
    caught = sum(
        "state_fidelity" in {one.metric for one in found.worse} for found in map(compare, before, after)
    )
    print(f"{caught} of {comparisons} were caught")
    assert caught >= 0.95 * comparisons


def test_other_twirls_raise_no_alarm():
    twirled = replace(LAB, noise=json.dumps({"coherent": 0.1}), shots=0, certify=False)
    first, second = runs_by_seed([twirled.mitigated("twirling", twirls=2)], [0, 1])
    found = compare(first, second)
    assert not found.changes() and "other twirls were drawn" in found.text()
    assert compare(first, first).compared > found.compared


def test_more_noise_is_caught_under_other_twirls():
    cell = replace(LAB, shots=0, certify=False).mitigated("twirling", twirls=4)
    (before,), (after,) = runs_by_seed([cell], [0]), runs_by_seed([replace(cell, noise=DOUBLED.noise)], [1])
    assert compare(before, after).worse[0].metric == "predicted_state_fidelity"


def test_an_overshoot_is_worse_and_its_mending_better():
    scored = Scored.of(simulate([replace(LAB, shots=0, certify=False)]))
    overshot = replace(scored, pooled=[row | {"predicted_state_fidelity": 2.9} for row in scored.pooled])
    sound, unsound = stored("sound", scored), stored("unsound", overshot)
    assert "above its floor in 1 -> 0 of 1" in compared(sound, unsound, code=1)[0]
    assert compared(unsound, sound, code=0)[1]["better"]


def test_equal_costs_alone_do_not_pass():
    run = observe(stored("run", Scored.of(simulate([LAB]))))
    costs = RecordedRun.of([one for one in run.observations if one.metric not in SCORES], run.provenance)
    assert compare(costs, costs).compared and compare(costs, costs).exit_code == 2


def test_the_state_fidelity_leads_beside_its_floor():
    old, new = (stored(name, Scored.of(simulate([cell]))) for name, cell in (("old", LAB), ("new", DOUBLED)))
    text, found = compared(old, new, code=1)
    assert [change["metric"] for change in found["worse"][:2]] == [
        "state_fidelity",
        "predicted_state_fidelity",
    ]
    before, after = (qps.load(folder, "pooled").iloc[0] for folder in (old, new))
    assert found["worse"][0]["new"] == after.state_fidelity
    assert found["worse"][0]["floor"] == after.input_state_fidelity
    assert "state_fidelity" in text.splitlines()[1] and len(found["causes"]) == 1
    assert text.splitlines()[2].startswith(
        f"Measured state fidelity: median {before.state_fidelity:.3f} -> {after.state_fidelity:.3f} "
        f"beside a floor of {after.input_state_fidelity:.3f}"
    )


def test_mitigated_cells_that_lose_their_value_are_a_regression():
    def without_a_success(record):
        if not record.cell.techniques:
            return record
        # Calibrations that read every qubit as 0 cannot be inverted, so the cell is left without scores.
        blind = [replace(one, outcomes=0 * one.outcomes) if one.counted else one for one in record.executions]
        return replace(record, executions=tuple(blind))

    new = folder_of("new", study_of(), without_a_success)
    assert set(qps.load(new, "fidelity").status) == {"ok", "flagged"}
    text, found = compared(folder_of("old", study_of()), new, code=1)
    assert {("readout", "fidelity"), ("readout", "target_error")} <= set(named(found["lost"]))
    assert "-> no value" in text and not found["worse"] and not found["failed"]


@pytest.mark.parametrize("study", [study_of(), study_of(inputs=["step", "point"])], ids=["same", "edited"])
def test_a_cell_that_is_asked_for_and_vanishes_is_a_regression(study):
    old = folder_of("old", study_of())
    new = folder_of("new", study, lambda record: None if record.cell.techniques else record)
    assert named(compared(old, new, code=1)[1]["lost"]) == [("readout", "status")]
    assert (
        "1 of 2 repeats"
        in compared(
            old, folder_of("new", study, lambda record: None if record.cell.repeat else record), code=1
        )[0]
    )


def test_a_cell_that_is_no_longer_asked_for_is_none():
    _, found = compared(folder_of("old", study_of()), folder_of("new", study_of(mitigations="none")), code=0)
    assert named(found["vanished"]) == [("readout", "status")]


@pytest.mark.parametrize(
    ("status", "listed"), [("failed", "failed"), ("skipped", "failed"), ("pending", "lost")]
)
def test_repeats_that_ran_do_not_hide_one_that_did_not(status, listed):
    def stopped(record):
        if not record.cell.repeat:
            return record
        return Record(record.cell, RunMetadata(Status(status), "the reason"))

    study = study_of(mitigations="none")
    _, found = compared(folder_of("old", study), folder_of("new", study, stopped), code=1)
    assert [change["new"] for change in found[listed]] == [f"{status} (the reason)"]


def test_an_edited_or_deleted_input_file_is_no_loss():
    study = study_of(inputs=["step", "file:b.csv"], mitigations="none", repeats=1)
    folders = []
    for name, values in (("old", "1\n2\n3\n"), ("new", "3\n1\n2\n")):
        Path("b.csv").write_text(values)
        folders.append(folder_of(name, study))
    Path("b.csv").unlink()
    assert "their input's file changed" in compared(*folders, code=0)[0]


def test_runs_without_a_setting_in_common_do_not_pass():
    old, new = (folder_of(name, study_of(inputs=name, repeats=1)) for name in ("step", "point"))
    for folder in (old, new):
        row = {"circuit": "compact", "n": 2, "qubits": 3, "gates": 9, "two_qubit_gates": 9, "depth": 9}
        tables.write_rows(folder / "resources.parquet", "resources", [row], {})
    assert command("qps", "compare", old, new, code=2).startswith("Nothing in common")
    assert "no results folder" in command("qps", "compare", old, "nowhere", code=2)


def test_claims_are_compared_by_their_values_too():
    scored, random = Scored.of(simulate([Cell(2, "compact", "step", "exact")])), np.random.default_rng(0)

    def run_with(depth, error):
        folder = stored("run", scored, study={"paper": True})
        noisy = typically_below(0.15, random.normal(error, 0.02, 200))
        claims = [Claim("depth", "Deep", "", about(100, depth)), Claim("error", "Noisy", "", noisy)]
        tables.write_rows(folder / "claims.parquet", "claims", map(flatten, claims), {})
        return observe(folder)

    old = run_with(100, 0.10)
    assert not compare(old, run_with(100, 0.10)).changes()
    found = compare(old, run_with(101, 0.13))
    assert [(change.label, change.metric) for change in found.worse] == [
        ("claim: Deep", "measured_value"),
        ("claim: Noisy", "measured_value"),
    ]
    assert len(compare(old, observe(stored("bare", scored, study={"paper": True}))).lost) == 2
    assert not compare(old, observe(stored("bare", scored, study={"paper": False}))).regression


@pytest.mark.fast
def test_exact_numbers_change_by_any_amount():
    scored = Scored.of(simulate([Cell(2, "compact", "step", "exact")]))
    (row,) = scored.cells
    changed = row | {"two_qubit_gates": row["two_qubit_gates"] + 1, "depth": row["depth"] - 1}
    old, new = (
        stored("old", scored),
        stored("new", replace(scored, cells=[changed]), packages={"qiskit": "99"}),
    )
    _, found = compared(old, new, code=1)
    assert (named(found["worse"]), named(found["better"])) == (
        [("none", "two_qubit_gates")],
        [("none", "depth")],
    )
    assert "qiskit 1 -> 99" in found["differences"]
    assert compared(old, old, code=0)[0].startswith("No regression")


def test_format_1_is_compared_with_the_means_of_single_runs():
    with tarfile.open(ROOT / "tests/store/format-1.tar.gz") as archive:
        archive.extractall(filter="data")
    folder, (file,) = Path("results/sample"), Path("results/history").glob("*.parquet")
    scored = Scored.of(read_records(folder / "counts.parquet"))
    # Pooled values that are far off must make no difference.
    far_off = [row | {"fidelity": 0.1, "target_error": 9.0} for row in scored.pooled]
    stamp = tables.provenance_of(file)
    for old in (folder, file):
        today = stored("today", replace(scored, pooled=far_off), study=stamp["study"])
        for before, after in ((old, today), (today, old)):
            found = compare(observe(before), observe(after))
            assert found.comparable and not (found.worse or found.better or found.failed)
            assert not [change for change in found.lost if change.label.startswith("n=")]
        halved = [row | {"fidelity": row["fidelity"] / 2} for row in scored.cells if "fidelity" in row]
        found = compare(observe(old), observe(stored("today", replace(scored, cells=halved))))
        assert {change.metric for change in found.worse} == {"single_run_fidelity"}
    means = [one.value for one in history.read_run(file).observations if one.metric == "single_run_fidelity"]
    in_pooled = [row["single_run_fidelity"] for row in scored.pooled if "single_run_fidelity" in row]
    assert sorted(means) == pytest.approx(sorted(in_pooled))
    # A baseline keeps the format of its source, and no pooled table of an earlier one.
    for name in ("resources", "claims"):
        tables.write_rows(today / f"{name}.parquet", name, [], {})
    for source in (today, folder):
        assert CliRunner().invoke(cli, ["baseline", str(source)]).exit_code == 0
        assert observe(Path("results/baseline")).is_format_1 == (source == folder)
        assert Path("results/baseline/pooled.parquet").exists() == (source == today)


@pytest.mark.fast
def test_the_one_draw_of_twirls_in_format_1_raises_no_alarm():
    def twirled(version, fidelity, error, depth):
        observations = [
            Observation("s", "n=2", "status", Kind.STATUS, 16.0, status=Status.OK),
            Observation("s", "n=2", "single_run_fidelity", Kind.SHOTS, fidelity, error),
            Observation("s", "n=2", "depth", Kind.DRAWN, depth),
        ]
        return RecordedRun.of(observations, STAMP | {"format_version": version})

    # The mean of 16 draws is known to 0.005, so one draw scatters by 0.02.
    today = twirled(2, 0.90, 0.005, 34.5)
    assert not compare(twirled(1, 0.93, 0.001, 34), today).changes()
    assert len(compare(twirled(2, 0.93, 0.001, 34), today).worse) == 2
    assert compare(twirled(1, 0.99, 0.001, 34), today).regression


def test_calibrations_stay_apart():
    records = [
        replace(record, metadata=replace(record.metadata, calibration=f"day {record.cell.repeat // 2}"))
        for record in simulate(replace(LAB, repeat=k) for k in range(4))
    ]
    folder = stored("run", Scored.of(records))
    found = {one.calibration: one.value for one in observe(folder).observations if one.metric == "fidelity"}
    assert found == qps.load(folder, "pooled").set_index("calibration").fidelity.to_dict()
    assert len(set(found.values())) == 2


def timed(samples, **stamp):
    one = Observation("b", "b", "seconds", Kind.TIME, float(np.median(samples)), samples=tuple(samples))
    return RecordedRun.of([one], STAMP | stamp)


@pytest.mark.fast
def test_times_are_compared_from_their_samples_on_one_machine():
    before, again = np.random.default_rng(0).normal(1, 0.05, (2, 10))
    assert not compare(timed(before), timed(again)).regression
    assert compare(timed(before), timed(2 * again)).worse[0].metric == "seconds"
    assert not compare(timed(before), timed(2 * again, machine={"id": "two"})).regression
    assert not compare(timed(before), timed([1.0, *(2 * again[1:])])).regression


@pytest.mark.fast
def test_a_step_is_found_where_it_began_and_an_outlier_is_none():
    random = np.random.default_rng(1)
    calm, errors = random.normal(0.95, 0.002, 500), np.full(500, 0.002)
    assert step_starts(calm, errors, Kind.SHOTS, "fidelity") == []
    assert step_starts(calm - 0.02 * (np.arange(500) >= 321), errors, Kind.SHOTS, "fidelity") == [321]
    for place in (250, 499):
        assert step_starts(calm - 0.1 * (np.arange(500) == place), errors, Kind.SHOTS, "fidelity") == []
    predicted = np.array([0.9, 0.9001, 0.89])
    assert step_starts(predicted, errors[:3], Kind.PREDICTED, "predicted_state_fidelity") == [2]
    (trend,) = trends([timed(random.normal(1, 0.05, 10) * (2 if run >= 17 else 1)) for run in range(30)])
    assert [(step.run, step.worse) for step in trend.steps] == [(17, True)]

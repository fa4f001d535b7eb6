"""Circuits that are handed out, run elsewhere and imported give what the prediction says."""

import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from qiskit import qasm3
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qps
from qps.cli import qps as cli
from qps.external.archive import Archive
from qps.external.handing_out import hand_out
from qps.external.importing import take_counts
from qps.study.freezing import freeze
from qps.study.planning import plan
from qps.study.workspace import Workspace
from tests.backends.made_up import target_of
from tests.external import lab

TO_RUN = Path("results/lab/to-run")
ARCHIVE = Path("results/jobs/imported")


@pytest.fixture(autouse=True)
def _source_is_not_parsed(monkeypatch):
    """Each new folder would parse all of qps for its fingerprints, which takes seconds."""
    monkeypatch.setattr("qps.study.fingerprints.meaning_of", lambda source: "")


@pytest.fixture
def tables_only(monkeypatch):
    """Figures and the report take most of a run's time, so only one test draws them."""
    stages = Workspace.stages.func
    monkeypatch.setattr(Workspace, "stages", property(lambda workspace: stages(workspace)[:3]))


def imported(*arguments):
    result = CliRunner().invoke(cli, ["import", *arguments], catch_exceptions=False)
    return result.output


def archived():
    return {path.name: path.read_bytes() for path in ARCHIVE.iterdir()}


def as_json(to_run):
    return lab.counts_of(to_run)


@pytest.mark.parametrize("form", [as_json, lab.job_result])
def test_the_measured_state_fidelity_agrees_with_the_prediction(form, tables_only):
    study = lab.study(certify=True, mitigations=["none", "readout+zne"], shots=20_000)
    Path("lab.yaml").write_text(yaml.safe_dump(study))
    assert set(qps.run("lab.yaml", ".").pooled.status) == {"pending"}
    assert "Warning" not in imported("lab.yaml", lab.save(form(lab.listed(TO_RUN))))

    results = qps.run("lab.yaml", ".")
    assert not results.to_run and not lab.listed(TO_RUN)
    plain, mitigated = results.pooled.itertuples()
    for row in (plain, mitigated):
        assert (row.status, row.source) == ("ok", "imported")
        half_width = (row.state_fidelity_high - row.state_fidelity_low) / 2
        assert abs(row.state_fidelity - row.predicted_state_fidelity) < 2 * half_width < 0.1
    assert plain.state_fidelity_high < mitigated.state_fidelity_low


@pytest.mark.slow
def test_imported_counts_reach_the_report_and_the_history():
    results = qps.run(lab.study(), ".", counts=lab.counts_of(qps.run(lab.study()).to_run))
    assert "imported" in repr(results) and "simulated" not in repr(results)
    assert f"{results.pooled.fidelity[0]:.2f} [" in repr(results)
    assert "(imported counts)" in Path("results/lab/report.html").read_text()
    assert len(list(Path("results/history").rglob("*.*"))) == 1


def test_the_files_hold_circuits_that_the_device_can_run(tables_only):
    ((name, circuit, shots),) = qps.run(lab.study(shots=123), ".").to_run
    assert lab.listed(TO_RUN) == [(name, circuit, 123)] and circuit.metadata == {"id": name} and shots == 123
    target = FakeManilaV2().target
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        assert item.name == "barrier" or target.instruction_supported(item.name, qubits)
    text = (TO_RUN / f"{name}.qasm").read_text()
    assert name in text and qasm3.loads(text).count_ops() == circuit.count_ops()


def test_without_a_folder_nothing_is_written_and_other_gates_are_refused():
    counts = lab.counts_of(qps.run(lab.study()).to_run, shots=1500)
    results = qps.run(lab.study(), counts=counts)
    assert results.fidelity.total_shots.tolist() == [1500]
    assert results.pooled.fidelity[0] == pytest.approx(results.pooled.predicted_fidelity[0], abs=0.02)
    with pytest.raises(qps.QpsError, match=f"{next(iter(counts))}.*unknown id"):
        qps.run(lab.study(layout=[4, 3, 2], optimization_level=0), counts=counts)
    assert not list(Path().iterdir())


def test_repeats_have_circuits_of_their_own_and_mitigations_share_theirs():
    assert len(qps.run(lab.study(mitigations=["none", "readout"], repeats=2)).to_run) == 2 * 3


def test_counts_come_in_parts_and_each_part_counts_once(tables_only):
    study = lab.study(mitigations=["none", "readout"], shots=1000)
    solver, *calibrations = qps.run(study, ".").to_run
    lab.save(lab.counts_of([solver], shots=600), "first.json")
    assert "2 circuit(s)" in imported("lab", "first.json")
    stored = archived()
    imported("lab", "first.json")
    assert archived() == stored

    results = qps.run(study, ".")
    assert results.pooled.status.tolist() == ["ok", "pending"]
    assert [name for name, _, _ in lab.listed(TO_RUN)] == [name for name, _, _ in calibrations]
    imported("lab", "first.json", lab.save(lab.counts_of([solver, *calibrations], seed=1, shots=400)))
    assert qps.run(study, ".").fidelity.total_shots.tolist() == [1000, 1800]
    imported("lab", "--replace", "first.json")
    assert qps.run(study, ".").fidelity.total_shots.tolist() == [600, 1400]


def test_a_faulty_file_stores_nothing(tables_only):
    good = lab.counts_of(qps.run(lab.study(mitigations="readout"), ".").to_run)
    stored, last = archived(), list(good)[-1]
    for faulty, words in [
        (good | {"qps-0123456789abcdef": good[last]}, "0123456789abcdef.*unknown id"),
        (good | {last: {"0101010": 5}}, f"{last}.*width of 7"),
    ]:
        with pytest.raises(qps.QpsError, match=f"faulty.json.*{words}"):
            imported("lab", lab.save(good), lab.save(faulty, "faulty.json"))
    assert archived() == stored


def test_counts_keep_their_gates_and_calibration(tables_only):
    def on(snapshot):
        return lab.study({"ours": {"snapshot": snapshot}}, backends="ours")

    counts = lab.counts_of(qps.run(on("fake_manila"), ".").to_run)
    expected = qps.run(on("fake_manila"), counts=counts).pooled
    # Before the counts come, the calibration changes, the study's folder is deleted and the rest is moved.
    assert not counts.keys() & {name for name, _, _ in qps.run(on("fake_lima"), ".").to_run}
    shutil.rmtree("results/lab")
    shutil.move("results", "moved/results")
    results = qps.run(on("fake_lima"), "moved", counts=counts)
    columns = ["calibration", "two_qubit_gates", "physical_qubits", "predicted_state_fidelity", "fidelity"]
    pd.testing.assert_frame_equal(results.pooled[columns], expected[columns])
    assert not results.to_run and "measurements" in results.pooled.reason[0]
    assert len(qps.run(on("fake_lima") | {"measurements": [1, 2]}, "moved").to_run) == 1


def test_a_later_release_neither_routes_again_nor_uses_damaged_gates(tables_only, monkeypatch):
    counts = lab.counts_of(qps.run(lab.study(), ".").to_run)
    monkeypatch.setattr("qps.experiment.drafting.route_problem", None)
    assert qps.run(lab.study(), ".", counts=counts).pooled.status.tolist() == ["ok"]
    shutil.rmtree("results/lab")
    (gates,) = ARCHIVE.glob("*.qpy")
    gates.write_bytes(gates.read_bytes()[:-1])
    with pytest.raises(qps.QpsError, match=gates.name):
        qps.run(lab.study(), ".")


def test_reversed_bits_are_noticed_and_their_correction_replaces_them(tables_only):
    right = lab.counts_of(qps.run(lab.study(), ".").to_run)
    wrong = {name: {key[::-1]: times for key, times in counts.items()} for name, counts in right.items()}
    with pytest.warns(UserWarning, match="reversed"):
        (row,) = qps.run(lab.study(), ".", counts=wrong).fidelity.itertuples()
    assert row.status == "flagged" and "reversed" in row.reason and row.total_shots == 4096
    for counts in (right, wrong):
        (row,) = qps.run(lab.study(), ".", counts=counts).fidelity.itertuples()
        assert (row.status, row.total_shots) == ("ok", 4096)


@pytest.mark.filterwarnings("ignore:.*reversed")
@pytest.mark.parametrize("corrections", [[[0], [1]], [[0, 1]]], ids=["part by part", "as their sum"])
def test_reversed_counts_that_came_in_parts_are_replaced_too(corrections):
    frozen = freeze(lab.study())
    hand_out(frozen.cells, Archive(ARCHIVE), frozen.contents)
    (name,) = Archive(ARCHIVE).circuits
    parts = [Counter({"110": 30, "100": 5}), Counter({"110": 20, "011": 1})]
    wrong = [{key[::-1]: times for key, times in part.items()} for part in parts]
    right = [sum((parts[number] for number in numbers), Counter()) for numbers in corrections]
    for counts in (*wrong, *right, *wrong):
        take_counts({name: counts}, frozen.cells, Archive(ARCHIVE), frozen.contents)
    assert Archive(ARCHIVE).counts(name) == {0b110: 50, 0b100: 5, 0b011: 1}


def test_a_cell_says_how_to_give_its_counts_and_whether_it_got_other_shots():
    waiting = qps.run(lab.study())
    assert "qps import" not in waiting.fidelity.reason[0]
    scored = qps.run(lab.study(), counts=lab.counts_of(waiting.to_run, shots=123))
    assert "123 shots" in scored.pooled.reason[0]


def test_a_target_without_a_time_step_gets_no_delays():
    noise = {"ions": target_of("ions", dt=None)}
    results = qps.run(lab.study(noise, backends="ions", mitigations=["none", "decoupling"]))
    ((_, circuit, _),) = results.to_run
    assert set(circuit.count_ops()) <= {*noise["ions"].operation_names, "barrier"} - {"delay"}
    assert results.pooled.status.tolist() == ["pending", "skipped"]


def test_a_real_devices_name_needs_no_account_or_budget():
    study = lab.study(backends="ibm_manila")
    assert len(qps.run(study).to_run) == 1
    planned = plan(freeze(study))
    assert (planned.device_cells, planned.seconds_to_submit, planned.shots) == (0, 0, 4096)


def test_another_noise_model_is_scored_on_the_same_counts():
    study = lab.study(noise_model=["aer", "extended"])
    (only,) = qps.run(study).to_run
    plain, extended = qps.run(study, counts=lab.counts_of([only])).pooled.itertuples()
    assert plain.fidelity == extended.fidelity
    assert plain.predicted_state_fidelity != extended.predicted_state_fidelity


def test_each_instance_of_a_probe_has_its_own_calibration():
    study = lab.study(
        n=3, circuits="hats", inputs="probes:1", instances=2, backends="aer", mitigations="readout"
    )
    without_gates = [each for each in qps.run(study).to_run if "cx" not in each.circuit.count_ops()]
    assert len(without_gates) == 2 * 2


@pytest.mark.parametrize("keys", [{"backends": "exact"}, {"shots": "infinite"}])
def test_external_needs_shots(keys):
    with pytest.raises(qps.QpsError, match="external"):
        qps.run(lab.study(**keys))

import json
from pathlib import Path
from unittest.mock import Mock

import pytest
from click.testing import CliRunner

from qps import QpsError
from qps.cli import qps as cli
from qps.experiment import drafting
from qps.study import planning
from qps.study.freezing import freeze
from qps.study.obstacles import obstacles
from qps.study.planning import TOO_DEEP, plan
from tests.helpers import ROOT, command, routed_problem_of, write_study

CLEAN = """name: s
sweeps:
  - n: [2]
    circuits: [compact]
    inputs: [step, "mode:1"]
    backends: [fake_santiago]
    mitigations: [readout+zne]
    shots: 10000
"""


def cells(text, encoding="utf-8"):
    Path("s.yaml").write_bytes(text.encode(encoding))
    obstacles(frozen := freeze(Path("s.yaml")))
    found = frozen.cells
    return found


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_people_write_it(encoding):
    loose = (
        CLEAN.replace("10000", "1e4")
        .replace("[fake_santiago]", "Fake_Santiago")
        .replace("[2]", "2")
        .replace("name", "Name")
    )
    loose = loose.replace("readout+zne", "ZNE + readout").replace('"mode:1"', "mode: 1, STEP")
    assert cells(("# Größe\n" + loose).replace("\n", "\r\n"), encoding) == cells(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("circuits", "circiuts", "sweeps, item 1: Unknown key 'circiuts'. Did you mean 'circuits'"),
        ("compact", "compcat", "Did you mean 'compact'"),
        ("santiago", "santaigo", "Did you mean 'fake_santiago'"),
        ("readout", "redout", "Did you mean 'readout'"),
        ("step", "stpe", "Did you mean 'step'"),
        ("name: s", "name: s\nname: t", "line 2: the key 'name' is already on line 1"),
        ("name: s", "", "'name' is missing"),
        ("name: s", "name: ../up", "names a folder"),
        ("name: s", "name: History", "another use"),
        ("name: s", "name: s\nnoise: {lab: {two_qubit: 2}}", "lab, two_qubit"),
        ("name: s", "name: s\nnoise: {aer: {}}", "built-in"),
        ("10000", "2.5", "whole number"),
        ("10000", "1e99999", "whole number"),
        ("10000", "1\n    zne_scales: [1, 1.0]", "different scales"),
        ("10000", "[1, 2, 3]\n    repeats: 1e5", "limit is 200,000"),
        ("[2]", "[3]", "No cell of this study can run"),
        ("step", "file:none.csv", "no file none.csv"),
        ("step", "9**9**9", "overflows"),
        ("name: s", "name: <b>", "for a variable"),
        ("    shots", "\tshots", "line 8.*tab"),
    ],
)
def test_a_mistake_is_named(old, new, words):
    with pytest.raises(QpsError, match=words):
        cells(CLEAN.replace(old, new))


def test_options_multiply_only_the_cells_that_use_them():
    found = cells(
        CLEAN.replace("[readout+zne]", "[none, zne]\n    zne_method: [linear, richardson]").replace(
            "[fake_santiago]", "[aer, exact]"
        )
    )
    assert len(found) == 2 * 2 * 3
    assert {cell.shots for cell in found if cell.backend == "exact"} == {0}


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_shipped_studies_are_valid_and_only_one_names_a_device(path):
    frozen = freeze(path)
    assert None in obstacles(frozen)
    found = frozen.cells
    assert any(cell.backend.startswith("ibm_") for cell in found) == (path.name == "hardware.yaml")


def test_a_plan_counts_shared_folded_and_calibration_circuits():
    path = write_study(backends="fake_santiago", mitigations=["none", "readout+zne"], shots=1000, repeats=2)
    found = json.loads(command("qps", "plan", path, "--json"))
    assert (found["cells"], found["circuits"], found["shots"], found["seconds_to_submit"]) == (
        4,
        10,
        10_000,
        0,
    )
    assert found["device_seconds"] == pytest.approx(2 + 10_000 * 265e-6, rel=0.05)
    assert not Path("results").exists()


def test_a_plan_warns_of_depth_and_budget_without_an_account():
    found = plan(freeze(write_study(n=3, circuits=["serial", "synthesized"], backends="ibm_fez")))
    deep, *uncertified, budget = found.warnings
    assert len(uncertified) == 2 and all("Without `certify`" in warning for warning in uncertified)
    assert deep.startswith("serial at n = 3 on ibm_fez is too deep") and "Nothing will be submitted" in budget


def test_a_circuit_whose_errors_mostly_fail_the_shot_is_not_called_too_deep():
    study = freeze(write_study(n=8, circuits="hats", backends="fake_fez"))
    (cell,) = study.cells
    assert routed_problem_of(cell).metadata(cell).expected_error > TOO_DEEP
    assert plan(study).warnings == []


def test_a_plan_of_simulated_cells_says_that_nothing_is_paid_for():
    said = CliRunner().invoke(cli, ["plan", str(write_study(backends="fake_santiago"))]).stdout
    assert "nothing, since no cell runs on a device" in said and "budget" not in said


def test_the_plan_takes_more_shots_than_one_job_and_says_why_cells_are_skipped():
    found = plan(freeze(write_study(n=[2, 3], backends="fake_santiago", shots=10**8)))
    assert (found.shots, found.skipped_cells) == (10**8, 1)
    assert "compact exists only up to n = 2" in found.warnings[0]


def test_infinite_shots_are_stored_as_0_and_refused_on_a_device():
    assert {cell.shots for cell in cells(CLEAN.replace("10000", "[Infinite, 5]"))} == {0, 5}
    with pytest.raises(QpsError, match="ibm_fez is a device"):
        cells(CLEAN.replace("10000", "infinite").replace("fake_santiago", "ibm_fez"))


@pytest.mark.parametrize(("backend", "routed"), [("fake_manila", 2), ("ibm_manila", 5)])
def test_only_simulated_inputs_are_counted_without_being_routed(backend, routed, monkeypatch):
    inputs = [f"random:{seed}" for seed in range(5)]
    keys = {"inputs": inputs, "backends": backend, "mitigations": ["none", "zne"], "shots": 100, "budget": 99}
    study = freeze(write_study(**keys))
    monkeypatch.setattr(planning, "ROUTED_INPUTS", 2)
    routed_problems = Mock(wraps=drafting.route_problem)
    monkeypatch.setattr(drafting, "route_problem", routed_problems)
    found = plan(study)
    # Each input runs at three noise scales, and `none` shares the first.
    assert (routed_problems.call_count, found.circuits, found.shots, found.skipped_cells) == (
        routed,
        15,
        1500,
        0,
    )
    assert any("6 simulated cells are counted" in warning for warning in found.warnings) == (routed < 5)

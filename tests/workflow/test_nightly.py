"""`qps nightly`, and the timing that it rests on."""

from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from qps.analysis.observations import observe
from qps.cli import nightly
from qps.cli import qps as cli
from qps.cli.nightly import HISTORY
from qps.errors import QpsError
from qps.experiment.simulate import simulate
from qps.model.names import Status
from qps.model.observation import Kind, Observation
from qps.store import history, provenance
from qps.study.expansion import cells_of
from qps.study.schema import read_study
from tests.analysis.runs import STAMP, Scored, stored
from tests.helpers import ROOT, command, write_study


def test_nightly_runs_the_study_and_catches_more_noise():
    command("qps", "init", ".")
    before = write_study(backends="lab", noise={"lab": {"two_qubit": 0.01}}, repeats=3)
    history.add(HISTORY, observe(stored("before", Scored.of(simulate(cells_of(read_study(before)))))))
    write_study("config/nightly.yaml", backends="lab", noise={"lab": {"two_qubit": 0.02}}, repeats=3)
    said = command("qps", "nightly", code=1)
    assert "n=2 compact step lab none shots=4096: predicted_state_fidelity" in said
    # The marks of the references do not get in the way of reading the whole folder.
    assert len(list(Path("results/history").glob("*.parquet"))) == 2
    assert (pd.read_parquet("results/history").metric == "fidelity").sum() == 2


def record_run(gates, label="n=2 compact", content=""):
    """Two settings. Only the first has gates, and an input's file with that content."""
    subject, other = label + content, f"{label} aer"
    observations = [
        Observation(subject, label, "status", Kind.STATUS, status=Status.OK),
        Observation(subject, label, "two_qubit_gates", Kind.EXACT, float(gates)),
        Observation(other, other, "status", Kind.STATUS, status=Status.OK),
        Observation(other, other, "fidelity", Kind.EXACT, 1.0),
    ]
    stamp = STAMP | {"created": provenance.now(), "study": {"name": "study", "sweeps": [label]}}
    history.add(HISTORY, history.RecordedRun.of(observations, stamp))


@pytest.fixture
def night(monkeypatch):
    """Runs the command, with a study that only records the given number of gates."""
    Path("Snakefile").touch()
    write_study()

    def run(*recorded, accept=False):
        monkeypatch.setattr(nightly, "_run_afresh", lambda path, log: record_run(*recorded))
        arguments = ["nightly", "--study", "study.yaml", *["--accept"] * accept]
        return CliRunner().invoke(cli, arguments, catch_exceptions=False)

    return run


@pytest.mark.fast
def test_a_regression_keeps_failing_until_it_is_mended(night):
    assert "first run" in night(10).output
    assert [night(gates).exit_code for gates in (10, 11, 11, 11, 10)] == [0, 1, 1, 1, 0]
    assert night(10).output == ""
    # What got better is the new norm.
    assert [night(gates).exit_code for gates in (9, 10)] == [0, 1]


def test_a_regression_keeps_failing_until_it_is_accepted(night):
    with pytest.raises(QpsError, match="has no run of the study"):
        night(accept=True)
    night(10)
    assert "`qps nightly --accept --study study.yaml`" in night(11).output
    accepted = night(accept=True)
    assert accepted.exit_code == 0 and "two_qubit_gates 10 -> 11" in accepted.output
    assert [night(gates).exit_code for gates in (11, 12, 12)] == [0, 1, 1]


def test_runs_outside_the_nights_accept_nothing(night):
    # The first has no mark, like every run that the first release recorded.
    record_run(10)
    assert night(11).exit_code == 1
    record_run(11)
    assert night(11).exit_code == 1


def test_a_night_that_could_check_nothing_does_not_pass(night):
    night(10)
    assert [night(10, "n=3 cosine").exit_code for _ in range(2)] == [2, 2]
    night(accept=True)
    assert night(10, "n=3 cosine").exit_code == 0


def test_an_edited_input_is_told_and_ends_no_regression(night):
    night(10)
    edited = night(10, "n=2 compact", "edited")
    assert edited.exit_code == 0 and "file changed" in edited.output
    assert night(11, "n=2 compact", "edited").exit_code == 1
    for _ in range(2):
        hidden = night(11, "n=2 compact", "edited again")
        assert hidden.exit_code == 2 and "can no longer be compared:\n  n=2 compact" in hidden.output
    night(accept=True)
    assert night(11, "n=2 compact", "edited again").exit_code == 0


def test_a_damaged_reference_ends_no_regression(night):
    assert [night(gates).exit_code for gates in (10, 11)] == [0, 1]
    min(HISTORY.glob("*.parquet")).write_text("damaged")
    with pytest.raises(QpsError, match="damaged or gone"):
        night(11)
    night(accept=True)
    assert night(11).exit_code == 0


@pytest.mark.parametrize("ending", [":Zone.Identifier", " (1).parquet", ".sync-conflict-1.parquet", "~"])
def test_stray_files_in_the_history_are_passed_over(night, ending):
    night(10)
    for path in [path for path in HISTORY.rglob("*") if path.is_file()]:
        path.with_name(path.stem + ending).write_text("stray")
    quiet = night(10)
    assert (quiet.exit_code, quiet.output) == (0, "")
    assert night(11).exit_code == 1


def test_a_run_from_a_clock_that_is_ahead_does_not_stand_in_for_tonight(night):
    night(10)
    (run,) = history.runs(HISTORY, "study")
    history.add(HISTORY, history.RecordedRun(run.table, run.provenance | {"created": "2999-01-01T00:00:00"}))
    assert night(11).exit_code == 1


def test_a_night_that_recorded_nothing_does_not_pass(night, monkeypatch):
    night(10)
    night(10)
    monkeypatch.setattr(history, "add", lambda folder, run: None)
    with pytest.raises(QpsError, match="nothing was checked"):
        night(11)


def test_the_shipped_files_follow_their_schemas():
    command(
        "check-jsonschema",
        "--builtin-schema",
        "vendor.github-workflows",
        *(ROOT / ".github/workflows").iterdir(),
    )
    command(
        "check-jsonschema",
        "--builtin-schema",
        "vendor.citation-file-format",
        "--default-filetype",
        "yaml",
        ROOT / "CITATION.cff",
    )

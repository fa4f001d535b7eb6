import json
import shutil
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import qps
from qps.analysis.comparison import compare
from qps.analysis.observations import observe
from qps.analysis.scoring import score
from qps.devices import ledger
from qps.devices.measure import measure
from qps.model.cell import Cell
from qps.store import history, provenance, tables
from qps.store.counts import read_records
from qps.store.schemas import SCHEMAS
from tests.helpers import ROOT, command

SAMPLE = Path(__file__).with_name("format-1.tar.gz")
FOLDER = Path("results/sample")


@pytest.fixture
def sample():
    """A whole results folder as the first release wrote it. It is never made again."""
    with tarfile.open(SAMPLE) as archive:
        archive.extractall(filter="data")


@pytest.mark.parametrize("name", ["counts", "fidelity", "resources", "claims", "evidence", "timing"])
def test_tables_of_format_1_open_whole(sample, name):
    stored, loaded = pd.read_parquet(FOLDER / f"{name}.parquet"), qps.load(FOLDER, name)
    assert len(stored) and loaded.attrs["study"]["name"] == "sample"
    pd.testing.assert_frame_equal(loaded[stored.columns], stored)


@pytest.mark.fast
def test_counts_of_format_1_give_their_metrics_again(sample):
    stored = qps.load(FOLDER, "fidelity")
    again = pd.DataFrame(score(record).columns() for record in read_records(FOLDER / "counts.parquet"))
    for column in ("fidelity", "target_error", "success_probability"):
        assert list(again[column]) == pytest.approx(list(stored[column]), nan_ok=True)


def test_the_history_and_the_ledger_of_format_1_open(sample):
    (run,) = history.runs(Path("results/history"), "sample")
    found = compare(run, observe(FOLDER))
    assert found.compared > 100 and not found.changes()
    measured = [row for row in qps.load(FOLDER, "fidelity").to_dict("records") if row["source"] == "device"]
    again = [
        score(record).columns()
        for record in measure([Cell.from_columns(row) for row in measured], "sample", budget=0, wait=0)
    ]
    for column in ("fidelity", "predicted_fidelity"):
        assert measured and [row[column] for row in again] == pytest.approx([row[column] for row in measured])


def test_a_newer_format_is_refused(sample):
    rows = pq.read_table(FOLDER / "claims.parquet")
    pq.write_table(
        rows.replace_schema_metadata({"qps": json.dumps({"format_version": 99})}), FOLDER / "claims.parquet"
    )
    with pytest.raises(qps.QpsError, match=r"format version 99.*Upgrade"):
        qps.load(FOLDER, "claims")
    intent = next(ledger.JOBS.glob("*/intent.json"))
    intent.write_text(json.dumps({"format_version": 99}))
    with pytest.raises(qps.QpsError, match="format version 99"):
        ledger.jobs()


def test_damaged_or_foreign_tables_are_named(sample):
    (FOLDER / "claims.parquet").write_bytes((FOLDER / "claims.parquet").read_bytes()[:-20])
    shutil.copy(FOLDER / "resources.parquet", FOLDER / "timing.parquet")
    for name, words in (
        ("claims", "damaged"),
        ("timing", "no timing table"),
        ("fidelty", "Did you mean 'fidelity'"),
    ):
        with pytest.raises(qps.QpsError, match=words):
            qps.load(FOLDER, name)


def test_a_failed_write_leaves_the_old_table():
    def pieces():
        yield tables.from_rows(SCHEMAS["claims"], [{"claim": "new"}])
        yield pa.table({"wrong": [1]})

    tables.write_rows(Path("claims.parquet"), "claims", [{"claim": "old"}], {})
    with pytest.raises(ValueError, match="schema"):
        tables.write(Path("claims.parquet"), "claims", pieces(), {})
    assert [path.name for path in Path().iterdir()] == ["claims.parquet"]
    assert list(qps.load(".", "claims").claim) == ["old"]


def test_the_same_run_counts_once_even_when_added_at_once(sample, capsys):
    run, folder = observe(FOLDER), Path("history")
    with ThreadPoolExecutor(4) as pool:
        (path,) = set(pool.map(lambda _: history.add(folder, run), range(8)))
    assert history.add(folder, history.read_run(path)) == path
    history.add(folder, history.RecordedRun(run.table, run.provenance | {"created": provenance.now()}))
    assert len(history.runs(folder, "sample")) == len(list(folder.iterdir())) == 2
    path.write_bytes(b"damaged")
    assert len(history.runs(folder, "sample")) == 1 and path.name in capsys.readouterr().err


def test_provenance_marks_a_dirty_tree(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "ROOT", tmp_path)
    assert provenance.collect({})["commit"] is None
    command("git", "init")
    command(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "commit",
        "--allow-empty",
        "-m",
        "Start",
    )
    assert provenance.collect({})["dirty"] is False
    Path("new.py").touch()
    assert provenance.collect({})["dirty"] is True


def test_the_baseline_is_a_clean_run_of_the_paper_study():
    stamp = qps.load(ROOT / "results" / "baseline", "fidelity").attrs
    assert (stamp["study"]["name"], stamp["dirty"]) == ("paper", False)

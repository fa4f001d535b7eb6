import json
import shutil
import sys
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
from qps.ibm.ledger import Ledger
from qps.ibm.measure import measure
from qps.model.cell import Cell
from qps.store import history, provenance, tables
from qps.store.counts import read_records
from qps.store.schemas import FORMAT_VERSION, SCHEMAS
from tests.helpers import LEDGER, ROOT, command

FOLDER = Path("results/sample")
every_format = pytest.mark.parametrize("sample", range(1, FORMAT_VERSION + 1), indirect=True)


@pytest.fixture
def sample(request):
    """A whole results folder, as the first release of its format wrote it. It is never made again."""
    version = getattr(request, "param", 1)
    with tarfile.open(Path(__file__).with_name(f"format-{version}.tar.gz")) as archive:
        archive.extractall(filter="data")
    return version


def assert_alike(again, stored, *more):
    """The measured scores that the sample's format holds, and `more`."""
    for column in ("fidelity", "target_error", "success_probability", "state_fidelity", *more):
        if stored[column].notna().any():
            assert list(again[column]) == pytest.approx(list(stored[column]), nan_ok=True), column


@every_format
def test_stored_tables_open_whole(sample):
    names = ["counts", "fidelity", "resources", "claims", "evidence", "timing"]
    added_in = {"pooled": 2, "probes": 3}
    for name in [*names, *(name for name, version in added_in.items() if version <= sample)]:
        stored, loaded = pd.read_parquet(FOLDER / f"{name}.parquet"), qps.load(FOLDER, name)
        assert len(stored) and loaded.attrs["study"]["name"] == "sample"
        assert tables.provenance_of(FOLDER / f"{name}.parquet")["format_version"] == sample
        pd.testing.assert_frame_equal(loaded[stored.columns], stored)


@pytest.mark.fast
@every_format
def test_stored_counts_give_their_scores_again(sample):
    again = pd.DataFrame(score(record).columns() for record in read_records(FOLDER / "counts.parquet"))
    assert_alike(again, qps.load(FOLDER, "fidelity"))


@every_format
def test_a_stored_history_opens(sample):
    (run,) = history.runs(Path("results/history"), "sample")
    found = compare(run, observe(FOLDER))
    assert found.compared > 100 and not found.changes()


@every_format
def test_a_stored_ledger_gives_its_cells_without_a_budget(sample):
    measured = qps.load(FOLDER, "fidelity").query("source == 'device'")
    cells = [Cell.from_columns(row) for row in measured.to_dict("records")]
    again = pd.DataFrame(
        score(record).columns() for record in measure(cells, "sample", budget=0, wait=0, ledger_folder=LEDGER)
    )
    assert len(measured) == 2
    assert_alike(again, measured, "predicted_fidelity")


def test_a_newer_format_is_refused(sample):
    rows = pq.read_table(FOLDER / "claims.parquet")
    pq.write_table(
        rows.replace_schema_metadata({"qps": json.dumps({"format_version": 99})}), FOLDER / "claims.parquet"
    )
    with pytest.raises(qps.QpsError, match=r"format version 99.*Upgrade"):
        qps.load(FOLDER, "claims")
    intent = next(LEDGER.glob("*/intent.json"))
    intent.write_text(json.dumps({"format_version": 99}))
    with pytest.raises(qps.QpsError, match="format version 99"):
        Ledger(LEDGER).jobs()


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


THREADS_AFTER_READING = """
import psutil
from pathlib import Path
from qps.store import tables
tables.write_rows(Path("counts.parquet"), "counts", [{"cell": "a"}], {})
before = psutil.Process().num_threads()
assert len(list(tables.batches(Path("counts.parquet"), "counts"))) == 1
assert psutil.Process().num_threads() == before
"""


def test_reading_a_table_starts_no_thread():
    """A worker that has just run out of memory cannot start one, and must still score its other cells."""
    command(sys.executable, "-c", THREADS_AFTER_READING)


@pytest.mark.parametrize("sample", [3], indirect=True)
def test_stored_imported_counts_are_scored_again(sample):
    """The sample's counts were drawn by Aer, from the circuits that qps had handed out."""
    sweep = {
        "n": 2,
        "circuits": "hats",
        "inputs": "step",
        "backends": "fake_vigo",
        "external": True,
        "shots": 500,
    }
    stored = qps.load(FOLDER, "fidelity").query("source == 'imported'")
    again = qps.run({"sweeps": sweep | {"mitigations": ["none", "readout"]}}, ".")
    assert len(stored) == 2 and not again.to_run
    assert_alike(again.fidelity, stored, "predicted_fidelity")

"""The options reach the reader as flags, as keywords and from a study, and the reading comes back."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import qps
from qps.cli import qps as cli
from qps.study.freezing import freeze
from qps.study.obstacles import what_is_read
from tests.helpers import matrix
from tests.readers.saving import FRAME, OTHER, B, X, workbook

THOUSANDS = [5250, 3125, 8500, 1750, 9250, 2125, 4500]


@pytest.fixture(autouse=True)
def _files():
    second = pd.DataFrame({"p": OTHER, "q": [f"{value:,}" for value in THOUSANDS], "at": X})
    Path("runs.xlsx").write_bytes(workbook(First=FRAME, Second=second))
    pd.DataFrame({"x": X, "p": OTHER, "q": B}).to_csv("b.csv", index=False)


def study(keys):
    Path("study.yaml").write_text(f"name: s\nsweeps:\n- {{n: 3, circuits: cosine, backends: exact, {keys}}}")
    return freeze(Path("study.yaml"))


def test_flags_and_keywords():
    result = qps.solve(Path("runs.xlsx"), sheet="Second", column="q", x_column=3, decimal=".")
    assert result["solution"] == pytest.approx(np.linalg.solve(matrix(3), THOUSANDS))
    read = result["read"]
    assert (read["sheet"], read["count"], read["first"], read["last"]) == ("Second", 7, 5250, 4500)
    assert read["skipped"] == ["column 1 'p'", "the sheet 'First'"]

    flags = ["--file", "runs.xlsx", "--sheet", "2", "--column", "q", "--x-column", "at", "--decimal", "."]
    assert json.loads(CliRunner().invoke(cli, ["solve", *flags, "--json"]).stdout) == result
    assert CliRunner().invoke(cli, ["solve", *flags]).stdout.splitlines()[0] == read["summary"]


def test_a_formula_has_no_reading_and_takes_no_option():
    assert "read" not in qps.solve("2x", n=2)
    with pytest.raises(qps.QpsError, match="for a file"):
        qps.solve("2x", column="q")


def test_a_study_gives_options_by_sweep_and_by_input():
    mapping = "{file: runs.xlsx, sheet: Second, Column: q, x-column: at, decimal: point}"
    read = study(f"column: [p, q], inputs: [file:b.csv, {mapping}, 'max(x, 0.5)']")
    cells = read.cells
    for cell, b in zip(cells, [OTHER, B, THOUSANDS, np.maximum(X, 0.5)], strict=True):
        assert read.contents.b(cell) == pytest.approx(b / np.linalg.norm(b))
    assert len({cell.id for cell in cells}) == 4
    assert [line.split(": ")[0][-3:] for line in what_is_read(read)] == ["'p'", "'q'", "'q'"]


def test_a_cell_without_options_keeps_its_id():
    FRAME.to_csv("b.csv", index=False, lineterminator="\n")
    ids = [cell.id for cell in (*study("inputs: file:b.csv").cells, *study("inputs: step, column: q").cells)]
    assert ids == ["27ae432c48376aea", "9df78c4848f9e004"]  # As release 0a9f816 computes them.


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("inputs: [{file: b.csv, colum: q}]", "Did you mean 'column'"),
        ("inputs: [{sheet: A, column: q}]", "'file' is missing"),
        ("inputs: [{file: b.csv, decimal: x}]", "decimal must be"),
        ("inputs: [max(x, 0.5)]", "in quotes"),
    ],
)
def test_a_mistake_in_a_study_is_named(keys, words):
    with pytest.raises(qps.QpsError, match=words):
        study(keys)

"""What could be misread is refused with its cause, and the option that the refusal names settles it."""

import gzip
import io
import struct
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from qps import QpsError
from qps.poisson.grid import UNIT
from qps.readers.files import read_samples
from tests.readers.saving import CSV, FRAME, OTHER, B, X, joined, read, rows, samples, saved, workbook

LINES = rows("{0}")
THREE = rows("{},{},{}", X, OTHER, B)
THOUSANDS = "b\n" + rows("{0},250", [5, 3, 8, 1, 9, 2, 4])
SHEETS = workbook(First=FRAME.assign(b=OTHER), Second=FRAME)


@pytest.mark.parametrize(
    ("content", "words", "options"),
    [
        ("x,p,q\n" + THREE, "column 2 'p'.*column 3 'q'.*--column", {"column": "q"}),
        ("x,p,Q (C/m)\n" + THREE, "--column", {"column": "q"}),
        ("# x p q\n" + THREE.replace(",", " "), "column 3 'q'", {"column": "q"}),
        (THREE, "column 3.*--column", {"column": 3}),
        ("x,y,q\n" + rows("{1},0.5,{0}"), "column 2 'y'.*--column", {"column": "q"}),
        ("x,y,z\n" + rows("{1},0.5,{0}"), "--column", {"column": "z"}),
        ("x,y,z,b\n" + rows("0.5,{1},0.5,{0}"), "--x-column", {"x_column": "y"}),
        (rows("{0},{1}"), "--x-column", {"column": 1, "x_column": 2}),
        (rows("{2},{0}"), "--x-column none", {"x_column": "none"}),
        (
            "day,b\n" + rows("2026-01-0{2},{0}").replace("2026-01-01", "1"),
            "--x-column none",
            {"x_column": "none"},
        ),
        ("Source, run 3\n" + rows("{1},{0}"), "--column", {"column": 2}),
        ("7\n" + LINES, "line 1: 7 may be a count.*--column 7", {"column": 7}),
        ("My data\n8\n" + LINES, "line 2: 8 may be a count", {"column": 8}),
        (pd.Series(B).to_csv(index=False), "line 1: 0 may be.*header", {"column": 0}),
        ("7.00e+00\n" + LINES, "line 1: 7.00e.00 may be a count", {"column": "7.00e+00"}),
        (workbook(Data=pd.DataFrame(B)), "row 1: 0 may be.*header", {"column": 0}),
        ("0,1\n" + rows("{1},{0}"), "--x-column 0 --column 1", {"x_column": 0, "column": 1}),
        (rows("{1}") + LINES, "from line 1.*from line 8", {"column": 2}),
        ("# p\n1\n2\n4\n8\n# q\n" + LINES, "'p'.*'q'", {"column": "q"}),
        (", ".join(str(value).replace(".", ",") for value in B), "'2,5'.*--decimal", {"decimal": ","}),
        ("x,dB,T\n" + rows("{},{},{}", X, B, OTHER), "--column", {"column": "dB"}),
        ("Pi\n" + LINES, "line 1.*--column 'Pi'", {"column": "Pi"}),
        (rows("{1}") + "\n" + LINES, "from line 1.*from line 9", {"column": 2}),
        (rows("{} {}", X, OTHER) + "\n" + rows("{1} {0}"), "from line 9.*--column", {"column": 4}),
        ("p\n" + rows("{}", OTHER) + "\nq\n" + LINES, "'p'.*'q'", {"column": "q"}),
        (LINES + "\n14.377\n", "from line 9", {"column": 1}),
        (saved(np.savez, X, B), "'arr_0'.*'arr_1'", {"column": "arr_1"}),
        (saved(savemat, {"p": OTHER, "q": B}), "'p'.*'q'", {"column": "q"}),
        (saved(savemat, {"s": {"b": OTHER}, "q": B}), "MATLAB struct", {"column": "q"}),
        (saved(np.savez, x=np.linspace(0, 1, 9), b=B), "differ in length", {"x_column": "none"}),
        (SHEETS, "--sheet: 'First', 'Second'", {"sheet": "second"}),
        (SHEETS, "--sheet", {"sheet": 2}),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_the_option_that_a_refusal_names_settles_it(content, words, options):
    with pytest.raises(QpsError, match=words):
        read(content)
    assert read(content, **options) == B


@pytest.mark.parametrize("index", [[0, 1, 2, 4, 5, 6, 7], [3, 0, 6, 1, 5, 2, 4]], ids=["gap", "shuffled"])
@pytest.mark.parametrize("way", ["columns", "split", "index"])
@pytest.mark.parametrize("name", ["b", "q", 0])
def test_json_with_rows_dropped_or_moved_is_not_closed_up_in_silence(index, way, name):
    content = pd.DataFrame({name: B}, index).to_json(orient=way)
    with pytest.raises(QpsError, match=r"'index' is not x.*--x-column none"):
        read(content)
    assert read(content, x_column="none") == B


def test_groups_of_rows_can_be_declared_one_series():
    content = "run,b\n" + rows("{},{}", "AAABBBB", B)
    with pytest.raises(QpsError, match="--x-column none"):
        read(content)
    assert read(content, x_column="none") == B


@pytest.mark.fast
def test_the_decimal_mark_can_be_said():
    with pytest.raises(QpsError, match=r"line 2.*'5,250'.*--decimal"):
        read(THOUSANDS)
    assert read(THOUSANDS, decimal=",")[0] == 5.25
    assert read(THOUSANDS, decimal=".")[0] == 5250
    assert read("b\n950\n1.200\n980", n=2, decimal=",") == [950, 1200, 980]


@pytest.mark.parametrize(
    "first",
    [
        "-Pi",
        "pi/2",
        "2 Pi",
        "Sqrt[2]",
        "E^2",
        "-E",
        "sqrt(2)",
        "Tanh[1]",
        "BesselJ[0, Pi/2]",
        "gamma(0.5)",
        "a/2",
        "b = 2.5",
        "NA_real_",
        "π",
        "NaN",
        "NA",
        "#N/A",
        "#DIV/0!",
        "Indeterminate",
        "<0.1",
        "~2.5",
        "2.5 V",
        "2.5V",
        "$2.50",
        "25%",
        "about 2.5",
        "2.5 (estimated)",
        "O.5",
        "two",
        "TRUE",
        "-",
        "?",
        "1+2j",
        "2..5",
        "1e",
        "=A1",
        "03-May",
        "unreadable",
    ],
)
@pytest.mark.parametrize("header", ["", "b\n", "rho\n"])
def test_a_first_value_that_is_no_number_is_no_header(first, header):
    with pytest.raises(QpsError, match=f"line {1 + bool(header)}"):
        read(f"{header}{first}\n" + rows("{}", B[1:]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,b\n0.25,1\n0.5,\n0.75,3", "line 3.*missing"),
        ("x,b\n0.25,-Pi\n0.5,2\n0.75,3", "line 2"),
        ("x b v\n0.25 1 4\n0.5 5\n0.75 3 6", "line 3"),
        ("x,b\n0.25,1\n0.5,1,234\n0.75,3", "line 3"),
        ("x,b\n" + rows("{1},"), "line 2.*missing"),
        ("t,q\n" + rows("{1},{0} V"), "line 2"),
        ("1\nNaN\n3", "line 2"),
        ("1\n2\ninf", "line 3"),
        ("1\n2\n1e999", "line 3.*too large"),
        ("1\n2+3j\n3", "line 2.*complex"),
        ("1\nfoo\n3\n4", "line 2"),
        (LINES + "foo\n", "line 8"),
        (CSV + "Total,14.377\n", "line 9.*sum"),
        (LINES + "14.377\n", "line 8.*the sum"),
        (LINES + "7\n", "line 8.*the count"),
        ("7\n0\n1\n" + LINES, "line 1: 7 may be a count.*remove the 3 numbers"),
        ("7\n0.125\n" + LINES, "line 1: 7 may be a count.*remove the 2 numbers"),
        ("# A tibble: 15 × 1\n  b\n  <dbl>\n" + rows("{2} {0}") + "# ℹ 8 more rows\n", "line 11.*shortened"),
        ("  b\n" + rows("{2} {0}") + "# … with 8 more rows\n", "line 9.*shortened"),
        (FRAME.melt().to_csv(index=False), "'variable' divides the rows into 2 groups"),
        ("site,b\n" + rows("A,{0}\nB,{1}"), "'site' divides the rows into 2 groups"),
        ("b,run\n" + rows("{0},1") + rows("{},2", OTHER[:4]), "'run' divides the rows into 2 groups"),
        (f"7\n{rows('{1}')}7\n{LINES}", "line 1: 7 may be a count"),
        (CSV + "\nAll values must be multiplied by 1000\n", "line 10.*factor"),
        ("b = 7×1\n103 ×\n" + LINES, "line 2.*factor"),
        (f"b = 1e-3*[{joined(B)}];", "line 1.*must stand alone"),
        (saved(np.savetxt, np.array(B) * 1j), "line 1.*complex"),
        ("% Dimension: 1\n% Nodes: 4\n0.25 1\n0.5 1\n0.5 2\n0.75 2", "line 5: x = 0.5"),
        ("% Dimension: 2\n% Nodes: 3\n% x y q\n0.5 1 1\n0.25 3 2\n0.75 2 4", "no telling"),
        (LINES.replace("0.002", "####"), "line 3"),
        ("x;b\n0,25;950\n0,5;1.200\n0,75;980", "line 3.*decimal mark"),
        ("b\n950\n1.200\n980", "line 3.*--decimal"),
        ("x;b\n0,25;1.5\n0,5;2\n0,75;3", "line 2.*comma.*point"),
        ("1,5\n2,5\n3,5", "one number.*or two columns"),
        (pd.DataFrame({"b": [1, None, 3, 4]}).to_csv(index=False), "line 3.*missing"),
        (f"7 {joined(B)}", "count"),
        (f"{joined(B[:5])}\n{joined(B[5:])}", "line 2"),
        ("x\n" + rows("{1}"), "no values of b"),
        ("0\n0\n0", "zero everywhere"),
        ("x,b\n0.25,1\n0.75,2\n0.5,3", "line 4.*Sort"),
        ("x,b\n1,1\n2,2\n3,3", "--interval"),
        ("# x y type\n0.25 1 i\n0.5 0.47 u\n0.75 3 i", "line 3.*undefined"),
        ("b =\n Columns 1 through 2\n 1 2\n Columns 5 through 6\n 5 6", "line 4.*missing"),
        ("# name: b\n# type: matrix\n# rows: 7\n# columns: 1\n1\n2\n3\n", "header says 7"),
        (str(np.arange(2000.0)), "shortened"),
        (f"8\n{LINES}2", "line 1: 8 may be a count"),
        (f"7\n0.125\n{LINES}", "line 1: 7 may be a count"),
        ("Common scale factor is 1000\n" + LINES, "line 1.*factor"),
        ("x 10^-3\n" + CSV, "line 1.*factor"),
        (f"[{joined(X)}\n {joined(B)}]", "wraps, or rows"),
        ("[1,5 2,5 3,5]", "decimal points"),
        ("{Pi, 2, 3}", "'Pi' is not a number"),
        ("{2 Pi, 2, 3}", "'Pi' is not a number"),
        ("[1.5 2.5 3.5", "never closed"),
        ("[1, 2, 3] * 1000", "line 1"),
        ("[1, null, 3]", "item 2"),
        ('{"b": [1, 2, 3}', "not valid JSON"),
        ('{"b": [1, 2, 3], "b": [4, 5, 6]}', "twice"),
        ("", "no row of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (saved(np.save, np.array([{}], dtype=object)), "pickled"),
        (saved(np.savez, b=np.array([{}, {}], dtype=object)), "pickled"),
        (saved(np.save, [1, 2j, 3]), "value 2 is complex"),
        (saved(np.savez, b=B)[:150], "npz"),
        (saved(savemat, {"b": B})[:-9], "damaged MAT"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
        (saved(FRAME.to_pickle), "pickle"),
        (saved(FRAME.to_parquet), "Parquet"),
        ("OPENQASM 3.0;\nqubit[3] q;", "OpenQASM"),
        (workbook(Data=pd.DataFrame({"b": [1.5, "=A2*2", 3.5, 4.5]})), "row 3.*no spreadsheet has computed"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_file_is_refused_with_its_cause(content, words):
    with pytest.raises(QpsError, match=words):
        read(content)


@pytest.mark.fast
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"column": "q"}, "no column 'q'.*column 1 'x'.*column 2 'b'"),
        ({"column": 0}, "no column '0'"),
        ({"column": "b", "x_column": 2}, "both x and b"),
        ({"sheet": "Data"}, "no workbook"),
        ({"decimal": ";"}, "decimal must be"),
        ({"decimal": ","}, "line 2.*if the decimal mark is"),
        ({"column": 1.5}, "text or a whole number"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(options, words):
    with pytest.raises(QpsError, match=words):
        read(CSV, **options)


def test_a_plus_sign_tells_a_value_from_a_count():
    assert samples("+7\n" + LINES).b.tolist() == [7, *B]


def test_a_count_that_fits_no_grid_needs_n():
    with pytest.raises(QpsError, match="-n 2"):
        samples("1\n2\n3\n4").implied_n(UNIT)


def zipped(name, content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, content)
    return stream.getvalue()


def packed_mat(content):
    packed = zlib.compress(content, 1)
    return saved(savemat, {}) + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(bytes(2**24), 1) * 64,
        lambda: zipped("b.npy", bytes(2**26 + 1)),
        lambda: zipped("xl/workbook.xml", bytes(2**26 + 1)),
        lambda: packed_mat(bytes(2**26 + 1)),
        lambda: b"1\n" * 2**21,
        lambda: b"1 " * 2**23,
        lambda: b"# name: b\n# type: double_range\n0 1 1e-12\n",
        lambda: saved(np.save, B).replace(b"(7,), }" + b" " * 12, b"(7000000000000,), }"),
    ],
)
def test_a_file_past_the_limits_is_refused_in_little_memory(make):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(QpsError, match=r"limit|more than|claims"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 200 * 2**20
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_refused_unread():
    with Path("big.csv").open("wb") as stream:
        stream.truncate(2**33)
    with pytest.raises(QpsError, match="limit is 64 MiB"):
        read_samples(Path("big.csv"))

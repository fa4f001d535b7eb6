import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from qps import QpsError
from qps.poisson.grid import UNIT, classical_solution, points
from qps.poisson.inputs import input_name
from qps.readers.files import read_samples
from qps.readers.inputs import right_hand_side
from tests.helpers import matrix, unit_vector

B = [1.5, -2.25, 3.0, 0.5, -0.125, 4.0, 2.5]
FRAME = pd.DataFrame({"x": points(3), "b": B})
LINES = "\n".join(map(str, B)) + "\n"
CSV = FRAME.to_csv(index=False)


def saved(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


def with_notes(stream):
    with pd.ExcelWriter(stream) as book:
        pd.Series(["Measured in week 3"], name="Notes").to_excel(book, sheet_name="Notes", index=False)
        FRAME.to_excel(book, sheet_name="Data", index=False)


SAME = {
    "column.txt": LINES,
    "row.csv": ",".join(map(str, B)),
    "spaces.txt": "  ".join(map(str, B)),
    "ends.txt": f"9\n{LINES}9",
    "header.csv": "B\n" + LINES,
    "units.csv": "b\nW/m2\n" + LINES,
    "remarks.csv": FRAME[["b"]].assign(Remarks="as in run 2").to_csv(index=False),
    "notes.xlsx": saved(with_notes),
    "two.csv": CSV,
    "swapped.csv": FRAME[["b", "x"]].to_csv(index=False),
    "bare.tsv": FRAME.to_csv(index=False, header=False, sep="\t"),
    "index.csv": FRAME.to_csv(),
    "index-only-b.csv": FRAME[["b"]].to_csv(),
    "quoted.csv": FRAME.to_csv(index=False, quoting=1),
    "german.csv": FRAME.to_csv(index=False, sep=";", decimal=","),
    "bom.csv": CSV.encode("utf-8-sig"),
    "utf16.csv": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows.csv": ("Größe der Quelle, µC\r\n" + CSV.replace("\n", "\r\n")).encode("cp1252"),
    "mac.csv": CSV.replace("\n", "\r"),
    "titled.csv": "Run 3 of 2026\n\n# a comment\n" + CSV.replace("\n", "\n\n") + ",\n",
    "fortran.dat": "\n".join(f"{value:.4E}".replace("E", "D") for value in B),
    "minus.txt": LINES.replace("-", "−"),
    "list.json": json.dumps(B),
    "columns.json": json.dumps({"x": list(points(3)), "b": B}),
    "pandas.json": FRAME.to_json(),
    "records.json": FRAME.to_json(orient="records"),
    "vector.npy": saved(lambda stream: np.save(stream, B)),
    "pairs.npy": saved(lambda stream: np.save(stream, FRAME.to_numpy())),
    "sheet.xlsx": saved(lambda stream: FRAME.to_excel(stream, startrow=2, startcol=1)),
    'it\'s a "fïle" $(x).csv': CSV,
}


def read(name, content, n=None):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    samples = read_samples(Path(name))
    return samples.on_grid(n or samples.implied_n(UNIT), UNIT)


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_people_save_it_gives_the_clean_values(name):
    assert list(read(name, SAME[name])) == B


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,b\n0.25,1\n0.5,\n0.75,3", "line 3"),
        ("1\nNaN\n3", "line 2"),
        ("x;b\n0,25;950\n0,5;1.200\n0,75;980", "line 2.*decimal mark"),
        (pd.Series(B).to_csv(index=False), "line 1.*header or a value"),
        ("b\nabout 1.5\n2\n3\n4", "line 2.*not a number"),
        (pd.DataFrame({"b": [1, None, 3, 4]}).to_csv(index=False), "line 3.*missing"),
        ("1\n2\ninf", "line 3"),
        ("1\n2+3j\n3", "line 2.*complex"),
        ("1\ntwo\n3\n4", "line 2"),
        ("0\n0\n0", "zero everywhere"),
        ("x,b\n0.25,1\n0.75,2\n0.5,3", "line 4"),
        ("1\n2\n3\n4", "-n 2"),
        ("1,2,3\n4,5,6\n7,8,9", "column"),
        ("x,b\n1,1\n2,2\n3,3", "--interval"),
        ("[1, null, 3]", "item 2"),
        ("", "no "),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (saved(lambda stream: np.save(stream, np.array([{}], dtype=object))), "plain numbers"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(content, words):
    with pytest.raises(QpsError, match=words):
        read("b.csv", content)


def test_other_lengths_are_interpolated_when_n_is_given():
    for content in ("0\n1\n2\n3", "0 1.0 2.0 3.0", "[0, 1.0, 2.0, 3.0]"):
        assert read("b.txt", content, n=4) == pytest.approx(3 * points(4))
    assert read("b.csv", "x,b\n0,0\n0.1,0.2\n1,2", n=3) == pytest.approx(2 * points(3))


def test_a_huge_file_is_refused_unread():
    with Path("big.csv").open("wb") as stream:
        stream.truncate(2**33)
    with pytest.raises(QpsError, match="limit is 64 MiB"):
        read_samples(Path("big.csv"))


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("sin(pi*x)", np.sin(np.pi * points(2))),
        ("-x^2 + 1", 1 - points(2) ** 2),
        ("2", [2, 2, 2]),
        ("x == 0.5", [0, 1, 0]),
        ("Step", [1, 1, 0]),
        ("point", [1, 0, 0]),
        ("dipole", [1, 0, -1]),
        ("mode:2", [1, 0, -1]),
    ],
)
def test_names_and_formulas(text, wanted):
    assert right_hand_side(input_name(text), 2) == pytest.approx(wanted)


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "open('made', 'w')",
        "x.real",
        "sin(",
        "1/(x-0.5)",
        "sqrt(-x)",
        "x-x",
        "y+1",
        "(" * 500 + "x" + ")" * 500,
    ],
)
def test_a_formula_is_never_executed(text):
    with pytest.raises(QpsError):
        right_hand_side(input_name(text), 2)
    assert not Path("made").exists()


def test_the_classical_solution_is_the_dense_one():
    assert classical_solution(unit_vector(6)) == pytest.approx(np.linalg.solve(matrix(6), unit_vector(6)))

"""Each form that the docs list gives b. The texts follow what R 4.2, Octave 7 and gnuplot 5.4 write."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from qps.poisson.grid import UNIT, points
from qps.readers.files import from_array
from tests.readers.saving import CSV, FRAME, OTHER, B, X, joined, read, rows, samples, saved, workbook

LINES = rows("{0}")
PAIRS = FRAME.to_numpy()
WIDE = pd.DataFrame([B], columns=X)
COMSOL = "% Model:              rod.mph\n% Dimension:          1\n% Nodes:              7\n"


def comsol(dimension, nodes):
    return f"% Model: rod.mph\n% Dimension:          {dimension}\n% Nodes:              {nodes}\n"


def shuffled(text):
    lines = text.splitlines(keepends=True)
    return "".join(lines[1::2] + lines[::2])


def octave(name, values):
    return f"# name: {name}\n# type: matrix\n# rows: 1\n# columns: {len(values)}\n {joined(values)}\n\n\n"


FORMS = {
    "column": LINES,
    "row": joined(B, ","),
    "row with spaces": joined(B, "  "),
    "row with a count above": f"7\n{joined(B)}",
    "two rows": f"{joined(X)}\n\n{joined(B)}",
    "named rows": f"b,{joined(B, ',')}\nx,{joined(X, ',')}",
    "named rows of a quantity": f"t = {joined(X)}\nq = {joined(B)}",
    "with both ends": f"9\n{LINES}9",
    "header": "B\n" + LINES,
    "header of a quantity": "rho\n" + LINES,
    "header E": "E\n" + LINES,
    "units": "b\nW/m2\n" + LINES,
    "units of dashes": "x;b\n-;–\n" + rows("{1};{0}"),
    "units with a dash": "x,q\n[-],1/m2\n" + rows("{1},{0}"),
    "units in the header": "x (m) b (C per m)\n" + rows("{1} {0}"),
    "ruled": "x      b\n-----  -----\n" + rows("{1}  {0}"),
    "remarks": FRAME[["b"]].assign(Remarks="as in run 2").to_csv(index=False),
    "remark of two lines": FRAME.assign(note=["one\n2, or 3", *"abcdef"]).to_csv(index=False),
    "pasted from Markdown": f"```csv\n{CSV}```\n",
    "numbered remarks": "x,y,status\n" + rows("{},{},{}", X, B, [1, 1, 2, 1, 1, 3, 1]),
    "name of two words": "x charge density\n" + rows("{1} {0}"),
    "regions": "region,b\n" + rows("{},{}", "LLLRRRR", B),
    "labels first": "site,q\n" + rows("P{2},{0}"),
    "uncertainty": "x,y,err\n" + rows("{1},{0},0.{2}"),
    "swapped": FRAME[["b", "x"]].to_csv(index=False),
    "x and y": "x,y\n" + rows("{1},{0}"),
    "y and x": "y,x\n" + rows("{0},{1}"),
    "position y": "y,density\n" + rows("{1},{0}"),
    "position y last": "density,y\n" + rows("{0},{1}"),
    "t and y": "t,y\n" + rows("{1},{0}"),
    "three coordinates": "x,y,z,T\n" + rows("{1},0,2.5,{0}"),
    "y beside b": "x,y,b\n" + rows("{1},0.5,{0}"),
    "count above pairs": "7\n" + rows("{1} {0}"),
    "count above a header": "7\n" + CSV,
    "shape": "7 2\n" + rows("{1} {0}"),
    "shape of a column": "7 1\n" + LINES,
    "title with a count": "7 points\n" + "x b\n" + rows("{1} {0}"),
    "date": "2026-03-01\n" + CSV,
    "settings": "Temperature,293.5\nOperator,Kim\n" + CSV,
    "footer": CSV + "Exported by the logger\n",
    "end mark": LINES + "END\n",
    "stray empty line": LINES.replace("6.0\n", "6.0\n\n"),
    "titled": "Run 3 of 2026\n\n# a comment\n" + CSV.replace("\n", "\n\n") + ",\n",
    "comment that is no header": "# source term\n" + rows("{1} {0}"),
    "comment that orders": "# b versus x\n" + rows("{2} {1} {0}"),
    "named blocks": "x\n" + rows("{1}") + "\nb\n" + LINES,
    "commented blocks": "# b\n" + LINES + "# x\n" + rows("{1}"),
    "no header": FRAME.to_csv(index=False, header=False, sep="\t"),
    "pandas index": FRAME.to_csv(),
    "pandas index and b": FRAME[["b"]].to_csv(),
    "pandas series": pd.Series(B).to_csv(),
    "pandas series over x": pd.Series(B, X).to_csv(),
    "pandas without names": pd.DataFrame(PAIRS).to_csv(),
    "pandas printed": FRAME.to_string(),
    "quoted": FRAME.to_csv(index=False, quoting=1),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "decimal commas alone": LINES.replace(".", ","),
    "decimal commas quoted": FRAME.to_csv(index=False, decimal=","),
    "declared separator": "sep=:\n" + CSV.replace(",", ":"),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows": ("Größe der Quelle, µC\r\n" + CSV.replace("\n", "\r\n")).encode("cp1252"),
    "old mac": CSV.replace("\n", "\r"),
    "gzip": gzip.compress(CSV.encode()),
    "fortran": rows("{0:.4E}").replace("E", "D"),
    "typographic minus": LINES.replace("-", "−"),
    "savetxt": saved(np.savetxt, np.c_[X, OTHER, B], header="x v b"),
    "savetxt with commas": saved(np.savetxt, np.c_[B, X], header="run 4\nb, x", delimiter=","),
    "printed array": str(np.array(B)),
    "printed and wrapped": np.array2string(np.array(B), max_line_width=40),
    "printed with its name": f"b: {np.array(B)}",
    "printed matrix": str(PAIRS),
    "repr": np.array_repr(np.array(B), max_line_width=40),
    "repr with a type": repr(np.array(B, dtype=np.longdouble)),
    "list of scalars": str(list(np.array(B))),
    "assigned lists": f"x = {X}\nb = np.array({B})\n",
    "npy": saved(np.save, B),
    "npy of pairs": saved(np.save, PAIRS),
    "npy of rows": saved(np.save, PAIRS.T),
    "npy of records": saved(np.save, FRAME[["b", "x"]].to_records(index=False)),
    "npz": saved(np.savez, v=OTHER, b=B, x=X, n=3),
    "npz of one": saved(np.savez_compressed, B),
    "R vector": '"","x"\n' + rows('"{2}",{0}'),
    "R vector without row names": '"x"\n' + LINES,
    "R table of a vector": '"x"\n' + rows('"{2}" {0}'),
    "R table without names": rows('"{2}" {0}'),
    "R table of a frame": '"x" "b"\n' + rows('"{2}" {1} {0}'),
    "R csv2": ('"";"x";"b"\n' + rows('"{2}";{1};{0}')).replace(".", ","),
    "R row": '"",' + joined((f'"V{k}"' for k in range(1, 8)), ",") + f'\n"1",{joined(B, ",")}\n',
    "R printed": f"[1] {joined(B[:4])}\n[5] {joined(B[4:])}\n",
    "R unquoted vector": "x\n" + rows("{2} {0}"),
    "R unquoted frame": "q\n" + rows("{2}\t{0}"),
    "R unquoted row": joined(f"V{k}" for k in range(1, 8)) + f"\n1 {joined(B)}\n",
    "R vector named by x": '"","x"\n' + rows('"{1}",{0}'),
    "R printed matrix": "      [,1]  [,2]\n" + rows("[{2},] {1} {0}"),
    "R printed and named": "         x     b\n" + rows("[{2},] {1} {0}"),
    "R printed row": f"  [,1] [,2] [,3] [,4]\n[1,] {joined(B[:4])}\n  [,5] [,6] [,7]\n[1,] {joined(B[4:])}",
    "R dput": f"c({joined(B[:4], ', ')}, \n{joined(B[4:], ', ')})\n",
    "MATLAB display": ">> b\n\nb =\n\n" + rows("   {0:.4f}"),
    "MATLAB factor": "b =\n\n   1.0e-03 *\n\n" + rows("  {0:.1f}", [1000 * value for value in B]),
    **{
        f"MATLAB factor {head!r}": head + rows("  {0:.1f}", [1000 * value for value in B])
        for head in (
            "b = 7×1\n10⁻³ ×\n",
            "b = 1.0e-03 *\n",
            "b =\n\t1.0e-03\xa0*\n",
            "b =\n  7×1 single column vector\n  1.0e-03 *\n",
        )
    },
    "MATLAB prompts": f">> b\n\nb =\n\n{LINES}\n>> ",
    "mat of a system": saved(savemat, {"A": np.eye(7), "b": B}),
    "MATLAB wrapped": f"b =\n\n  Columns 1 through 6\n\n  {joined(B[:6])}\n\n  Column 7\n\n  {B[6]}\n",
    "MATLAB two displays": f"x =\n\n  {joined(X)}\n\nq =\n\n  {joined(B)}\n",
    "MATLAB matrix": "A = [" + rows("{1} {0};") + "];",
    "MATLAB column": f"b = [{joined(B, '; ')}];",
    "mat": saved(savemat, {"x": X, "b": B, "unit": "volts", "n": 3}),
    "mat compressed": saved(savemat, {"A": PAIRS}, do_compression=True),
    "Octave": "# Created by Octave\n"
    + octave("b", B)
    + octave("v", OTHER[:5])
    + "# name: n\n# type: scalar\n3\n",
    "Octave range": "# name: x\n# type: double_range\n# base, limit, increment\n0.125 0.875 0.125\n"
    + octave("q", B),
    "Mathematica table": rows("{2}/8\t{0}").replace("0.002", "2.*^-3"),
    "Mathematica list": "{5/2, -7/4, 2.`*^-3, 6, -0.125`20.,\n 17/4, 3.5}",
    "Mathematica pairs": "(* Created with the Wolfram Language *)\n{" + rows("{{{2}/8, {0}}},")[:-2] + "}",
    "Mathematica output": f"Out[4]= {{{joined(B, ', ')}}}",
    "Mathematica names": '{{"b", "x"},\n' + rows("{{{0}, {1}}},")[:-2] + "}",
    "gnuplot error bars": "# x y ylow yhigh type\n" + rows("{1} {0} -{2} 1{2} i"),
    "COMSOL unsorted": comsol(2, 7) + "% x y V (V)\n" + shuffled(rows("{2}E-18 {1} {0}")),
    "COMSOL plot": comsol(1, 14) + "% X Height\n" + rows("{1} {0}\n{1} {0}"),
    "COMSOL sectionwise": comsol(1, 7)
    + f"% Coordinates\n{rows('{1}')}% Elements (lines)\n{rows('{} {}', range(1, 7), range(2, 8))}"
    + f"% Data (T)\n{LINES}",
    "pandas row under x": WIDE.to_csv(),
    **{f"json row {way}": WIDE.to_json(orient=way) for way in ("columns", "records", "split", "index")},
    "Mathematica lines": rows("{{{1}, {0}}}"),
    "gnuplot": '\n# Curve 0 of 1, 7 points\n# Curve title: "f(x)"\n# x y type\n'
    + rows(" {1}  {0}  i")
    + "\n",
    "COMSOL": COMSOL + "% x                       es.rhoq (C/m^3) @ t=0\n" + rows("{1:<25} {0}"),
    "COMSOL csv": "% Model,rod.mph\n% Nodes,7\n% X,Y,Z,u (V)\n" + rows("{1},0,0,{0}"),
    "json": json.dumps(B),
    "json pairs": json.dumps(PAIRS.tolist()),
    "json columns": json.dumps({"title": "run", "setup": {"n": 3}, "x": X, "b": B}),
    "json lines": FRAME.to_json(orient="records", lines=True),
    **{f"json {way}": FRAME.to_json(orient=way) for way in ("columns", "records", "split", "table", "index")},
    "json sorted by x": FRAME.set_axis([3, 0, 6, 1, 5, 2, 4]).to_json(),
    "json with shuffled keys": FRAME.iloc[[3, 0, 6, 1, 5, 2, 4]].to_json(),
    "json of every second row": pd.Series(B, range(0, 14, 2)).to_json(),
    "json with keys sorted as text": json.dumps(
        pd.Series(B, map(str, range(6, 13))).to_dict(), sort_keys=True
    ),
    "xlsx": saved(FRAME.to_excel, startrow=2, startcol=1),
    "xlsx with notes": workbook(Notes=pd.DataFrame({"Notes": ["Measured in week 3"]}), Data=FRAME),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_programs_save_it_gives_b(form):
    assert read(FORMS[form]) == B


@pytest.mark.fast
def test_a_mat_file_of_version_4_is_known_by_its_ending():
    assert read(saved(savemat, {"b": B}, format="4"), 'it\'s a "fïle" $(x).mat') == B


@pytest.mark.fast
@pytest.mark.parametrize(
    ("content", "b"),
    [
        ("x;b\n0,250;1,500\n0,500;2,750\n0,750;3,125", [1.5, 2.75, 3.125]),
        ("b\n1.234,5\n2.000\n7,5", [1234.5, 2000, 7.5]),
        ('b\n"1,234.5"\n"2,000"\n7.5', [1234.5, 2000, 7.5]),
        ("x;b\n0,25;1 234,5\n0,5;2\u202f000\n0,75;7", [1234.5, 2000, 7]),
        ("1\xa0250,5\n999\n2\xa0500", [1250.5, 999, 2500]),
        ("# x\n1\n1\n0", [1, 1, 0]),
        ("2\n5\n1", [2, 5, 1]),
        ('"x"\n1\n2\n3', [1, 2, 3]),
        ("x,y\n0.25,2\n0.5,2\n0.75,2", [2, 2, 2]),
    ],
)
def test_what_the_file_itself_settles(content, b):
    assert read(content, n=2) == b


@pytest.mark.parametrize("values", [B, PAIRS, PAIRS.T, FRAME[["b", "x"]].assign(note="ok"), {"x": X, "q": B}])
def test_arrays_frames_and_dicts(values):
    assert from_array(values, "b").on_grid(3, UNIT).tolist() == B


@pytest.mark.parametrize("way", ["columns", "split", "index"])
def test_an_index_of_real_numbers_is_x(way):
    frame = pd.DataFrame({"b": [0.0, 0.2, 2.0]}, index=[0, 0.1, 1])
    assert read(frame.to_json(orient=way)) == pytest.approx(2 * points(3))
    for values in (frame, frame["b"]):
        assert from_array(values, "b").on_grid(3, UNIT) == pytest.approx(2 * points(3))


def test_other_lengths_are_interpolated_when_n_is_given():
    for content in ("0\n1\n2\n3", "0 1.0 2.0 3.0", "[0, 1.0, 2.0, 3.0]"):
        assert read(content, n=4) == pytest.approx(3 * points(4))
    assert read("x,b\n0,0\n0.1,0.2\n1,2") == pytest.approx(2 * points(3))
    assert read("temperature\n0\n1\n2\n3\n4\n5") == pytest.approx(5 * points(3))
    assert read("0,1\n0.2,1.2\n0.4,1.4\n0.6,1.6\n0.8,1.8\n1,2") == pytest.approx(1 + points(3))


@pytest.mark.fast
def test_the_reading_accounts_for_every_line_and_column():
    found = samples("Run 4\n# by Kim\nx,v,b\nm,V,C\n" + rows("{},{},{}", X, OTHER, B), "run.csv")
    assert found.reading.line == (
        "Read 7 values of b from run.csv, column 3 'b': first 2.5, last 3.5; x from column 1 'x'; "
        "skipped column 2 'v', line 1 'Run 4', line 4 'm,V,C', the comment in line 2."
    )

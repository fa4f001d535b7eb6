import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import qps
from tests.helpers import command


@pytest.mark.fast
def test_help_loads_no_heavy_library():
    code = (
        "import sys; from qps.cli import qps; qps(['solve', '-h'], standalone_mode=False); "
        "print(*sys.modules)"
    )
    output = command(sys.executable, "-c", code)
    assert "Examples:" in output and not {"numpy", "qiskit", "pandas"} & set(output.split())


def test_solve_prints_what_the_function_returns_and_saves_it():
    Path("b.csv").write_text("1\n-2\n3\n")
    printed = json.loads(
        command(
            "qps",
            "solve",
            "--file",
            "b.csv",
            "--backend",
            "aer",
            "--shots",
            "1e5",
            "--json",
            "-o",
            "v.csv",
            "--plot",
            "v.png",
        )
    )
    assert printed == qps.solve(Path("b.csv"), backend="aer", shots=10**5)
    assert (
        pd.read_csv("v.csv", float_precision="round_trip").solution_high.tolist() == printed["solution_high"]
    )
    assert Path("v.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve", "either --rhs or --file"),
        ("solve --rhs 9**9**9", "9**9**9"),
        ("solve --file b.csv -o b.csv", "is the input file"),
        ("solve --rhs step -n 2 -o b.csv/v.csv", "Cannot write"),
        ("circuit serail -n 3 -o c.qpy", "Did you mean 'serial'"),
        ("circuit serial -n 3 -o c.doc", "Cannot tell a format"),
        ("circuit cosine -n 3 --as-published -o c.qpy", "no as-published form"),
        ("plan b.csv", "is no study"),
        ("jobs --retry nothing", "Unknown job"),
        ("nightly", "no Snakefile"),
    ],
)
def test_a_mistake_exits_with_2_and_harms_nothing(line, words):
    Path("b.csv").write_text("1\n-2\n3\n")
    assert words in command("qps", *line.split(), code=2)
    assert [path.name for path in Path().iterdir()] == ["b.csv"] and Path("b.csv").read_text() == "1\n-2\n3\n"


def test_init_overwrites_nothing():
    Path("Snakefile").write_text("mine")
    assert "already has Snakefile" in command("qps", "init", ".", code=2)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_the_public_names():
    assert sorted(qps.__all__) == ["QpsError", "build", "load", "run", "solve"]

import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import qps
from tests.helpers import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
    assert sorted(qps.__all__) == ["QpsError", "build", "load", "solve"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_in_the_docs_run(page):
    """In order, in a fresh folder. Blocks marked `text` need an account, a cluster or many minutes."""
    command("qps", "init", ".")
    shutil.copytree("results/baseline", "results/paper")
    for kind, name, block in re.findall(
        r"^```(sh|python|yaml|csv)(?: title=\"(.*?)\")?\n(.*?)^```", page.read_text(), re.S | re.M
    ):
        if name:
            Path(name).write_text(block)
        elif kind == "python":
            command(sys.executable, "-c", block)
        else:
            assert kind == "sh", "a file's block needs a title"
            for line in block.splitlines():
                command(*shlex.split(line.removeprefix("./run "), comments=True))
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target

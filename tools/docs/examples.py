"""Runs the examples of a page, in order and as they are written.

A block of `sh` or `python` is run, and a block with a `title` is saved under that name. A block of
`output` quotes what the block before it prints. Any other, such as `text`, is left alone.
"""

import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

from qps.errors import QpsError
from tools.docs import BASELINE

BLOCK = re.compile(
    r'^```(?P<kind>\w*)(?: title="(?P<title>.*?)")?\n(?P<body>.*?)^```', re.DOTALL | re.MULTILINE
)
_RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
_WIDTH = 110


def _run(kind: str, code: str, folder: Path) -> str:
    """What the code prints, without the progress and warnings that go to standard error."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [*_RUNNERS[kind], code], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode or "Traceback" in done.stderr:
        raise QpsError(f"This example failed:\n{code}\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def _set_up(folder: Path) -> None:
    """Like a checkout in which the paper study has run. Its `./run` has nothing to install."""
    _run("sh", "qps init .", folder)
    shutil.copytree(BASELINE, folder / "results" / "paper")
    (folder / "run").write_text('#!/bin/sh\nexec "$@"\n')
    (folder / "run").chmod(0o755)


def _wrapped(output: str) -> str:
    lines = (
        textwrap.fill(line, _WIDTH, subsequent_indent="    ") for line in output.strip("\n").splitlines()
    )
    return "".join(f"{line}\n" for line in lines)


def quotes_output(text: str) -> bool:
    return any(block["kind"] == "output" for block in BLOCK.finditer(text))


def run_examples(text: str, folder: Path) -> str:
    """Runs them in the empty `folder`, and returns the page with the output of this run."""
    if any(block["kind"] in _RUNNERS for block in BLOCK.finditer(text)):
        _set_up(folder)
    printed = ""

    def follow(block: re.Match[str]) -> str:
        nonlocal printed
        if block["title"]:
            (folder / block["title"]).write_text(block["body"], encoding="utf-8")
        elif block["kind"] in _RUNNERS:
            printed = _run(block["kind"], block["body"], folder)
        elif block["kind"] == "output":
            return f"```output\n{_wrapped(printed)}```"
        return block[0]

    return BLOCK.sub(follow, text)

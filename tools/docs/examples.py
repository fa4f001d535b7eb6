"""Runs the examples of a page, in order and as they are written.

A block of `sh` or `python` is run, and a block with a `title` is saved under that name. A block of
`output` quotes what the block before it prints. Any other, such as `text`, is left alone. The Python blocks
of a page share one interpreter, as the cells of a notebook do.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from qps.errors import QpsError
from tools.docs import BASELINE

BLOCK = re.compile(
    r'^```(?P<kind>\w*)(?: title="(?P<title>.*?)")?\n(?P<body>.*?)^```', re.DOTALL | re.MULTILINE
)
_RUNNABLE = ("sh", "python")
_WIDTH = 110
# Reads one block from each line of its input, and answers with what the block printed and how it failed.
_INTERPRETER = """
import contextlib, io, json, sys, traceback
names = {"__name__": "__main__"}
for line in sys.stdin:
    printed, failure = io.StringIO(), ""
    try:
        with contextlib.redirect_stdout(printed):
            exec(json.loads(line), names)
    except BaseException:
        failure = traceback.format_exc()
    print(json.dumps([printed.getvalue(), failure]), flush=True)
"""


class _Runner(ExitStack):
    """Runs the blocks of one page in one folder."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._environment = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        }

    @cached_property
    def _python(self) -> "subprocess.Popen[str]":
        command, pipe = [sys.executable, "-c", _INTERPRETER], subprocess.PIPE
        return self.enter_context(
            subprocess.Popen(
                command, cwd=self._folder, env=self._environment, stdin=pipe, stdout=pipe, text=True
            )
        )

    def run(self, kind: str, code: str) -> str:
        """Return what the code prints, without the progress and warnings that go to standard error."""
        if kind == "python":
            assert self._python.stdin and self._python.stdout
            print(json.dumps(code), file=self._python.stdin, flush=True)
            printed, failure = json.loads(self._python.stdout.readline() or '["", "Python ended."]')
        else:
            command = ["bash", "-euo", "pipefail", "-c", code]
            done = subprocess.run(
                command, cwd=self._folder, env=self._environment, capture_output=True, text=True
            )
            has_failed = done.returncode or "Traceback" in done.stderr
            printed, failure = (
                done.stdout,
                f"{done.stderr}Exit status {done.returncode}." if has_failed else "",
            )
        if failure:
            raise QpsError(f"This example failed:\n{code}\n{printed[-2000:]}{failure[-2000:]}")
        return str(printed)

    def set_up(self) -> None:
        """Make the folder like a checkout in which the paper study has run. Its `./run` installs nothing."""
        self.run("sh", "qps init .")
        shutil.copytree(BASELINE, self._folder / "results" / "paper")
        (self._folder / "run").write_text('#!/bin/sh\nexec "$@"\n')
        (self._folder / "run").chmod(0o755)


def _wrapped(output: str) -> str:
    """Return printed text as a page quotes it. The plan's time depends on the machine, and is left out."""
    output = re.sub(r"about .* on one core", "about … on one core", output)
    lines = (
        textwrap.fill(line, _WIDTH, subsequent_indent="    ") for line in output.strip("\n").splitlines()
    )
    return "".join(f"{line}\n" for line in lines)


def quotes_output(text: str) -> bool:
    return any(block["kind"] == "output" for block in BLOCK.finditer(text))


def run_examples(text: str, folder: Path) -> str:
    """Run a page's examples in an empty folder, and return the page with the output of this run."""
    runner, printed = _Runner(folder), ""
    if any(block["kind"] in _RUNNABLE for block in BLOCK.finditer(text)):
        runner.set_up()

    def follow(block: re.Match[str]) -> str:
        nonlocal printed
        if block["title"]:
            (folder / block["title"]).write_text(block["body"], encoding="utf-8")
        elif block["kind"] in _RUNNABLE:
            printed = runner.run(block["kind"], block["body"])
        elif block["kind"] == "output":
            return f"```output\n{_wrapped(printed)}```"
        return block[0]

    with runner:
        return BLOCK.sub(follow, text)

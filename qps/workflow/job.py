"""Runs one job of the workflow: calls its step, and keeps what it says in the job's log."""

import os
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from io import TextIOBase
from pathlib import Path
from typing import Any, TextIO

from qps.errors import QpsError
from qps.store.files import write_text
from qps.store.provenance import now
from qps.workflow.study import Study
from qps.workflow.workspace import Workspace


class _Both(TextIOBase):
    """Writes to a stream and to the log."""

    def __init__(self, stream: TextIO, log: TextIO) -> None:
        self._targets = stream, log

    def write(self, text: str) -> int:
        for target in self._targets:
            target.write(text)
            target.flush()
        return len(text)


def run(job: Any) -> None:
    """`job` is the object that Snakemake hands to a script. Its parameter `step` is an `Action` of steps.py.

    The step is called with the workspace, and with the job's wildcards and other parameters as keywords.
    """
    # Snakemake sets the thread counts of OpenMP and BLAS, but not that of Qiskit's Rust code.
    os.environ["RAYON_NUM_THREADS"] = str(job.threads)
    workspace = Workspace(Study.model_validate(job.config))
    arguments = {**dict(job.wildcards.items()), **dict(job.params.items())}
    step = arguments.pop("step").function
    with Path(job.log[0]).open("w", encoding="utf-8") as log:
        print(f"{now()} started {job.rule} {arguments or ''}", file=log, flush=True)
        try:
            with redirect_stdout(_Both(sys.stdout, log)), redirect_stderr(_Both(sys.stderr, log)):
                step(workspace, **arguments)
        except QpsError as error:
            write_text(workspace.work / "error.txt", f"Error: {error}")
            print(f"Error: {error}", file=_Both(sys.stderr, log))
            sys.exit(2)
        except BaseException:
            traceback.print_exc(file=log)
            raise
        print(f"{now()} finished", file=log)

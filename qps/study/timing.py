"""Runs the asv suite in the current environment, and turns its results into rows of timing.parquet."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import product
from math import isnan
from pathlib import Path
from typing import Any

import numpy as np

from qps.errors import QpsError
from qps.model.costs import BenchmarkResult
from qps.model.names import Status
from qps.store import provenance

SUITE = provenance.ROOT / "benchmarks"
# The files for `timing: true`. asv imports every file that it is shown, twice, so it gets only these.
SHORT = ("__init__.py", "common.py", "headline.py")
# asv drops PYTHONPATH and leaves the working directory, so its benchmarks would import whichever qps is
# installed. These lines go first in the suite, so that they time the checkout whose commit is recorded.
_USE_THIS_CHECKOUT = """\
import os, pathlib, sys
sys.path.insert(0, {root!r})
os.environ["PYTHONPATH"] = {root!r}
import qps
if pathlib.Path(qps.__file__).resolve().parents[1] != pathlib.Path({root!r}):
    raise ImportError("The benchmarks would time another copy of qps: " + qps.__file__)
"""


def _results(saved: Any, suite: Any, commit: str) -> Iterator[BenchmarkResult]:
    """Yield the rows of timing.parquet from asv's two JSON files: what it measured, and its list of
    benchmarks.
    """
    machine = provenance.machine()["id"]
    for name, columns in sorted(saved["results"].items()):
        # A row may be shorter than the list of columns.
        result = dict(zip(saved["result_columns"], columns, strict=False))
        combinations = list(product(*result["params"]))
        values, samples = (result.get(key) or [None] * len(combinations) for key in ("result", "samples"))
        for combination, value, its_samples in zip(combinations, values, samples, strict=True):
            # NaN marks a combination that was skipped, and null one that failed.
            if value is None or not isnan(value):
                low, high = np.quantile(its_samples, (0.25, 0.75)).tolist() if its_samples else (value, value)
                yield BenchmarkResult(
                    benchmark=name,
                    params=", ".join(text.strip("'") for text in combination),
                    value=value,
                    unit=suite[name]["unit"],
                    low=low,
                    high=high,
                    commit=commit,
                    machine=machine,
                    status=Status.FAILED if value is None else Status.OK,
                    samples=tuple(its_samples or ()),
                )


def _configure(scratch: Path, *, whole_suite: bool) -> None:
    """Write a copy of the benchmarks and asv's settings into the folder in which asv will run."""
    benchmarks = scratch / SUITE.name
    if whole_suite:
        shutil.copytree(SUITE, benchmarks)
    else:
        benchmarks.mkdir()
        for name in SHORT:
            shutil.copy(SUITE / name, benchmarks)
    first_import = benchmarks / "__init__.py"
    first_import.write_text(_USE_THIS_CHECKOUT.format(root=str(provenance.ROOT)) + first_import.read_text())
    settings = {
        "version": 1,
        "project": "qps",
        "repo": str(provenance.ROOT),
        "branches": ["HEAD"],
        "environment_type": "existing",
        # Forking saves seconds of imports for each benchmark, but is safe only on Linux.
        "launch_method": "forkserver" if sys.platform == "linux" else "spawn",
        "benchmark_dir": str(benchmarks),
        "results_dir": str(scratch / "results"),
    }
    (scratch / "asv.conf.json").write_text(json.dumps(settings))


def run_asv(*, whole_suite: bool, log: Path) -> list[BenchmarkResult]:
    """Time the running copy of qps with the whole suite or the short one, and keep asv's output in `log`."""
    commit = str(provenance.commit())
    log.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name, log.open("w") as stream:
        scratch = Path(name)
        _configure(scratch, whole_suite=whole_suite)
        # asv keeps its list of machines in the home folder, and the user's own must stay as it is.
        environment = {"GIT_CONFIG_GLOBAL": str(Path.home() / ".gitconfig"), **os.environ, "HOME": name}
        for arguments in (
            ["machine", "--machine", "qps", "--yes"],
            # Without a commit hash, asv saves nothing and still exits with 0.
            ["run", "--machine", "qps", "--set-commit-hash", commit, "--record-samples", "--show-stderr"],
        ):
            subprocess.run(
                [sys.executable, "-m", "asv", *arguments],
                cwd=scratch,
                env=environment,
                stdout=stream,
                stderr=stream,
                check=False,
            )
        saved = list(scratch.glob(f"results/qps/{commit[:8]}-*.json"))
        if not saved:
            raise QpsError(f"asv saved no results. Its output is in {log}.")
        if str(provenance.commit()) != commit:
            raise QpsError("The checkout moved to another commit while it was timed. Run the study again.")
        suite = json.loads((scratch / "results" / "benchmarks.json").read_text())
        return list(_results(json.loads(saved[0].read_text()), suite, commit))

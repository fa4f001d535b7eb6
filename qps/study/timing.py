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


def _results(saved: Any, suite: Any, commit: str) -> Iterator[BenchmarkResult]:
    """From asv's two JSON files: what it measured, and its list of benchmarks."""
    machine = provenance.machine()["id"]
    for name, columns in sorted(saved["results"].items()):
        # A row may be shorter than the list of columns.
        result = dict(zip(saved["result_columns"], columns, strict=False))
        combinations = list(product(*result["params"]))
        values, samples = (result.get(key) or [None] * len(combinations) for key in ("result", "samples"))
        for combination, value, own in zip(combinations, values, samples, strict=True):
            # NaN marks a combination that was skipped, and null one that failed.
            if value is None or not isnan(value):
                low, high = np.quantile(own, (0.25, 0.75)).tolist() if own else (value, value)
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
                    samples=tuple(own or ()),
                )


def _configure(scratch: Path, *, whole_suite: bool) -> None:
    benchmarks = SUITE if whole_suite else scratch / SUITE.name
    if not whole_suite:
        benchmarks.mkdir()
        for name in SHORT:
            shutil.copy(SUITE / name, benchmarks)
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
        suite = json.loads((scratch / "results" / "benchmarks.json").read_text())
        return list(_results(json.loads(saved[0].read_text()), suite, commit))

"""Runs the asv suite in the current environment, and turns its results into rows of timing.parquet."""

import json
import os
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
from qps.store import provenance

# The selection for `timing: true`.
SHORT = r"^(circuits|exact)\..*time_(build|exact)\(.*, 15\)|^noisy\..*time_"


def _rows(saved: dict[str, Any], suite: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for name, columns in sorted(saved["results"].items()):
        # A row may be shorter than the list of columns.
        result = dict(zip(saved["result_columns"], columns, strict=False))
        combinations = list(product(*result["params"]))
        values, samples = (result.get(key) or [None] * len(combinations) for key in ("result", "samples"))
        for combination, value, own in zip(combinations, values, samples, strict=True):
            # NaN marks a combination that was skipped or not selected, and null one that failed.
            if value is None or not isnan(value):
                low, high = np.quantile(own, (0.25, 0.75)) if own else (value, value)
                yield {
                    "benchmark": name,
                    "params": ", ".join(text.strip("'") for text in combination),
                    "value": value,
                    "unit": suite[name]["unit"],
                    "low": low,
                    "high": high,
                    "status": "failed" if value is None else "ok",
                    "samples": own or [],
                }


def run_asv(*, whole_suite: bool, log: Path) -> list[dict[str, Any]]:
    commit, machine = str(provenance.commit()), provenance.machine()["id"]
    log.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name, log.open("w") as stream:
        scratch = Path(name)
        settings = {
            "version": 1,
            "project": "qps",
            "repo": str(provenance.ROOT),
            "branches": ["HEAD"],
            "environment_type": "existing",
            # Forking saves seconds of imports for each benchmark, but is safe only on Linux.
            "launch_method": "forkserver" if sys.platform == "linux" else "spawn",
            "benchmark_dir": str(provenance.ROOT / "benchmarks"),
            "results_dir": str(scratch / "results"),
        }
        (scratch / "asv.conf.json").write_text(json.dumps(settings))
        # asv keeps its list of machines in the home folder, and the user's own must stay as it is.
        environment = {"GIT_CONFIG_GLOBAL": str(Path.home() / ".gitconfig"), **os.environ, "HOME": name}
        # Without a commit hash, asv saves nothing and still exits with 0.
        run = ["run", "--machine", "qps", "--set-commit-hash", commit, "--record-samples", "--show-stderr"]
        for arguments in (
            ["machine", "--machine", "qps", "--yes"],
            run + ([] if whole_suite else ["--bench", SHORT]),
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
        return [
            row | {"commit": commit, "machine": machine}
            for row in _rows(json.loads(saved[0].read_text()), suite)
        ]

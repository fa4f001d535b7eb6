"""Ten small cells through `qps.run` in a warm process, against the same cells through Snakemake."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import qps

from .common import unit

SWEEP = {
    "n": 2,
    "circuits": "compact",
    "backends": "fake_santiago",
    "mitigations": ["none", "readout+zne"],
    "repeats": 5,
}


class PythonAgainstSnakemake:
    timeout = 300

    @unit("ratio")
    def track_run_over_snakemake(self) -> float:
        """The process is warmed with another input, so that no routed circuit or count can be reused."""
        qps.run({"sweeps": [SWEEP | {"inputs": "random:0"}]})
        study = {"name": "ten", "paper": False, "sweeps": [SWEEP | {"inputs": "random:1"}]}
        start = time.perf_counter()
        assert len(qps.run(study).fidelity) == 10
        in_python = time.perf_counter() - start

        programs = Path(sys.executable).parent
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([programs / "qps", "init", folder], check=True, capture_output=True)
            (Path(folder) / "ten.yaml").write_text(json.dumps(study))
            command = [str(programs / "snakemake"), "--cores", "8", "--configfile", "ten.yaml"]
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            return in_python / (time.perf_counter() - start)

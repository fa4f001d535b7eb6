"""A metric that is added as docs/architecture.md says, in a copy of the package."""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import ROOT, command

DECLARATION = """    peak: Annotated[float | None, MetricSpec("highest peak", Better.HIGHER, ".6f")] = None
"""
COMPUTATION = """    scores = replace(scores, peak=float(joint.max()))
"""
SCRIPT = """
import json
from pathlib import Path
import qps
from qps.analysis.comparison import compare
from qps.analysis.observations import observe

sweep = {"n": 2, "circuits": "compact", "inputs": "step", "backends": "lab", "shots": "infinite"}
for folder, error in (("old", 0.0001), ("new", 0.02)):
    results = qps.run({"noise": {"lab": {"two_qubit": error}}, "sweeps": [sweep]}, folder=folder, cores=1)
comparison = compare(observe(Path("old/results/study")), observe(Path("new/results/study")))
row = results.pooled.iloc[0]
answer = [row.peak, list(row.success_probability * row.quasi_probabilities), json.loads(comparison.as_json())]
Path("answer.json").write_text(json.dumps(answer))
"""


def insert_before(path, anchor, line):
    text = Path(path).read_text()
    place = text.index(anchor)
    Path(path).write_text(text[:place] + line + text[place:])


def test_one_declaration_and_its_computation_reach_the_tables_the_report_and_compare():
    shutil.copytree(ROOT / "qps", "copy/qps")
    insert_before("copy/qps/model/scores.py", "    beats_floors:", DECLARATION)
    insert_before("copy/qps/analysis/scoring.py", "    if not ideal.any():", COMPUTATION)
    search_path = os.pathsep.join(["copy", os.environ["PYTHONPATH"]])
    command(sys.executable, "-c", SCRIPT, env=os.environ | {"PYTHONPATH": search_path})
    peak, joint, comparison = json.loads(Path("answer.json").read_text())
    assert peak == pytest.approx(np.max(joint))
    page = Path("new/results/study/report.html").read_text()
    assert "highest peak" in page and f"{peak:.6f}" in page
    assert [change["new"] for change in comparison["worse"] if change["metric"] == "peak"] == [peak]

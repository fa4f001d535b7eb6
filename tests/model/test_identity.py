"""Ids, seeds and device identities must stay those of the first release, whatever is added later."""

import shutil
import sys
from pathlib import Path

import pytest

from qps.model import labels
from qps.model.cell import Cell
from qps.model.hashing import derived_seed
from tests.helpers import ROOT, command, routed_problem_of

OWN_NOISE = Cell(
    3,
    "synthesized",
    "x**2",
    "lab",
    shots=1000,
    equal_shots=True,
    amplify="auto",
    interval="-1.0,2.0",
    noise='{"two_qubit":0.01}',
).mitigated("readout+zne", zne_method="linear", zne_scales="1,3")
ON_SNAPSHOT = Cell(2, "compact", "paper", "fake_santiago", shots=4096, layout="2,3,4", seed=7, repeat=3)
ON_DEVICE = Cell(
    2, "compact", "step", "ibm_fez", shots=2000, measurement="monday", seed=5, repeat=1
).mitigated("decoupling+twirling", twirls=2)
FROM_FILES = Cell(
    3, "file:a.qpy", "file:b.csv", "aer", shots=10, as_published=True, input_digest="12", circuit_digest="34"
)

# As commit 0a9f816 computes them: the id, the identity on a device, and the subject in the history.
RELEASED = {
    Cell(15, "serial", "step", "exact"): ("4fdbe50e5a4314d0", "4fdbe50e5a4314d0", "d25f28da49d6acc9"),
    ON_SNAPSHOT: ("da9bd49eebeb972b", "a9deecbe6aa0f3e3", "9d943cc2678532e2"),
    OWN_NOISE: ("7341178bb556d3ec", "7341178bb556d3ec", "0668f09eca01586f"),
    ON_DEVICE: ("b7552fcf04cf1d0a", "16ae2064c2fceb13", "744f07f5d0759c85"),
    FROM_FILES: ("4ff95fdddb9571cc", "4ff95fdddb9571cc", "ba56c26fbb6ca33f"),
}
RELEASED_SEEDS = {
    ON_SNAPSHOT: [1642979120314584274],
    OWN_NOISE: [2806862446494285605, 4487119448359161013, 35909425626086972, 3083994381318856467],
    ON_DEVICE: [2658805051690257309, 556408952307233189],
}


@pytest.mark.fast
@pytest.mark.parametrize("cell", RELEASED, ids=labels.label)
def test_released_cells_keep_their_ids(cell):
    assert (cell.id, cell.identity, labels.subject(cell)) == RELEASED[cell]


@pytest.mark.parametrize("cell", RELEASED_SEEDS, ids=labels.label)
def test_released_cells_keep_their_seeds(cell):
    assert [
        derived_seed(cell.seed, request.key) for request in routed_problem_of(cell).requests(cell)
    ] == RELEASED_SEEDS[cell]


TRIAL = """
from pathlib import Path

import qps
from qps.study.expansion import cells_of
from qps.study.schema import read_study
from tests.helpers import write_study


def test_the_trial_setting_is_a_key_and_the_trial_metric_a_column():
    sweep = {"n": 2, "circuits": "compact", "inputs": "step", "backends": "aer", "trial": [False, True]}
    plain, tried = cells_of(read_study(write_study(sweeps=[sweep])))
    assert tried.trial and plain.id != tried.id
    old = qps.load(Path(__file__).parents[1] / "results" / "baseline", "fidelity")
    assert old.trial.isna().all() and old.trial_metric_low.isna().all()
"""


def test_a_new_setting_and_a_new_metric_change_no_id_and_no_stored_result(tmp_path):
    """Each is one line in a copy of the project, on which the tests of the released results then run."""
    for folder in ("qps", "tests", "results/baseline"):
        shutil.copytree(ROOT / folder, folder)
    for file, before, line in (
        (
            "cell.py",
            "    repeat: Annotated",
            'trial: Annotated[bool, FieldSpec("A trial.", yes_or_no)] = False',
        ),
        ("scores.py", "    distance_moved:", "trial_metric: Estimate | None = None"),
    ):
        path = Path("qps/model") / file
        path.write_text(path.read_text().replace(before, f"    {line}\n{before}", 1))
    Path("tests/test_trial.py").write_text(TRIAL)
    files = ["tests/test_trial.py", "tests/model/test_identity.py", "tests/store/test_store.py"]
    chosen = "the_trial or released_cells or format_1"
    options = ["-c", ROOT / "pyproject.toml", "--rootdir", tmp_path, "-n0"]
    output = command(sys.executable, "-m", "pytest", *options, *files, "-k", chosen)
    assert " passed" in output

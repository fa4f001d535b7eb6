"""`qps plan` judges simulated cells as a run does."""

import pytest

import qps
from qps.study.freezing import freeze
from qps.study.planning import plan

LAB = {"lab": {"two_qubit": 0.01, "readout": 0.02}}
SMALL = {"n": 2, "circuits": "compact", "inputs": "step", "backends": "lab", "shots": 100}
# Each asks for one cell that cannot run, for another reason.
REFUSED = [
    {"n": 6, "circuits": "serial", "shots": 4096},
    {"n": 6, "circuits": "serial", "shots": "infinite"},
    {"n": 5, "circuits": "serial", "amplify": 200},
    {"mitigations": "zne", "zne_scales": [1, 1.1, 1.2], "shots": "infinite"},
    {"n": 14, "circuits": "hats", "backends": "exact", "amplify": 1},
    {"n": 3, "circuits": "serial", "backends": "fake_vigo"},
    {"n": 3},
    {"backends": "exact", "mitigations": "readout"},
]


def test_the_plan_skips_the_cells_that_the_run_skips():
    study = {"noise": LAB, "sweeps": [SMALL, *(SMALL | keys for keys in REFUSED)]}
    planned, statuses = plan(freeze(study)), qps.run(study).fidelity.status
    assert [sweep.skipped_cells for sweep in planned.sweeps] == [0] + [1] * len(REFUSED)
    assert statuses.value_counts().to_dict() == {"skipped": planned.skipped_cells, "ok": 1}


@pytest.mark.fast
def test_each_sweep_has_the_shots_that_it_adds():
    sweeps = [SMALL | {"repeats": 3}, SMALL | {"mitigations": ["none", "readout"]}]
    planned = plan(freeze({"noise": LAB, "sweeps": sweeps}))
    # `readout` corrects the counts of `none`, and adds two circuits for its calibration.
    assert [(sweep.cells, sweep.shots) for sweep in planned.sweeps] == [(3, 300), (1, 200)]
    assert planned.shots == 500


def test_the_time_follows_the_work():
    """These shots are simulated one by one, each in seconds."""
    sweep = SMALL | {"n": 6, "circuits": "serial", "shots": 50}
    few, many = (plan(freeze({"noise": LAB, "sweeps": sweep | {"repeats": count}})) for count in (10, 1000))
    assert many.simulation_seconds > 86_400 and many.simulation_seconds / few.simulation_seconds > 50

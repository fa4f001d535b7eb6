import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from qps.analysis.comparison import compare
from qps.analysis.observations import observe
from qps.analysis.scoring import score
from qps.analysis.single_runs import pooled
from qps.analysis.trends import step_starts, trends
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.store import tables
from qps.store.history import Run
from qps.store.schemas import SCHEMAS
from tests.helpers import command, results_folder

LAB = Cell(2, "compact", "step", "lab", shots=4096, noise=json.dumps({"two_qubit": 0.01}))
STAMP = {
    "created": "2026-01-01T00:00:00",
    "commit": "a" * 40,
    "packages": {"qiskit": "1"},
    "machine": {"id": "one"},
}


def rows_of(cells):
    return [score(record).columns() for record in simulate(cells)]


def runs_by_seed(cells, seeds):
    rows = rows_of(replace(cell, seed=seed, repeat=k) for cell in cells for seed in seeds for k in range(3))
    return [observe(results_folder("run", [row for row in rows if row["seed"] == seed])) for seed in seeds]


def test_seeds_raise_no_alarm_and_doubled_noise_does():
    study = [LAB, LAB.mitigated("readout+zne")]
    same = runs_by_seed(study, range(101))
    doubled = runs_by_seed([replace(LAB, noise=json.dumps({"two_qubit": 0.02}))], range(200, 300))
    assert sum(compare(same[k], same[k + 1]).regression for k in range(100)) <= 2
    assert sum(compare(same[k], doubled[k]).regression for k in range(100)) >= 95


def test_every_kind_of_change_is_listed_and_sets_the_exit_code():
    kept, gone, new, broken = rows_of(Cell(n, "cosine", "step", "exact") for n in (2, 3, 4, 5))
    old = results_folder("old", [kept, gone, broken])
    changed = kept | {"two_qubit_gates": kept["two_qubit_gates"] + 1, "depth": kept["depth"] - 1}
    now = results_folder(
        "new", [changed, new, broken | {"status": "failed", "reason": "boom"}], packages={"qiskit": "99"}
    )
    found = json.loads(command("qps", "compare", old, now, "--json", code=1))
    listed = {
        name: [(change["label"][:3], change["metric"]) for change in found[name]]
        for name in ("worse", "better", "vanished", "appeared", "failed")
    }
    assert listed == {
        "worse": [("n=2", "two_qubit_gates")],
        "better": [("n=2", "depth")],
        "vanished": [("n=3", "status")],
        "appeared": [("n=4", "status")],
        "failed": [("n=5", "status")],
    }
    assert any(line.startswith("qiskit ") and line.endswith("-> 99") for line in found["differences"])
    assert "No regression" in command("qps", "compare", old, old)
    assert "no results folder" in command("qps", "compare", old, "nowhere", code=2)


def timed(samples, **stamp):
    row = {
        "subject": "b",
        "label": "b",
        "metric": "seconds",
        "kind": "time",
        "value": np.median(samples),
        "samples": list(samples),
    }
    return Run(tables.from_rows(SCHEMAS["observations"], [row]), STAMP | stamp)


def test_times_are_compared_from_their_samples_on_one_machine():
    random = np.random.default_rng(0)
    before, again = random.normal(1, 0.05, (2, 10))
    assert not compare(timed(before), timed(again)).regression
    assert compare(timed(before), timed(2 * again)).worse[0].metric == "seconds"
    assert not compare(timed(before), timed(2 * again, machine={"id": "two"})).regression
    assert not compare(timed(before), timed([1.0, *(2 * again[1:])])).regression


def test_a_step_is_found_where_it_began_and_an_outlier_is_none():
    random = np.random.default_rng(1)
    calm, errors = random.normal(0.95, 0.002, 500), np.full(500, 0.002)
    assert step_starts(calm, errors, "shots", "fidelity") == []
    assert step_starts(calm - 0.02 * (np.arange(500) >= 321), errors, "shots", "fidelity") == [321]
    for place in (250, 499):
        assert step_starts(calm - 0.1 * (np.arange(500) == place), errors, "shots", "fidelity") == []
    (trend,) = trends([timed(random.normal(1, 0.05, 10) * (2 if run >= 17 else 1)) for run in range(30)])
    assert [(step.run, step.worse) for step in trend.steps] == [(17, True)]


def test_calibrations_are_not_pooled():
    rows = [
        row | {"calibration": f"day {k // 2}"}
        for k, row in enumerate(rows_of(replace(LAB, repeat=k) for k in range(4)))
    ]
    folder = results_folder(Path("run"), rows)
    found = pooled(pd.read_parquet(folder / "fidelity.parquet"))
    assert list(found.repeats) == [2, 2]
    assert found.fidelity[1] == pytest.approx((rows[2]["fidelity"] + rows[3]["fidelity"]) / 2)
    assert len(set(observe(folder).observations["subject"].to_pylist())) == 2

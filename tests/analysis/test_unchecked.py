"""`qps compare` never passes what it did not check: moved files, missing tables, and users' solvers."""

import shutil
from pathlib import Path

import pytest
from qiskit import qpy

import qps
from qps.analysis.causes import causes_of
from qps.analysis.changes import Change
from qps.analysis.comparison import compare
from qps.analysis.observations import observe
from qps.analysis.trends import trends
from qps.errors import QpsError
from qps.experiment.simulate import simulate
from qps.store import history
from qps.study.freezing import freeze
from tests.analysis.runs import Scored, stored


def save_solver(path, tilt=0.0):
    solver = qps.build("compact", 2)
    solver.ry(tilt, solver.metadata["data"][0])
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with Path(path).open("wb") as stream:
        qpy.dump(solver, stream)
    return f"file:{path}"


def save_input(path, values="1\n2\n3\n"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(values)
    return f"file:{path}"


def run_folder(name, circuits="compact", inputs="step", stamp=None, **keys):
    sweep = {"n": 2, "circuits": circuits, "inputs": inputs, "backends": "exact"}
    frozen = freeze({"sweeps": [sweep], **keys})
    scored = Scored.of(simulate(frozen.cells, frozen.contents))
    return stored(name, scored, study=frozen.study.model_dump(mode="json"), **(stamp or {}))


def recorded(folder):
    """The run as the history keeps it, which has hashes in place of the cells."""
    return history.read_run(history.add(Path("history"), observe(folder)))


def worse(comparison):
    return {change.label for change in comparison.worse if change.metric == "state_fidelity"}


def test_a_solver_that_moved_and_got_worse_is_caught():
    # An absolute path is how the earlier releases named a file beside the study.
    before = [save_solver(Path(f"first clone/{name}/mine.qpy").absolute()) for name in "xy"]
    after = [save_solver("y/mine.qpy", tilt=0.6), save_solver("x/mine.qpy")]
    old, new = recorded(run_folder("old", before)), recorded(run_folder("new", after))
    comparison = compare(old, new)
    assert worse(comparison) == {"n=2 file:y/mine.qpy step exact none"}
    assert not comparison.vanished and not comparison.appeared
    (cause,) = comparison.causes
    assert "y/mine.qpy" in cause and cause in comparison.text().splitlines()[1]
    stepped = {trend.label for trend in trends([old, new]) if trend.steps}
    assert stepped == worse(comparison)


@pytest.mark.parametrize(("values", "is_compared"), [("1\n2\n3\n", True), ("3\n-1\n2\n", False)])
def test_a_moved_input_is_compared_unless_it_was_edited_too(values, is_compared):
    solvers = {"mine": save_solver("mine.qpy")}
    old = run_folder("old", "mine", save_input(Path("a/b.csv").absolute()), solvers=solvers)
    save_solver("mine.qpy", tilt=0.6)
    save_input("data/b.csv", values)
    new = run_folder("new", "mine", {"file": "data/b.csv"}, solvers=solvers)
    comparison = compare(recorded(old), recorded(new))
    assert bool(worse(comparison)) == is_compared
    assert comparison.exit_code == (1 if is_compared else 2)


@pytest.mark.parametrize("table", ["pooled", "resources", "claims"])
def test_a_missing_table_is_named(table):
    folder = run_folder("run")
    (folder / f"{table}.parquet").unlink()
    with pytest.raises(QpsError, match=f"{table}.parquet"):
        observe(folder)


def test_missing_timings_are_named_unless_the_folder_is_a_baseline():
    folder = run_folder("run", timing=True)
    assert observe(folder).observations
    (folder / "counts.parquet").touch()
    with pytest.raises(QpsError, match=r"timing\.parquet"):
        observe(folder)


def test_a_pooled_table_of_another_run_is_refused():
    folder, other = run_folder("run"), run_folder("other", stamp={"created": "2026-02-02T00:00:00"})
    shutil.copy(other / "pooled.parquet", folder)
    with pytest.raises(QpsError, match="another run"):
        observe(folder)


@pytest.mark.fast
def test_each_cause_gets_one_line():
    settings = [
        f"n={n} {solver} step {backend} none"
        for n in (2, 3, 4)
        for solver in ("hats", "serial", "cosine", "parallel")
        for backend in ("aer", "lab", "fake_fez", "fake_vigo")
    ]
    changes = [
        *(Change(s, m, 0.9, 0.8) for s in settings if "lab" in s for m in ("fidelity", "state_fidelity")),
        *(Change(s, "depth", 10.0, 12.0) for s in [*settings, "circuit serial n=2"] if "serial" in s),
        *(Change(s, "status", "ok", "failed (no memory)") for s in settings[-2:]),
    ]
    causes = causes_of(changes, set(settings))
    assert len(causes) == 3
    for facts in (("serial", "depth"), ("lab", "state_fidelity"), ("no memory",)):
        assert any(all(fact in cause for fact in facts) for cause in causes)

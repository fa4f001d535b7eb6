"""`qps.run`: a study from Python, with the user's own objects."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Gate
from qiskit.circuit.library import ExactReciprocalGate, StatePreparation
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qps
from qps.study.freezing import freeze
from tests.helpers import command, matrix, write_study

SWEEP = {"n": [2, 3], "circuits": "mine", "inputs": "step", "backends": "exact"}


def study_with(solver, **sweep):
    return {"solvers": {"mine": solver}, "sweeps": [SWEEP | sweep]}


def tilted(n, angle=0.3):
    """An exact solver, followed by a rotation that spoils it."""
    circuit = qps.build("multiplexed", n)
    circuit.ry(angle, circuit.metadata["data"][0])
    return circuit


def ids_of(study):
    return [cell.id for cell in freeze(study).cells]


@pytest.mark.fast
def test_a_users_solver_is_one_named_curve_with_its_true_score():
    results = qps.run(study_with(tilted, circuits=["Mine", "hats"]))
    fidelity = results.pooled.set_index(["circuit", "n"]).state_fidelity
    # A real state keeps the overlap cos(θ/2) under a rotation of one qubit about Y.
    assert list(fidelity["mine"]) == pytest.approx([math.cos(0.15) ** 2] * 2)
    assert list(fidelity["hats"]) == pytest.approx([1, 1])
    assert set(results.resources.circuit) == {"mine", "hats"}
    assert list(Path().iterdir()) == []


def test_a_solver_is_known_by_its_gates_and_not_by_its_source():
    def renamed(size):
        whole = QuantumCircuit((solver := tilted(size)).num_qubits, name="other", metadata=solver.metadata)
        return whole.compose(solver)

    assert ids_of(study_with(renamed)) == ids_of(study_with(tilted))
    assert not set(ids_of(study_with(lambda n: tilted(n, 0.301)))) & set(ids_of(study_with(tilted)))
    # A cell that was paid for keeps its id when the study gains another n.
    assert ids_of(study_with(tilted, n=[2, 3, 4]))[:2] == ids_of(study_with(tilted))


def test_the_stated_dimensions_are_part_of_a_solver():
    """Otherwise a folder would keep the cell that was skipped before they were put right."""
    in_two = tilted(4)
    in_two.metadata = {**in_two.metadata, "dimensions": 2}
    assert ids_of(study_with(in_two, n=4)) != ids_of(study_with(tilted(4), n=4))


class WrappedPreparation(Gate):
    def __init__(self):
        super().__init__("wrapped", 1, [])

    def _define(self):
        self.definition = QuantumCircuit(1)
        self.definition.append(StatePreparation([0.6, 0.8]).inverse(), [0])


@pytest.mark.parametrize(
    ("forward", "backward"),
    [
        (StatePreparation([0.6, 0.8]), StatePreparation([0.6, 0.8]).inverse()),
        (StatePreparation([0.6, 0.8]), WrappedPreparation()),
        (ExactReciprocalGate(1, 0.25), ExactReciprocalGate(1, 0.25).definition.inverse().to_gate()),
    ],
)
def test_a_circuit_in_memory_keeps_the_gates_that_qpy_cannot_store(forward, backward):
    solver = qps.build("multiplexed", 2)
    for gate in (forward, backward):
        solver.append(gate, solver.metadata["data"][: gate.num_qubits])
    (row,) = qps.run(study_with(solver, n=2)).pooled.itertuples()
    assert row.state_fidelity == pytest.approx(1) and not row.reason


def test_a_function_is_called_once_for_each_n():
    asked = []
    qps.run(study_with(lambda n: asked.append(n) or tilted(n), inputs=["step", "point"]))
    assert asked == [2, 3]


@pytest.mark.parametrize("named", [True, False])
def test_files_with_n_in_their_path_are_one_solver(named):
    for n in (2, 3):
        with Path(f"mine_{n}.qpy").open("wb") as file:
            qpy.dump(tilted(n), file)
    name = "mine" if named else "file:mine_{n}.qpy"
    pooled = qps.run(study_with("file:mine_{n}.qpy", circuits=name, n=[2, 3, 4])).pooled
    assert list(pooled.circuit) == [name] * 3 and list(pooled.status) == ["ok", "ok", "skipped"]
    assert "mine_4.qpy" in pooled.reason[2]


def test_one_circuit_serves_its_own_n():
    assert list(qps.run(study_with(tilted(3))).pooled.status) == ["skipped", "ok"]


def test_arrays_and_functions_are_inputs():
    x = np.arange(1, 8) / 8
    given = [np.cos, lambda x: math.exp(x), lambda x: 2, x**2, list(1 - x), pd.Series(x**3)]
    sweep = {"n": np.int64(3), "circuits": "hats", "inputs": given, "backends": "exact"}
    pooled = qps.run({"sweeps": sweep}).pooled
    values = [np.cos(x), np.exp(x), np.ones(7), x**2, 1 - x, x**3]
    solutions = [np.linalg.solve(matrix(3), b) for b in values]
    overlaps = [(v @ b) ** 2 / (v @ v) / (b @ b) for v, b in zip(solutions, values, strict=True)]
    assert list(pooled.input_state_fidelity) == pytest.approx(overlaps)
    assert pooled.input[0] == "function:cos" and pooled.input.nunique() == len(given)
    assert ids_of({"sweeps": sweep | {"inputs": given[::-1]}}) == ids_of({"sweeps": sweep})[::-1]


@pytest.mark.parametrize(
    ("inputs", "sweep"),
    [
        ([lambda x: x, lambda x: abs(x)], {"interval": [-1, 1]}),
        ([lambda x: x > 0.501, lambda x: x > 0.52], {"n": 8}),
        ([lambda x: math.sqrt(x - 2), lambda x: math.log(x - 2)], {"interval": [2, 3]}),
        ([lambda x: np.array([1, 2, 4]), np.cos], {"n": pd.Series([2])}),
    ],
)
def test_functions_are_told_apart_where_the_study_uses_them(inputs, sweep):
    cells = freeze(study_with(tilted, **{"n": 2, "circuits": "hats", "inputs": inputs} | sweep)).cells
    assert len({cell.input for cell in cells}) == len({cell.input_digest for cell in cells}) == 2


def test_equal_lambdas_are_one_input():
    assert len(ids_of(study_with(tilted, n=2, inputs=[lambda x: x, lambda x: 1 * x]))) == 1


def noisy_aer():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.3, 2), "cx")
    return AerSimulator(noise_model=noise)


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (7, "dict or the path"),
        ("gone.yaml", "^There is no file gone.yaml.$"),
        ("~no-such-user/study.yaml", "There is no file"),
        ("name: the text of a study\n" * 20, "too long"),
        (study_with(tilted, inputs="file:~b.txt"), "There is no file ~b.txt"),
        (study_with(lambda n: tilted(n, math.nan)), "'ry' is not finite"),
        (
            study_with(tilted, n=12, circuits="hats", inputs=[lambda x: x > 0.5001, lambda x: x > 0.5004]),
            "name of its own",
        ),
        (study_with(tilted, backends="lab") | {"noise": {"lab": noisy_aer()}}, "NoiseModel"),
        ({"sweeps": SWEEP}, "Unknown circuit 'mine'"),
        ({"sweeps": SWEEP | {"circuits": tilted}}, "needs a name"),
        ({"solvers": {"hats": tilted}, "sweeps": SWEEP}, "cannot name a solver"),
        (study_with(tilted, circuits="mien"), "Did you mean 'mine'"),
        (study_with(lambda n: 1 / 0), "ZeroDivisionError.* n = 2"),
        (study_with(lambda n: "hats"), "must return a QuantumCircuit"),
        (study_with(QuantumCircuit), "metadata lacks"),
        (study_with("file:gone_{n}.qpy"), "There is no file"),
        (study_with(tilted, inputs=lambda x: 1j * x), "real number"),
        (study_with(tilted, inputs=lambda x: x[:2]), "shape"),
        (study_with(tilted, inputs=lambda x: 1 / (x - 0.5)), "inf|finite"),
        (study_with(tilted, inputs=np.zeros(3)), "zero everywhere"),
        (study_with(tilted, inputs=[1, 2, 3]), "NumPy array"),
        (study_with(tilted, backends="ibm_fez"), "Give `folder`"),
    ],
)
def test_a_mistake_is_named(study, cause):
    with pytest.raises(qps.QpsError, match=cause):
        qps.run(study)


def test_a_moved_folder_keeps_its_ids(monkeypatch):
    Path("a/config").mkdir(parents=True)
    Path("a/config/b.txt").write_text("1\n2\n3\n")
    write_study("a/config/study.yaml", inputs="file:b.txt")
    (before,) = freeze(Path("a/config/study.yaml").absolute(), Path("a")).cells
    monkeypatch.chdir(Path("a").rename("b"))
    assert freeze("config/study.yaml").cells == [before] and before.input == "file:config/b.txt"


def test_workers_give_the_tables_of_one_process():
    study = study_with(tilted, n=2, backends=["aer", "fake_vigo"], inputs=np.cos, repeats=2)
    alone, together = qps.run(study), qps.run(study, cores=2)
    for table in ("counts", "fidelity", "pooled", "resources"):
        pd.testing.assert_frame_equal(getattr(alone, table), getattr(together, table), check_exact=True)


UNTOUCHED = """
import os, signal, sys, matplotlib, qps
def state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    settings = dict(dict.items(matplotlib.rcParams))
    return handlers, settings, os.getcwd(), os.listdir(), sys.stderr
before = state()
results = qps.run({"sweeps": {"n": [2, 3], "circuits": "hats", "inputs": "step", "backends": "aer"}})
results.figure("fidelity-against-n"), repr(results), results._repr_html_()
assert state() == before
assert not {"mitiq", "matplotlib.pyplot", "snakemake"} & sys.modules.keys()
"""


def test_the_callers_process_is_left_as_it_was():
    command(sys.executable, "-c", UNTOUCHED)


def test_results_in_memory_write_their_report_and_keep_names_as_text():
    results = qps.run(
        {"solvers": {"<b>x": tilted}, "sweeps": SWEEP | {"circuits": "<b>x", "backends": "aer"}}
    )
    for page in (results.report("page.html").read_text(), results._repr_html_()):
        assert "<b>x" not in page and "&lt;b&gt;x" in page
    with pytest.raises(qps.QpsError, match="Cannot write"):
        results.report(".")
    with pytest.raises(qps.QpsError, match="fidelity-against-n"):
        results.figure("fidelity-against-m")

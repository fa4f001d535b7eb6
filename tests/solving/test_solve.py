import math
import signal
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit_ibm_runtime.fake_provider import FakeVigoV2

import qps
from qps.circuits.export import export
from qps.poisson.grid import points
from tests.helpers import matrix


@pytest.mark.fast
def test_any_interval_and_boundary_values():
    """v = x³ has no discretisation error."""
    result = qps.solve("-6*x", n=6, interval=(-1, 2), boundary=(-1, 8))
    assert result["solution"] == pytest.approx(np.array(result["x"]) ** 3, abs=1e-10)
    assert (result["circuit"], result["backend"]) == ("hats", "exact")


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_extreme_values(size):
    b = np.array([1.0, -2, 0.5])
    assert np.array(qps.solve(b * size)["solution"]) / size == pytest.approx(np.linalg.solve(matrix(2), b))
    assert np.array(qps.solve(b * size, backend="aer", shots=10**7)["solution"]) / size == pytest.approx(
        np.linalg.solve(matrix(2), b), rel=0.1
    )


@pytest.mark.slow
def test_from_shots_signs_bridge_a_zero_and_intervals_cover():
    wanted = np.linalg.solve(matrix(3), np.sin(2 * np.pi * points(3)))
    results = [
        qps.solve("sin(2*pi*x)", n=3, circuit="synthesized", backend="aer", shots=10**6, seed=seed)
        for seed in range(60)
    ]
    v, low, high = (
        np.array([result[key] for result in results]) for key in ("solution", "solution_low", "solution_high")
    )
    assert np.linalg.norm(v - wanted, axis=1).max() < 0.02 * np.linalg.norm(wanted)
    assert 0.9 <= ((low <= wanted) & (wanted <= high))[:, wanted.round(12) != 0].mean() <= 0.99
    assert all(result["sign_settled"] == [True] * 3 + [False] + [True] * 3 for result in results)


@pytest.mark.parametrize("v", [[0, 0, 1, -1, 0, 0, 0], [-1, 0, 0, 0, 0, 1, 0], [-1, -2, -3, -3, -2, 1, 1]])
def test_entries_with_no_neighbour_get_their_signs(v):
    result = qps.solve(matrix(3) @ v, backend="aer", shots=10**8)
    assert result["solution"] == pytest.approx(v, abs=0.03)
    assert result["sign_settled"] == [value != 0 for value in v]


def test_too_few_shots_settle_no_sign():
    result = qps.solve("dipole", n=3, backend="aer", shots=150)
    assert not any(result["sign_settled"]) and "overall sign" in result["flags"][0]
    assert result["solution_low"] == [-high for high in result["solution_high"]]


def test_mitigation_brings_a_noisy_solution_closer():
    plain, mitigated = (
        qps.solve("step", n=3, backend="fake_vigo", shots=10**6, mitigation=m)
        for m in ("none", "readout+zne")
    )
    assert plain["circuit"] == "synthesized" and mitigated["relative_error"] < plain["relative_error"] / 1.5


@pytest.mark.slow
def test_amplification_keeps_the_size_and_pays_on_a_rough_input():
    for rounds in ("auto", 2, 30):
        result = qps.solve("mode:7", n=3, amplify=rounds)
        assert result["relative_error"] < 1e-9
        assert any("ambiguous" in flag for flag in result["flags"]) == (rounds == 30)
    plain, amplified = (
        qps.solve("mode:7", n=3, backend="aer", shots=20_000, amplify=rounds) for rounds in (0, "auto")
    )
    assert amplified["relative_error"] < 0.03 < plain["relative_error"]


@pytest.mark.parametrize(
    ("b", "options", "words"),
    [
        ("stpe", {}, "Did you mean 'step'"),
        ("step", {"n": 99}, "from 2 to 22"),
        ("step", {"backend": "ibm_fez"}, "only in a study"),
        ("step", {"shots": 10}, "no shots"),
        ("step", {"backend": "aer", "shots": 1e15}, "whole number from 1"),
        ("step", {"backend": "aer", "circuit": "serial", "n": 12}, "GiB"),
        ("step", {"interval": (1, 1)}, "must end above"),
        ("1e300", {"interval": (0, 1e50)}, "beyond the range"),
        ("mode:31", {"backend": "aer", "n": 5, "shots": 5}, "None of 5 shots"),
        ([0, 0, 0], {}, "zero everywhere"),
        ([1, 2j, 3], {}, "value 2 is complex"),
        ([1, 2, 3, 4], {}, "Give n"),
        (Path("missing.csv"), {}, "no file"),
    ],
)
def test_mistakes_are_named(b, options, words):
    with pytest.raises(qps.QpsError, match=words):
        qps.solve(b, **options)


def test_interpolation_is_noted():
    assert qps.solve([0, 1, 2, 3], n=3)["flags"] == ["b was interpolated from 4 values."]
    assert qps.solve([1, 2, 3], n=2)["flags"] == []


def test_a_data_frame_is_read_by_its_names():
    frame = pd.DataFrame({"b": [1, -2, 3], "x": points(2)})
    assert qps.solve(frame) == qps.solve([1, -2, 3])


def test_a_users_solver_sets_the_default_n():
    export(qps.build("cosine", 3), Path("mine.qpy"))
    assert qps.solve("step", circuit="file:mine.qpy")["n"] == 3


def flagged(words, *arguments, **options):
    return any(words in flag for flag in qps.solve(*arguments, **options)["flags"])


@pytest.mark.fast
def test_a_result_that_is_noise_says_so():
    assert flagged("mostly noise", "mode:7", n=3, backend="fake_fez")
    assert not flagged("mostly noise", "step", n=2, backend="fake_fez")


def test_only_a_noisy_backend_warns_of_bias():
    assert flagged("bias", "step", n=2, backend="fake_vigo")
    assert not flagged("bias", "step", n=2, backend="aer")


def test_a_solver_that_errs_without_noise_is_flagged():
    faulty = qps.build("multiplexed", 2)
    faulty.z(faulty.metadata["data"][0])
    with Path("faulty.qpy").open("wb") as stream:
        qpy.dump(faulty, stream)
    assert flagged("even without noise", "step", circuit="file:faulty.qpy")
    assert not flagged("even without noise", "step", circuit="multiplexed")


def test_a_function_a_circuit_and_a_builder_are_taken_as_objects():
    wanted = np.linalg.solve(matrix(3), np.cos(points(3)))
    for b, circuit in ((np.cos, qps.build("cosine", 3)), (math.cos, lambda n: qps.build("hats", n))):
        result = qps.solve(b, n=3, circuit=circuit)
        assert result["solution"] == pytest.approx(wanted, abs=1e-12)
        assert result["state_fidelity"] == pytest.approx(1)
    assert qps.solve("step", circuit=qps.build("hats", 4))["n"] == 4


def test_infinite_shots_give_the_signs_and_a_studys_state_fidelity():
    v = [-1, 0, 0, 0, 0, 1, 0]
    assert qps.solve(matrix(3) @ v, backend="aer", shots="infinite")["solution"] == pytest.approx(v, abs=1e-6)
    target = FakeVigoV2().target
    result = qps.solve("step", n=2, circuit="hats", backend=target, shots="infinite")
    sweep = {"n": 2, "circuits": "hats", "inputs": "step", "backends": "lab", "shots": "infinite"}
    study = qps.run({"noise": {"lab": target}, "sweeps": [sweep]})
    assert 0.5 < result["state_fidelity"] < 0.999 and "solution_low" not in result
    assert result["state_fidelity"] == pytest.approx(study.pooled.state_fidelity[0], abs=1e-9)


def test_the_callers_process_is_left_as_it_was():
    def state():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        return dict(matplotlib.rcParams.copy()), handlers, list(Path().iterdir()), np.random.get_state()[2]  # noqa: NPY002

    before, b = state(), np.array([1.0, 2, 3])
    qps.solve(b)
    qps.solve(b, backend="aer", circuit="compact")
    assert state() == before and list(b) == [1, 2, 3]


def with_helper(gates):
    """Return `hats` for n = 2 with a further qubit 3, which the metadata does not name."""
    solver = qps.build("hats", 2)
    circuit = QuantumCircuit(4, metadata=solver.metadata).compose(solver, range(3))
    gates(circuit)
    return circuit


def test_an_entangled_helper_gets_one_error_and_is_named():
    circuit = with_helper(lambda circuit: circuit.cry(0.3, 0, 3))
    result = qps.solve("step", circuit=circuit)
    sweep = {"n": 2, "circuits": "mine", "inputs": "step", "backends": "exact"}
    row = qps.run({"solvers": {"mine": circuit}, "sweeps": [sweep]}).fidelity.iloc[0]
    # The helper's state is turned by 0.15 at the odd indexes, which hold the share p of the solution.
    v = np.linalg.solve(matrix(2), [1, 1, 0])
    p = (v[0] ** 2 + v[2] ** 2) / (v @ v)
    overlap = abs(1 - p + p * np.exp(0.15j))
    assert result["relative_error"] == pytest.approx(np.sqrt(2 - 2 * overlap), rel=1e-3)
    assert row.noiseless_error == pytest.approx(result["relative_error"], abs=1e-12)
    assert "qubit 3 " in row.reason and "qubit 3 " in result["flags"][0]


def test_a_helper_in_a_superposition_of_its_own_is_no_error():
    result = qps.solve("step", circuit=with_helper(lambda circuit: circuit.h(3)))
    assert result["relative_error"] < 1e-12 and result["flags"] == []


def test_a_hopeless_number_of_rounds_is_refused_before_the_circuit_is_built(monkeypatch):
    monkeypatch.setattr("qps.experiment.problem.amplify", lambda *_: pytest.fail("it was built"))
    sweep = {"n": 5, "circuits": "serial", "inputs": "step", "backends": "lab", "amplify": 200}
    with pytest.raises(qps.QpsError, match="two-qubit gates"):
        qps.run({"noise": {"lab": {"two_qubit": 0.01}}, "sweeps": [sweep]})

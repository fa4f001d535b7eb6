"""`python -m tools.validate_noise`, on runs that Aer makes from IBM's own fake backend."""

import json

import pytest
from click.testing import CliRunner
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.quantum_info import hellinger_fidelity
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeNairobiV2

from tools.validate_noise.__main__ import main


def validate(folder, *options):
    return CliRunner().invoke(main, [str(folder), *map(str, options)], catch_exceptions=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A cat state on three qubits that are read out of order, and three runs that cannot be used."""
    folder, backend = tmp_path_factory.mktemp("runs"), FakeNairobiV2()
    cat = QuantumCircuit(3, 3)
    cat.h(0)
    for _ in range(5):
        cat.cx([0, 1], [1, 2])
        cat.barrier()
    cat.x(0)
    cat.measure([2, 0, 1], [0, 1, 2])
    options = {"initial_layout": [5, 3, 1], "optimization_level": 0}
    scheduled = transpile(cat, backend, scheduling_method="alap", **options)
    counts = (
        AerSimulator.from_backend(backend)
        .run(scheduled, shots=50_000, seed_simulator=0)
        .result()
        .get_counts()
    )
    (folder / "cat.qasm").write_text(qasm3.dumps(transpile(cat, backend, **options)))
    (folder / "torn.qasm").write_text("OPENQASM 3.0; sx")
    run = {"id": "cat", "device": "ibm_nairobi", "circuit": "cat.qasm", "calibration": None, "counts": counts}
    unusable = [
        run | {"id": "torn", "circuit": "torn.qasm"},
        run | {"id": "elsewhere", "device": "ibm_atlantis"},
        run | {"id": "twirled", "options": {"twirling": True}},
    ]
    (folder / "runs.json").write_text(json.dumps([run, *unusable]))
    return folder


def test_counts_from_aers_model_have_the_ratio_one(folder):
    result = validate(folder, "--json")
    aer, extended = json.loads(result.stdout)
    assert [(row["id"], row["noise_model"]) for row in (aer, extended)] == [
        ("cat", "aer"),
        ("cat", "extended"),
    ]
    counts = json.loads((folder / "runs.json").read_text())[0]["counts"]
    ideal = dict.fromkeys(sorted(counts, key=counts.get)[-2:], 1)
    assert aer["device_infidelity"] == pytest.approx(1 - hellinger_fidelity(counts, ideal))
    assert aer["ratio"] == pytest.approx(1, abs=0.04)
    assert aer["distance_to_model"] < extended["distance_to_model"]
    assert all(name in result.stderr for name in ("torn", "elsewhere", "twirled"))


def test_more_noise_lowers_the_ratio_and_the_best_qubits_raise_it(folder, tmp_path):
    assert json.loads(validate(folder, "--json", "--scale", 2).stdout)[0]["ratio"] < 0.6
    assert json.loads(validate(folder, "--json", "--best-qubits").stdout)[0]["ratio"] > 1
    assert "Falcon" in validate(folder, "--plot", tmp_path / "runs.png").stdout
    assert (tmp_path / "runs.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("text", [None, "[", '[{"id": "a"}]', "[]"])
def test_a_folder_without_usable_runs_is_an_error_with_a_message(text, tmp_path):
    if text:
        (tmp_path / "runs.json").write_text(text)
    result = validate(tmp_path)
    assert result.exit_code == 1
    assert str(tmp_path) in result.stderr

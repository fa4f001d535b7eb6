"""Two and three dimensions through `qps.solve`, the command and a study, against dense solves."""

import json
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse

import qps
from qps.circuits.export import export
from qps.cli import qps as commands
from tests.helpers import matrix

# It has no symmetry, so that an exchange of axes shows.
SQUARE = np.array([[1.0, -2, 0.5], [0, 3, 1], [-1, 0, 4]])


def solved(b):
    n = len(b).bit_length()
    laplacian = reduce(sparse.kronsum, [sparse.csc_array(matrix(n))] * b.ndim).toarray()
    return np.linalg.solve(laplacian, b.ravel()).reshape(b.shape)


def study(**sweep):
    defaults = {"n": 2, "dimensions": 2, "circuits": "multiplexed", "inputs": "point", "backends": "exact"}
    return qps.run({"sweeps": [defaults | sweep]})


@pytest.mark.fast
def test_every_form_of_b_is_indexed_by_x_y_and_z():
    x = np.arange(1, 4) / 2
    b = x[:, None, None] + x[None, :, None] ** 2 * np.exp(x)
    np.save("b.npy", b)
    forms = ["x + y^2 exp(z)", lambda x, y, z: x + y**2 * np.exp(z), b, np.pad(b, 1).tolist(), Path("b.npy")]
    for form in forms:
        result = qps.solve(form, n=2, dimensions=3, interval=(0, 2))
        assert result["solution"] == pytest.approx(4 * solved(b), abs=1e-12)
        assert result["z"] == [0.5, 1, 1.5]


@pytest.mark.parametrize(
    "saved", [np.asfortranarray(2 * SQUARE), (2 * SQUARE).astype(">i2"), 2 * SQUARE + 0j]
)
def test_an_npy_file_may_have_any_order_and_type(saved):
    np.save("b.npy", saved)
    assert qps.solve("file:b.npy", dimensions=2)["solution"] == pytest.approx(2 * solved(SQUARE))


def test_a_file_that_is_no_whole_npy_array_is_refused():
    np.save("b.npy", SQUARE)
    np.save("objects.npy", SQUARE.astype(object))
    np.savetxt("b.csv", SQUARE)
    Path("cut.npy").write_bytes(Path("b.npy").read_bytes()[:-9])
    for name, words in (("objects.npy", "plain numbers"), ("b.csv", "numpy.save"), ("cut.npy", "damaged")):
        with pytest.raises(qps.QpsError, match=words):
            qps.solve(Path(name), dimensions=2)


def test_a_parameter_with_a_default_is_no_coordinate():
    by_function = qps.solve(lambda x, k=3: np.sin(k * x), n=2, dimensions=2)
    assert by_function["solution"] == pytest.approx(solved(np.outer(np.sin([0.75, 1.5, 2.25]), [1, 1, 1])))


@pytest.mark.parametrize(
    ("b", "options", "words"),
    [
        (np.ones((8, 8)), {}, r"\(7, 7\).*\(9, 9\)"),
        (np.ones((7, 7)), {"n": 4}, r"\(15, 15\).*\(17, 17\)"),
        (np.ones(7), {}, r"\(3, 3\)"),
        (np.ones((7, 7)), {"dimensions": 1}, "dimensions to 2"),
        (np.diag([1, np.nan, 1]), {}, r"nan at the index \[1, 1\]"),
        (np.zeros((3, 3)), {}, "zero at every"),
        ([[1, 2], [3]], {}, "rectangular"),
        ("point", {"boundary": (1, 0)}, "0 on the whole boundary"),
        ("point", {"n": 12}, "n = 11"),
        ("point", {"circuit": "hats"}, "shells"),
        ("point", {"circuit": "shells", "tolerance": 1e-4}, "0.001 at best"),
        ("point", {"dimensions": 4}, "1 to 3"),
        ("z", {}, "dimensions to 3"),
        (lambda x, y, z: x, {}, "dimensions = 3"),
    ],
)
def test_mistakes_are_named(b, options, words):
    with pytest.raises(qps.QpsError, match=words):
        qps.solve(b, **{"dimensions": 2} | options)


def test_shots_find_the_signs_on_a_square():
    v = SQUARE + 0.25
    b = (sparse.kronsum(matrix(2), matrix(2)) @ v.ravel()).reshape(3, 3)
    result = qps.solve(b, dimensions=2, backend="aer", shots=10**7, amplify=1)
    assert result["solution"] == pytest.approx(v, abs=0.03) and np.all(result["sign_settled"])


def test_the_command_writes_a_table_and_maps():
    np.save("b.npy", SQUARE)
    arguments = (
        "solve --dimensions 2 --file b.npy --circuit shells --tolerance 1e-3 -o v.csv --plot v.png --json"
    )
    run = CliRunner().invoke(commands, arguments.split(), catch_exceptions=False)
    table = pd.read_csv("v.csv").pivot(index="x", columns="y", values="solution")
    assert table.to_numpy() == pytest.approx(solved(SQUARE), abs=1e-3 * np.linalg.norm(solved(SQUARE)))
    assert json.loads(run.output)["tolerance"] == 1e-3 and Path("v.png").stat().st_size > 10_000


def test_an_exported_solver_keeps_its_dimensions():
    for name in ("mine.qpy", "mine.qasm"):
        export(qps.build("multiplexed", 2, dimensions=2), Path(name))
        result = qps.solve(SQUARE, dimensions=2, circuit=f"file:{name}")
        assert result["solution"] == pytest.approx(solved(SQUARE), abs=1e-9)
        with pytest.raises(qps.QpsError, match="dimensions = 2"):
            qps.solve("step", circuit=f"file:{name}")


def test_a_study_takes_objects_and_skips_what_cannot_work():
    np.save("b.npy", SQUARE)
    inputs = [SQUARE, "file:b.npy", lambda x, y: x * y**2, "paper", "probes:1"]
    rows = study(inputs=inputs, n=[2, 12], circuits=["multiplexed", "hats"], instances=2).fidelity
    ran = rows[rows.status == "ok"]
    assert len(ran) == 3 and set(ran.n) == {2} and set(ran.circuit) == {"multiplexed"}
    assert set(rows.status) == {"ok", "skipped"} and rows[rows.status == "skipped"].reason.all()
    v = solved(SQUARE)
    overlap = np.vdot(v, SQUARE) ** 2 / np.vdot(v, v) / np.vdot(SQUARE, SQUARE)
    assert list(ran.input_state_fidelity[:2]) == pytest.approx([overlap] * 2)


def test_only_a_solver_with_a_tolerance_is_repeated_for_each():
    results = study(circuits=["multiplexed", "shells"], dimensions=[1, 2], tolerance=[0.1, 0.001])
    ran = results.fidelity[results.fidelity.status == "ok"]
    assert sorted(zip(ran.circuit, ran.dimensions, ran.tolerance, strict=True)) == [
        *(("multiplexed", 1, 0.01), ("multiplexed", 2, 0.01), ("shells", 2, 0.001), ("shells", 2, 0.1))
    ]
    assert (ran.noiseless_error < ran.tolerance).all()
    assert results.resources.circuit.value_counts().to_dict() == {
        "shells-2d-0.1": 1,
        "shells-2d-0.001": 1,
        "multiplexed": 1,
        "multiplexed-2d": 1,
    }


def test_certify_and_discarding_know_the_whole_boundary():
    """Pure noise puts 7 of 16 outcomes on the boundary, so a wrong boundary would set the two far apart."""
    noise = {"lab": {"two_qubit": 0.05, "readout": 0.02}}
    sweep = {"n": 2, "dimensions": 2, "circuits": "multiplexed", "inputs": "point", "backends": "lab"}
    sweep |= {"mitigations": ["none", "leakage-discard"], "certify": True, "shots": 100_000}
    plain, discarding = qps.run({"noise": noise, "sweeps": [sweep]}).pooled.itertuples()
    for row in (plain, discarding):
        assert row.state_fidelity == pytest.approx(row.predicted_state_fidelity, abs=0.02)
    assert (plain.noise_state_fidelity, discarding.noise_state_fidelity) == pytest.approx((1 / 16, 1 / 9))
    on_boundary = 1 - np.reshape(plain.quasi_probabilities, (4, 4))[1:, 1:].sum()
    assert on_boundary > 0.15
    assert discarding.state_fidelity == pytest.approx(plain.state_fidelity / (1 - on_boundary), abs=0.02)

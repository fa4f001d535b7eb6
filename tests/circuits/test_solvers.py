"""One checker for every circuit, against a dense solve."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.quantum_info import Operator, Statevector

import qps
from qps.circuits.catalog import candidates_for_best
from qps.circuits.export import export
from qps.circuits.resources import count, in_paper_gates, lower, two_qubit_gates
from qps.circuits.solver import Roles
from qps.circuits.solvers import compact, fit
from qps.readers.inputs import right_hand_side
from qps.simulators.exact.run import on_aer, run
from tests.helpers import matrix, unit_vector

CASES = [(name, n) for n in range(2, 6) for name in candidates_for_best(n)]


@pytest.mark.parametrize(
    ("name", "n"),
    [
        pytest.param(*case, marks=pytest.mark.slow if case in (("serial", 5), ("parallel", 5)) else ())
        for case in CASES
    ],
)
def test_on_aer_every_mode_and_a_random_input_get_the_right_gain(name, n):
    circuit = qps.build(name, n)
    scale = circuit.metadata["scale"]
    assert scale == 8 if name in ("serial", "parallel", "figure6", "compact") else scale >= 8
    inputs = np.array([unit_vector(n), *np.linalg.eigh(matrix(n))[1].T])
    found = np.array([on_aer(circuit, b).amplitudes for b in inputs])
    wanted = scale * np.linalg.solve(matrix(n), inputs.T).T
    # One phase serves all inputs, so the signs between modes count too.
    phase = np.exp(-1j * np.angle(np.vdot(wanted[0], found[0, 1:])))
    errors = np.linalg.norm(found * phase - np.pad(wanted, ((0, 0), (1, 0))), axis=1)
    assert errors.max() < 1e-10
    assert (errors / np.linalg.norm(wanted, axis=1)).max() < 1e-9
    assert np.abs(run(circuit, inputs[0]).aligned(inputs[0]) - wanted[0]).max() < 1e-12


@pytest.mark.parametrize(("name", "n"), [case for case in CASES if case[1] <= 3])
def test_no_input_gives_an_outcome_in_never(name, n):
    circuit = qps.build(name, n)
    roles, start = Roles.of(circuit), QuantumCircuit(circuit.num_qubits)
    start.prepare_state(np.append(0, unit_vector(n)), list(roles.data))
    weights = Statevector(start.compose(circuit)).probabilities()
    index = np.arange(len(weights))
    for pattern in roles.never:
        assert weights[np.all([index >> qubit & 1 == bit for qubit, bit in pattern], axis=0)].sum() < 1e-20


@pytest.mark.parametrize(
    ("name", "n", "as_published", "probability"),
    [
        ("figure6", 2, False, 0.670075),
        ("compact", 2, False, 0.670075),
        ("serial", 3, False, 0.017424),
        ("serial", 3, True, 0.016713),
    ],
)
def test_the_success_probabilities_of_the_papers_inputs(name, n, as_published, probability):
    found = run(qps.build(name, n, as_published=as_published), right_hand_side("paper", n))
    assert found.probabilities.sum() == pytest.approx(probability, abs=5e-7)


def test_compact_takes_13_cx_on_a_line_and_only_exchanges_its_data_bits():
    routed = lower(compact.compact_on_line())
    pairs = [
        [routed.find_bit(qubit).index for qubit in item.qubits] for item in routed.data if item.name == "cx"
    ]
    assert len(pairs) == 13 and all(abs(a - b) == 1 for a, b in pairs)
    routed.swap(1, 2)
    assert Operator(routed).equiv(Operator(qps.build("compact", 2)))


def test_the_papers_circuits_have_its_size_and_no_dense_gate():
    sizes = np.array([8, 11, 14, 17])
    depths = {}
    for name, limit in (("serial", 3 * sizes + 1), ("parallel", 4 * sizes)):
        circuits = [qps.build(name, int(n)) for n in sizes]
        assert all(np.array([circuit.num_qubits for circuit in circuits]) <= limit)
        assert circuits[0].count_ops().keys() <= {"x", "h", "cx", "ccx", "mcx", "cp", "swap", "cry"}
        depths[name] = np.polyfit(sizes, [in_paper_gates(circuit).depth() for circuit in circuits], 3)[0]
    assert depths["serial"] > 1 and abs(depths["parallel"]) < 0.1


def test_the_papers_way_of_counting_keeps_the_gate():
    circuit = QuantumCircuit(5)
    circuit.mcx([0, 1, 2, 3], 4)
    counted = in_paper_gates(circuit)
    assert counted.size() == 5 * (2 * 4 - 3)
    assert np.allclose(Operator(counted).data[:32, :32], Operator(circuit).data)


def test_our_circuits_are_as_cheap_as_documented():
    cosine = count(qps.build("cosine", 15))
    assert (cosine.two_qubit_gates, cosine.depth, cosine.qubits) == (859, 611, 45)
    assert count(qps.build("multiplexed", 4)).two_qubit_gates == 97
    for n, gates in ((2, 5), (3, 26)):
        circuit = qps.build("synthesized", n)
        assert two_qubit_gates(lower(circuit)) == gates
        assert {
            abs(circuit.find_bit(a).index - circuit.find_bit(b).index)
            for a, b in (i.qubits for i in circuit.get_instructions("cz"))
        } == {1}


def test_the_seeded_fit_makes_the_shipped_angles_again():
    shipped = json.loads(fit.ANGLES.read_text())["2"]
    assert fit.fit(2, fit.CZ_COUNTS[2])["angles"] == pytest.approx(shipped["angles"], abs=1e-4)


@pytest.mark.parametrize("name", ["serial", "cosine", "hats"])
def test_exports_load_again(name, tmp_path):
    circuit = qps.build(name, 2)
    for suffix in (".qpy", ".qasm", ".svg"):
        export(circuit, tmp_path / f"c{suffix}")
    with (tmp_path / "c.qpy").open("rb") as stream:
        (loaded,) = qpy.load(stream)
    assert Roles.of(loaded) == Roles.of(circuit)
    assert Operator(loaded).equiv(Operator(circuit))
    assert Operator(qasm3.load(tmp_path / "c.qasm")).equiv(Operator(circuit))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: c.metadata.pop("scale"), "lacks scale"),
        (lambda c: c.metadata.update(data=[0, 9]), "outside 0..2"),
        (lambda c: c.metadata.update(success=[[1, 1]]), "twice"),
        (lambda c: c.metadata.update(scale=-1), "positive"),
        (lambda c: c.measure_all(), "'measure'"),
    ],
)
def test_a_users_solver_is_checked(change, words, tmp_path):
    change(circuit := qps.build("compact", 2))
    export(circuit, tmp_path / "mine.qpy")
    with pytest.raises(qps.QpsError, match=words):
        qps.build("file:mine.qpy", 2)

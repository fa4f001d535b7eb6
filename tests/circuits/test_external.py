"""A solver saved in any way gives what a dense solve gives."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, InverseModifier, PowerModifier
from qiskit.circuit.library import (
    LinearFunction,
    PermutationGate,
    RYGate,
    SGate,
    SwapGate,
    UnitaryGate,
    XGate,
)
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import random_clifford, random_unitary
from qiskit.transpiler import CouplingMap

import qps
from qps.errors import CannotRun
from qps.model.cell import Cell
from qps.study.freezing import freeze
from qps.study.obstacles import obstacles
from tests.helpers import matrix, scored


def save(circuit):
    with Path("mine.qpy").open("wb") as stream:
        qpy.dump(circuit, stream)
    return "file:mine.qpy"


def assert_solves(circuit, n=2):
    b = np.random.default_rng(n).standard_normal(2**n - 1)
    result = qps.solve(b, circuit=save(circuit))
    assert result["solution"] == pytest.approx(np.linalg.solve(matrix(n), b), rel=1e-6)
    return result


def routed(solver, n, wires, start):
    return transpile(
        qps.build(solver, n) if isinstance(solver, str) else solver,
        coupling_map=CouplingMap.from_line(wires),
        basis_gates=["cx", "u"],
        initial_layout=start,
        optimization_level=1,
        qubits_initially_zero=False,
        seed_transpiler=1,
    )


def renamed(circuit, wires):
    def pairs(pattern):
        return [[wires[qubit], bit] for qubit, bit in pattern]

    old = circuit.metadata
    circuit.metadata = old | {
        "data": [wires[qubit] for qubit in old["data"]],
        "success": pairs(old["success"]),
        "never": list(map(pairs, old["never"])),
    }
    return circuit


@pytest.mark.parametrize("start", [[0, 1, 2], [2, 1, 0], [1, 2, 0], [1, 0, 2], [40, 42, 41]])
@pytest.mark.parametrize("numbering", ["original", "initial", "final"])
def test_a_routed_solver_is_read_through_its_layout(start, numbering):
    circuit = routed("compact", 2, max(start) + 1, start)
    if numbering != "original":
        renamed(circuit, start if numbering == "initial" else circuit.layout.final_index_layout())
    assert assert_solves(circuit)["qubits"] == 3


def test_a_larger_solver_routed_through_spare_qubits():
    width = qps.build("cosine", 3).num_qubits
    assert_solves(routed("cosine", 3, width + 2, [width + 1, *range(width - 1)]), 3)


@pytest.mark.parametrize("start", [[2, 0, 1], [5, 3, 4]])
def test_metadata_that_names_the_moved_qubits_keeps_working(start):
    circuit = transpile(qps.build("compact", 2), coupling_map=CouplingMap.from_full(6), initial_layout=start)
    assert_solves(renamed(circuit, start))


def test_a_scheduled_solver_loses_its_delays_and_idle_qubits():
    device = GenericBackendV2(8, seed=0)
    circuit = transpile(qps.build("compact", 2), device, scheduling_method="alap", optimization_level=1)
    assert assert_solves(circuit)["qubits"] == 3


def test_a_stated_numbering_is_not_second_guessed():
    circuit = routed("compact", 2, 3, [2, 1, 0])
    circuit.metadata["numbering"] = "wires"
    assert qps.solve("step", circuit=save(circuit))["relative_error"] > 0.1
    circuit.metadata["numbering"] = "old"
    with pytest.raises(qps.QpsError, match="numbering can be original"):
        qps.build(save(circuit), 2)


@pytest.mark.parametrize("start", list(permutations(range(3))))
@pytest.mark.parametrize("fault", ["swap", "ry"])
def test_a_wrong_solver_is_never_flattered_in_silence(start, fault):
    wrong = qps.build("compact", 2)
    data = wrong.metadata["data"]
    wrong.append(*((SwapGate(), data) if fault == "swap" else (RYGate(0.6), data[:1])))
    true_error = qps.solve("step", circuit=save(wrong))["relative_error"]
    circuit = routed(wrong, 2, 3, list(start))
    try:
        said = " ".join(qps.solve("step", circuit=save(circuit))["flags"])
    except CannotRun as refusal:
        said = str(refusal)
    assert "metadata['numbering']" in said
    rows = scored(Cell(2, save(circuit), "step", backend) for backend in ("exact", "aer"))
    assert rows.reason.str.contains("metadata['numbering']", regex=False).all()
    circuit.metadata["numbering"] = "original"
    assert "inferred" not in qps.build(save(circuit), 2).metadata
    assert qps.solve("step", circuit=save(circuit))["relative_error"] == pytest.approx(true_error)


def test_a_box_only_groups_gates():
    solver = qps.build("compact", 2)
    circuit = solver.copy_empty_like()
    with circuit.box():
        circuit.compose(solver, inplace=True)
    assert_solves(circuit)


def own_gate(name, circuit):
    gate = Gate(name, circuit.num_qubits, [])
    gate.definition = circuit
    return gate


def hadamard_named(name):
    circuit = QuantumCircuit(1)
    circuit.h(0)
    return own_gate(name, circuit)


CLIFFORD = random_clifford(3, seed=1)
UNITARY = UnitaryGate(random_unitary(4, seed=2))
UNDONE = {
    "annotated": [
        (AnnotatedOperation(SGate(), [PowerModifier(2), ControlModifier(1), InverseModifier()]), [0, 1]),
        (SGate().power(2).control(1), [0, 1]),
    ],
    "clifford": [(CLIFFORD, [0, 1, 2]), (CLIFFORD.to_circuit().inverse().to_gate(), [0, 1, 2])],
    "unitary": [(UNITARY, [0, 2]), (UNITARY.inverse(), [0, 2])],
    "permutation": [(PermutationGate([1, 2, 0]), [0, 1, 2]), (PermutationGate([2, 0, 1]), [0, 1, 2])],
    "linear": [(LinearFunction([[1, 0], [1, 1]]), [1, 2]), (XGate().control(1), [1, 2])],
    "named x": [(hadamard_named("x"), [1]), (hadamard_named("mine"), [1])],
    "annotated and named x": [
        (AnnotatedOperation(hadamard_named("x"), ControlModifier(1, ctrl_state=0)), [2, 1]),
        (hadamard_named("mine").control(1, ctrl_state=0, annotated=False), [2, 1]),
    ],
}


@pytest.mark.parametrize("kind", UNDONE)
def test_any_unitary_operation_is_lowered(kind):
    """The second operation undoes the first, so the circuit is still a solver."""
    circuit = qps.build("compact", 2)
    for operation, qubits in UNDONE[kind]:
        circuit.append(operation, qubits)
    assert_solves(circuit)
    assert qps.solve("step", circuit="file:mine.qpy", backend="aer", shots=10**7)["relative_error"] < 0.01


@pytest.mark.parametrize("name", ["u", "ccx", "mcx", "qft", "unitary", "if_else"])
def test_a_gate_with_a_standard_name_keeps_its_own_meaning(name):
    solver = qps.build("compact", 2)
    circuit = solver.copy_empty_like()
    circuit.append(own_gate(name, solver), circuit.qubits)
    assert assert_solves(circuit)["two_qubit_gates"] == assert_solves(solver)["two_qubit_gates"]


@pytest.mark.fast
@pytest.mark.parametrize(
    "wrap", [lambda gate: gate, lambda gate: AnnotatedOperation(gate, InverseModifier())]
)
def test_a_gate_without_a_definition_is_refused_by_name(wrap):
    circuit = qps.build("compact", 2)
    circuit.append(wrap(Gate("oracle", 1, [])), [0])
    with pytest.raises(CannotRun, match="'oracle' cannot be lowered"):
        qps.build(save(circuit), 2)


@pytest.mark.fast
def test_another_kind_of_file_is_named():
    whole = Path(save(qps.build("compact", 2)).removeprefix("file:")).read_bytes()
    qasm = qasm3.dumps(QuantumCircuit(2)).encode()
    for content, words in [
        (qasm, "metadata"),
        (b"1,2,3", "not a QPY file"),
        (whole[:200], "this Qiskit"),
    ]:
        Path("mine.qpy").write_bytes(content)
        with pytest.raises(qps.QpsError, match=words):
            qps.build("file:mine.qpy", 2)


def test_a_study_skips_only_the_cells_of_a_solver_that_cannot_be_lowered():
    circuit = qps.build("compact", 2)
    circuit.append(Gate("oracle", 1, []), [0])
    sweep = {"n": 2, "circuits": [save(circuit), "compact"], "inputs": "step", "backends": "exact"}
    skipped, runs = obstacles(freeze({"sweeps": [sweep]}))
    assert "'oracle'" in skipped and runs is None

"""A solver comes back from OpenQASM 3 and from gzip, and what QPY cannot store is named."""

import gzip
import io
import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import library

import qps
from qps.circuits.export import export
from tests.helpers import matrix

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
METADATA = '// metadata: {"data": [0, 1], "success": [[2, 1]], "scale": 8}\n'


def as_qpy(circuit):
    qpy.dump(circuit, stream := io.BytesIO())
    return stream.getvalue()


def solved(content, n=2):
    Path("mine").write_bytes(content)
    return qps.solve("step", n=n, circuit="file:mine")


def step_solution(n):
    return np.linalg.solve(matrix(n), 1.0 * (np.arange(1, 2**n) <= 2 ** (n - 1)))


@pytest.mark.parametrize(("name", "n"), [("compact", 2), ("serial", 2), ("cosine", 3), ("hats", 4)])
def test_openqasm_as_qps_writes_it_is_read_back(name, n):
    export(built := qps.build(name, n), Path("mine.qasm"))
    assert qps.build("file:mine.qasm", n).metadata == built.metadata
    resaved = Path("mine.qasm").read_text().replace("\n", "\r\n").encode("utf-16")
    assert solved(resaved, n)["solution"] == pytest.approx(step_solution(n))


def test_openqasm_as_qiskit_writes_it_is_read():
    built = qps.build("compact", 2)
    text = f"{qasm3.dumps(built)}// metadata: {json.dumps(built.metadata)}"
    assert solved(text.encode())["solution"] == pytest.approx(step_solution(2))


def test_a_packed_solver_is_read():
    packed = gzip.compress(as_qpy(qps.build("compact", 2)))
    assert solved(packed)["solution"] == pytest.approx(step_solution(2))
    with pytest.raises(qps.QpsError, match="damaged gzip"):
        solved(packed[:50])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD}qubit[3] q;\ncx q[0] q[1];\n{METADATA}", "line 4"),
        (f"{HEAD}qubit[3] q;\noracle q[0];\n{METADATA}", "oracle"),
        (f"{HEAD}qubit[3] q;\nreset q[0];\n{METADATA}", "reset"),
        (f"{HEAD}qubit[2] q;\n{METADATA}", "outside 0..1"),
        (f"{HEAD}qubit[3] q;\n{METADATA[:30]}", "not a JSON object"),
        (f"{HEAD}qubit[3] q;\n{METADATA}{METADATA}", "2 lines of metadata"),
        (f"{HEAD}qubit[999999999] q;\n{METADATA}", "10,000"),
        (HEAD + "x q[0];\n" * 10_000, "limit is 64 KiB"),
        ('OPENQASM 2.0;\ninclude "qelib1.inc";', "OpenQASM 2"),
    ],
    ids=lambda value: value[-20:],
)
def test_faulty_openqasm_is_refused_with_its_cause(text, words):
    with pytest.raises(qps.QpsError, match=words):
        solved(text.encode())


@pytest.mark.parametrize(
    "gate",
    [
        library.ExactReciprocalGate(2, 0.25),
        library.IntegerComparatorGate(2, 1),
        library.LinearPauliRotationsGate(2, 0.5),
    ],
    ids=lambda gate: gate.name,
)
def test_a_gate_that_qpy_cannot_load_is_named(gate):
    circuit = qps.build("compact", 2)
    circuit.append(gate, range(3))
    with pytest.raises(qps.QpsError, match=f"{type(gate).__name__}.*before saving"):
        solved(as_qpy(circuit))


@pytest.mark.parametrize("is_nested", [False, True])
def test_a_gate_that_qpy_changed_is_named_only_if_the_solver_errs(is_nested):
    preparation = library.StatePreparation([0.6, 0.8])

    def flags(undoing):
        nothing = QuantumCircuit(1)
        nothing.append(preparation, [0])
        nothing.append(undoing, [0])
        circuit = qps.build("compact", 2)
        circuit.compose(nothing, circuit.metadata["data"][:1], inplace=True, wrap=is_nested)
        return " ".join(solved(as_qpy(circuit))["flags"])

    assert "StatePreparation" in flags(preparation.inverse())
    assert not flags(preparation.definition.inverse().to_gate())

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import XGate

import qps
from qps.errors import CannotRun
from qps.paper.evidence.solutions import mode_gains
from qps.simulators.exact.run import on_aer, run
from qps.simulators.exact.steps import Unstructured
from qps.simulators.exact.structured import run_structured
from tests.helpers import unit_vector


@pytest.mark.parametrize(
    ("name", "n"),
    [
        ("serial", 15),
        ("parallel", 15),
        ("cosine", 15),
        pytest.param("cosine", 20, marks=pytest.mark.slow),
        ("multiplexed", 10),
    ],
)
def test_every_mode_has_its_gain_at_large_n(name, n):
    assert np.abs(mode_gains(qps.build(name, n), n) - 1).max() < 1e-9


def test_as_published_only_the_middle_mode_is_lost():
    assert mode_gains(qps.build("serial", 6, as_published=True), 6) == pytest.approx(
        1.0 * (np.arange(1, 64) != 32), abs=1e-12
    )


def test_one_changed_angle_among_46_qubits_is_noticed():
    circuit = qps.build("serial", 15)
    place = [k for k, item in enumerate(circuit.data) if item.name == "cry"][500]
    gate = circuit.data[place].operation
    circuit.data[place] = circuit.data[place].replace(operation=type(gate)(gate.params[0] + 1e-5))
    assert np.abs(mode_gains(circuit, 15) - 1).max() > 1e-6


@pytest.mark.parametrize(("name", "n"), [("serial", 3), ("parallel", 3), ("cosine", 4), ("multiplexed", 4)])
def test_a_damaged_circuit_gives_aers_answer_or_no_shortcut(name, n):
    """Drops a gate, or adds an X, at seeded places."""
    whole, b, random = qps.build(name, n), unit_vector(n), np.random.default_rng(0)
    right, changed = run(whole, b).probabilities, 0
    for place in random.integers(len(whole.data), size=60):
        circuit = whole.copy()
        if place % 3:
            del circuit.data[place]
        else:
            circuit.data.insert(
                place, CircuitInstruction(XGate(), [circuit.qubits[random.integers(circuit.num_qubits)]])
            )
        try:
            fast = run_structured(circuit, np.append(0, b))
        except Unstructured:
            continue
        assert fast.probabilities == pytest.approx(on_aer(circuit, b).probabilities, abs=1e-13), place
        changed += not np.allclose(fast.probabilities, right)
    assert changed >= 15


def test_a_wide_circuit_without_structure_is_refused():
    circuit = QuantumCircuit(40, metadata={"data": [0, 1], "success": [[39, 1]], "scale": 8})
    circuit.h(range(40))
    with pytest.raises(CannotRun, match="40 qubits needs 16,384 GiB"):
        run(circuit, unit_vector(2))

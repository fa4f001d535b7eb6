"""`exact` by contraction, against Aer's state vector and at a width that Aer cannot hold."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qps
from qps.errors import CannotRun
from qps.poisson.grid import eigenvalues, normalised
from qps.poisson.inputs import named_input
from qps.simulators.exact import narrow
from qps.simulators.exact.run import on_aer, run
from tests.simulators.simulated import ladder, tangle


def unit(size):
    b = np.random.default_rng(size).normal(size=size)
    return b / np.linalg.norm(b)


def solver(circuit, data, success):
    circuit.metadata = {"data": list(data), "success": success, "scale": 1}
    return circuit


def with_larger_gates():
    circuit = QuantumCircuit(8).compose(ladder(6), range(6))
    circuit.barrier()
    circuit.mcx([0, 1, 2, 3], 4)
    circuit.ccx(1, 5, 2)
    circuit.unitary(Operator(ladder(2)), [4, 1])
    circuit.append(ladder(4, seed=1).to_gate(), [5, 3, 2, 0])
    circuit.x(7)
    return circuit


@pytest.mark.parametrize(
    ("circuit", "other_states"),
    [
        pytest.param(
            solver(ladder(8, 3), [0, 2, 4, 6], [[1, 0], [3, 1], [5, 0], [7, 1]]), 1, marks=pytest.mark.fast
        ),
        (solver(ladder(8, 3), [6, 1, 4, 0], [[3, 1], [7, 0]]), 4),
        (solver(tangle(7, 20), [2, 1, 0], []), 16),
        # Qubits 6 and 7 end in one state each, so only qubit 5 doubles the result.
        (solver(with_larger_gates(), range(4), [[4, 1]]), 2),
    ],
)
def test_the_contraction_gives_aers_amplitudes(circuit, other_states):
    b = unit(2 ** len(circuit.metadata["data"]) - 1)
    contracted = narrow.plan_contraction(circuit, np.append(0, b), max_seconds=60).run()
    assert len(contracted.block) == other_states
    found, wanted = contracted, on_aer(circuit, b)
    assert found.probabilities == pytest.approx(wanted.probabilities, abs=1e-13)
    assert found.aligned(b) == pytest.approx(wanted.aligned(b), abs=1e-12)


def test_a_filter_on_45_qubits_gives_the_product_of_its_cosines():
    """Each bit turns a helper by its own angle, and a second helper, which it undoes, tells its neighbour."""
    n, angles = 15, np.linspace(0.1, 1.5, 15)
    circuit = QuantumCircuit(3 * n)
    for bit, angle in enumerate(angles):
        circuit.h(n + bit)
        circuit.crz(angle, bit, n + bit)
        circuit.h(n + bit)
        if bit:
            circuit.cx(bit - 1, 2 * n + bit)
            circuit.cz(2 * n + bit, bit)
            circuit.cx(bit - 1, 2 * n + bit)
    b, index = unit(2**n - 1), np.arange(1, 2**n)
    gains = np.prod([np.cos(angle / 2) ** (index >> bit & 1) for bit, angle in enumerate(angles)], axis=0)
    wanted = b * gains * (-1.0) ** np.bitwise_count(index & index >> 1)
    found = run(solver(circuit, range(n), [[n + bit, 0] for bit in range(n)]), b)
    assert found.aligned(wanted) == pytest.approx(wanted, abs=1e-14)


def test_a_high_mode_keeps_its_digits():
    """Its gain is 4·10⁻⁸ of the largest, so rounding at the level of the largest would show."""
    n, circuit = 13, qps.build("hats", 13)
    b = normalised(named_input(f"mode:{2**n - 1}", n))[0]
    wanted = circuit.metadata["scale"] * b / eigenvalues(n)[-1]
    assert np.linalg.norm(run(circuit, b).aligned(b) - wanted) < 3e-16


def test_a_wide_circuit_that_never_succeeds_gives_zeros():
    circuit = QuantumCircuit(40).compose(ladder(4), range(4))
    circuit.h(range(30, 35))
    circuit.h(range(30, 35))
    assert run(solver(circuit, range(3), [[3, 0], [39, 1]]), unit(7)).probabilities.max() < 1e-30


def test_a_wide_circuit_that_is_not_narrow_is_refused():
    with pytest.raises(CannotRun, match=r"narrow network.*40 qubits needs 16,384 GiB"):
        run(solver(tangle(40, 400), [0, 1], [[39, 1]]), unit(3))

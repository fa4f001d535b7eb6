"""`hhl` against the dense matrix A, through Aer's state vector."""

import numpy as np
import pytest

import qps
from qps.circuits.solvers.hhl import Clock, smallest_clock
from qps.simulators.exact.run import on_aer


def modes_of(n):
    size = 2**n - 1
    return np.linalg.eigh(4**n * (2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)))


@pytest.mark.parametrize(("n", "tolerance"), [(2, 0.1), (2, 0.01), (2, 0.001), (3, 0.1), (3, 0.01)])
def test_every_mode_keeps_the_tolerance_on_aer(n, tolerance):
    circuit = qps.build("hhl", n, tolerance=tolerance)
    eigenvalues, modes = modes_of(n)
    for eigenvalue, mode in zip(eigenvalues, modes.T, strict=True):
        wanted = np.append(0.0, mode * circuit.metadata["scale"] / eigenvalue)
        left = on_aer(circuit, mode).amplitudes
        assert np.linalg.norm(left - wanted) <= tolerance * np.linalg.norm(wanted)


@pytest.mark.parametrize("n", [2, 3])
def test_no_evolution_time_lets_a_smaller_clock_meet_the_tolerance(n):
    qubits = smallest_clock(n, 0.01).qubits - 1
    rates = np.linspace(0.05, 1, 1500) * 2**qubits / modes_of(n)[0][-1]
    assert min(Clock(qubits, rate).worst_error(n) for rate in rates) > 0.01


def test_a_tighter_tolerance_takes_a_larger_clock():
    widths = [qps.build("hhl", 2, tolerance=tolerance).num_qubits for tolerance in (0.1, 0.01, 0.001)]
    assert widths[0] < widths[1] < widths[2]

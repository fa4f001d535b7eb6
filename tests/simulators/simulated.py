"""Circuits for the tests of the simulators, and Aer's density matrix as their reference."""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, Pauli
from qiskit_aer import AerSimulator
from scipy.stats import chisquare

from qps.backends.catalog import simulated_device
from qps.routing.placement import place
from qps.routing.scheduling import schedule
from qps.simulators.noisy.aer_shots import with_noise

LAB = '{"two_qubit": 0.02, "one_qubit": 0.002, "readout": 0.03, "coherent": 0.05}'


def device_of(backend):
    return simulated_device("lab", LAB) if backend == "lab" else simulated_device(backend)


def ladder(width, legs=2, seed=0):
    """Seeded gates between neighbours, up the register and down again: deep, entangling and narrow."""
    random, circuit = np.random.default_rng(seed), QuantumCircuit(width)
    for leg in range(legs):
        for low in range(width - 1)[:: -1 if leg % 2 else 1]:
            for qubit in (low, low + 1):
                circuit.u(*random.uniform(0, 1.5, 3), qubit)
            circuit.cx(*random.permutation([low, low + 1]).tolist())
    return circuit


def tangle(width, gates, seed=0):
    """Seeded gates between any two qubits."""
    random, circuit = np.random.default_rng(seed), QuantumCircuit(width)
    for _ in range(gates):
        first, second = random.choice(width, 2, replace=False).tolist()
        circuit.u(*random.uniform(0, 3, 3), first)
        circuit.cx(first, second)
    return circuit


def routed_on(circuit, backend, measured=None):
    device = device_of(backend)
    measured = range(circuit.num_qubits) if measured is None else measured
    return schedule(place(circuit, list(measured), device)), device


@cache
def small_case(backend):
    """Six qubits, of which five are read in a shuffled order, and Aer's density matrix of those."""
    routed, device = routed_on(ladder(6, legs=3), backend, [3, 0, 4, 1, 5])
    noisy = with_noise(routed, device.noise).remove_final_measurements(inplace=False)
    noisy.save_density_matrix()
    whole = AerSimulator(method="density_matrix").run(noisy).result().data()["density_matrix"]
    width = routed.circuit.num_qubits
    order = [*(qubit for qubit in range(width) if qubit not in routed.measured), *routed.measured[::-1]]
    axes = [width - 1 - qubit for qubit in order]
    moved = np.asarray(whole).reshape([2] * 2 * width).transpose(axes + [width + axis for axis in axes])
    rest = 2 ** (width - 5)
    return routed, device, DensityMatrix(np.einsum("aiaj->ij", moved.reshape(rest, 32, rest, 32)))


def misread(state, errors):
    """X, Y and Z with probability e/2 each flip a measurement in any basis with probability e."""
    for bit, error in enumerate(errors):
        weights = zip("IXYZ", [1 - 1.5 * error, *[error / 2] * 3], strict=True)
        state = state.evolve(Kraus([weight**0.5 * Pauli(p).to_matrix() for p, weight in weights]), [bit])
    return state


def in_basis(state, basis):
    change = QuantumCircuit(state.num_qubits)
    for bit, letter in enumerate(basis):
        if letter == "Y":
            change.sdg(bit)
        if letter != "Z":
            change.h(bit)
    return state.evolve(Operator(change)).probabilities()


def p_value(outcomes, counts, probabilities):
    expected = probabilities / probabilities.sum() * counts.sum()
    return chisquare(np.bincount(outcomes, counts, len(probabilities)), expected).pvalue
